"""Tying green volume to the users and projects behind it (Qinghai 121–123, Chongqing 65, Yangtze 62)."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Kind, Membership, Participant
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.packages.terms import Product as RetailProduct
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze
from ejiaoyi.rules.periods import month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh
from ejiaoyi.wholesale.baselines import RENEWABLE
from ejiaoyi.wholesale.companies import FLOW_OF, company_of, represented_by
from ejiaoyi.wholesale.curves import split_volume
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.models.positions import GreenTie, Hold
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Side, spans

INTERMEDIARIES = access.traders(*BONDED_KINDS)
TIE_BASIS = {
    Side.BUY: Basis(qinghai(122), chongqing(65), yangtze(62)),
    Side.SELL: Basis(qinghai(123), chongqing(66), yangtze(63)),
}


def holders_of(participant: Participant, side: Side, month: date) -> list[Participant]:
    """Those to whom a retailer or an aggregator may tie green volume in a month."""
    home = company_of(participant).home
    if home is None and participant.kind == Kind.RETAILER:
        # Its retail contracts are kept by a provincial exchange that this installation does not run.
        users = participant.market.participants.filter(kind=Kind.USER, status=Membership.ACTIVE)
        return list(users.filter(area=participant.area).order_by("pk"))
    members = represented_by(home or participant, FLOW_OF[side], month)
    return [each for each in members if side is Side.BUY or each.source in RENEWABLE]


def declared(round: Round, participant_id: int, side: Side) -> dict[int, int]:
    ties = GreenTie.objects.filter(round=round, participant=participant_id, side=side)
    return dict(ties.order_by("holder").values_list("holder", "volume_wh"))


def weights_for(round: Round | None, participant: Participant, side: Side, month: date) -> dict[int, int]:
    """The declared ties; without any, green retail contracts or the capacity of aggregated resources."""
    if participant.kind not in BONDED_KINDS:
        return {}
    if round and (ties := declared(round, participant.pk, side)):
        return ties
    if participant.kind == Kind.AGGREGATOR:
        return {each.pk: each.capacity_kw for each in holders_of(participant, side, month)}
    green = ContractMonth.objects.filter(
        retailer=company_of(participant).home, month=month, product=RetailProduct.GREEN_POWER, volume_wh__gt=0
    )
    totals = green.values_list("user").annotate(total=Sum("volume_wh")).order_by("user")
    return {user_id: int(total_wh) for user_id, total_wh in totals}


def shares(weights: Mapping[int, int], volume_wh: int) -> list[list[int]]:
    """Pairs of a holder's id and its part of `volume_wh`, as a contract's month keeps them."""
    if not weights:
        return []
    return [list(pair) for pair in zip(weights, split_volume(volume_wh, list(weights.values())), strict=True)]


def eligible_holders(participant: Participant, side: Side, round: Round) -> list[Participant]:
    """Those whom the participant serves in every month of the round."""
    months = [month_of(start) for start, _end in spans(round.start_date, round.end_date)]
    served = Counter(holder for month in months for holder in holders_of(participant, side, month))
    return [holder for holder, count in served.items() if count == len(months)]


@transaction.atomic
def declare(actor: Actor, round: Round, side: Side, volumes_wh: Mapping[int, int]) -> None:
    """Say whose green volume, by participant id, the bids in a round are for. It replaces an earlier word."""
    actor.require(INTERMEDIARIES)
    article = TIE_BASIS[side].under(actor.rulebook)
    if round.product not in (Product.GREEN, Product.TRANSFER) or actor.now >= round.closes_at:
        message = _("Green volume is tied in a green or transfer round, until it closes.")
        raise Refusal("not_a_green_round", message, article=article)
    participant = lock_participants([actor.own.pk])[actor.own.pk]
    ties = {holder_id: volume_wh for holder_id, volume_wh in volumes_wh.items() if volume_wh > 0}
    if ties.keys() - {each.pk for each in eligible_holders(participant, side, round)}:
        message = _(
            "Volume can be tied only to users and projects that you serve for the round's whole period."
        )
        raise Refusal("not_your_holder", message, article=article)
    hold = Hold.objects.filter(round=round, participant=participant, side=side).first()
    if hold and sum(ties.values()) < (bid_wh := sum(hold.slots.values())):
        raise Refusal(
            "ties_below_bids",
            _("You have bid %(mwh)s MWh in this round, and all of it must stay tied."),
            article=article,
            mwh=format_mwh(bid_wh),
        )
    key = {"round": round, "participant": participant, "side": side}
    GreenTie.objects.filter(**key).delete()
    GreenTie.objects.bulk_create(GreenTie(**key, holder_id=pk, volume_wh=wh) for pk, wh in ties.items())
    audit.record(actor, gettext_noop("Green volume tied"), participant, round=round.pk, ties=ties)
