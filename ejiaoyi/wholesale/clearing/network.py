"""Paths between provinces, and the prices and volumes at their two ends (Yangtze 36)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ejiaoyi.rules.units import MAX_WH, divide
from ejiaoyi.wholesale.clearing.lots import LOT_WH

MILLION = 1_000_000
"""Losses and distribution factors are whole parts per million, which keeps the arithmetic exact."""


@dataclass(frozen=True, slots=True, eq=False)
class Path:
    """A one-way route. `ties` gives the part of its flow, per million, that each tie carries."""

    name: str
    origin: str
    destination: str
    ties: Mapping[str, int] = field(default_factory=dict)
    regional_tariff: int = 0
    export_tariff: int = 0
    loss_ppm: int = 0

    def exact_sending_price(self, landed_price: int) -> int:
        """A buyer's price at the seller's end, in millionths of the price unit."""
        kept_ppm = MILLION - self.loss_ppm
        return (landed_price - self.regional_tariff) * kept_ppm - self.export_tariff * MILLION

    def sending_price(self, landed_price: int) -> int:
        """A buyer's price at the seller's end, rounded down so that it never exceeds the bid."""
        return self.exact_sending_price(landed_price) // MILLION

    def landed_price(self, sending_price: int) -> int:
        """What the buyer pays for each MWh delivered."""
        gross = (sending_price + self.export_tariff) * MILLION
        return divide(gross, MILLION - self.loss_ppm) + self.regional_tariff

    def delivered_wh(self, sent_wh: int) -> int:
        """What arrives of the energy sent."""
        return divide(sent_wh * (MILLION - self.loss_ppm), MILLION)


class TieRoom:
    """What one period's ties can still carry. A tie without a limit carries anything."""

    def __init__(self, limits_wh: Mapping[str, int]) -> None:
        self._left = {tie: limit_wh * MILLION for tie, limit_wh in limits_wh.items()}

    def on(self, path: Path) -> int:
        """The most that can still be sent over `path`, in Wh and whole lots."""
        rooms = (self._left[tie] // ppm for tie, ppm in path.ties.items() if tie in self._left)
        return max(min(rooms, default=MAX_WH), 0) // LOT_WH * LOT_WH

    def use(self, path: Path, sent_wh: int) -> None:
        """Load the path's ties."""
        for tie, ppm in path.ties.items():
            if tie in self._left:
                self._left[tie] -= sent_wh * ppm

    def excess_wh(self, tie: str) -> int:
        """How far a tie is loaded beyond its limit."""
        return max(-(self._left.get(tie, 0) // MILLION), 0)
