"""Typical daily load shapes, and spreading a month's energy over its hours by one."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ejiaoyi.rules.periods import days_in
from ejiaoyi.rules.splitting import split, split_rows
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import IntArray


@dataclass(frozen=True)
class Shape:
    """An illustration for estimates, not a measurement. Settlement uses the exchange's published curve."""

    label: str
    """Marked with `gettext_noop`."""
    weights: tuple[int, ...]
    """One for each hour of the day."""

    def by_hour(self, monthly_wh: Sequence[int]) -> IntArray:
        """`months × 24`: each month's energy by hour of the day."""
        weights = np.tile(np.array(self.weights, np.int64), (len(monthly_wh), 1))
        return split_rows(np.array(monthly_wh, np.int64), weights)


def _shape(label: str, weights: str) -> Shape:
    return Shape(label, tuple(map(int, weights.split())))


SHAPES = {
    "continuous": _shape(gettext_noop("Round-the-clock production"), "100 " * 24),
    "day_shift": _shape(
        gettext_noop("Day-shift factory"),
        "18 18 18 18 18 20 28 55 92 100 100 95 68 88 100 100 96 72 42 30 24 20 18 18",
    ),
    "two_shifts": _shape(
        gettext_noop("Two-shift factory"),
        "35 30 30 30 30 32 45 78 96 100 100 98 85 95 100 100 98 92 90 95 95 90 72 48",
    ),
    "office": _shape(
        gettext_noop("Office or school"),
        "22 21 21 21 21 23 30 48 80 97 100 98 88 92 98 97 92 74 50 38 32 28 25 23",
    ),
    "shop": _shape(
        gettext_noop("Shop, hotel or restaurant"),
        "28 24 22 22 22 24 30 40 55 74 86 94 96 90 86 86 90 96 100 100 96 80 54 36",
    ),
    "night": _shape(
        gettext_noop("Mostly at night"),
        "100 100 100 100 98 94 72 44 32 30 30 30 32 32 30 30 32 34 36 40 48 62 84 98",
    ),
}


def spread(total_wh: int, month: date, weights: Sequence[int]) -> IntArray:
    """`days × 24` that sum to the total: by `weights` over the day's hours, then evenly over the days."""
    days = days_in(month)
    each_day, rest = np.divmod(np.array(split(total_wh, weights), np.int64), days)
    result: IntArray = each_day + (np.arange(days)[:, None] < rest)
    return result
