"""Chongqing's two monthly items: the forecast penalty (104) and the spread on surplus generation (75)."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ejiaoyi.rules.units import amount_fen, round_to, scale


@dataclass(frozen=True)
class ForecastPenalty:
    forecast_wh: int
    metered_wh: int
    auction_price: int
    day_ahead_price: int
    tolerance: Decimal
    price_factor: Decimal

    @property
    def excess_wh(self) -> int:
        return forecast_excess_wh(self.forecast_wh, self.metered_wh, self.tolerance)

    @property
    def price(self) -> int:
        return scale(abs(self.auction_price - self.day_ahead_price), self.price_factor)

    @property
    def amount_fen(self) -> int:
        return amount_fen(self.excess_wh, self.price)


def forecast_excess_wh(forecast_wh: int, metered_wh: int, tolerance: Decimal) -> int:
    """What was forecast beyond the use and its tolerance. Forecasting too little is not charged."""
    return max(0, round_to(forecast_wh - metered_wh * (1 + Fraction(tolerance))))


@dataclass(frozen=True)
class SurplusSpread:
    market_fen: int
    """What the surplus earned under its contracts and in the spot market."""
    volume_wh: int
    on_grid_price: int

    @property
    def amount_fen(self) -> int:
        """Added to the earnings, this leaves the energy at its on-grid price. Users get the opposite."""
        return amount_fen(self.volume_wh, self.on_grid_price) - self.market_fen
