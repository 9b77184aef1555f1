"""Agreed proposals on their way through a round's security check to their contracts."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.wholesale import booking
from ejiaoyi.wholesale.booking import Draft
from ejiaoyi.wholesale.curves import Curve, Profile, average_price, combine, empty_month, resize
from ejiaoyi.wholesale.deals import Deal
from ejiaoyi.wholesale.deliveries import delivered
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES, Product
from ejiaoyi.wholesale.models.contracts import Cause, WholesaleContract
from ejiaoyi.wholesale.models.proposals import Proposal, ProposalStatus
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Block, Side, Slot, slots_between

_S = ProposalStatus
UNANSWERED = (_S.PROPOSED, _S.AWAITING_CONSENT)
LIVE = (*UNANSWERED, _S.AGREED)
NEXT_STATUSES = {
    _S.PROPOSED: {_S.AGREED, _S.AWAITING_CONSENT, _S.DECLINED, _S.WITHDRAWN, _S.REPLACED, _S.LAPSED},
    _S.AWAITING_CONSENT: {_S.AGREED, _S.DECLINED, _S.WITHDRAWN, _S.LAPSED},
    _S.AGREED: {_S.CONCLUDED, _S.CURTAILED, _S.REPLACED, _S.LAPSED},
}
_CALENDAR = Profile()


def curve_at(proposal: Proposal, side: Side) -> Curve:
    """The proposal's volumes at one party's own end."""
    if side is Side.BUY and (route := proposal.route):
        return {month: delivered(values, route) for month, values in proposal.volumes.items()}
    return proposal.volumes


def slot_volumes(proposal: Proposal, side: Side = Side.SELL) -> dict[Slot, int]:
    """A proposal at one party's end, by hour: of each day within a month, and of each month otherwise."""
    curve, round = curve_at(proposal, side), proposal.round
    block = Block.DAY if round.cycle in INTRA_MONTH_CYCLES else Block.MONTH
    slots = slots_between(round.start_date, round.end_date, block)
    return {slot: volume_wh for slot in slots if (volume_wh := _CALENDAR.sum_over(curve, slot))}


def deals_of(proposal: Proposal) -> Iterator[Deal]:
    volumes, prices, route = proposal.volumes, proposal.prices, proposal.route
    for slot, volume_wh in slot_volumes(proposal).items():
        [(month, cells)] = _CALENDAR.cells(slot)
        yield Deal(
            slot,
            proposal.seller_id,
            proposal.buyer_id,
            volume_wh,
            average_price(volumes[month][cells], prices[month][cells]) or 0,
            proposal.environmental_price,
            route,
            proposal_id=proposal.pk,
            agreed_at=proposal.agreed_at,
        )


def lock_agreed(round: Round) -> list[Proposal]:
    """The round's agreed proposals, locked together with the contracts that they transfer."""
    proposals = list(round.proposals.filter(status=_S.AGREED).order_by("pk").select_for_update(no_key=True))
    sources = WholesaleContract.objects.filter(pk__in=[each.source_id for each in proposals])
    list(sources.order_by("pk").select_for_update(no_key=True).values_list("pk"))
    return proposals


def drafts_of(actor: Actor, proposals: Sequence[Proposal], deals: Iterable[Deal]) -> dict[int, Draft]:
    """By proposal, the contract for what the security check has left of it."""
    left: dict[int | None, Counter[Slot]] = defaultdict(Counter)
    for deal in deals:
        left[deal.proposal_id][deal.slot] += deal.volume_wh
    drafts = {}
    for proposal in (each for each in proposals if left[each.pk]):
        volumes = _curtailed(proposal.volumes, left[proposal.pk])
        contract = WholesaleContract(
            round=proposal.round,
            cycle=proposal.round.cycle,
            method=proposal.round.method,
            seller_id=proposal.seller_id,
            buyer_id=proposal.buyer_id,
            source=proposal.source,
        )
        contract.copy_terms(proposal)
        draft = Draft(
            contract, volumes, proposal.prices, dict.fromkeys(volumes, proposal.environmental_price)
        )
        if proposal.source and proposal.source.product == Product.GREEN:
            _step_in(actor, proposal, proposal.source, draft)
        drafts[proposal.pk] = draft
    return drafts


def _curtailed(curve: Curve, volumes: Mapping[Slot, int]) -> Curve:
    result: Curve = {}
    for slot, volume_wh in volumes.items():
        [(month, cells)] = _CALENDAR.cells(slot)
        result.setdefault(month, empty_month(month))[cells] = resize(curve[month][cells], volume_wh)
    return result


def transferor_side(proposal: Proposal, source: WholesaleContract) -> Side:
    """The side that the transferor has in the contract that it transfers."""
    return source.side_of(proposal.proposer_id)


def _step_in(actor: Actor, proposal: Proposal, source: WholesaleContract, draft: Draft) -> None:
    """Put the transferee in the transferor's place, so that green power stays traceable from plant to user."""
    side, contract = transferor_side(proposal, source), draft.contract
    rows = {row.month: row for row in source.current_months() if row.month in draft.volumes}
    draft.volumes = {month: np.minimum(draft.volumes[month], row.volumes_wh) for month, row in rows.items()}
    remaining = combine((1, {month: row.volumes_wh for month, row in rows.items()}), (-1, draft.volumes))
    booking.revise(actor, source, Cause.TRANSFERRED, remaining, reason=str(proposal))
    contract.copy_terms(source)
    contract.start_date, contract.end_date, contract.cycle = (
        proposal.start_date,
        proposal.end_date,
        source.cycle,
    )
    if side is Side.SELL:
        contract.buyer_id = source.buyer_id
    else:
        contract.seller_id = source.seller_id
    for month, row in rows.items():
        draft.prices[month], draft.environmental_prices[month] = row.prices, row.environmental_price
        draft.holders[side.opposite, month] = dict(row.users if side is Side.SELL else row.projects)


def close(actor: Actor, proposals: Iterable[Proposal], contracts: Mapping[int, WholesaleContract]) -> None:
    for proposal in proposals:
        if proposal.pk in contracts:
            Proposal.objects.filter(pk=proposal.pk).update(contract=contracts[proposal.pk])
            audit.change_status(
                actor, gettext_noop("Contract concluded"), proposal, _S.CONCLUDED, NEXT_STATUSES
            )
        else:
            audit.change_status(
                actor, gettext_noop("Curtailed in full"), proposal, _S.CURTAILED, NEXT_STATUSES
            )
            message = gettext_noop("Agreement %(number)s was curtailed in full, and makes no contract.")
            inbox.notify(
                actor, [proposal.seller_id, proposal.buyer_id], message, subject=proposal, number=proposal
            )
