"""Bilateral negotiation inside a round: trades, transfers and buy-backs, from proposal to agreement.

A proposal holds its proposer's limit from the start, and the other party's only once that party accepts.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.rules.articles import yunnan
from ejiaoyi.rules.parameters.limits import CROSS_PROVINCIAL
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.rules.units import format_mwh
from ejiaoyi.wholesale import agreements, bargaining, limits, offers, offsets
from ejiaoyi.wholesale.agreements import NEXT_STATUSES, UNANSWERED
from ejiaoyi.wholesale.companies import is_natural
from ejiaoyi.wholesale.curves import Curve, pack_curve, resize_curve, total_wh, within
from ejiaoyi.wholesale.deals import Deal
from ejiaoyi.wholesale.drafting import priced
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.models.proposals import Proposal, ProposalStatus
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.offers import Offer
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import gate

OFFSET_ROUNDS = (Product.TRANSFER, Product.BUY_BACK, Product.FUSED, Product.DIRECT)
_S = ProposalStatus


def agreed_deals(round: Round) -> list[Deal]:
    """What a bilateral round clears: every proposal that all its parties accepted in time."""
    agreed = round.proposals.filter(status=_S.AGREED).order_by("agreed_at", "pk")
    return [deal for proposal in agreed for deal in agreements.deals_of(proposal)]


@transaction.atomic
def propose(
    actor: Actor,
    round: Round,
    side: Side,
    counterparty: Participant,
    offer: Offer,
    replaces: Proposal | None = None,
) -> Proposal:
    """Offer a trade. Between two generators or two buyers it is a transfer, and the wrong way round a buy-back.

    With `replaces` it answers an open proposal, or takes an agreement's place once it is accepted.
    """
    bargaining.enter(actor, round)
    offers.require_offer(actor, round, offer)
    seller, buyer = (actor.own, counterparty) if side is Side.SELL else (counterparty, actor.own)
    proposal = Proposal(
        round=round, seller=seller, buyer=buyer, product=_product(actor, round, seller, buyer)
    )
    if replaces is not None:
        proposal.replaces = _take_place_of(actor, proposal, locked(replaces))
    return _submit(actor, proposal, offer)


def _product(actor: Actor, round: Round, seller: Participant, buyer: Participant) -> str:
    reversed_sides = [not is_natural(seller, Side.SELL), not is_natural(buyer, Side.BUY)]
    if any(reversed_sides):
        return Product.BUY_BACK if all(reversed_sides) else Product.TRANSFER
    if round.product in (Product.TRANSFER, Product.BUY_BACK):
        raise bargaining.refusal(
            actor, "offsets_only", _("This round takes only transfers and buy-backs."), "counterparty"
        )
    is_agency = buyer.kind == Kind.GRID and round.product == Product.DIRECT
    return Product.AGENCY if is_agency and not round.parameters[CROSS_PROVINCIAL] else round.product


def _take_place_of(actor: Actor, proposal: Proposal, old: Proposal) -> Proposal:
    same = all(
        getattr(old, name) == getattr(proposal, name) for name in ("round_id", "seller_id", "buyer_id")
    )
    if not same or old.source_id:
        raise bargaining.refusal(
            actor, "other_parties", _("New terms keep the round, the two parties and their sides.")
        )
    if old.status == _S.AGREED:
        return old
    bargaining.end(actor, old, _S.REPLACED, gettext_noop("Proposal replaced"))
    # An answer to new terms for an agreement is still about that agreement.
    return old.replaces if old.replaces and old.replaces.status == _S.AGREED else old


@transaction.atomic
def propose_offset(
    actor: Actor,
    round: Round,
    contract: WholesaleContract,
    transferee: Participant | None,
    volume_wh: int,
    price: int | None = None,
    *,
    start_date: date | None = None,
    end_date: date | None = None,
    note: str = "",
) -> Proposal:
    """Offer part of a contract, in its own shape, to `transferee`; or with None, back to its other party."""
    bargaining.enter(actor, round)
    contract, article = locked(contract), offsets.TRANSFERS.under(actor.rulebook)
    if actor.own.pk not in contract.parties.values():
        raise Forbidden("forbidden", _("Only a party to the contract can do this."))
    side, is_green = contract.side_of(actor.own.pk), contract.product == Product.GREEN
    other = contract.buyer if side is Side.SELL else contract.seller
    if transferee is None and (is_green or other is None):
        message = _("This contract cannot be bought back. Transfer it, or agree a change.")
        raise Refusal("no_buy_back", message, article=article)
    if transferee is not None:
        if transferee == other or not is_natural(transferee, side):
            message = _("A contract passes to a third party on the same side of the market.")
            raise Refusal("bad_transferee", message, article=article, field="counterparty")
        if is_green and contract.route and transferee.area != actor.own.area:
            message = _("A green contract keeps its path, so it passes only within the same province.")
            raise Refusal("bad_transferee", message, article=article, field="counterparty")
    if is_green and round.product != Product.TRANSFER:
        raise Refusal(
            "transfer_round_needed",
            _("Green contracts pass in a transfer round."),
            article=article,
            field="round",
        )
    span = (max(start_date or date.min, round.start_date), min(end_date or date.max, round.end_date))
    left = within(offsets.left_to_pass_on(contract, side), *span)
    if volume_wh > total_wh(left):
        raise Refusal(
            "over_contract",
            _("The contract has %(left_mwh)s MWh left to pass on in this period, not %(mwh)s MWh."),
            article=article,
            field="mwh",
            left_mwh=format_mwh(total_wh(left)),
            mwh=format_mwh(volume_wh),
        )
    gate.require_volume(round, volume_wh, "mwh")
    taker = transferee or other
    seller, buyer = (taker, actor.own) if side is Side.SELL else (actor.own, taker)
    product = Product.TRANSFER if transferee else Product.BUY_BACK
    proposal = Proposal(round=round, seller=seller, buyer=buyer, product=product, source=contract)
    offer = Offer(resize_curve(left, volume_wh), priced(list(left), price or 0), note=note)
    if is_green:
        rows = [row for row in contract.current_months() if row.month in left]
        proposal.consenter = other
        offer = replace(
            offer,
            prices={row.month: row.prices for row in rows},
            environmental_price=rows[0].environmental_price,
        )
    elif price is None and not offsets.price_is_set(round, product):
        raise Refusal("price_needed", _("Enter the price that you propose."), article=article, field="price")
    return _submit(actor, proposal, offer)


def _submit(actor: Actor, proposal: Proposal, offer: Offer) -> Proposal:
    round, seller, buyer = proposal.round, proposal.seller, proposal.buyer
    is_green = proposal.product == Product.GREEN or bargaining.is_green_transfer(proposal)
    offers.require_pair(actor, round, seller, buyer, is_green=is_green)
    require_may_trade(actor, *limits.lock_limits([seller.pk, buyer.pk]).values())
    volumes = {month: values for month, values in sorted(offer.volumes.items()) if values.any()}
    prices = offer.prices
    if proposal.product in (Product.TRANSFER, Product.BUY_BACK):
        prices = _offset_prices(actor, proposal, volumes, offer)
    else:
        offers.require_prices(round, volumes, prices)
        if round.parameters[CROSS_PROVINCIAL]:
            proposal.route = gate.route_between(round, seller.area, buyer.area)
    days = [
        month.replace(day=int(row) + 1)
        for month in volumes
        for row in np.flatnonzero(volumes[month].any(axis=1))
    ]
    proposal.start_date, proposal.end_date = days[0], days[-1] + timedelta(1)
    proposal.market, proposal.proposer, proposal.proposed_at = actor.market, actor.own, actor.now
    proposal.volume_wh, proposal.note = total_wh(volumes), offer.note
    proposal.packed_volumes = pack_curve(volumes, proposal.start_date, proposal.end_date)
    proposal.packed_prices = pack_curve(prices, proposal.start_date, proposal.end_date)
    proposal.environmental_price, proposal.shortfall_price = (
        offer.environmental_price or 0,
        offer.shortfall_price,
    )
    proposal.index_link = offers.bounded(round, offer.index_link)
    proposal.interruption_kw = offer.interruption_kw or round.interruption_kw
    proposal.interruption_conditions = offer.interruption_conditions or round.interruption_conditions
    proposal.save()
    for side in bargaining.held_sides(proposal):
        bargaining.reserve(actor, proposal, side)
    audit.record(actor, gettext_noop("Proposal made"), proposal)
    message = gettext_noop("%(name)s proposes %(mwh)s MWh in %(round)s. Answer before the round closes.")
    mwh = format_mwh(proposal.volume_wh)
    inbox.notify(actor, proposal.addressee, message, subject=proposal, name=actor.own, mwh=mwh, round=round)
    return proposal


def _offset_prices(actor: Actor, proposal: Proposal, volumes: Curve, offer: Offer) -> Curve:
    """The prices of a transfer or a buy-back, once its parties are found to be permitted."""
    round, seller, buyer = proposal.round, proposal.seller, proposal.buyer
    if round.product not in OFFSET_ROUNDS:
        raise bargaining.refusal(
            actor, "no_offsets", _("This round takes no transfers or buy-backs."), "counterparty"
        )
    generates = buyer == actor.own if proposal.source else not is_natural(buyer, Side.BUY)
    side, transferor, transferee = (Side.SELL, buyer, seller) if generates else (Side.BUY, seller, buyer)
    if proposal.product == Product.TRANSFER:
        offsets.require_transfer(round, transferor, transferee, side)
    if bargaining.is_green_transfer(proposal):
        return offer.prices
    if not offsets.price_is_set(round, proposal.product):
        offers.require_prices(round, volumes, offer.prices)
        return offer.prices
    if offer.index_link:
        raise Refusal(
            "price_is_set", _("The rules set this price, so it cannot follow an index."), article=yunnan(87)
        )
    return offsets.set_prices(actor, round, proposal.product, transferor, side, list(volumes))


def awaited_party(proposal: Proposal) -> Participant | None:
    """Whose answer the proposal is waiting for."""
    return {_S.PROPOSED.value: proposal.addressee, _S.AWAITING_CONSENT.value: proposal.consenter}.get(
        proposal.status
    )


def awaiting(participant: Participant) -> Q:
    """`awaited_party` as a filter."""
    addressed = (Q(seller=participant) | Q(buyer=participant)) & ~Q(proposer=participant)
    return Q(addressed, status=_S.PROPOSED) | Q(consenter=participant, status=_S.AWAITING_CONSENT)


def _lock_for_answer(actor: Actor, proposal: Proposal) -> Proposal:
    proposal = locked(proposal)
    awaited = awaited_party(proposal)
    if awaited is None or not actor.acts_for(awaited.pk):
        message = _("This proposal is not waiting for your answer. Its status is “%(status)s”.")
        raise Refusal("not_awaited", message, status=proposal.get_status_display())
    return proposal


def _tell_others(actor: Actor, proposal: Proposal, message: str) -> None:
    parties = {proposal.seller_id, proposal.buyer_id}
    if proposal.consenter_id and proposal.status in (_S.AWAITING_CONSENT, _S.AGREED):
        parties.add(proposal.consenter_id)
    others = sorted(pk for pk in parties if not actor.acts_for(pk))
    inbox.notify(actor, others, message, subject=proposal, number=proposal, name=actor.participant or "")


@transaction.atomic
def accept(actor: Actor, proposal: Proposal) -> Proposal:
    """Agree as the addressee; or, for a green transfer, consent as the contract's other party."""
    bargaining.enter(actor, proposal.round)
    proposal = _lock_for_answer(actor, proposal)
    if not (bargaining.is_green_transfer(proposal) or offsets.price_is_set(proposal.round, proposal.product)):
        # The exchange may have narrowed the round's price limits since the proposal was made.
        offers.require_prices(proposal.round, proposal.volumes, proposal.prices)
    agreement = locked(proposal.replaces) if proposal.replaces and proposal.replaces.agreed_at else None
    require_may_trade(actor, *limits.lock_limits([proposal.seller_id, proposal.buyer_id]).values())
    if agreement:
        bargaining.end(actor, agreement, _S.REPLACED, gettext_noop("Proposal replaced"))
    for side in sorted(set(Side) - set(bargaining.held_sides(proposal))):
        bargaining.reserve(actor, proposal, side)
    if proposal.consenter_id and proposal.status == _S.PROPOSED:
        audit.change_status(
            actor, gettext_noop("Proposal accepted"), proposal, _S.AWAITING_CONSENT, NEXT_STATUSES
        )
        _tell_others(
            actor,
            proposal,
            gettext_noop("Green transfer %(number)s awaits the consent of the contract's other party."),
        )
    else:
        audit.change_status(actor, gettext_noop("Proposal accepted"), proposal, _S.AGREED, NEXT_STATUSES)
        proposal.agreed_at = actor.now
        proposal.save(update_fields=["agreed_at"])
        _tell_others(actor, proposal, gettext_noop("%(name)s has accepted proposal %(number)s."))
    return proposal


@transaction.atomic
def decline(actor: Actor, proposal: Proposal, reason: str = "") -> Proposal:
    bargaining.enter(actor, proposal.round)
    proposal = _lock_for_answer(actor, proposal)
    bargaining.end(actor, proposal, _S.DECLINED, gettext_noop("Proposal declined"), reason)
    _tell_others(actor, proposal, gettext_noop("%(name)s has declined proposal %(number)s."))
    return proposal


@transaction.atomic
def withdraw(actor: Actor, proposal: Proposal) -> Proposal:
    bargaining.enter(actor, proposal.round)
    proposal = locked(proposal)
    if not actor.acts_for(proposal.proposer_id):
        raise Forbidden("forbidden", _("Only the proposer can withdraw a proposal."))
    bargaining.end(actor, proposal, _S.WITHDRAWN, gettext_noop("Proposal withdrawn"))
    _tell_others(actor, proposal, gettext_noop("%(name)s has withdrawn proposal %(number)s."))
    return proposal


def lapse_due(actor: Actor) -> None:
    """End what nobody answered before its round closed, and everything in a cancelled round."""
    closed = Q(status__in=UNANSWERED, round__closes_at__lte=actor.now) & ~Q(round__status=RoundStatus.PAUSED)
    due = closed | Q(status__in=agreements.LIVE, round__status=RoundStatus.CANCELLED)
    for proposal in Proposal.objects.filter(due, market=actor.market):
        lapse(actor, proposal)


@transaction.atomic
def lapse(actor: Actor, proposal: Proposal) -> None:
    gate.lock_round(proposal.round, shared=True)
    was, proposal = proposal.status, locked(proposal)
    if proposal.status != was:
        return
    if proposal.round.status in (RoundStatus.OPEN, RoundStatus.PAUSED):
        bargaining.end(actor, proposal, _S.LAPSED, gettext_noop("Proposal lapsed"))
    else:
        # Clearing has already cut the round's holds down to its agreements.
        audit.change_status(actor, gettext_noop("Proposal lapsed"), proposal, _S.LAPSED, NEXT_STATUSES)
    _tell_others(actor, proposal, gettext_noop("Proposal %(number)s has lapsed."))
