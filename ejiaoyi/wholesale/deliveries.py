"""A wholesale contract's month, as settlement reads it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ejiaoyi.rules.units import IntArray, multiply_divide, scale
from ejiaoyi.wholesale.deals import Route
from ejiaoyi.wholesale.slots import Side


@dataclass(frozen=True, slots=True)
class IndexLink:
    """A price that follows a published series: agreed price + share × (index − base), within bounds."""

    series: str
    base_price: int
    share: Decimal
    """Per cent of the index's movement that passes into the price."""
    floor: int | None = None
    cap: int | None = None

    def apply(self, prices: IntArray, index_price: int) -> IntArray:
        moved = prices + scale(index_price - self.base_price, Fraction(self.share) / 100)
        return moved if self.floor is None and self.cap is None else np.clip(moved, self.floor, self.cap)


def delivered(sent_wh: IntArray, route: Route) -> IntArray:
    """What reaches the buyer's province, to the Wh."""
    kept = 1 - Fraction(route.loss)
    return multiply_divide(sent_wh, kept.numerator, kept.denominator)


def landed(prices: IntArray, route: Route) -> IntArray:
    """The buyer's prices from the seller's: Yangtze 36(3), solved the other way."""
    kept = 1 - Fraction(route.loss)
    return (
        multiply_divide(prices + route.export_tariff, kept.denominator, kept.numerator)
        + route.regional_tariff
    )


@dataclass(frozen=True, slots=True)
class GreenShare:
    """The part of a green contract's month that belongs to a retail user, or to an aggregated project."""

    holder_id: int
    volume_wh: int


@dataclass(frozen=True, slots=True, eq=False)
class Delivery:
    """One party's side of one contract in one month. Arrays are `days × 24`, and volumes are not negative.

    A transfer or buy-back is a contract on the side opposite to what it offsets. Changes, interruptions and
    green transfers are already in the arrays, as is an index-linked price once its index is published.
    """

    contract_id: int
    number: str
    month: date
    revision: int
    participant_id: int
    side: Side
    counterparty_id: int | None
    """None where a pool cleared."""
    product: str
    cycle: str
    method: str
    volumes_wh: IntArray
    prices: IntArray
    """With `volumes_wh`, at this party's own end."""
    sent_wh: IntArray
    sending_prices: IntArray
    """With `sent_wh`, at the seller's end. They differ only for a buyer in another province."""
    route: Route | None = None
    environmental_price: int = 0
    shortfall_price: int = 0
    """What a party pays the other for each MWh of green volume that it fails to generate or use."""
    users: tuple[GreenShare, ...] = ()
    """The buyer's retail users, by participant id. Empty where they are matched after delivery."""
    projects: tuple[GreenShare, ...] = ()
    """The seller's aggregated resources, by participant id."""
    awaited_index: str | None = None
    """The series that must be published before `prices` are final."""

    @property
    def signed_wh(self) -> IntArray:
        """Bought is positive and sold negative."""
        return self.volumes_wh if self.side is Side.BUY else -self.volumes_wh

    @property
    def volume_wh(self) -> int:
        return int(self.volumes_wh.sum())
