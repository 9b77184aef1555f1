"""Readings as charts and as workbooks that can be uploaded again."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.utils.translation import gettext as _

from ejiaoyi.documents import charts, sheets
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.packing import GAP, Direction
from ejiaoyi.rules.periods import HOURS, days_of, format_month, hour_label
from ejiaoyi.rules.units import WH_PER_KWH, IntArray, divide, mwh

# A file for the reader keeps the headings that it knows, whatever the interface's language.
_TITLES = {Direction.IMPORT: "下网电量 Import", Direction.EXPORT: "上网电量 Export"}
TEMPLATE_POINTS = {"24": 60, "48": 30, "96": 15}


def _kw(volume_wh: int, hours: int = 1) -> Decimal:
    return Decimal(divide(volume_wh, hours)) / WH_PER_KWH


def daily_chart(reading: Reading) -> str | None:
    hours = reading.hourly_wh
    if hours is None:
        return None
    totals = [None if GAP in day else mwh(sum(day)) for day in hours.tolist()]
    days = [str(day.day) for day in days_of(reading.month)]
    series = [charts.Series(Direction(reading.direction).label, totals)]
    return charts.bars(_("Energy by day"), days, series, unit=_("MWh"), x_title=_("Date"))


def day_shape_chart(reading: Reading) -> str | None:
    hours = reading.hourly_wh
    if hours is None:
        return None
    known = [[wh for wh in hour if wh != GAP] for hour in hours.T.tolist()]
    series = [
        charts.Series(_("Mean load"), [_kw(sum(each), len(each)) if each else None for each in known]),
        charts.Series(_("Highest load"), [_kw(max(each)) if each else None for each in known], dashed=True),
        charts.Series(_("Lowest load"), [_kw(min(each)) if each else None for each in known], dashed=True),
    ]
    return charts.lines(_("Load by hour of the day"), charts.hour_labels(), series, unit=_("kW"), zero=True)


def _wide_sheet(direction: Direction, labels: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    title = _TITLES[direction]
    return sheets.workbook([sheets.Sheet(title, ["户号", *labels], rows, notes=[f"{title} (kWh)"])])


def _day_rows(number: str, month: date, hourly_wh: IntArray) -> Iterator[list[object]]:
    for day, hours in zip(days_of(month), hourly_wh.tolist(), strict=True):
        yield [number, day, *(None if wh == GAP else Decimal(wh).scaleb(-3) for wh in hours)]


def reading_workbook(reading: Reading) -> bytes:
    direction, number, hours = Direction(reading.direction), reading.account.number, reading.hourly_wh
    if hours is None:
        row = (number, format_month(reading.month), Decimal(reading.total_wh or 0).scaleb(-3))
        return _wide_sheet(direction, ["月份", "电量"], [row])
    labels = ["日期", *map(hour_label, range(HOURS))]
    return _wide_sheet(direction, labels, _day_rows(number, reading.month, hours))


def template_workbook(numbers: Iterable[str], month: date, direction: Direction, points: str) -> bytes:
    """A row to fill for each account and day; or with `points` not in `TEMPLATE_POINTS`, for each account."""
    step = TEMPLATE_POINTS.get(points)
    if step is None:
        return _wide_sheet(direction, ["月份", "电量"], ((number, format_month(month)) for number in numbers))
    times = [f"{minute // 60}:{minute % 60:02}" for minute in range(0, HOURS * 60 + 1, step)]
    labels = ["日期", *(f"{start}-{end}" for start, end in pairwise(times))]
    return _wide_sheet(direction, labels, ((number, day) for number in numbers for day in days_of(month)))
