"""What participants already hold and have bid."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.db.models import Q, QuerySet

from ejiaoyi.rules.periods import add_months
from ejiaoyi.wholesale.curves import Curve, Profile, combine, unpack
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.methods import AUCTIONS, Method
from ejiaoyi.wholesale.models.positions import Hold, Position
from ejiaoyi.wholesale.models.rounds import CLEARED, RoundStatus
from ejiaoyi.wholesale.slots import Side


@dataclass(frozen=True)
class Exposure:
    contracted: dict[Side, Curve]
    bid: dict[Side, Curve]
    green_wh: Curve
    """Net purchases."""
    green_bid: Curve
    """Open bids to buy."""

    def net(self, side: Side) -> Curve:
        return combine((1, self.contracted[side]), (-1, self.contracted[side.opposite]))

    def committed(self, side: Side, *, two_sided: bool = False) -> Curve:
        """Net contracts and open bids. What a `two_sided` participant buys in one hour frees no other."""
        net = self.net(side)
        if two_sided:
            net = {month: np.maximum(values, 0) for month, values in net.items()}
        return combine((1, net), (1, self.bid[side]))

    @property
    def turnover(self) -> Curve:
        return combine(*((1, curve) for curve in (*self.contracted.values(), *self.bid.values())))


def open_holds(*, with_sealed: bool = True) -> QuerySet[Hold]:
    """The holds that count. Officials are shown them without the bids and takes that are still sealed."""
    holds = Hold.objects.exclude(round__status=RoundStatus.CANCELLED)
    sealed = Q(round__method__in=[*AUCTIONS, Method.LISTING]) & ~Q(round__status__in=CLEARED)
    return holds if with_sealed else holds.exclude(sealed)


def exposure_of(
    participant_ids: Collection[int], months: Collection[date], profile: Profile, *, with_sealed: bool = True
) -> Exposure:
    """The participants' sum in `months`. Open bids within a year of them come too, for the bond's windows."""
    # Holds are read first: if a round is concluded between the two queries, it counts twice, never not at all.
    holds = open_holds(with_sealed=with_sealed).filter(
        participant__in=participant_ids,
        round__end_date__gt=add_months(min(months), -12),
        round__start_date__lt=add_months(max(months), 12),
    )
    bid: dict[Side, Curve] = {side: {} for side in Side}
    green_bid: Curve = {}
    for hold in holds.select_related("participant", "round").defer("round__parameter_values"):
        side, curve = Side(hold.side), profile.spread(hold.volumes, hold.participant.source)
        bid[side] = combine((1, bid[side]), (1, curve))
        if side is Side.BUY and hold.round.product == Product.GREEN:
            green_bid = combine((1, green_bid), (1, curve))
    rows = list(Position.objects.filter(participant__in=participant_ids, month__in=months))
    bought, sold, green = (
        combine(*((1, {row.month: unpack(getattr(row, column))}) for row in rows))
        for column in ("packed_bought", "packed_sold", "packed_green")
    )
    return Exposure({Side.BUY: bought, Side.SELL: sold}, bid, green, green_bid)
