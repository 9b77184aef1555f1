"""Moving rounds along as the clock passes their times."""

from django.db.models import Q

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.wholesale.kinds import Cycle
from ejiaoyi.wholesale.models.rounds import RoundStatus
from ejiaoyi.wholesale.trading import closing, curtailing, gate, results


def advance_rounds(actor: Actor) -> None:
    """Open, close, publish and confirm whatever is due.

    A checked result waits for the operator until its time is up, unless it is a daily round that passed.
    """
    now = actor.now
    due = (
        Q(status=RoundStatus.ANNOUNCED, opens_at__lte=now)
        | Q(status=RoundStatus.OPEN, closes_at__lte=now)
        | Q(status=RoundStatus.CHECKED, cycle=Cycle.DAILY, findings=None)
        | Q(status__in=(RoundStatus.CHECKED, RoundStatus.PUBLISHED), due_at__lte=now)
    )
    for round in actor.market.rounds.filter(due).distinct().order_by("closes_at", "pk"):
        if round.status == RoundStatus.ANNOUNCED:
            gate.open_if_due(actor, round)
        if round.status == RoundStatus.OPEN and round.closes_at <= now and not actor.market.is_halted:
            closing.close_round(actor, round)
        elif round.status == RoundStatus.CHECKED:
            if round.findings.filter(cut_wh=None).exists():
                curtailing.curtail_round(actor, round)
            results.publish_result(actor, round)
        elif round.status == RoundStatus.PUBLISHED:
            results.confirm_if_due(actor, round)
