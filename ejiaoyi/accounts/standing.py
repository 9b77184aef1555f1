"""Whether a participant may trade at all: it is a member, is not suspended, and the market is open."""

from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import Membership, Participant
from ejiaoyi.accounts.models.suspensions import Suspension
from ejiaoyi.rules.articles import qinghai
from ejiaoyi.rules.refusal import Refusal

suspension_began = Signal()
"""Sent with `actor` and `suspension`."""
suspension_lifted = Signal()
"""Sent with `actor`, `suspension` and `reason`, which may be empty."""


def require_member(participant: Participant) -> None:
    if participant.status != Membership.ACTIVE:
        raise Refusal(
            "not_a_member",
            _("%(name)s is not a registered market member."),
            article=qinghai(11),
            name=participant,
        )


def require_good_standing(participant: Participant) -> None:
    require_member(participant)
    if participant.is_suspended:
        raise Refusal(
            "suspended", _("%(name)s is suspended from trading."), article=qinghai(185), name=participant
        )


def require_may_trade(actor: Actor, *participants: Participant) -> None:
    """Every operation that makes or changes a trade calls this, with the participants that it has locked."""
    if actor.market.is_halted:
        raise Refusal("market_halted", _("The market is halted."), article=qinghai(199))
    for participant in participants:
        require_good_standing(participant)


@transaction.atomic
def suspend(actor: Actor, participant: Participant, reason: str) -> Suspension:
    Participant.objects.filter(pk=participant.pk).update(is_suspended=True)
    audit.record(actor, gettext_noop("Suspended from trading"), participant, reason=reason)
    inbox.notify(
        actor, participant, gettext_noop("You are suspended from trading: %(reason)s"), reason=reason
    )
    suspension = Suspension.objects.create(participant=participant, reason=reason, started_at=actor.now)
    suspension_began.send(Suspension, actor=actor, suspension=suspension)
    return suspension


@transaction.atomic
def lift(actor: Actor, suspension: Suspension, reason: str = "") -> None:
    participant = lock_participants([suspension.participant_id])[suspension.participant_id]
    in_force = participant.suspensions.filter(lifted_at=None)
    if not in_force.filter(pk=suspension.pk).update(lifted_at=actor.now):
        raise Refusal("already_lifted", _("This suspension has already been lifted."))
    participant.is_suspended = in_force.exists()
    participant.save(update_fields=["is_suspended"])
    audit.record(actor, gettext_noop("Suspension lifted"), participant, reason=reason)
    inbox.notify(actor, participant, gettext_noop("A suspension of your trading has been lifted."))
    suspension_lifted.send(Suspension, actor=actor, suspension=suspension, reason=reason)
