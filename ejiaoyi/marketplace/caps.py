"""What a retail user may still order (Retail 42, Qinghai 97). Pure arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.ordering import ANNUAL_SHARE, GREEN_SHARE, MONTHLY_FACTOR
from ejiaoyi.rules.periods import days_in
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH, WH_PER_KWH, floor_to


def orderable(volume_wh: int | Fraction) -> int:
    """A limit as people may enter it: rounded down to 0.01 MWh, and never below zero."""
    return max(0, floor_to(volume_wh, RETAIL_VOLUME_STEP_WH))


@dataclass(frozen=True)
class Room:
    """What is left under a cap. Regular and green orders share the cap; green power also has its own."""

    regular_wh: int
    green_wh: int


@dataclass(frozen=True)
class Cap:
    total_wh: Fraction
    green_share: Fraction

    def room(self, ordered_regular_wh: int = 0, ordered_green_wh: int = 0) -> Room:
        shared = self.total_wh - ordered_regular_wh - ordered_green_wh
        green = self.total_wh * self.green_share - ordered_green_wh
        return Room(orderable(shared), orderable(min(shared, green)))


def long_term_cap(history_wh: Sequence[int], months: Sequence[int], parameters: Parameters) -> Cap:
    """The cap on annual and multi-month orders for `months` (1 to 12), given use from January to December."""
    use_wh = sum(history_wh[month - 1] for month in months)
    return Cap(use_wh * Fraction(parameters[ANNUAL_SHARE]), Fraction(parameters[GREEN_SHARE]))


def monthly_cap(history_wh: Sequence[int], parameters: Parameters, rise_wh: int = 0) -> Cap:
    """The cap on one month's monthly orders. `rise_wh` is a rise granted under Retail 42.5."""
    left_over = sum(history_wh) * (1 - Fraction(parameters[ANNUAL_SHARE])) / 12
    return Cap(left_over * Fraction(parameters[MONTHLY_FACTOR]) + rise_wh, Fraction(parameters[GREEN_SHARE]))


def slot_capacity_wh(capacity_kw: int, month: date) -> int:
    """The most that a connection can draw in one hour of the day, over a whole month."""
    return capacity_kw * WH_PER_KWH * days_in(month)
