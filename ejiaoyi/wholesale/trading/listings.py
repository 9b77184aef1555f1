"""Listing (挂牌) and taking (摘牌). One-way takes wait for the close; two-way takes trade at once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.rules.articles import Article, chongqing, yunnan_green
from ejiaoyi.rules.parameters.trading import VOLUME_TICK
from ejiaoyi.rules.periods import format_instant
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import format_mwh, mean_price
from ejiaoyi.wholesale import offsets, surplus
from ejiaoyi.wholesale.kinds import YEARLY_CYCLES, Product
from ejiaoyi.wholesale.methods import AUCTIONS, LISTINGS, METHOD_BASIS, Method
from ejiaoyi.wholesale.models.bids import Bid, BidStatus, Listing
from ejiaoyi.wholesale.models.results import Match
from ejiaoyi.wholesale.models.rounds import CLEARED, Round
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import entry, gate
from ejiaoyi.wholesale.trading.entry import Line
from ejiaoyi.wholesale.trading.matching import match_of_take


@transaction.atomic
def post_listing(
    actor: Actor, round: Round, lines: Sequence[Line], environmental_price: int = 0, agency_unit: str = ""
) -> Listing:
    """Offer volumes at prices, one line a period and all on one side.

    Across provinces the price is the landed price (Yangtze 27).
    """
    participant = entry.enter(actor, round, LISTINGS, exclusive=True)
    _require_listing_time(actor, round)
    if round.product == Product.SURPLUS:
        lines = _as_surplus(round, lines)
    elif entry.takes_prices(round, participant):
        lines = [_at_market_price(round, line) for line in lines]
    entry.admit(actor, round, participant, lines, priced=True)
    side = lines[0].side
    if len({line.slot for line in lines}) < len(lines) or any(line.side != side for line in lines):
        raise Refusal("bad_listing", _("A listing has one side, and one line for each period."))
    if round.listing_side not in ("", side):
        raise Refusal(
            "wrong_side", _("In this round your side takes, and the other side lists."), article=_rule(round)
        )
    if environmental_price < 0 or (environmental_price and round.product != Product.GREEN):
        message = _("Only green power has an environmental value, and it is not below zero.")
        raise Refusal("bad_listing", message, article=yunnan_green(22), field="environmental_price")
    entry.reserve(actor, round, participant, lines)
    listing = round.listings.create(
        participant=participant, side=side, environmental_price=environmental_price, listed_at=actor.now
    )
    Bid.objects.bulk_create([entry.as_bid(actor, round, line, listing, agency_unit) for line in lines])
    audit.record(actor, gettext_noop("Listing posted"), listing)
    return listing


@transaction.atomic
def withdraw_listing(actor: Actor, listing: Listing) -> None:
    """Withdraw what is left of one's own listing. Takes that wait on it lapse."""
    round = listing.round
    participant = entry.enter(actor, round, LISTINGS, exclusive=True)
    _require_listing_time(actor, round)
    if listing.participant_id != participant.pk or not offered(listing):
        raise Refusal("nothing_to_withdraw", _("You have nothing open to withdraw."))
    entry.end_bids(round, listing.bids.filter(is_take=False), BidStatus.WITHDRAWN)
    takers = {take.participant_id for take in entry.end_bids(round, listing.bids.all(), BidStatus.VOID)}
    listing.withdrawn_at = actor.now
    listing.save(update_fields=["withdrawn_at"])
    audit.record(actor, gettext_noop("Listing withdrawn"), listing)
    lapsed = gettext_noop("A listing that you took in “%(round)s” was withdrawn, so your take has lapsed.")
    inbox.notify(actor, takers, lapsed, subject=round, round=round)


@transaction.atomic
def take_listing(actor: Actor, listing: Listing, volumes_wh: int | Mapping[Slot, int]) -> list[Bid]:
    """Take a total in the listing's own shape or, where the round allows, a volume in each period.

    In a one-way round this replaces the participant's earlier take of the listing.
    """
    round = listing.round
    participant = entry.enter(actor, round, LISTINGS, exclusive=True)
    require_may_trade(actor, Listing.objects.get(pk=listing.pk).participant)
    if listing.participant_id == participant.pk:
        raise Refusal("own_listing", _("You cannot take your own listing."), article=_rule(round))
    lister = listing.participant
    seller, buyer = (lister, participant) if listing.side == Side.SELL else (participant, lister)
    if round.product == Product.TRANSFER:
        offsets.require_listed_transfer(round, seller, buyer)
    path = gate.path_between(round, seller.area, buyer.area) if round.paths else None
    entry.end_bids(round, listing.bids.filter(participant=participant), BidStatus.REPLACED)
    offers = offered(listing)
    lines = _take_lines(round, Side(listing.side).opposite, offers, volumes_wh)
    # A share of a curve may fall below the smallest bid, so only its total is held to that.
    entry.admit(actor, round, participant, lines, priced=True, sized=not isinstance(volumes_wh, int))
    entry.reserve(actor, round, participant, lines)
    takes = Bid.objects.bulk_create([entry.as_bid(actor, round, line, listing) for line in lines])
    if round.method == Method.TWO_WAY_LISTING:
        matches = []
        for take in takes:
            offers[take.slot].left_wh -= take.volume_wh
            take.left_wh = 0
            matches.append(match_of_take(round, listing, offers[take.slot], take, take.volume_wh, path))
        Bid.objects.bulk_update([*offers.values(), *takes], ["left_wh"])
        Match.objects.bulk_create(matches)
    audit.record(actor, gettext_noop("Listing taken"), takes[0], listing=listing.pk)
    return takes


@transaction.atomic
def withdraw_take(actor: Actor, listing: Listing) -> None:
    """Withdraw one's take from a one-way listing."""
    participant = entry.enter(actor, listing.round, [Method.LISTING], exclusive=True)
    own = listing.bids.filter(participant=participant, is_take=True)
    takes = entry.end_bids(listing.round, own, BidStatus.WITHDRAWN)
    if not takes:
        raise Refusal("nothing_to_withdraw", _("You have nothing open to withdraw."))
    audit.record(actor, gettext_noop("Take withdrawn"), takes[0], listing=listing.pk)


def offered(listing: Listing) -> dict[Slot, Bid]:
    """The listing's lines that can still be taken."""
    lines = listing.bids.filter(is_take=False, status=BidStatus.STANDING, left_wh__gt=0)
    return {line.slot: line for line in lines.order_by("slot_key")}


def _rule(round: Round) -> Article:
    return METHOD_BASIS[round.method].under(round.market.rulebook)


def _require_listing_time(actor: Actor, round: Round) -> None:
    if round.listing_closes_at and actor.now >= round.listing_closes_at:
        message = _("Listings could be posted and withdrawn until %(time)s.")
        raise Refusal(
            "listing_closed", message, article=_rule(round), time=format_instant(round.listing_closes_at)
        )


def _take_lines(
    round: Round, side: Side, offers: Mapping[Slot, Bid], volumes_wh: int | Mapping[Slot, int]
) -> list[Line]:
    def require_within(volume_wh: int, left_wh: int) -> None:
        if volume_wh > left_wh:
            message = _("Only %(left)s MWh of this listing can be taken.")
            raise Refusal("over_listing", message, article=_rule(round), left=format_mwh(left_wh))

    if isinstance(volumes_wh, int):
        gate.require_volume(round, volumes_wh, "mwh")
        left_wh = [offer.left_wh for offer in offers.values()]
        require_within(volumes_wh, sum(left_wh))
        parts_wh = split(volumes_wh, left_wh, round.parameters[VOLUME_TICK])
        volumes_wh = {slot: part for slot, part in zip(offers, parts_wh, strict=True) if part}
    elif round.as_curves:
        message = _("This listing is a curve: enter one total, and it is taken in the listed shape.")
        raise Refusal("curve_only", message, article=_rule(round))
    lines = []
    for slot, volume_wh in volumes_wh.items():
        offer = offers.get(slot)
        lines.append(Line(slot, side, volume_wh, offer.price if offer else None))
        with lines[-1].at_fault():
            require_within(volume_wh, offer.left_wh if offer else 0)
    return lines


def surplus_offer(round: Round) -> dict[Slot, tuple[int, int]]:
    """The volume and price of each hour of surplus priority generation that can be listed."""
    blocks = surplus.monthly_offer(round.market, round.start_date)
    return {
        each.slot: (each.volume_wh, each.price)
        for each in blocks
        if each.volume_wh and each.price is not None
    }


def _as_surplus(round: Round, lines: Sequence[Line]) -> list[Line]:
    offer, priced = surplus_offer(round), []
    for line in lines:
        volume_wh, price = offer.get(line.slot, (0, None))
        with line.at_fault():
            if line.volume_wh > volume_wh:
                message = _("Up to %(volume)s MWh of surplus has an auction price and can be listed.")
                raise Refusal("over_surplus", message, article=chongqing(73), volume=format_mwh(volume_wh))
        priced.append(replace(line, price=price))
    return priced


def _at_market_price(round: Round, line: Line) -> Line:
    """The grid company lists volumes, and the auctions price them (Chongqing 69, 70)."""
    with line.at_fault():
        auctioned = Match.objects.filter(
            round__market=round.market,
            round__cycle=round.cycle,
            round__method__in=AUCTIONS,
            round__status__in=CLEARED,
            slot_key=line.slot.key,
        )
        price = mean_price(list(auctioned.values_list("volume_wh", "price")))
        if price is None and round.cycle not in YEARLY_CYCLES:
            message = _("No auction has priced this period, so the grid company cannot list it.")
            raise Refusal("no_auction_price", message, article=chongqing(70))
        return line if price is None else replace(line, price=price)
