"""What a participant's leaving the market means for its wholesale contracts."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.wholesale import booking, negotiation, publication, queries
from ejiaoyi.wholesale.agreements import LIVE
from ejiaoyi.wholesale.curves import Curve, Profile, empty_month, resize, unpack
from ejiaoyi.wholesale.models.contracts import Cause, DeliveryMonth, WholesaleContract
from ejiaoyi.wholesale.models.positions import Hold, Position
from ejiaoyi.wholesale.models.proposals import Proposal
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.slots import Block, Side, slots_between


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
        rows = [row for row in contract.current_months() if row.month >= month]
        months = {row.month: empty_month(row.month) for row in rows}
        booking.revise(actor, contract, Cause.ENDED, months)
        if contract.round and len(contract.parties) == 1:
            _shrink_pool(actor, contract.round, participant, contract.side_of(participant.pk), rows)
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


def _shrink_pool(
    actor: Actor, round: Round, leaver: Participant, side: Side, lost: Sequence[DeliveryMonth]
) -> None:
    """The pool's other side loses the same volume pro rata, by period and price, so that the pool balances."""
    opposite = round.contracts.filter(**{"seller" if side is Side.SELL else "buyer": None})
    contracts = list(opposite.order_by("pk").select_for_update(no_key=True))
    calendar, block = Profile(actor.working_days), Block(round.block)
    revised: dict[WholesaleContract, Curve] = defaultdict(dict)
    for gone in lost:
        current = DeliveryMonth.objects.filter(contract__in=contracts, month=gone.month, is_current=True)
        left = {row: row.volumes_wh.copy() for row in current.select_related("contract").order_by("contract")}
        span = max(gone.month, round.start_date), min(add_months(gone.month, 1), round.end_date)
        for slot in slots_between(*span, block):
            [(_month, cells)] = calendar.cells(slot)
            rows = [row for row in left if np.array_equal(row.prices[cells], gone.prices[cells])]
            held = np.array([left[row][cells] for row in rows], np.int64)
            if held.any():
                kept_wh = max(int(held.sum() - gone.volumes_wh[cells].sum()), 0)
                for row, kept in zip(rows, resize(held, kept_wh), strict=True):
                    left[row][cells] = kept
        for row in (row for row, values in left.items() if values.sum() < row.volume_wh):
            revised[row.contract][row.month] = left[row]
    message = gettext_noop(
        "%(name)s has left the market. Pool contract %(number)s shrinks by its share of that."
    )
    for contract, volumes in revised.items():
        booking.revise(actor, contract, Cause.POOL_SHRANK, volumes)
        parties = list(contract.parties.values())
        inbox.notify(actor, parties, message, subject=contract, name=leaver, number=contract)
