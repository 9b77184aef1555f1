"""Raising warnings, and what the operator does about them."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name, locked
from ejiaoyi.accounts.models.audit import AuditEntry
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Category
from ejiaoyi.oversight.models.alerts import (
    CONDITIONS,
    CONDUCT,
    Alert,
    AlertStatus,
    Caution,
    CautionForm,
    Watch,
)
from ejiaoyi.oversight.models.interventions import Intervention
from ejiaoyi.oversight.monitoring import conduct, survey
from ejiaoyi.rules.articles import yangtze
from ejiaoyi.rules.parameters.oversight import SURVEY_INTERVAL
from ejiaoyi.rules.refusal import Forbidden, Refusal

_NEXT_STATUSES = {AlertStatus.OPEN: {AlertStatus.HANDLED, AlertStatus.CLEARED}}


def keep_watch(actor: Actor, *, at_once: bool = False) -> None:
    """Read what is new in the audit trail, and survey the market if its interval has passed or `at_once`."""
    actor.require(access.OPERATOR)
    watch, _created = Watch.objects.get_or_create(market=actor.market)
    last_id = AuditEntry.objects.aggregate(last=Max("pk", default=0))["last"]
    if last_id > watch.read_twice_id:
        _raise(actor, conduct.findings(actor, watch.read_twice_id))
        watch.read_twice_id, watch.read_once_id = watch.read_once_id, last_id
        watch.save(update_fields=["read_twice_id", "read_once_id"])
    interval = timedelta(seconds=actor.parameters[SURVEY_INTERVAL])
    if at_once or watch.surveyed_at is None or watch.surveyed_at + interval <= actor.now:
        _clear_all_but(actor, _raise(actor, survey.findings(actor)))
        watch.surveyed_at = actor.now
        watch.save(update_fields=["surveyed_at"])


def _raise(actor: Actor, findings: Iterable[Alert]) -> list[int]:
    """Save the findings that are new, update the open ones, and return the ids of them all."""
    found = {(each.indicator, each.key): each for each in findings}
    if not found:
        return []
    with transaction.atomic():
        lock_name(f"warnings:{actor.market.pk}")
        current = actor.market.alerts.filter(is_current=True, key__in={key for _indicator, key in found})
        known = {(each.indicator, each.key): each for each in current}
        for identity, finding in found.items():
            alert = known.setdefault(identity, finding)
            if alert is finding:
                _save_new(actor, alert)
            elif _has_moved(alert, finding):
                current.filter(pk=alert.pk, status=AlertStatus.OPEN).update(measured=finding.measured)
    return [known[identity].pk for identity in found]


def _has_moved(alert: Alert, finding: Alert) -> bool:
    """A warning about conduct keeps its worst burst; any other follows its indicator."""
    return (
        finding.measured > alert.measured
        if alert.indicator in CONDUCT
        else finding.measured != alert.measured
    )


def _save_new(actor: Actor, alert: Alert) -> None:
    alert.market, alert.raised_at = actor.market, actor.now
    alert.save()
    audit.record(actor, gettext_noop("Warning raised"), alert, measured=alert.measured)
    told = [Role.OPERATOR, Role.REGULATOR] if alert.indicator in CONDUCT else [Role.OPERATOR]
    message = gettext_noop("A warning about %(name)s: %(warning)s")
    inbox.notify(actor, told, message, subject=alert, name=alert.subject, warning=alert)


@transaction.atomic
def _clear_all_but(actor: Actor, lasting_ids: list[int]) -> None:
    passed = actor.market.alerts.filter(is_current=True, indicator__in=CONDITIONS).exclude(pk__in=lasting_ids)
    for alert in passed.select_for_update():
        if alert.status == AlertStatus.OPEN:
            action = gettext_noop("Warning cleared")
            audit.change_status(actor, action, alert, AlertStatus.CLEARED, _NEXT_STATUSES)
            alert.closed_at = actor.now
        alert.is_current = False
        alert.save(update_fields=["is_current", "closed_at"])


@transaction.atomic
def close_alert(
    actor: Actor, alert: Alert, conclusion: str, intervention: Intervention | None = None
) -> None:
    """A condition that lasts raises no new warning until it has passed and come back."""
    actor.require(access.OPERATOR)
    alert = locked(alert)
    action = gettext_noop("Warning dealt with")
    audit.change_status(actor, action, alert, AlertStatus.HANDLED, _NEXT_STATUSES, reason=conclusion)
    alert.conclusion, alert.closed_at = conclusion, actor.now
    alert.intervention = intervention or alert.intervention
    alert.is_current = alert.indicator not in CONDUCT
    alert.save(update_fields=["conclusion", "closed_at", "intervention", "is_current"])


@transaction.atomic
def caution(
    actor: Actor, participant: Participant, form: str, text: str, alert: Alert | None = None
) -> Caution:
    actor.require(access.OPERATOR, yangtze(137))
    issued = Caution.objects.create(
        market=actor.market,
        participant=participant,
        alert=alert,
        form=CautionForm(form),
        text=text,
        issued_at=actor.now,
    )
    audit.record(actor, gettext_noop("Caution issued"), issued, form=form)
    told = Role.REGULATOR if form == CautionForm.REFERRAL else participant
    message = gettext_noop("The exchange has raised a concern about %(name)s.")
    inbox.notify(actor, told, message, subject=issued, name=participant)
    if form == CautionForm.ANNOUNCEMENT:
        notices.publish(
            actor,
            title=gettext_noop("Risk announcement: %(name)s"),
            body="%(text)s",
            figures={"name": participant, "text": text},
            audience=Audience.MEMBERS,
            category=Category.OVERSIGHT,
        )
    return issued


@transaction.atomic
def reply(actor: Actor, issued: Caution, text: str) -> None:
    actor.require(access.traders())
    if not actor.acts_for(issued.participant_id):
        raise Forbidden("forbidden", _("Only the participant that was cautioned can reply."))
    issued = locked(issued)
    if issued.replied_at:
        raise Refusal("already_replied", _("You have replied to this already."))
    issued.reply, issued.replied_at = text, actor.now
    issued.save(update_fields=["reply", "replied_at"])
    audit.record(actor, gettext_noop("Caution answered"), issued)
    message = gettext_noop("%(name)s has answered the exchange's concern.")
    inbox.notify(actor, Role.OPERATOR, message, subject=issued, name=actor.own)
