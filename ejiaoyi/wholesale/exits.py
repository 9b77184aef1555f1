"""What a participant's leaving the market means for its wholesale contracts."""

from datetime import date

from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.periods import format_month
from ejiaoyi.wholesale import booking, negotiation, publication, queries
from ejiaoyi.wholesale.agreements import LIVE
from ejiaoyi.wholesale.curves import empty_month, unpack
from ejiaoyi.wholesale.models.contracts import Cause
from ejiaoyi.wholesale.models.positions import Hold, Position
from ejiaoyi.wholesale.models.proposals import Proposal
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus


def commitments(participant: Participant, from_date: date, until_month: date = date.max) -> list[str]:
    """A sentence for each contract and round that binds the participant from a day.

    Contracts bind nothing once transfers and buy-backs have brought the position to zero in every hour.
    """
    first_month = from_date.replace(day=1)
    rows = Position.objects.filter(participant=participant, month__gte=first_month, month__lt=until_month)
    nets = ((row.month, unpack(row.packed_bought) - unpack(row.packed_sold)) for row in rows)
    is_open = any(net[from_date.day - 1 if month == first_month else 0 :].any() for month, net in nets)
    contracts = queries.running_contracts(participant.pk, participant.market, from_date) if is_open else []
    holds = Hold.objects.filter(
        participant=participant, round__end_date__gt=from_date, round__start_date__lt=until_month
    )
    rounds = Round.objects.filter(pk__in=holds.values("round")).exclude(status=RoundStatus.CANCELLED)
    return [
        *(
            _("Wholesale contract %(number)s still has energy to deliver.") % {"number": each}
            for each in contracts
        ),
        *(_("Bids in %(round)s are still open.") % {"round": each} for each in rounds),
    ]


def end_contracts(actor: Actor, participant: Participant, month: date) -> None:
    """From `month` its contracts deliver nothing, and the other parties have that room again."""
    parties = Q(seller=participant) | Q(buyer=participant)
    for proposal in Proposal.objects.filter(parties, status__in=LIVE):
        negotiation.lapse(actor, proposal)
    if not commitments(participant, month):
        return
    ended: set[date] = set()
    for running in queries.running_contracts(participant.pk, participant.market, month):
        contract = locked(running)
        months = {each: empty_month(each) for each in contract.volumes() if each >= month}
        booking.revise(actor, contract, Cause.ENDED, months)
        ended |= months.keys()
        message = gettext_noop(
            "%(name)s has left the market. Contract %(number)s delivers nothing from %(month)s."
        )
        recipients = list(contract.parties.values())
        inbox.notify(
            actor,
            recipients,
            message,
            subject=contract,
            name=participant,
            number=contract,
            month=format_month(month),
        )
    publication.publish_months(actor, ended)
