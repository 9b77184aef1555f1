"""A month of hourly energy as bytes: little-endian integers of Wh, with `GAP` for a missing hour."""

from datetime import date
from enum import StrEnum

import numpy as np

from ejiaoyi.rules.periods import HOURS, days_in
from ejiaoyi.rules.text import _, gettext_noop
from ejiaoyi.rules.units import IntArray

GAP = -1
_LONGEST_NARROW_BYTES = 31 * HOURS * 4


class Direction(StrEnum):
    """Seen from the account. The two are never netted (Qinghai 142)."""

    IMPORT = "import"
    EXPORT = "export"

    @property
    def label(self) -> str:
        return _(DIRECTION_LABELS[self])


DIRECTION_LABELS = {
    Direction.IMPORT: gettext_noop("Taken from the grid"),
    Direction.EXPORT: gettext_noop("Fed into the grid"),
}


def empty_month(month: date) -> IntArray:
    return np.full((days_in(month), HOURS), GAP, np.int64)


def pack(hourly_wh: IntArray) -> bytes:
    """Four bytes an hour, or eight where any hour needs them. The length tells which."""
    return hourly_wh.astype("<i4" if hourly_wh.max() < 2**31 else "<i8").tobytes()


def unpack(data: bytes | memoryview) -> IntArray:
    """`days × 24`."""
    width = "<i4" if len(data) <= _LONGEST_NARROW_BYTES else "<i8"
    return np.frombuffer(data, width).astype(np.int64).reshape(-1, HOURS)


def gap_spans(hourly_wh: IntArray) -> list[tuple[int, int]]:
    """Each run of missing hours, as its first hour of the month and the hour after its last."""
    edges = np.flatnonzero(np.diff(hourly_wh.ravel() == GAP, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def span_text(month: date, span: tuple[int, int]) -> str:
    """`2027-01-03 07:00 – 2027-01-05 24:00`."""
    (first_day, first_hour), (last_day, last_hour) = divmod(span[0], HOURS), divmod(span[1] - 1, HOURS)
    first, last = month.replace(day=first_day + 1), month.replace(day=last_day + 1)
    return f"{first} {first_hour:02}:00 – {last} {last_hour + 1:02}:00"
