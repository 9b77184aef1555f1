"""Curves: a traded volume split into months, days, hours and quarter hours, losing nothing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ejiaoyi.rules.articles import yunnan
from ejiaoyi.rules.periods import HOURS, add_months, days_between, days_in, month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH, IntArray, divide, largest
from ejiaoyi.rules.workdays import WorkingDays
from ejiaoyi.wholesale.slots import Days, Slot, spans

Curve = dict[date, IntArray]
"""For each month, a `days × 24` array of Wh or of prices."""

Weights = Sequence[int | Decimal | Fraction]
ALL_DAY = "D1"


def empty_month(month: date) -> IntArray:
    return np.zeros((days_in(month), HOURS), np.int64)


def pack(values: IntArray) -> bytes:
    return values.astype("<i8").tobytes()


def unpack(packed: bytes | memoryview) -> IntArray:
    """The read-only `days × 24` array that `pack` stored."""
    return np.frombuffer(packed, "<i8").reshape(-1, HOURS)


def total_wh(curve: Curve) -> int:
    return sum(int(volumes.sum()) for volumes in curve.values())


def worth(volumes_wh: IntArray, prices: IntArray | int) -> IntArray:
    """Volume times price in each hour; as Python integers where their sum could pass 64 bits."""
    fits = largest(volumes_wh) * largest(prices) * volumes_wh.size < 2**62
    product: IntArray = (
        volumes_wh * prices if fits else volumes_wh.astype(object) * np.asarray(prices, object)
    )
    return product


def average_price(volumes_wh: IntArray, prices: IntArray) -> int | None:
    volume_wh = int(volumes_wh.sum())
    return divide(int(worth(volumes_wh, prices).sum()), volume_wh) if volume_wh else None


def split_volume(volume_wh: int, weights: Weights) -> list[int]:
    """Split to 0.001 MWh, the unit in which wholesale volumes trade."""
    steps, odd_wh = divmod(volume_wh, WHOLESALE_VOLUME_STEP_WH)
    if odd_wh or steps < 0 or len(set(weights)) != 1:
        return split(volume_wh, weights, WHOLESALE_VOLUME_STEP_WH)
    # Equal weights are the usual case, thousands of times a round, and need no sorting.
    each, extra = divmod(steps, len(weights))
    each_wh = each * WHOLESALE_VOLUME_STEP_WH
    return [each_wh + WHOLESALE_VOLUME_STEP_WH] * extra + [each_wh] * (len(weights) - extra)


def month_to_days(month: date, volume_wh: int, weights: Weights | None = None) -> list[int]:
    """A month's volume by day: evenly (Qinghai 65), or by one weight a day (Chongqing 49)."""
    return split_volume(volume_wh, weights or [1] * days_in(month))


def _held_flat(power: Decimal, _following: Decimal) -> list[Decimal]:
    return [power] * 4


def _interpolated(power: Decimal, following: Decimal) -> list[Decimal]:
    return [((4 - quarter) * power + quarter * following) / 4 for quarter in range(4)]


_EXPANSIONS: dict[str, Callable[[Decimal, Decimal], list[Decimal]]] = {
    "flat": _held_flat,
    "interpolated": _interpolated,
}


def quarter_hours(powers: Sequence[Decimal], method: str, next_power: Decimal = Decimal(0)) -> list[Decimal]:
    """A day's 24 powers as 96. `next_power` is that of the next day's first hour."""
    expand = _EXPANSIONS[method]
    return [point for pair in zip(powers, [*powers[1:], next_power], strict=True) for point in expand(*pair)]


@dataclass(frozen=True)
class Profile:
    """The typical curves by which slots are split. With none, every calendar day weighs the same."""

    working_days: WorkingDays = field(default_factory=WorkingDays)
    month_weights: Mapping[str, Weights] = field(default_factory=dict)
    """January to December, by generating technology; the key "" serves all others."""
    day_weights: Mapping[date, Weights] = field(default_factory=dict)
    shape_weights: Mapping[str, Weights] = field(default_factory=dict)

    def hour_weights(self, band: str) -> dict[int, int | Decimal | Fraction]:
        """The hours that a band covers, with their weights (Yunnan 47)."""
        if band == ALL_DAY:
            return dict.fromkeys(range(HOURS), 1)
        if band.isdigit():
            return {int(band): 1}
        if band not in self.shape_weights:
            raise Refusal(
                "shape_not_published",
                _("The exchange has not yet published the hours of shape %(shape)s."),
                article=yunnan(47),
                shape=band,
            )
        return {hour: weight for hour, weight in enumerate(self.shape_weights[band]) if weight}

    def days(self, slot: Slot) -> list[date]:
        """The days on which a slot delivers."""
        every_day = days_between(slot.start_date, slot.end_date)
        if slot.days is Days.ALL:
            return every_day
        return [day for day in every_day if self.working_days.is_working(day) == (slot.days is Days.WORKING)]

    def by_month(
        self, slot: Slot, volume_wh: int, technology: str = "", weights: Weights | None = None
    ) -> dict[Slot, int]:
        """Split a slot of several months into one slot a month, by `weights` or the typical year."""
        parts = [slot._replace(start_date=start, end_date=end) for start, end in spans(*slot[:2])]
        if len(parts) == 1:
            return {slot: volume_wh}
        year = self.month_weights.get(technology) or self.month_weights.get("")
        weights = weights or [
            len(self.days(part))
            * (Fraction(year[part.start_date.month - 1]) / days_in(part.start_date) if year else 1)
            for part in parts
        ]
        return dict(zip(parts, split_volume(volume_wh, weights), strict=True))

    def spread(self, volumes: Mapping[Slot, int], technology: str = "") -> Curve:
        """The hourly curve of slot volumes. Each slot's hours sum to its volume exactly."""
        curve: Curve = {}
        for slot, slot_wh in volumes.items():
            for part, volume_wh in self.by_month(slot, slot_wh, technology).items():
                if volume_wh:
                    month = month_of(part.start_date)
                    if month not in curve:
                        curve[month] = empty_month(month)
                    self._add(curve[month], part, volume_wh)
        return curve

    def _add(self, values: IntArray, slot: Slot, volume_wh: int) -> None:
        rows = [day.day - 1 for day in self.days(slot)]
        if not rows:
            raise Refusal(
                "slot_without_days",
                _("No day of %(period)s delivers in this period."),
                period=slot.span_label,
            )
        typical = self.day_weights.get(month_of(slot.start_date))
        day_weights = [typical[row] for row in rows] if typical else [1] * len(rows)
        hours = self.hour_weights(slot.band)
        for hour, hour_wh in zip(hours, split_volume(volume_wh, list(hours.values())), strict=True):
            values[rows, hour] += split_volume(hour_wh, day_weights)

    def cells(self, slot: Slot) -> Iterable[tuple[date, tuple[slice | list[int], slice | list[int] | int]]]:
        """Each month of an hourly or all-day slot, with the index of the slot's cells in its array."""
        hours: slice | int = slice(None) if slot.hour is None else slot.hour
        for start, end in spans(slot.start_date, slot.end_date):
            rows: slice | list[int] = slice(start.day - 1, start.day - 1 + (end - start).days)
            if slot.days is not Days.ALL:
                rows = [day.day - 1 for day in self.days(slot._replace(start_date=start, end_date=end))]
            yield month_of(start), (rows, hours)

    def sum_over(self, curve: Curve, slot: Slot) -> int:
        """A curve's total in an hourly or all-day slot."""
        return sum(int(curve[month][index].sum()) for month, index in self.cells(slot) if month in curve)


def month_slot(month: date, band: str = ALL_DAY) -> Slot:
    return Slot(month, add_months(month, 1), band)


def day_slot(day: date, band: str = ALL_DAY) -> Slot:
    return Slot(day, day + timedelta(1), band)


def year_slot(year: int) -> Slot:
    return Slot(date(year, 1, 1), date(year + 1, 1, 1), ALL_DAY)


def combine(*signed_curves: tuple[int, Curve]) -> Curve:
    """The sum of curves, each times its sign."""
    result: Curve = {}
    for sign, curve in signed_curves:
        for month, values in curve.items():
            result[month] = result[month] + sign * values if month in result else sign * values
    return result


def within(curve: Curve, start_date: date, end_date: date) -> Curve:
    """The curve with every day outside a span at zero, and the months outside it left out."""
    result: Curve = {}
    for start, end in spans(start_date, end_date):
        if (month := month_of(start)) in curve:
            rows = slice(start.day - 1, start.day - 1 + (end - start).days)
            result[month] = empty_month(month)
            result[month][rows] = curve[month][rows]
    return result


def resize(values: IntArray, volume_wh: int) -> IntArray:
    """`volume_wh` in the shape of `values`. If it is no more than their total, no hour grows."""
    whole_steps = not (values % WHOLESALE_VOLUME_STEP_WH).any() and not volume_wh % WHOLESALE_VOLUME_STEP_WH
    parts = split(volume_wh, values.ravel().tolist(), WHOLESALE_VOLUME_STEP_WH if whole_steps else 1)
    return np.array(parts, np.int64).reshape(values.shape)


def resize_curve(curve: Curve, volume_wh: int) -> Curve:
    """`resize` over several months at once."""
    months = sorted(curve)
    rows = resize(np.concatenate([curve[month] for month in months]), volume_wh)
    ends = np.cumsum([days_in(month) for month in months])
    return dict(zip(months, np.split(rows, ends[:-1]), strict=True))


def pack_curve(curve: Curve, start_date: date, end_date: date) -> bytes:
    """Every month that a span touches, one after another."""
    months = [month_of(start) for start, _end in spans(start_date, end_date)]
    return b"".join(pack(curve[month] if month in curve else empty_month(month)) for month in months)


def unpack_curve(packed: bytes | memoryview, start_date: date) -> Curve:
    rows, month, curve = unpack(packed), month_of(start_date), {}
    while len(rows):
        curve[month], rows = rows[: days_in(month)], rows[days_in(month) :]
        month = add_months(month, 1)
    return curve
