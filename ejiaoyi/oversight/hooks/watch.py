"""Oversight's duties, and the signals by which every intervention comes to be recorded."""

from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext as _

from ejiaoyi.accounts import signals, standing
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.models.suspensions import Suspension
from ejiaoyi.oversight import interventions
from ejiaoyi.oversight.committee import polls, seats
from ejiaoyi.oversight.monitoring import alerts
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.trading.interventions import round_intervened

duty(alerts.keep_watch)
duty(polls.close_agenda_votes)


@duty
def resume_market(actor: Actor) -> None:
    if actor.market.is_halted:
        interventions.resume_if_due(actor)


@receiver(standing.suspension_began)
def record_suspension(actor: Actor, suspension: Suspension, **_others: Any) -> None:
    interventions.record_suspension(actor, suspension)


@receiver(standing.suspension_lifted)
def record_reinstatement(actor: Actor, suspension: Suspension, reason: str, **_others: Any) -> None:
    interventions.record_reinstatement(actor, suspension, reason)


@receiver(round_intervened)
def record_round_measure(actor: Actor, round: Round, measure: str, reason: str, **_others: Any) -> None:
    interventions.record_round_measure(actor, round, measure, reason)


@receiver(signals.participant_exiting)
def vacate_seats(actor: Actor, participant: Participant, **_others: Any) -> None:
    """A seat represents a class of the market's members, so it ends with the membership."""
    for seat in seats.in_office(actor.market).filter(login__participant=participant):
        seats.vacate(actor, seat, _("Left the market"))
