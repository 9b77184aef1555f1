"""What a cleared round came to: each period's volume and price, its curves, and why a bid filled or not."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import DecimalField, F, Sum
from django.db.models.functions import Cast, Coalesce
from django.utils.translation import gettext as _

from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.units import divide, format_mwh, format_price
from ejiaoyi.wholesale.clearing.listing import Allocation
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import Bid, BidStatus
from ejiaoyi.wholesale.models.results import ClearedPeriod, Match
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.slots import Side, Slot


@dataclass
class Totals:
    """Sums over some matches. `price` is their weighted mean, or None where nothing was matched."""

    matched_wh: int = 0
    volume_wh: int = 0
    value: int = 0

    def add(self, row: dict[str, Any]) -> None:
        self.matched_wh += int(row["matched"])
        self.volume_wh += int(row["left"])
        self.value += int(row["value"])

    @property
    def price(self) -> int | None:
        return divide(self.value, self.matched_wh) if self.matched_wh else None

    @property
    def curtailed_wh(self) -> int:
        return self.matched_wh - self.volume_wh


def _sums(price: Any = "price") -> dict[str, Any]:
    exact_wh = Cast("matched_wh", DecimalField(max_digits=40, decimal_places=0))
    value = Sum(exact_wh * (F(price) if isinstance(price, str) else price), output_field=DecimalField())
    return {"matched": Sum("matched_wh"), "left": Sum("volume_wh"), "value": value}


@dataclass
class Result:
    whole: Totals = field(default_factory=Totals)
    by_slot: dict[str, Totals] = field(default_factory=lambda: defaultdict(Totals))
    by_path: dict[tuple[str, str], Totals] = field(default_factory=lambda: defaultdict(Totals))


def result_of(round: Round) -> Result:
    """The round's totals: in all, by slot key, and by slot key and path."""
    result = Result()
    for row in (
        round.matches.values("slot_key", "path_name").annotate(**_sums()).order_by("slot_key", "path_name")
    ):
        result.whole.add(row)
        result.by_slot[row["slot_key"]].add(row)
        if row["path_name"]:
            result.by_path[row["slot_key"], row["path_name"]].add(row)
    return result


def own_result(round: Round, participant: Participant) -> dict[Side, Totals]:
    """A participant's totals on each side on which it traded. A buyer's price is the landed one."""
    own = {}
    for side, party, price in (
        (Side.BUY, "buyer", Coalesce("landed_price", "price")),
        (Side.SELL, "seller", "price"),
    ):
        sums = round.matches.filter(**{party: participant}).aggregate(**_sums(price))
        if sums["matched"]:
            own[side] = Totals()
            own[side].add(sums)
    return own


def curve(round: Round, slot: Slot, side: Side) -> list[tuple[int, int]]:
    """An auction's `(volume, price)` levels in merit order. Over one path, prices are at the seller's end."""
    bids = round.bids.filter(status=BidStatus.STANDING, slot_key=slot.key, side=side).exclude(price=None)
    levels = (
        bids.values_list("price").annotate(Sum("left_wh")).order_by("-price" if side is Side.BUY else "price")
    )
    converts = side is Side.BUY and len(round.paths) == 1
    return [
        (int(volume_wh), round.paths[0].sending_price(price or 0) if converts else price or 0)
        for price, volume_wh in levels
    ]


def explain(bids: Sequence[Bid]) -> None:
    """Set each bid's `fill` (its `Totals`, priced at its own end) and `explanation`, in three queries."""
    fills: dict[int, Totals] = defaultdict(Totals)
    ids = [bid.pk for bid in bids]
    for link, price in (("buy_bid", Coalesce("landed_price", "price")), ("sell_bid", "price")):
        for row in Match.objects.filter(**{f"{link}__in": ids}).values(link).annotate(**_sums(price)):
            fills[row[link]].add(row)
    cleared = ClearedPeriod.objects.filter(
        round__in={bid.round_id for bid in bids}, slot_key__in={bid.slot_key for bid in bids}
    )
    periods = {(period.round_id, period.slot_key): period for period in cleared}
    for bid in bids:
        fill = fills[bid.pk]
        text = _why(bid, fill, periods.get((bid.round_id, bid.slot_key)))
        if fill.curtailed_wh and bid.round.status != RoundStatus.CANCELLED:
            cut = _("%(volume)s MWh was then curtailed.")
            text = f"{text} {cut % {'volume': format_mwh(fill.curtailed_wh)}}"
        if bid.agency_unit:
            text = f"{bid.get_agency_unit_display()}: {text}"
        vars(bid).update(
            fill=Totals() if bid.round.status == RoundStatus.CANCELLED else fill, explanation=text
        )


def _why(bid: Bid, fill: Totals, period: ClearedPeriod | None) -> str:
    round = bid.round
    if round.status == RoundStatus.CANCELLED:
        return _("The round was cancelled.")
    if bid.status == BidStatus.VOID:
        return _("Voided: by a price control, a suspension or the listing's withdrawal.")
    if bid.status != BidStatus.STANDING:
        return _("The rest was withdrawn.") if fill.matched_wh else bid.get_status_display()
    if round.is_auction and bid.left_wh < bid.volume_wh:
        text = _("Your limit had fallen by the close, so the clearing check cut this to %(volume)s MWh.")
        return text % {"volume": format_mwh(bid.left_wh)}
    if round.method == Method.MULTIPATH and bid.is_buy:
        # The bid is for energy delivered, so a full award sends more than was bid, less a rounding.
        is_full = fill.matched_wh >= bid.volume_wh
    else:
        is_full = fill.matched_wh == bid.volume_wh
    if is_full:
        return _why_full(bid, period)
    if not round.is_cleared:
        return (
            _("Sealed until clearing.") if round.is_auction else _("Waiting for the other side or the close.")
        )
    if period is not None:
        return _why_short_in_auction(bid, fill, period)
    if bid.is_take:
        if round.allocation == Allocation.TIME:
            return _("Earlier takes used up the listing.")
        return _("The listing was oversubscribed and shared pro rata.")
    if bid.listing_id:
        return _("The takes came to less than was listed.")
    return _("No order within your price came for the rest before the close.")


def _why_full(bid: Bid, period: ClearedPeriod | None) -> str:
    last = None if period is None else period.last_buy_price if bid.is_buy else period.last_sell_price
    if last is None or bid.price is None or bid.round.paths:
        return _("Filled in full.")
    text = _("Filled in full: your price was as good as or better than the last one matched, %(price)s.")
    return text % {"price": format_price(last)}


def _why_short_in_auction(bid: Bid, fill: Totals, period: ClearedPeriod) -> str:
    if period.is_congested:
        return _("A tie was full in this period, and bids with a wider spread came first.")
    if bid.round.method == Method.MULTIPATH:
        return _("After tariffs and losses, the other side had no more volume within your price.")
    last = period.last_buy_price if bid.is_buy else period.last_sell_price
    if last is None:
        return _("Nothing traded in this period: no buyer bid as much as any seller asked.")
    price = period.price if bid.price is None else bid.price
    if bid.is_buy and bid.round.paths and bid.price is not None:
        price = bid.round.paths[0].sending_price(bid.price)
    if fill.matched_wh or price == last:
        return _("Yours was the last price matched. The volume left for it was shared pro rata.")
    if bid.is_buy:
        text = _("Not filled: your price %(own)s is below the last buying price matched, %(last)s.")
    else:
        text = _("Not filled: your price %(own)s is above the last selling price matched, %(last)s.")
    return text % {"own": format_price(price or 0), "last": format_price(last)}
