"""What making and answering a proposal share: the round's gate, and the limits that a proposal holds."""

from django.utils.translation import gettext as _

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.rules.articles import yunnan
from ejiaoyi.rules.parameters.contracts import ONE_ROLE_IN_TRANSFERS
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale import agreements, limits
from ejiaoyi.wholesale.agreements import NEXT_STATUSES
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.methods import METHOD_BASIS, Method
from ejiaoyi.wholesale.models.proposals import Proposal, ProposalStatus
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import gate

NEGOTIATORS = access.traders()
_S = ProposalStatus


def refusal(actor: Actor, code: str, message: str, field: str | None = None) -> Refusal:
    return Refusal(code, message, article=METHOD_BASIS[Method.BILATERAL].under(actor.rulebook), field=field)


def enter(actor: Actor, round: Round) -> None:
    actor.require(NEGOTIATORS)
    gate.require_open(actor, round)
    if round.method != Method.BILATERAL:
        raise refusal(actor, "not_bilateral", _("This round does not trade by negotiation."))


def is_green_transfer(proposal: Proposal) -> bool:
    return proposal.source is not None and proposal.source.product == Product.GREEN


def held_sides(proposal: Proposal) -> list[Side]:
    """Whose limit the proposal holds. New terms for an agreement hold nothing until they take its place."""
    if proposal.status != _S.PROPOSED:
        return list(Side)
    return [] if proposal.replaces and proposal.replaces.agreed_at else [proposal.proposer_side]


def reserve(actor: Actor, proposal: Proposal, side: Side) -> None:
    round, party = proposal.round, proposal.party(side)
    is_exclusive = round.product == Product.TRANSFER and round.parameters[ONE_ROLE_IN_TRANSFERS]
    if is_exclusive and round.holds.filter(participant=party, side=side.opposite).exists():
        message = _("In this round %(name)s either gives contracts or takes them, not both.")
        raise Refusal("one_role", message, article=yunnan(44), name=party)
    volumes = agreements.slot_volumes(proposal, side)
    try:
        limits.require_peaks(actor, party, round, side, volumes, agreements.curve_at(proposal, side))
        limits.reserve(actor, party, round, side, volumes, green_transfer=is_green_transfer(proposal))
    except Refusal as cause:
        if actor.acts_for(party.pk):
            raise
        # The other party's position is its own secret.
        message = _("%(name)s no longer has room for these terms.")
        raise Refusal(cause.code, message, article=cause.article, name=party) from None


def end(actor: Actor, proposal: Proposal, status: ProposalStatus, action: str, reason: str = "") -> None:
    held = held_sides(proposal)
    audit.change_status(actor, action, proposal, status, NEXT_STATUSES, reason=reason)
    limits.lock_limits([proposal.seller_id, proposal.buyer_id])
    for side in held:
        limits.release(proposal.party(side).pk, proposal.round, side, agreements.slot_volumes(proposal, side))
