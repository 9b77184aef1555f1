"""Contract volumes: one total a month, or 24 totals by hour of the day. Pure."""

import struct
from collections.abc import Mapping, Sequence
from datetime import date

from ejiaoyi.rules.periods import HOURS, days_in
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH, round_to

Slots = tuple[int, ...]
"""A month's Wh: one value for a flat contract, 24 for a time-of-use one."""
Schedule = Mapping[date, Slots]


def total_wh(schedule: Schedule) -> int:
    return sum(map(sum, schedule.values()))


def by_hour(slots: Sequence[int]) -> list[int]:
    """24 values. A flat volume is spread evenly, the odd Wh going to the earlier hours."""
    if len(slots) == HOURS:
        return list(slots)
    each, odd = divmod(slots[0], HOURS)
    return [each + 1] * odd + [each] * (HOURS - odd)


def pack(slots: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(slots)}q", *slots)


def unpack(packed: bytes | memoryview) -> Slots:
    return struct.unpack(f"<{len(packed) // 8}q", packed)


def to_stored(schedule: Schedule) -> dict[str, list[int]]:
    return {month.isoformat(): list(slots) for month, slots in sorted(schedule.items())}


def from_stored(stored: Mapping[str, Sequence[int]]) -> dict[date, Slots]:
    return {date.fromisoformat(month): tuple(slots) for month, slots in sorted(stored.items())}


def spread(volume_wh: int, weights: Mapping[date, Sequence[int]]) -> dict[date, Slots]:
    """`volume_wh` over months and slots in proportion to `weights`, in steps that people can enter."""
    flat = [weight for slots in weights.values() for weight in slots]
    parts = iter(split(volume_wh, flat, RETAIL_VOLUME_STEP_WH))
    return {month: tuple(next(parts) for _slot in slots) for month, slots in weights.items()}


def executed(slots: Slots, month: date, days: int, earlier: Slots | None, earlier_days: int) -> Slots:
    """The part of a month's volume that falls in its first `days` days.

    An earlier change in the month fixed `earlier` for the first `earlier_days` days; what it left is spread
    evenly over the other days.
    """
    month_days = days_in(month)
    if days >= month_days:
        return slots
    fixed = earlier or (0,) * len(slots)
    passed, left = max(0, days - earlier_days), month_days - earlier_days
    return tuple(
        min(slot, done + round_to((slot - done) * passed // left, RETAIL_VOLUME_STEP_WH)) if passed else done
        for slot, done in zip(slots, fixed, strict=True)
    )
