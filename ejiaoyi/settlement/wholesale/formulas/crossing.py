"""One side of a cross-provincial contract: its charges (Yangtze 36) and execution deviations (118-121)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

import numpy as np

from ejiaoyi.rules.units import IntArray
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.formulas.bill import Party, Priced


class Cause(StrEnum):
    SECURITY = "security"
    AGREED = "agreed"
    SUPPLY = "supply"
    PEAKING = "peaking"

    @property
    def has_applicant(self) -> bool:
        """Whether one side's dispatcher asked for the change, and so answers for it."""
        return self in (Cause.SUPPLY, Cause.PEAKING)


class Charge(StrEnum):
    ENERGY = "energy"
    EXECUTION = "execution"
    LOSSES = "losses"
    EXPORT_TARIFF = "export_tariff"
    REGIONAL_TARIFF = "regional_tariff"
    COMPENSATION = "compensation"


@dataclass(frozen=True)
class Tariffs:
    export: int = 0
    regional: int = 0
    loss: Decimal = Decimal(0)


@dataclass(frozen=True, eq=False)
class Departure:
    """Scheduled less contracted energy at the seller's end, in each hour, for one cause."""

    volumes_wh: IntArray
    cause: Cause
    applicant: Party | None = None


@dataclass(frozen=True, eq=False)
class Crossing:
    party: Party
    sent: Priced
    own: Priced
    """The contract at this party's end. For a seller it is `sent`."""
    tariffs: Tariffs
    departures: Sequence[Departure] = ()
    highest_price: int = 0
    lowest_price: int = 0


@dataclass(frozen=True, eq=False)
class CrossingBill:
    """Amounts are positive where a buyer pays or a seller receives them."""

    charges: dict[Charge, list[Priced]]
    landing_fen: IntArray
    """What makes a buyer's charges for the contract sum to its delivered volumes at its landed prices:
    the rounding of those prices, or the difference that a path's own price makes."""

    @property
    def hourly_fen(self) -> IntArray:
        return sum((each.amounts_fen for parts in self.charges.values() for each in parts), self.landing_fen)


def crossing_bill(crossing: Crossing) -> CrossingBill:
    bill: dict[Charge, list[Priced]] = {charge: [] for charge in Charge}
    _carry(bill, Charge.ENERGY, crossing, crossing.sent, crossing.own.volumes_wh)
    landing_fen = crossing.own.amounts_fen - sum(
        each.amounts_fen for parts in bill.values() for each in parts
    )
    for departure in crossing.departures:
        sent = Priced(departure.volumes_wh, _departure_prices(crossing, departure))
        _carry(
            bill, Charge.EXECUTION, crossing, sent, exact.scaled(sent.volumes_wh, 1 - crossing.tariffs.loss)
        )
        if departure.cause.has_applicant:
            bill[Charge.COMPENSATION].append(_compensation(crossing, departure))
    return CrossingBill(bill, landing_fen)


def _carry(
    bill: dict[Charge, list[Priced]], charge: Charge, crossing: Crossing, sent: Priced, delivered_wh: IntArray
) -> None:
    """Enter energy under `charge`; a buyer also pays for what is lost of it, and for its transmission."""
    if crossing.party is Party.SELLER:
        bill[charge].append(sent)
        return
    flat = np.ones_like(sent.prices)
    bill[charge].append(Priced(delivered_wh, sent.prices))
    bill[Charge.LOSSES].append(Priced(sent.volumes_wh - delivered_wh, sent.prices))
    bill[Charge.EXPORT_TARIFF].append(Priced(sent.volumes_wh, flat * crossing.tariffs.export))
    bill[Charge.REGIONAL_TARIFF].append(Priced(delivered_wh, flat * crossing.tariffs.regional))


def _departure_prices(crossing: Crossing, departure: Departure) -> IntArray:
    """Extra energy that one side asked for has the month's extreme price; all else the contract's."""
    if not departure.cause.has_applicant:
        return crossing.sent.prices
    extreme = crossing.highest_price if departure.cause is Cause.SUPPLY else crossing.lowest_price
    return np.where(departure.volumes_wh > 0, extreme, crossing.sent.prices)


def _compensation(crossing: Crossing, departure: Departure) -> Priced:
    """What the applicant pays the other side for energy that was held back."""
    if departure.cause is Cause.SUPPLY:
        difference = crossing.highest_price - crossing.sent.prices
    else:
        difference = crossing.sent.prices - crossing.lowest_price
    sign = 1 if departure.applicant is Party.BUYER else -1
    return Priced(np.maximum(-departure.volumes_wh, 0), sign * np.maximum(difference, 0))
