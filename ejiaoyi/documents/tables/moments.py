"""Dates and times of day, in their usual spellings."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from ejiaoyi.documents.tables.cells import Cell
from ejiaoyi.documents.tables.options import DATE_ORDERS
from ejiaoyi.rules.periods import YEARS
from ejiaoyi.rules.text import _

DAY_MINUTES = 24 * 60
_MARKET_OFFSET_MINUTES = 8 * 60
_SERIAL_ZERO = date(1899, 12, 30)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = re.compile(
    r"\(?(?:(?:星期|周)[一二三四五六日天]|\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b)\)?,?", re.IGNORECASE
)
_CLOCK = re.compile(
    r"(?P<before>上午|下午)?\s*(?P<hour>\d{1,2})\s*(?:[:时点h]\s*(?P<minute>\d\d)?分?)?"
    r"(?::?(?P<second>\d\d)(?:[.,]\d+)?秒?)?\s*(?P<after>[ap]\.?m\.?|上午|下午)?"
    r"\s*(?P<zone>z|utc|[-+]\d\d:?\d\d(?<![-]\d\d:\d\d))?",
    re.IGNORECASE | re.ASCII,
)
_DASH = re.compile(r"\s*(?:-+|~|–|—|至|到)\s*")
_TIME_PART = re.compile(r"(?:[\sT_,]+|(?<=日))((?:[上下]午\s*)?\d{1,2}\s*(?:[:时点]|[AaPp][Mm]).*|\d{1,2})$")
_DATES = [
    re.compile(pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4}) ?[-/.年] ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?) ?[日号.]?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?:\.0+)?",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/, ]*(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH}[-/ ]?(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{{4}})",
    )
]
_MONTH_ONLY = [
    re.compile(pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4}) ?[-/年] ?(?P<month>\d\d?) ?(?:月份?)?",
        r"(?P<year>\d{4})\.?(?P<month>\d\d)",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        rf"{_MONTH}[-/, ]*(?P<year>\d{{4}}|\d\d)",
    )
]
_UNORDERED = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)", re.ASCII)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d{1,20})?", re.ASCII)


@dataclass(frozen=True, slots=True)
class Clock:
    """A time of day, or an interval that starts at it."""

    minute: int
    span_minutes: int = 0
    closes: bool = False
    """Written so that it can only end an interval: 24:00, or 23:59."""


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> Clock | None:
    """`7:15`, `07:15:00`, `7时15分`, `7:15 PM`, `7:00-8:00`, `7-8时`, or Excel's fraction of a day."""
    if re.fullmatch(r"0[.,][0-9]{1,20}", text):
        return _clock_of_fraction(Decimal(text.replace(",", ".")))
    parts = _DASH.split(text.strip("[]()"))
    if len(parts) != 2:
        return _single_clock(text)
    start, end = map(_single_clock, parts)
    if start is None or end is None or start.minute >= DAY_MINUTES:
        return None
    return Clock(start.minute, (end.minute - start.minute - 1) % DAY_MINUTES + 1)


def _clock_of_fraction(days: Decimal) -> Clock | None:
    minute = round(days * DAY_MINUTES)
    return Clock(minute) if abs(days * DAY_MINUTES - minute) < Decimal("0.2") else None


def has_zone(text: str) -> bool:
    """Whether a time, with or without its date, states its offset from UTC."""
    found = _CLOCK.fullmatch(split_moment(text)[1] or text)
    return bool(found and found["zone"])


def _single_clock(text: str) -> Clock | None:
    if re.fullmatch(r"[次翌]日 ?00?(?:[时点]|(?::00){1,2})", text):
        return Clock(DAY_MINUTES, closes=True)
    found = _CLOCK.fullmatch(text)
    if not found or (found["second"] and not found["minute"]):
        return None
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    half = (found["before"] or found["after"] or "").lower()
    if half and hour <= 12:
        hour = hour % 12 + (12 if half[0] in "p下" else 0)
    closes = hour == 24 or minute % 15 == 14
    total = hour * 60 + minute + (minute % 15 == 14)
    if minute > 59 or total > DAY_MINUTES or second not in ((0, 59) if minute % 15 == 14 else (0,)):
        return None
    if found["zone"]:
        hours, minutes = divmod(int(re.sub(r"\D", "", found["zone"]) or 0), 100)
        total += _MARKET_OFFSET_MINUTES - (hours * 60 + minutes) * (-1 if found["zone"][0] == "-" else 1)
    return Clock(total, closes=closes)


def split_moment(text: str) -> tuple[str, str]:
    """The date and the time of day in one cell. The time is "" where there is none."""
    if _SERIAL.fullmatch(text):
        day, _mark, fraction = text.replace(",", ".").partition(".")
        return day, f"0.{fraction}" if fraction.strip("0") else ""
    if re.fullmatch(r"20([,. ])[0-9]{3}\1[0-9]{3}", text):  # 20270131, formatted as a number.
        return re.sub(r"\D", "", text), ""
    compact = re.fullmatch(r"([0-9]{8})[ T]?([0-9]{2})([0-9]{2})?(?:00)?", text)
    if compact:
        return compact[1], f"{compact[2]}:{compact[3] or '00'}"
    text = _WEEKDAY.sub("", text[:80]).strip()
    found = _TIME_PART.search(text)
    if found and (not found[1].isdigit() or readings_of(text[: found.start()])):
        return text[: found.start()], found[1]
    return text, ""


def _date(year: str, month: str | int, day: str) -> date | None:
    try:
        found = date(int(year) + (2000 if len(year) <= 2 else 0), int(month), int(day))
    except ValueError:
        return None
    return found if found.year in YEARS else None


def _matched_date(patterns: list[re.Pattern[str]], text: str) -> date | None:
    for pattern in patterns:
        if found := pattern.fullmatch(text):
            parts = found.groupdict()
            month = parts.get("month") or _MONTHS.index(parts["name"].lower()) + 1
            return _date(parts["year"], month, parts.get("day", "1"))
    return None


def parse_month(text: str) -> date | None:
    """`2027-01`, `2027年1月`, `202701` or `Jan-27`."""
    return _matched_date(_MONTH_ONLY, text)


@lru_cache(maxsize=4096)
def readings_of(text: str) -> dict[str, date]:
    """The day that `text` names under each order of day, month and year in which it names one."""
    if found := _UNORDERED.fullmatch(text):
        first, second, third = found.groups()
        days = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
        days["ymd"] = _date(first, second, third) if len(first) == len(third) == 2 else None
        return {order: day for order, day in days.items() if day}
    serial = _SERIAL_ZERO + timedelta(days=int(text)) if re.fullmatch("[0-9]{5}", text) else None
    day = serial or _matched_date(_DATES, text)
    return dict.fromkeys(DATE_ORDERS, day) if day and day.year in YEARS else {}


def decide_dates(cells: Iterable[tuple[str, Cell]], date_order: str = "") -> dict[str, date]:
    """The day of each text of a column. The column as a whole decides the order of day and month."""
    orders = {date_order} if date_order else set(DATE_ORDERS)
    seen: dict[str, Cell] = {}
    for text, cell in cells:
        if text not in seen:
            seen[text] = cell
            if not readings_of(text):
                raise cell.refusal("not_a_date", _("There is no such date. Write it like 2027-01-31."))
            orders &= readings_of(text).keys()
            if not orders:
                cause = _("Day and month are in another order here than elsewhere in the column.")
                raise cell.refusal("mixed_date_order", cause)
    for text, cell in seen.items():
        if len({readings_of(text)[order] for order in orders}) > 1:
            cause = _("The order of day and month is unclear. Say which comes first (--date-order).")
            raise cell.refusal("unclear_date_order", cause)
    return {text: readings_of(text)[min(orders)] for text in seen}
