"""Where a time series' header is, and which of its columns say when."""

import re
from dataclasses import dataclass

from ejiaoyi.documents.tables import moments
from ejiaoyi.documents.tables.cells import Cell, Row
from ejiaoyi.documents.tables.headings import Column, Heading, Unit, units_in
from ejiaoyi.documents.tables.moments import DAY_MINUTES
from ejiaoyi.documents.tables.options import NO_OPTIONS
from ejiaoyi.documents.tables.table import Sheet, Table
from ejiaoyi.documents.tables.timeline import STEPS, clocks_of, labels_are_ends
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _

_DATE = Column(
    "date",
    (
        *(
            "日期",
            "数据日期",
            "用电日期",
            "发电日期",
            "交易日期",
            "运行日期",
            "统计日期",
            "抄表日期",
            "结算日期",
        ),
        *("采集日期", "计量日期", "冻结日期", "电量日期", "抄表日", "运行日", "交易日", "年月日"),
        *("day", "reading date", "read date", "usage date", "delivery date", "trading date"),
    ),
)
_MONTH = Column(
    "month",
    (
        *("月份", "年月", "电费年月", "结算月份", "用电月份", "数据月份", "统计月份", "电费月份", "抄表月份"),
        *("用电年月", "账期", "月度", "月", "billing month", "billing period", "year month"),
    ),
)
_YEAR = Column("year", ("年", "年份", "年度"))
_DAY = Column("day", ("日", "日期"))
_STARTS = (
    *(
        "开始时间",
        "起始时间",
        "开始时刻",
        "起始时刻",
        "start",
        "start time",
        "interval start",
        "period start",
    ),
    *("start of interval", "hour beginning", "period beginning", "hour starting", "from"),
)
_ENDS = (
    *("结束时间", "截止时间", "结束时刻", "截止时刻", "end", "end time", "interval end", "period end"),
    *("end of interval", "hour ending", "period ending", "interval ending", "he", "to"),
)
_TIME = Column(
    "time",
    (
        *("时刻", "数据时间", "日期时间", "时间", "采集时间", "抄表时间", "时点", "时间点", "时间段", "时段"),
        *("用电时间", "统计时间", "计量时间", "冻结时间", "时间戳", "小时", "时", "点"),
        *("datetime", "timestamp", "time", "hour", "period", "interval", "time of day", "local time"),
        *("reading time", "read time", "read at", *_STARTS, *_ENDS),
    ),
)
_OTHER_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]| ?\+ ?0?8)", re.IGNORECASE)
_INTERVAL = re.compile(r"(?:第|时段|[a-z]{1,8}[ _]?)?[0-9]{1,4}(?:点|时段|段|时)?", re.IGNORECASE)
_LEAST_INTERVAL_COLUMNS = 12


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header: Row
    titles: list[Cell]
    """What stands above the header."""
    date: Heading
    time: Heading | None
    """None where the date's cell holds the time too, or the intervals are columns."""
    intervals: list[Heading]
    """A wide table's columns, from midnight to midnight. Empty in a long table."""
    others: list[Heading]
    monthly: bool
    time_labels: str
    """`start` or `end` where the time column's heading says so."""
    date_parts: list[Heading]
    """Where a date is spread over columns, those that come before `date`: the year, and perhaps the month."""

    @property
    def width(self) -> int:
        return max(index for index, text in enumerate(self.header.texts) if text) + 1

    def unit_of(self, heading: Heading, *quantities: str) -> Unit | None:
        """From the heading, from a row of units under it, or from the titles."""
        below = next((row for row in self.sheet.head if row.number > self.header.number), None)
        sources = [[heading.cell], [below.cell(heading.column)] if below else [], self.titles]
        for cells in sources:
            found = {
                unit: cell for cell in cells for unit in units_in(cell.text) if unit.quantity in quantities
            }
            if len(found) > 1:
                # A title may also mention a capacity; then only what follows the word for unit counts.
                texts = (re.search(r"(?i)(?:单位|units?) ?:(.{1,12})", cell.text) for cell in cells)
                named = {unit for text in texts if text for unit in units_in(text[1])} & found.keys()
                if len(named) != 1:
                    cause = _("Several units are stated. Write the right one in the column's heading.")
                    raise list(found.values())[-1].refusal("several_units", cause)
                return named.pop()
            if found:
                return next(iter(found))
        return None


def layouts_of(table: Table) -> list[Layout]:
    """One for each sheet that holds a time series. Refuses a file that has none."""
    layouts = [layout for sheet in table.sheets if (layout := _layout_of(sheet))]
    if not layouts:
        raise Refusal(
            "no_header",
            _("No header row was found. One column must be headed 日期, 时间, 月份, Date, Time or Month."),
        )
    return layouts


def _layout_of(sheet: Sheet) -> Layout | None:
    """The header is the last row that names a date or time column before the first row that has a date."""
    found: tuple[int, Row, Heading] | None = None
    for index, row in enumerate(sheet.head):
        if found and _is_dated(row.cell(found[2].column).text):
            break
        if found and found[0] == index - 1 and len(_interval_headings(_headings(row))) > 0:
            row = _joined(found[1], row)
        headings = _headings(row)
        when = next(
            (each for kind in (_DATE, _TIME, _MONTH) for each in headings if kind.matches(each)), None
        )
        if when and len(headings) > 1:
            found = (index, row, when)
    return _described(sheet, found[1]) if found else None


def _is_dated(text: str) -> bool:
    return bool(
        moments.readings_of(moments.split_moment(text)[0])
        or moments.parse_month(text)
        or moments.parse_clock(text)
    )


def _joined(upper: Row, lower: Row) -> Row:
    """A header of two rows, whose first columns are merged or named in the upper row alone."""
    raw = [lower.cell(index).text or upper.cell(index).text for index in range(len(lower.raw))]
    return Row(lower.number, raw, lower.sheet)


def _headings(row: Row) -> list[Heading]:
    return [Heading(row.cell(index)) for index, text in enumerate(row.texts) if text]


def _interval_text(heading: Heading) -> str:
    return re.sub(r"\s*[(\[][^\d].*[)\]]$|电量|功率|电价|价格", "", heading.cell.text).strip()


def _interval_headings(headings: list[Heading]) -> list[Heading]:
    texts = ((heading, _interval_text(heading)) for heading in headings)
    found = [heading for heading, text in texts if _INTERVAL.fullmatch(text) or moments.parse_clock(text)]
    return found if len(found) >= _LEAST_INTERVAL_COLUMNS else []


def _described(sheet: Sheet, header: Row) -> Layout:
    headings = _headings(header)
    intervals = _in_order(_interval_headings(headings))
    date, time, month = (kind.find(headings) for kind in (_DATE, _TIME, _MONTH))
    body = [row for row in sheet.head if row.number > header.number][:10]
    parts = _date_parts(headings, body)
    if parts:
        date = parts.pop()
    elif month and date and date.name.startswith("抄表") and not (time or intervals):
        date = None  # The day on which a month's total was read.
    when = date or time or month
    assert when is not None

    def holds_dates(heading: Heading) -> bool:
        texts = (moments.split_moment(row.cell(heading.column).text)[0] for row in body)
        return any(map(moments.readings_of, texts))

    # A column with both date and time outranks columns that were split from it.
    time = _TIME.find(each for each in headings if _TIME.matches(each) and holds_dates(each)) or time
    labels = {"start": _STARTS, "end": _ENDS}
    said = next((key for key, names in labels.items() if time and Column(key, names).matches(time)), "")
    if time and (intervals or time is when or holds_dates(time)):
        when, time = (when if intervals else time), None
    _refuse_other_zone(time or when, body)
    monthly = not (intervals or time) and (
        when is month or any(moments.parse_month(row.cell(when.column).text) for row in body)
    )
    above = (row for row in sheet.head if row.number < header.number)
    taken = {heading.column for heading in intervals}
    others = [
        heading
        for heading in headings
        if heading.column not in taken
        and heading not in (when, *parts)
        and not any(kind.matches(heading) for kind in (_DATE, _TIME, _MONTH))
    ]
    titles = [heading.cell for row in above for heading in _headings(row)]
    return Layout(sheet, header, titles, when, time, intervals, others, monthly, said, parts)


def _date_parts(headings: list[Heading], body: list[Row]) -> list[Heading]:
    """The columns of year, month and perhaps day, where a table has them in place of a whole date."""

    def holds_small_numbers(heading: Heading) -> bool:
        return any(re.fullmatch("[0-9]{1,2}[月日]?", row.cell(heading.column).text) for row in body)

    year, month, day = (kind.find(headings) for kind in (_YEAR, _MONTH, _DAY))
    if not (year and month and holds_small_numbers(month)):
        return []
    if day and holds_small_numbers(day):
        return [year, month, day]
    return [] if day or _DATE.find(headings) else [year, month]


def _refuse_other_zone(heading: Heading, body: list[Row]) -> None:
    """Times that carry their own offset are converted. Bare ones would be taken for market time."""
    texts = (row.cell(heading.column).text for row in body)
    if _OTHER_ZONE.search(heading.cell.text) and not any(map(moments.has_zone, texts)):
        cause = _("Give the times in Beijing time, or write each with its offset, like 07:00Z.")
        raise heading.cell.refusal("other_time_zone", cause)


def _in_order(headings: list[Heading]) -> list[Heading]:
    if not headings:
        return []
    step, rest = divmod(DAY_MINUTES, len(headings))
    uneven = headings[-1].cell.refusal(
        "incomplete_day",
        _("The header has %(count)s time columns. They must cover the day in 24, 48 or 96 equal intervals.")
        % {"count": len(headings)},
    )
    if rest or step not in STEPS:
        raise uneven
    clocks = clocks_of([(_interval_text(heading), heading.cell) for heading in headings])
    minutes = [clock.minute for clock in clocks]
    if minutes == [*range(step, DAY_MINUTES, step), 0] and not clocks[0].span_minutes:
        minutes[-1] = DAY_MINUTES
    ends = labels_are_ends(clocks, min(minutes), max(minutes), headings[0].cell, NO_OPTIONS)
    if sorted(minute - step * ends for minute in minutes) != list(range(0, DAY_MINUTES, step)):
        raise uneven
    return [headings[index] for index in sorted(range(len(headings)), key=minutes.__getitem__)]
