"""Continuous trading. The book lives in the database and is matched under its period's lock.

Each order rebuilds the part of the book that it can reach, so any web process can take it and a restart
loses nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q, Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Membership, Participant
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.rules.parameters.trading import CANCEL_ALL_AT_ONCE, DECLARED_TOTAL, SAME_TIME, TRADE_PRICE
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh
from ejiaoyi.wholesale.clearing.book import Book, CrossBorderBook, Order, TradePrice
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import Bid, BidStatus, DeclaredTotal
from ejiaoyi.wholesale.models.results import Match
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import entry, gate, ties
from ejiaoyi.wholesale.trading.entry import Line
from ejiaoyi.wholesale.trading.matching import match_of


@transaction.atomic
def place_orders(actor: Actor, round: Round, lines: Sequence[Line]) -> list[Bid]:
    """Enter orders, all or none, and match each at once. `left_wh` of each is what now rests."""
    if round.paths:
        ties.lock_ties(actor)
    only_slot = lines[0].slot if len(lines) == 1 else None
    participant = entry.enter(actor, round, [Method.CONTINUOUS], exclusive=True, book=only_slot)
    entry.admit(actor, round, participant, lines, priced=True)
    _require_declared_total(round, participant, lines)
    entry.reserve(actor, round, participant, lines)
    bids = [entry.as_bid(actor, round, line) for line in lines]
    for bid in bids:
        _match(actor, round, bid)
    audit.record(actor, gettext_noop("Orders placed"), bids[0], round=round.pk, count=len(bids))
    return bids


@transaction.atomic
def cancel_orders(actor: Actor, round: Round, order: Bid | None = None) -> list[Bid]:
    """Cancel what is open of one order, or of all the participant's. The direction stays fixed."""
    participant = entry.enter(
        actor, round, [Method.CONTINUOUS], exclusive=True, book=order.slot if order else None
    )
    own = round.bids.filter(participant=participant)
    if order and round.parameters[CANCEL_ALL_AT_ONCE]:
        message = _("In this market open orders can only be cancelled all together.")
        raise Refusal("cancel_all_only", message, article=round.parameters.article(CANCEL_ALL_AT_ONCE))
    ended = entry.end_bids(round, own.filter(pk=order.pk) if order else own, BidStatus.WITHDRAWN)
    if not ended:
        message = _("Nothing is open to cancel: it has been filled or cancelled already.")
        raise Refusal("order_not_open", message, article=round.parameters.article(TRADE_PRICE))
    audit.record(actor, gettext_noop("Orders cancelled"), ended[0], round=round.pk, count=len(ended))
    return ended


@transaction.atomic
def declare_total(actor: Actor, round: Round, volume_wh: int) -> DeclaredTotal:
    """State the most that the participant will trade. It is fixed from its first order."""
    actor.require(access.traders())
    require_may_trade(actor, actor.own)
    gate.lock_round(round)
    if not can_declare(actor, round):
        message = _("A total is declared before your first order, in a continuous round that asks for one.")
        raise Refusal("total_fixed", message, article=round.parameters.article(DECLARED_TOTAL))
    gate.require_volume(round, volume_wh, "mwh")
    total, _created = round.declared_totals.update_or_create(
        participant=actor.own, defaults={"volume_wh": volume_wh}
    )
    audit.record(actor, gettext_noop("Total volume declared"), total, volume_wh=volume_wh)
    return total


def can_declare(actor: Actor, round: Round) -> bool:
    return (
        round.method == Method.CONTINUOUS
        and round.parameters[DECLARED_TOTAL]
        and round.status in (RoundStatus.ANNOUNCED, RoundStatus.OPEN)
        and actor.now < round.closes_at
        and not round.bids.filter(participant=actor.participant).exists()
    )


class Declared(NamedTuple):
    total_wh: int
    left_wh: int


def declared(round: Round, participant: Participant | None) -> Declared | None:
    """The participant's declared total, if any, and what its orders have left of it."""
    total = round.declared_totals.filter(participant=participant).first()
    if total is None:
        return None
    sums = round.bids.filter(participant=participant).aggregate(
        ordered=Sum("volume_wh", default=0),
        ended=Sum("left_wh", filter=~Q(status=BidStatus.STANDING), default=0),
    )
    return Declared(total.volume_wh, total.volume_wh - sums["ordered"] + sums["ended"])


def _require_declared_total(round: Round, participant: Participant, lines: Sequence[Line]) -> None:
    if not round.parameters[DECLARED_TOTAL]:
        return
    article = round.parameters.article(DECLARED_TOTAL)
    total = declared(round, participant)
    if total is None:
        raise Refusal(
            "total_not_declared", _("Declare your total volume for this round first."), article=article
        )
    if sum(line.volume_wh for line in lines) > total.left_wh:
        raise Refusal(
            "over_declared_total",
            _("You declared %(total)s MWh for this round, of which %(room)s MWh is left."),
            article=article,
            total=format_mwh(total.total_wh),
            room=format_mwh(total.left_wh),
        )


def _match(actor: Actor, round: Round, bid: Bid) -> None:
    trade_price = TradePrice(round.parameters[TRADE_PRICE])
    reachable = entry.open_bids(round).filter(slot_key=bid.slot_key, side=Side(bid.side).opposite)
    if not round.paths:
        reachable = reachable.filter(Q(price__lte=bid.price) if bid.is_buy else Q(price__gte=bid.price))
    resting = {other.pk: other for other in reachable.select_related("participant").order_by("pk")}
    barred = [pk for pk, other in resting.items() if is_barred(other.participant)]
    for other in entry.end_bids(round, round.bids.filter(pk__in=barred), BidStatus.VOID):
        del resting[other.pk]
    book = Book(trade_price)
    if round.paths:
        bid.tie_room_wh = ties.tie_room(actor, round, [bid.slot])[bid.slot]
        book = CrossBorderBook(trade_price, round.paths, bid.tie_room_wh)
    bid.save()
    book.restore(_order(round, other) for other in resting.values())
    trades = book.submit(_order(round, bid))
    if not trades:
        return
    known: dict[object, Bid] = {each.pk: each for each in (bid, *resting.values())}
    matches, filled = [], set()
    for trade in trades:
        buy, sell = known[trade.buy.id], known[trade.sell.id]
        buy.left_wh, sell.left_wh = trade.buy.left_wh, trade.sell.left_wh
        filled |= {buy, sell}
        matches.append(match_of(round, buy, sell, trade.volume_wh, trade.price, trade.path))
    Bid.objects.bulk_update(filled, ["left_wh"])
    Match.objects.bulk_create(matches)


def is_barred(participant: Participant) -> bool:
    return participant.is_suspended or participant.status != Membership.ACTIVE


def _order(round: Round, bid: Bid) -> Order:
    moment = int(bid.placed_at.timestamp()) // round.parameters[SAME_TIME]
    # Directions were checked on entry, where storage may have been allowed both.
    return Order(
        bid.pk, (bid.participant_id, bid.side), bid.is_buy, bid.left_wh, bid.price or 0, moment, bid.area
    )
