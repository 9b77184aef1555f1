"""The limit on green volume that a retailer or an aggregator must be able to trace."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from ejiaoyi.accounts.models.participants import BONDED_KINDS, Kind
from ejiaoyi.rules.parameters.contracts import GREEN_TIED_AT_BIDDING
from ejiaoyi.wholesale import baselines, green
from ejiaoyi.wholesale.companies import is_natural
from ejiaoyi.wholesale.curves import ALL_DAY, Curve, combine, month_slot
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.limits.allowances import Allowance
from ejiaoyi.wholesale.limits.exposure import open_holds
from ejiaoyi.wholesale.limits.inquiry import Inquiry
from ejiaoyi.wholesale.models.proposals import Proposal, ProposalStatus
from ejiaoyi.wholesale.slots import Slot


def green_ties(inquiry: Inquiry) -> Iterator[Allowance]:
    """A retailer or an aggregator bids no more green volume than it can tie to users or projects."""
    participant, side, round = inquiry.participant, inquiry.side, inquiry.occasion.round
    if round is None or inquiry.occasion.product != Product.GREEN or participant.kind not in BONDED_KINDS:
        return
    if not inquiry.parameters[GREEN_TIED_AT_BIDDING] or not is_natural(participant, side):
        return
    label, article = (
        _("Green volume tied to users or projects"),
        green.TIE_BASIS[side].under(inquiry.actor.rulebook),
    )
    if ties := green.declared(round, participant.pk, side):
        holds = open_holds(with_sealed=inquiry.with_sealed)
        hold = holds.filter(round=round, participant=participant, side=side).first()
        slot, bid_wh = (
            Slot(round.start_date, round.end_date, ALL_DAY),
            sum(hold.slots.values()) if hold else 0,
        )
        yield Allowance("green_ties", label, article, slot, sum(ties.values()), bid_wh)
        return
    used = combine((1, inquiry.exposure.green_wh), (1, inquiry.exposure.green_bid), *_taken_over(inquiry))
    for month in inquiry.months:
        weight = sum(green.weights_for(None, participant, side, month).values())
        if participant.kind == Kind.RETAILER:
            yield inquiry.allowance("green_ties", label, article, month_slot(month), weight, used)
        else:
            limit_wh = baselines.full_load_wh(weight, month)
            yield inquiry.allowance("green_ties", label, article, month_slot(month), limit_wh)


def _taken_over(inquiry: Inquiry) -> list[tuple[int, Curve]]:
    """Green transfers that the company has accepted, and that are not contracts yet."""
    ids = inquiry.company.ids
    accepted = Proposal.objects.filter(
        buyer__in=ids,
        source__product=Product.GREEN,
        status__in=(ProposalStatus.AWAITING_CONSENT, ProposalStatus.AGREED),
    )
    return [(1, proposal.volumes) for proposal in accepted.exclude(proposer__in=ids)]
