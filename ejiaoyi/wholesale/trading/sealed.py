"""Bidding in a call auction. Bids stay sealed until clearing, and the last valid one counts."""

from collections.abc import Collection, Sequence

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant, Source
from ejiaoyi.rules.parameters.trading import BID_LADDERS, MOST_STEPS
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale.clearing.ladders import require_ladder, step_range
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES
from ejiaoyi.wholesale.methods import AUCTIONS
from ejiaoyi.wholesale.models.bids import Bid, BidStatus
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import entry
from ejiaoyi.wholesale.trading.entry import Line


@transaction.atomic
def submit_bids(
    actor: Actor,
    round: Round,
    lines: Sequence[Line],
    *,
    slots: Collection[Slot] | None = None,
    side: Side | None = None,
    agency_unit: str = "",
) -> list[Bid]:
    """Replace the participant's bids with `lines`: all of them, or only those in `slots` on `side`.

    A refusal leaves the earlier bids standing, and so do a grid company's bids for another `agency_unit`.
    """
    participant = entry.enter(actor, round, AUCTIONS)
    unit = entry.agency_unit_for(round, participant, Side.BUY, agency_unit)
    earlier = round.bids.filter(participant=participant, agency_unit__in={"", unit})
    if slots is not None:
        earlier = earlier.filter(slot_key__in={slot.key for slot in (*slots, *(line.slot for line in lines))})
    entry.end_bids(round, earlier.filter(side=side) if side else earlier, BidStatus.REPLACED)
    entry.admit(actor, round, participant, lines, priced=not entry.takes_prices(round, participant))
    _require_shapes(round, participant, lines)
    entry.reserve(actor, round, participant, lines)
    bids = Bid.objects.bulk_create([entry.as_bid(actor, round, line, agency_unit=unit) for line in lines])
    # The audit trail can be read before clearing, so it gets no figures.
    audit.record(actor, gettext_noop("Auction bids submitted"), bids[0], round=round.pk, count=len(bids))
    return bids


@transaction.atomic
def withdraw_bids(actor: Actor, round: Round) -> list[Bid]:
    """Withdraw all the participant's bids."""
    participant = entry.enter(actor, round, AUCTIONS)
    bids = entry.end_bids(round, round.bids.filter(participant=participant), BidStatus.WITHDRAWN)
    if not bids:
        raise Refusal("nothing_to_withdraw", _("You have nothing open to withdraw."))
    audit.record(actor, gettext_noop("Auction bids withdrawn"), bids[0], round=round.pk, count=len(bids))
    return bids


def ladder_steps(round: Round, participant: Participant) -> tuple[int, int] | None:
    """The fewest and most steps where the participant must bid a ladder; otherwise None."""
    exempt = round.cycle in INTRA_MONTH_CYCLES or entry.takes_prices(round, participant)
    if exempt or not round.is_auction or not round.parameters[BID_LADDERS]:
        return None
    return step_range(round.parameters, is_coal=participant.source == Source.COAL)


def _require_shapes(round: Round, participant: Participant, lines: Sequence[Line]) -> None:
    by_slot: dict[Slot, list[Line]] = {}
    for line in lines:
        by_slot.setdefault(line.slot, []).append(line)
    most = round.parameters[MOST_STEPS]
    needs_ladders = ladder_steps(round, participant) is not None
    for steps in by_slot.values():
        with steps[-1].at_fault():
            if len(steps) > most:
                message = _("A bid has at most %(most)s steps in one period.")
                raise Refusal(
                    "too_many_steps", message, article=round.parameters.article(MOST_STEPS), most=most
                )
            if needs_ladders:
                require_ladder(
                    [(step.volume_wh, step.price or 0) for step in steps],
                    round.parameters,
                    is_buy=steps[0].side is Side.BUY,
                    is_coal=participant.source == Source.COAL,
                )
