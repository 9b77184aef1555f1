"""Freezing logins, suspending participants and halting the market, and the record of every intervention.

Rounds are extended, paused, cancelled and price-controlled in `wholesale.trading.interventions`, and
suspensions are made in `accounts.standing`. Their signals lead here, so that no measure goes unrecorded.
"""

from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox, standing
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name, lock_participants, locked
from ejiaoyi.accounts.models.collateral import TopUpNotice
from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.models.suspensions import Suspension
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Category
from ejiaoyi.oversight.models.alerts import AlertStatus
from ejiaoyi.oversight.models.interventions import Ground, Intervention, Measure
from ejiaoyi.rules.parameters.oversight import (
    HALT,
    INTERVENTION_RECORD,
    INTERVENTION_REPORT_DAYS,
    PLATFORM_USE,
    RESUMPTION_NOTICE,
)
from ejiaoyi.rules.periods import format_instant
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale.models.rounds import Round

READERS = access.OVERSEERS | access.DISPATCHER
_CAUSE = gettext_noop("From %(time)s. Reason: %(reason)s")


def visible_to(actor: Actor) -> QuerySet[Intervention]:
    return actor.scope(Intervention.objects.all(), "participant", all_for=READERS)


def in_force(market: Market) -> QuerySet[Intervention]:
    return market.interventions.filter(ended_at=None)


@transaction.atomic
def freeze(actor: Actor, participant: Participant, reason: str, login: Login | None = None) -> Intervention:
    """Freeze one of a participant's logins, or all of them. Sessions and tokens stop working at once."""
    _require_reason(actor, reason)
    lock_participants([participant.pk])
    logins = list(participant.logins.filter(pk=login.pk) if login else participant.logins.all())
    if all(each.is_frozen for each in logins):
        message = _("There is no login here that is not frozen already.")
        raise Refusal("nothing_to_freeze", message, article=PLATFORM_USE)
    intervention = _record(actor, Measure.FREEZE, reason, participant=participant)
    intervention.logins.set(logins)
    intervention.logins.update(is_frozen=True)
    audit.record_many(actor, gettext_noop("Login frozen"), logins, reason=reason)
    message = gettext_noop("The exchange has frozen logins of yours: %(reason)s")
    inbox.notify(actor, participant, message, subject=intervention, reason=reason)
    _disclose(actor, gettext_noop("Logins of %(name)s are frozen"), reason, name=participant)
    return intervention


@transaction.atomic
def unfreeze(actor: Actor, intervention: Intervention, reason: str) -> None:
    """End a freeze. A login that another freeze covers stays frozen."""
    _require_reason(actor, reason)
    intervention = _lock_in_force(intervention, Measure.FREEZE)
    (participant,) = lock_participants([intervention.scope.pk]).values()
    _end(actor, intervention, reason)
    held = Login.objects.filter(freezes__in=in_force(actor.market))
    freed = list(intervention.logins.exclude(pk__in=held))
    Login.objects.filter(pk__in=[each.pk for each in freed]).update(is_frozen=False)
    audit.record_many(actor, gettext_noop("Login unfrozen"), freed, reason=reason)
    inbox.notify(actor, participant, gettext_noop("A freeze of your logins has ended."), subject=intervention)
    _disclose(actor, gettext_noop("A freeze of the logins of %(name)s has ended"), reason, name=participant)


@transaction.atomic
def suspend(actor: Actor, participant: Participant, reason: str) -> Intervention:
    """Bar a member from new trades. Its contracts still run, and its open bids no longer trade."""
    _require_reason(actor, reason)
    participant = lock_participants([participant.pk])[participant.pk]
    standing.require_member(participant)
    return standing.suspend(actor, participant, reason).intervention


@transaction.atomic
def reinstate(actor: Actor, intervention: Intervention, reason: str) -> None:
    _require_reason(actor, reason)
    if intervention.suspension is None:
        raise _not_in_force()
    if TopUpNotice.objects.filter(suspension=intervention.suspension, met_at=None).exists():
        message = _("This suspension ends by itself once the shortfall is made good.")
        raise Refusal("shortfall_remains", message)
    standing.lift(actor, intervention.suspension, reason)


def record_suspension(actor: Actor, suspension: Suspension) -> None:
    participant = suspension.participant
    _record(actor, Measure.SUSPEND, suspension.reason, participant=participant, suspension=suspension)
    _disclose(actor, gettext_noop("%(name)s is suspended from trading"), suspension.reason, name=participant)


def record_reinstatement(actor: Actor, suspension: Suspension, reason: str) -> None:
    reason = reason or _("The ground for it has ended.")
    _end(actor, Intervention.objects.get(suspension=suspension), reason)
    _disclose(actor, gettext_noop("A suspension of %(name)s has ended"), reason, name=suspension.participant)


def record_round_measure(actor: Actor, round: Round, measure: str, reason: str) -> None:
    """A pause lasts until the round resumes or is cancelled. The other measures are over once taken."""
    if measure in ("resume", Measure.CANCEL):
        for pause in in_force(actor.market).filter(round=round, measure=Measure.PAUSE):
            _end(actor, pause, reason)
    if measure == "resume":
        return
    terms: dict[str, dict[str, Any]] = {
        Measure.EXTEND: {"closes_at": round.closes_at},
        Measure.CONTROL_PRICES: {"price_floor": round.price_floor, "price_cap": round.price_cap},
    }
    ended_at = None if measure == Measure.PAUSE else actor.now
    intervention = _record(actor, measure, reason, round=round, ended_at=ended_at, **terms.get(measure, {}))
    actor.market.alerts.filter(round=round, status=AlertStatus.OPEN).update(intervention=intervention)


@transaction.atomic
def halt_market(actor: Actor, reason: str, decision: str) -> Intervention:
    """Stop all trading, on the regulator's `decision`. Contracts still run and are settled."""
    _require_reason(actor, reason)
    _require_document(actor, decision, "decision")
    lock_name(f"halt:{actor.market.pk}")
    if in_force(actor.market).filter(measure=Measure.HALT).exists():
        raise Refusal("market_halted", _("The market is halted."), article=HALT.under(actor.rulebook))
    _set_halted(actor, is_halted=True)
    _disclose(actor, gettext_noop("Announcement: the market is halted"), reason, Audience.PUBLIC)
    return _record(actor, Measure.HALT, reason, decision=decision)


@transaction.atomic
def resume_market(
    actor: Actor, halt: Intervention, reason: str, consent: str, resumes_at: datetime | None = None
) -> None:
    """Announce when the market resumes, by default as soon as the notice allows. A later call moves it."""
    _require_reason(actor, reason)
    _require_document(actor, consent, "consent")
    halt = _lock_in_force(halt, Measure.HALT)
    earliest = actor.now + timedelta(seconds=actor.parameters[RESUMPTION_NOTICE])
    if resumes_at and resumes_at < earliest:
        raise Refusal(
            "notice_too_short",
            _("The market can resume at %(time)s at the earliest."),
            article=actor.parameters.article(RESUMPTION_NOTICE),
            field="resumes_at",
            time=format_instant(earliest),
        )
    halt.consent, halt.ending_reason, halt.resumes_at = consent, reason, resumes_at or earliest
    halt.save(update_fields=["consent", "ending_reason", "resumes_at"])
    audit.record(actor, gettext_noop("Resumption announced"), halt, reason=reason, at=halt.resumes_at)
    title = gettext_noop("Announcement: the market resumes at %(time)s")
    _disclose(actor, title, reason, Audience.PUBLIC, time=format_instant(halt.resumes_at))
    resume_if_due(actor)


@transaction.atomic
def resume_if_due(actor: Actor) -> None:
    for halt in in_force(actor.market).filter(resumes_at__lte=actor.now).select_for_update():
        _set_halted(actor, is_halted=False)
        _end(actor, halt, halt.ending_reason)


@transaction.atomic
def report(actor: Actor, intervention: Intervention, ground: str, result: str) -> None:
    """File the report with the regulator. A late one is taken, and shows as late."""
    actor.require(access.OPERATOR)
    intervention = locked(intervention)
    if intervention.reported_at:
        message = _("This intervention has been reported already.")
        raise Refusal("already_reported", message, article=INTERVENTION_RECORD.under(actor.rulebook))
    intervention.ground, intervention.result, intervention.reported_at = Ground(ground), result, actor.now
    intervention.save(update_fields=["ground", "result", "reported_at"])
    audit.record(actor, gettext_noop("Intervention reported"), intervention, ground=ground, result=result)
    message = gettext_noop("The exchange has filed its report on intervention %(number)s.")
    inbox.notify(actor, Role.REGULATOR, message, subject=intervention, number=intervention.number)


def overdue_reports(actor: Actor) -> QuerySet[Intervention]:
    return actor.market.interventions.filter(reported_at=None, report_due_date__lt=actor.today)


def _require_reason(actor: Actor, reason: str) -> None:
    article = INTERVENTION_RECORD.under(actor.rulebook)
    actor.require(access.OPERATOR, article)
    if not reason.strip():
        message = _("An intervention must state its reason.")
        raise Refusal("reason_missing", message, article=article, field="reason")


def _require_document(actor: Actor, document: str, field: str) -> None:
    if not document.strip():
        message = _("The regulator decides this. Name its document.")
        raise Refusal("authority_missing", message, article=HALT.under(actor.rulebook), field=field)


def _not_in_force() -> Refusal:
    return Refusal("not_in_force", _("No such measure is in force under this intervention."))


def _lock_in_force(intervention: Intervention, measure: Measure) -> Intervention:
    intervention = locked(intervention)
    if intervention.measure != measure or intervention.ended_at:
        raise _not_in_force()
    return intervention


def _set_halted(actor: Actor, *, is_halted: bool) -> None:
    actor.market.is_halted = is_halted
    actor.market.save(update_fields=["is_halted"])


def _record(actor: Actor, measure: str, cause: str, **fields: Any) -> Intervention:
    intervention = actor.market.interventions.create(
        measure=Measure(measure),
        cause=cause,
        started_at=actor.now,
        report_due_date=actor.today + timedelta(days=actor.parameters[INTERVENTION_REPORT_DAYS]),
        **fields,
    )
    audit.record(actor, gettext_noop("Intervention made"), intervention, reason=cause)
    message = gettext_noop("The exchange has intervened: %(scope)s. %(reason)s")
    inbox.notify(actor, Role.REGULATOR, message, subject=intervention, scope=intervention.scope, reason=cause)
    return intervention


def _end(actor: Actor, intervention: Intervention, reason: str) -> None:
    intervention.ended_at, intervention.ending_reason = actor.now, reason
    intervention.save(update_fields=["ended_at", "ending_reason"])
    audit.record(actor, gettext_noop("Intervention ended"), intervention, reason=reason)
    message = gettext_noop("Intervention %(number)s has ended.")
    inbox.notify(actor, Role.REGULATOR, message, subject=intervention, number=intervention.number)


def _disclose(
    actor: Actor, title: str, reason: str, audience: Audience = Audience.MEMBERS, **figures: object
) -> None:
    figures = {"time": format_instant(actor.now), "reason": reason, **figures}
    notices.publish(
        actor, title=title, body=_CAUSE, figures=figures, audience=audience, category=Category.OVERSIGHT
    )
