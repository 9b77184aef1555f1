"""The periods in which energy is traded: some hours of the day, over a run of days."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from enum import StrEnum
from typing import NamedTuple, Self

HOURS = tuple(f"{hour:02d}" for hour in range(24))
SHAPES = ("D1", "D2", "D3", "D4", "D5")
"""Yunnan's standard shapes: all day, peak, flat, valley, and the solar curve."""

_KEY = re.compile(r"(\d{4}-\d\d-\d\d)\+([1-9]\d{0,3})([WR]?)@([01]\d|2[0-3]|D[1-5])", re.ASCII)


class Side(StrEnum):
    """The direction of a bid, or of one party to a contract."""

    BUY = "buy"
    SELL = "sell"

    @property
    def opposite(self) -> "Side":
        """The counterparty's side."""
        return Side.SELL if self is Side.BUY else Side.BUY


class Days(StrEnum):
    """Which days of a slot's span deliver."""

    ALL = ""
    WORKING = "W"
    REST = "R"


class Block(StrEnum):
    """How a round's delivery span is cut into runs of days that trade as one."""

    YEAR = "year"
    MONTH = "month"
    WORKING_AND_REST = "working_and_rest"
    DAY = "day"


class Slot(NamedTuple):
    """One traded period. Slots sort by time, and a volume is the total over all their hours.

    `band` is one of `HOURS` ("07" is 07:00-08:00) or of `SHAPES`. `end_date` is excluded.
    """

    start_date: date
    end_date: date
    band: str
    days: Days = Days.ALL

    @property
    def key(self) -> str:
        """The slot in forms, JSON and the database: `2027-03-01+31@07`, `2027-03-08+7W@D2`."""
        return f"{self.start_date}+{(self.end_date - self.start_date).days}{self.days}@{self.band}"

    @classmethod
    def parse(cls, key: str) -> Self:
        """Read a `key`, raising `ValueError` if it is not one."""
        match = _KEY.fullmatch(key)
        if match is None:
            raise ValueError(f"not a trading period: {key!r}")
        start_date = date.fromisoformat(match[1])
        if (date.max - start_date).days < int(match[2]):
            raise ValueError(f"not a trading period: {key!r}")
        return cls(start_date, start_date + timedelta(int(match[2])), match[4], Days(match[3]))

    @property
    def hour(self) -> int | None:
        """The hour of the day, or None for a shape."""
        return None if self.band in SHAPES else int(self.band)

    @property
    def span_label(self) -> str:
        """The days in figures, the same in every language: `2027`, `2027-03`, `2027-03-08`."""
        first, last = self.start_date, self.end_date - timedelta(1)
        if first == last:
            return first.isoformat()
        if first.day != 1 or self.end_date.day != 1:
            return f"{first}~{last:%m-%d}"
        if (first.month, last.month, first.year) == (1, 12, last.year):
            return str(first.year)
        return f"{first:%Y-%m}" if first == last.replace(day=1) else f"{first:%Y-%m}~{last:%Y-%m}"

    @property
    def band_label(self) -> str:
        """The hours in figures, `07:00-08:00`, or the shape's name."""
        return self.band if self.hour is None else f"{self.hour:02d}:00-{self.hour + 1:02d}:00"


def slots_between(
    start_date: date, end_date: date, block: Block = Block.MONTH, bands: Sequence[str] = HOURS
) -> list[Slot]:
    """List the slots of a delivery span, in order.

    `Block.MONTH` gives 12 x 24 slots for a year, and 24 for a week or ten days within one month.
    """
    kinds = (Days.REST, Days.WORKING) if block is Block.WORKING_AND_REST else (Days.ALL,)
    return [
        Slot(start, end, band, kind)
        for start, end in spans(start_date, end_date, block)
        for band in bands
        for kind in kinds
    ]


def spans(start_date: date, end_date: date, block: Block = Block.MONTH) -> Iterator[tuple[date, date]]:
    """Cut a span at each boundary of `block`, yielding each part's first day and excluded end."""
    while start_date < end_date:
        if block is Block.DAY:
            boundary = start_date + timedelta(1)
        elif block is Block.YEAR:
            boundary = date(start_date.year + 1, 1, 1)
        else:
            boundary = (start_date.replace(day=1) + timedelta(32)).replace(day=1)
        yield start_date, min(boundary, end_date)
        start_date = boundary
