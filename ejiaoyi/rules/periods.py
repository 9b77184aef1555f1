"""Months, days and hours in market time. A month is the date of its first day; spans exclude their end."""

import calendar
import re
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _

MARKET_ZONE = ZoneInfo("Asia/Shanghai")
HOURS = 24
YEARS = range(2000, 2100)
"""The years that a date entered anywhere may fall in."""


def month_of(day: date) -> date:
    return date(day.year, day.month, 1)


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def months_between(start: date, end: date) -> list[date]:
    """The months from that of `start` up to, and not including, that of `end`."""
    count = (end.year - start.year) * 12 + end.month - start.month
    return [add_months(start, offset) for offset in range(count)]


def days_in(month: date) -> int:
    return calendar.monthrange(month.year, month.month)[1]


def days_between(start: date, end: date) -> list[date]:
    return [start + timedelta(days=offset) for offset in range((end - start).days)]


def days_of(month: date) -> list[date]:
    return days_between(month, add_months(month, 1))


def market_date(instant: datetime) -> date:
    return instant.astimezone(MARKET_ZONE).date()


def at(day: date, hour: int = 0, minute: int = 0) -> datetime:
    return datetime.combine(day, time(hour, minute), MARKET_ZONE)


def end_of(day: date) -> datetime:
    """The first instant after `day`: something due "by the 23rd" must happen before `end_of` it."""
    return at(day + timedelta(days=1))


def parse_month(text: str) -> date:
    found = re.fullmatch(r"(\d{4})(?:[-/.年](\d{1,2})月?(?:-01)?|(\d{2}))", text.strip())
    if not found or int(found[1]) not in YEARS or not 1 <= int(found[2] or found[3]) <= 12:
        raise Refusal("not_a_month", _("“%(value)s” is not a month. Write it like 2027-03."), value=text[:40])
    return date(int(found[1]), int(found[2] or found[3]), 1)


def format_month(month: date) -> str:
    return f"{month:%Y-%m}"


def format_instant(instant: datetime) -> str:
    return f"{instant.astimezone(MARKET_ZONE):%Y-%m-%d %H:%M}"


def hour_label(hour: int) -> str:
    return f"{hour}:00-{hour + 1}:00"
