"""The arithmetic of monitoring. No Django. Figures stay exact until they are shown."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from ejiaoyi.rules.units import round_to


def percent(part: int, whole: int) -> Fraction | None:
    return Fraction(100 * part, whole) if whole > 0 else None


def shown(value: Fraction | Decimal | int) -> Decimal:
    """To two decimals."""
    return Decimal(round_to(value * 100)).scaleb(-2)


@dataclass(frozen=True)
class Concentration:
    shares: Sequence[tuple[str, Fraction]]
    """Each holder's per cent, largest first."""

    @classmethod
    def of(cls, holdings: Mapping[str, int]) -> "Concentration":
        held = sorted((-size, name) for name, size in holdings.items() if size > 0)
        total = sum(size for size, _name in held)
        return cls([(name, Fraction(100 * size, total)) for size, name in held])

    @property
    def hhi(self) -> Fraction:
        """The Herfindahl-Hirschman index: 10,000 for a monopoly."""
        return sum((share**2 for _name, share in self.shares), Fraction())

    @property
    def top_four(self) -> Fraction:
        return sum((share for _name, share in self.shares[:4]), Fraction())


def largest_burst(instants: Sequence[datetime], window: timedelta) -> int:
    """The most of these ordered instants that lie less than `window` apart."""
    return max((end - bisect_right(instants, at - window) for end, at in enumerate(instants, 1)), default=0)
