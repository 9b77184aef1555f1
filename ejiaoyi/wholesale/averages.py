"""Volume-weighted average prices of a month: overall, by hour of the day, and by day and hour."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from ejiaoyi.rules.units import IntArray, divide
from ejiaoyi.wholesale.curves import empty_month, worth


@dataclass
class Average:
    """Sums over contracts. A negative volume was sold on, and leaves at its own price."""

    volumes_wh: IntArray
    worths: IntArray

    @classmethod
    def of(cls, month: date) -> Self:
        return cls(empty_month(month), empty_month(month).astype(object))

    def add(self, volumes_wh: IntArray, prices: IntArray | int) -> None:
        self.volumes_wh += volumes_wh
        self.worths += worth(volumes_wh, prices).astype(object)

    @property
    def volume_wh(self) -> int:
        return int(self.volumes_wh.sum())

    @property
    def price(self) -> int | None:
        return _mean(self.worths.sum(), self.volume_wh)

    @property
    def hourly(self) -> list[int | None]:
        """None for an hour in which nothing is held."""
        return list(map(_mean, self.worths.sum(axis=0), self.volumes_wh.sum(axis=0)))

    @property
    def daily(self) -> list[list[int | None]]:
        return [list(map(_mean, *day)) for day in zip(self.worths, self.volumes_wh, strict=True)]


def _mean(total_worth: int, volume_wh: int) -> int | None:
    return divide(int(total_worth), int(volume_wh)) if volume_wh > 0 else None
