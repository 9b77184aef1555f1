"""One participant's energy bill, hour by hour: contracts, then deviations or the spot market.

Arrays have an entry for each hour. Volumes and amounts are positive in the participant's own direction:
what a buyer takes and pays, or a seller delivers and receives.
"""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

import numpy as np

from ejiaoyi.rules.parameters.base import Parameter, Parameters
from ejiaoyi.rules.parameters.packages import OVER_USE_FACTOR, UNDER_USE_FACTOR
from ejiaoyi.rules.parameters.wholesale_settlement import (
    DEVIATION_BAND,
    OVER_GENERATION_FACTOR,
    UNDER_GENERATION_FACTOR,
    WHOLESALE_OVER_USE_FACTOR,
    WHOLESALE_UNDER_USE_FACTOR,
)
from ejiaoyi.rules.units import IntArray
from ejiaoyi.settlement.wholesale.formulas import exact


class Party(StrEnum):
    BUYER = "buyer"
    SELLER = "seller"


class Part(StrEnum):
    """What a bill holds besides its contracts."""

    REGULATION = "regulation"
    BAND = "band"
    EXEMPT = "exempt"
    ASSESSED = "assessed"
    CONGESTION = "congestion"
    DAY_AHEAD = "day_ahead"
    REAL_TIME = "real_time"


@dataclass(frozen=True, eq=False)
class Priced:
    """Volumes, each with its price."""

    volumes_wh: IntArray
    prices: IntArray

    @cached_property
    def amounts_fen(self) -> IntArray:
        return exact.amounts(self.volumes_wh, self.prices)

    @property
    def volume_wh(self) -> int:
        return exact.total(self.volumes_wh)

    @property
    def amount_fen(self) -> int:
        return exact.total(self.amounts_fen)

    def only(self, kept: np.ndarray) -> "Priced":
        """The same hours, with no volume outside the `kept` ones."""
        return Priced(np.where(kept, self.volumes_wh, 0), self.prices)


@dataclass(frozen=True, eq=False)
class Hours:
    """What both modes settle. `contracts` is `contracts × hours`, negative where sold or bought back."""

    contracts: Priced
    metered_wh: IntArray
    reference_prices: IntArray

    @cached_property
    def net_wh(self) -> IntArray:
        net: IntArray = exact.times(self.contracts.volumes_wh, 1).sum(axis=0)
        return net


@dataclass(frozen=True, eq=False)
class Relief:
    """Deviations that are not the participant's own doing."""

    exempt_wh: IntArray
    """The most that is spared assessment beyond the band, in either direction (Qinghai 158, 160)."""
    regulation: Priced
    """Output raised or lowered on the dispatcher's order, at the plant's declared price (Yunnan 151)."""

    @classmethod
    def none(cls, hours: int) -> "Relief":
        exempt_wh, volumes_wh, prices = np.zeros((3, hours), np.int64)
        return cls(exempt_wh, Priced(volumes_wh, prices))


@dataclass(frozen=True, eq=False)
class Spot:
    """The spot market's results at the participant's own node."""

    day_ahead_wh: IntArray
    day_ahead_prices: IntArray
    real_time_prices: IntArray


@dataclass(frozen=True)
class DeviationRule:
    band_pct: Decimal
    over_factor: Decimal
    under_factor: Decimal

    @classmethod
    def of(cls, party: Party, parameters: Parameters) -> "DeviationRule":
        return cls(*(parameters[each] for each in rule_parameters(party, parameters)))


def rule_parameters(party: Party, parameters: Parameters) -> list[Parameter[Decimal]]:
    """The parameters behind a `DeviationRule`, in its order."""
    if party is Party.SELLER:
        return [DEVIATION_BAND, OVER_GENERATION_FACTOR, UNDER_GENERATION_FACTOR]
    pairs = ((WHOLESALE_OVER_USE_FACTOR, OVER_USE_FACTOR), (WHOLESALE_UNDER_USE_FACTOR, UNDER_USE_FACTOR))
    return [DEVIATION_BAND, *(shared if parameters.get(own) is None else own for own, shared in pairs)]


@dataclass(frozen=True, eq=False)
class Bill:
    hours: Hours
    parts: dict[Part, Priced]

    @property
    def contract_fen(self) -> int:
        """With the difference from the reference point, which belongs to the contracts (Yunnan 155)."""
        congestion = self.parts.get(Part.CONGESTION)
        return self.hours.contracts.amount_fen + (congestion.amount_fen if congestion else 0)

    @property
    def total_fen(self) -> int:
        return self.hours.contracts.amount_fen + sum(part.amount_fen for part in self.parts.values())

    @property
    def hourly_fen(self) -> IntArray:
        rows = [self.hours.contracts.amounts_fen, *(part.amounts_fen for part in self.parts.values())]
        sums: IntArray = exact.times(np.vstack(rows), 1).sum(axis=0)
        return sums


def deviation_bill(hours: Hours, rule: DeviationRule, relief: Relief) -> Bill:
    """Qinghai 159, of which Yunnan 146 and 147 are the case with no band and factors of one."""
    contracted = hours.net_wh > 0
    gap_wh = hours.metered_wh - hours.net_wh - relief.regulation.volumes_wh
    band_wh = exact.scaled_down(np.maximum(hours.net_wh, 0), Fraction(rule.band_pct) / 100)
    within_wh = np.clip(gap_wh, -band_wh, band_wh)
    exempt_wh = np.clip(gap_wh - within_wh, -relief.exempt_wh, relief.exempt_wh)

    values = exact.times(hours.contracts.volumes_wh, hours.contracts.prices).sum(axis=0)
    mean_prices = exact.quotient(values, np.where(contracted, hours.net_wh, 1))
    unassessed_prices = np.where(contracted, mean_prices, hours.reference_prices)
    assessed_prices = np.where(
        gap_wh > 0,
        exact.scaled(hours.reference_prices, rule.over_factor),
        exact.scaled(hours.reference_prices, rule.under_factor),
    )
    return Bill(
        hours,
        {
            Part.REGULATION: relief.regulation,
            Part.BAND: Priced(within_wh, unassessed_prices),
            Part.EXEMPT: Priced(exempt_wh, unassessed_prices),
            Part.ASSESSED: Priced(gap_wh - within_wh - exempt_wh, assessed_prices),
        },
    )


def spot_bill(hours: Hours, spot: Spot) -> Bill:
    """The three-part settlement of Yunnan 155 and Chongqing 97 and 98."""
    return Bill(
        hours,
        {
            Part.CONGESTION: Priced(hours.net_wh, spot.day_ahead_prices - hours.reference_prices),
            Part.DAY_AHEAD: Priced(spot.day_ahead_wh - hours.net_wh, spot.day_ahead_prices),
            Part.REAL_TIME: Priced(hours.metered_wh - spot.day_ahead_wh, spot.real_time_prices),
        },
    )
