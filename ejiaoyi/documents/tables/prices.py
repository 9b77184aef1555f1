"""Hourly prices and volumes from a table of 24, 48 or 96 points a day, such as a spot market's results."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import IO

from ejiaoyi.documents.tables.blocks import DECIMALS
from ejiaoyi.documents.tables.headings import UNITS, Column, Heading, Unit, missing_columns
from ejiaoyi.documents.tables.layout import Layout, layouts_of
from ejiaoyi.documents.tables.options import MAX_SMALL_FILE_BYTES, NO_OPTIONS, Options
from ejiaoyi.documents.tables.records import no_rows
from ejiaoyi.documents.tables.series import Scan, Series
from ejiaoyi.documents.tables.table import open_table
from ejiaoyi.rules import periods
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import MAX_PRICE, MAX_WH, divide

Hour = tuple[date, int]
DAY_AHEAD_PRICE = Column(
    "day_ahead_price", ("日前价格", "日前电价", "日前出清电价", "日前出清价格", "日前均价"), required=False
)
REAL_TIME_PRICE = Column(
    "real_time_price", ("实时价格", "实时电价", "实时出清电价", "实时出清价格", "实时均价"), required=False
)


@dataclass
class PriceTable:
    """Prices in fen per MWh and volumes in Wh. An hour that lacks any of its points is absent, never zero."""

    values: dict[tuple[str, str], dict[Hour, int]] = field(default_factory=dict)
    """By owner ("" without an owner column) and column key."""
    notes: list[str] = field(default_factory=list)
    """What was decided while reading, to show before anything is stored."""

    @property
    def owners(self) -> list[str]:
        return sorted({owner for owner, _key in self.values})

    @property
    def months(self) -> list[date]:
        return sorted({periods.month_of(day) for hours in self.values.values() for day, _hour in hours})

    def hours(self, key: str, owner: str = "") -> dict[Hour, int]:
        return self.values.get((owner, key), {})

    def month(self, key: str, month: date, owner: str = "") -> list[list[int | None]]:
        """`days × 24`, with None for a gap."""
        hours = self.hours(key, owner)
        return [[hours.get((day, hour)) for hour in range(periods.HOURS)] for day in periods.days_of(month)]


def read_price_table(
    file: IO[bytes],
    name: str,
    prices: Sequence[Column] = (DAY_AHEAD_PRICE, REAL_TIME_PRICE),
    volumes: Sequence[Column] = (),
    *,
    owner: Column | None = None,
    options: Options = NO_OPTIONS,
) -> PriceTable:
    """An hour's price is the mean of its points, and its volume their sum (or mean power).

    Units are yuan/MWh and MWh unless the file states others. `owner` is a column that says whose row it is. A
    wide table has one value a cell, which is read as the first of the columns asked for.
    """
    defaults = {each.key: UNITS["yuan/MWh"] for each in prices} | {each.key: UNITS["MWh"] for each in volumes}
    result = PriceTable()
    with open_table(file, name, options, max_bytes=MAX_SMALL_FILE_BYTES) as table:
        for layout in layouts_of(table):
            found = _value_headings(layout, [*prices, *volumes])
            whose = owner.find(layout.others) if owner else None
            if owner and owner.required and whose is None:
                raise missing_columns([owner])
            units = [_unit(layout, heading, defaults[key], result.notes) for key, heading in found.items()]
            scan = Scan(layout, [whose] if whose else [], list(found.values()), options, signed=True)
            for series in scan:
                for measure, (key, unit) in enumerate(zip(found, units, strict=True)):
                    hours = result.values.setdefault((series.keys[0].identifier() if whose else "", key), {})
                    _add_hours(hours, series, measure, unit)
            result.notes += scan.notes
    if not any(result.values.values()):
        raise no_rows()
    result.notes = list(dict.fromkeys(result.notes))
    return result


def _value_headings(layout: Layout, columns: Sequence[Column]) -> dict[str, Heading]:
    if layout.monthly:
        raise layout.date.cell.refusal("needs_hours", _("This table needs a value for every hour."))
    if layout.intervals:
        return {columns[0].key: layout.intervals[0]}
    found = {column.key: heading for column in columns if (heading := column.find(layout.others))}
    missing = [column for column in columns if column.required and column.key not in found]
    if missing or not found:
        raise missing_columns(missing or columns)
    return found


def _unit(layout: Layout, heading: Heading, default: Unit, notes: list[str]) -> Unit:
    unit = layout.unit_of(heading, *(("price",) if default.quantity == "price" else ("energy", "power")))
    if unit is None and heading.unit:
        raise heading.cell.refusal("wrong_unit", _("Give this column in %(unit)s.") % {"unit": default.name})
    if unit is None:
        note = _("The column “%(heading)s” states no unit and is read as %(unit)s.")
        notes.append(note % {"heading": heading.cell.text, "unit": default.name})
    return unit or default


def _add_hours(hours: dict[Hour, int], series: Series, measure: int, unit: Unit) -> None:
    limit = (MAX_PRICE if unit.quantity == "price" else MAX_WH // 10_000) * 10**DECIMALS // unit.size
    series.refuse_above(limit, measure)
    divisor = 10**DECIMALS * (1 if unit.quantity == "energy" else 60 // series.step_minutes)
    for index, total in zip(*(array.tolist() for array in series.by_hour(measure)), strict=True):
        day, hour = date.fromordinal(index // periods.HOURS), index % periods.HOURS
        value = divide(total * unit.size, divisor)
        if hours.setdefault((day, hour), value) != value:
            raise Refusal(
                "conflicting_values",
                _("Two sheets give different values for %(day)s %(hour)s."),
                day=day,
                hour=periods.hour_label(hour),
            )
