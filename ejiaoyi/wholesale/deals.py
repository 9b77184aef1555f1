"""What a trading method hands over to be made into contracts."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from ejiaoyi.rules.units import scale
from ejiaoyi.wholesale.slots import Side, Slot


@dataclass(frozen=True, slots=True)
class Route:
    """The way from a seller's province to a buyer's, with its charges (Yangtze 36)."""

    from_province: str
    to_province: str
    export_tariff: int
    regional_tariff: int
    loss: Decimal
    name: str = ""


@dataclass(frozen=True, slots=True)
class Deal:
    """A volume traded in one slot at one price.

    Where a pool cleared and nobody has a counterparty, one of the two parties is None. Green deals
    name both. Across provinces `volume_wh` and `price` are at the seller's end; the buyer's
    `landed_price` follows from `route` unless it is given.
    """

    slot: Slot
    seller_id: int | None
    buyer_id: int | None
    volume_wh: int
    price: int
    environmental_price: int = 0
    route: Route | None = None
    landed_price: int | None = None
    proposal_id: int | None = None
    """The bilateral agreement that supplies the daily curve and the other terms."""
    agreed_at: datetime | None = None
    agency_unit: str = ""

    def volume_at(self, side: Side) -> int:
        """The volume at one party's own end."""
        if side is Side.SELL or self.route is None:
            return self.volume_wh
        return scale(self.volume_wh, 1 - self.route.loss)
