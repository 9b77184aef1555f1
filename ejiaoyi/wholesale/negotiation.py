"""Bilateral negotiation."""

from ejiaoyi.wholesale import agreements
from ejiaoyi.wholesale.deals import Deal
from ejiaoyi.wholesale.models.proposals import ProposalStatus
from ejiaoyi.wholesale.models.rounds import Round


def agreed_deals(round: Round) -> list[Deal]:
    """What a bilateral round clears: every proposal that all its parties accepted in time."""
    agreed = round.proposals.filter(status=ProposalStatus.AGREED).order_by("agreed_at", "pk")
    return [deal for proposal in agreed for deal in agreements.deals_of(proposal)]
