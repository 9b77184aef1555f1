"""How every application runs: apply, commit, review, publicise, take effect (Qinghai 12, 23, 32)."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name, lock_participants, locked
from ejiaoyi.accounts.membership.attachments import Document, attach
from ejiaoyi.accounts.membership.matters import APPLICANTS, MATTERS, Matter, matter_of, particulars_of
from ejiaoyi.accounts.models.applications import OPEN_INQUIRIES, OPEN_STAGES, Application, Stage
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.articles import qinghai, yunnan
from ejiaoyi.rules.parameters.membership import CHANGE_REPORT_DAYS, REVIEW_DAYS
from ejiaoyi.rules.refusal import Forbidden, Refusal

_SUBMITTED = gettext_noop("Application submitted with its commitment")
_CORRECTED = gettext_noop("Application corrected")
_ENDINGS = (Stage.REJECTED, Stage.WITHDRAWN)
NEXT_STAGES = {
    Stage.CONSENT: (Stage.REVIEW, *_ENDINGS),
    Stage.REVIEW: (Stage.PUBLICITY, Stage.EFFECTIVE, Stage.RETURNED, *_ENDINGS),
    Stage.RETURNED: (Stage.REVIEW, *_ENDINGS),
    Stage.PUBLICITY: (Stage.EFFECTIVE, Stage.RETURNED, *_ENDINGS),
}


def applications_for(actor: Actor) -> QuerySet[Application]:
    applications = Application.objects.select_related("participant", "counterparty")
    return actor.scope(applications, "participant", "counterparty")


def publicised(actor: Actor) -> QuerySet[Application]:
    """What anyone may see: applications in publicity, and those that took effect after it."""
    shown = Application.objects.filter(market=actor.market, status__in=(Stage.PUBLICITY, Stage.EFFECTIVE))
    return shown.exclude(publicity_last_date=None).select_related("participant")


def is_applicant(actor: Actor, application: Application) -> bool:
    if MATTERS[application.matter].is_brought_by_exchange:
        return actor.can(access.REGISTRAR)
    return actor.is_system or (actor.acts_for(application.participant_id) and actor.can(APPLICANTS))


def has_submitted(actor: Actor, application: Application) -> bool:
    """At any time: a colleague's correction does not make it somebody else's."""
    handed_in = audit.history(application).filter(action__in=(_SUBMITTED, _CORRECTED))
    return actor.login is not None and handed_in.filter(login=actor.login).exists()


def lock_register(actor: Actor) -> None:
    """Changes to a market's register are few and touch each other's records, so they go one at a time."""
    lock_name(f"register:{actor.market.pk}")


def hold(actor: Actor, application: Application) -> Application:
    """A fresh copy with the register, the application and its parties locked."""
    if application.market_id != actor.market.pk:
        raise _not_yours()
    lock_register(actor)
    application = locked(application)
    parties = lock_participants(filter(None, (application.participant_id, application.counterparty_id)))
    application.participant = parties[application.participant_id]
    return application


@transaction.atomic
def submit(
    actor: Actor,
    participant: Participant,
    matter: Matter,
    documents: Sequence[Document] = (),
    *,
    committed: bool,
    remark: str = "",
    occurred_date: date | None = None,
) -> Application:
    """Apply. `committed` is the applicant's pledge that what it submits is true and complete."""
    lock_register(actor)
    application = Application(
        market=actor.market,
        participant=lock_participants([participant.pk])[participant.pk],
        counterparty_id=matter.counterparty_id,
        matter=matter.code,
        title=matter.title,
        topic=matter.topic,
        status=Stage.CONSENT if matter.counterparty_id else Stage.REVIEW,
        occurred_date=occurred_date,
        is_late=_is_late(actor, occurred_date),
    )
    if participant.market_id != actor.market.pk or not is_applicant(actor, application):
        raise _not_yours()
    if participant.applications.filter(topic=matter.topic, status__in=OPEN_STAGES).exists():
        raise Refusal(
            "application_open", _("An application on this is still open. Wait for it, or withdraw it first.")
        )
    _hand_in(actor, application, matter, documents, committed, remark)
    audit.record(actor, _SUBMITTED, application)
    if matter.counterparty_id:
        message = gettext_noop("%(name)s asks for your consent to take something over from it.")
        inbox.notify(actor, matter.counterparty_id, message, subject=application, name=participant)
    return application


@transaction.atomic
def resubmit(
    actor: Actor,
    application: Application,
    corrected: Matter | None = None,
    documents: Sequence[Document] = (),
    *,
    committed: bool,
    remark: str = "",
) -> Application:
    """Hand a returned application in again, with further documents or `corrected` particulars."""
    application = hold(actor, application)
    matter = corrected or matter_of(application)
    same_subject = (matter.topic, matter.counterparty_id) == (application.topic, application.counterparty_id)
    if not is_applicant(actor, application) or not same_subject:
        raise _not_yours()
    _move(actor, _CORRECTED, application, Stage.REVIEW, only_from=Stage.RETURNED)
    _hand_in(actor, application, matter, documents, committed, remark)
    return application


def _hand_in(
    actor: Actor,
    application: Application,
    matter: Matter,
    documents: Sequence[Document],
    committed: bool,
    remark: str,
) -> None:
    participant = application.participant
    if not committed:
        raise Refusal(
            "commitment_needed",
            _("Confirm the commitment that what you submit is true and complete."),
            article=actor.cite(qinghai(12), yunnan(21)),
            field="committed",
        )
    _check(actor, matter, participant)
    held = set(application.attachments.values_list("paper", flat=True)) if application.pk else set()
    for paper in matter.papers_needed(participant):
        if paper not in held | {document.paper for document in documents}:
            raise Refusal(
                "document_needed",
                _("This document is needed: %(paper)s."),
                article=matter.basis.under(actor.rulebook),
                field=f"{paper}_document",
                paper=paper.label,
            )
    application.particulars, application.remark = particulars_of(matter), remark or application.remark
    application.submitted_by, application.submitted_at = actor.login, actor.now
    application.publicity_start_date = application.publicity_last_date = None
    _start_review_period(actor, application)
    attach(actor, documents, participant.pk, application=application)


def _start_review_period(actor: Actor, application: Application) -> None:
    application.review_due_date = actor.working_days.add(actor.today, actor.parameters[REVIEW_DAYS])
    application.save()


def _is_late(actor: Actor, occurred_date: date | None) -> bool:
    if occurred_date is None:
        return False
    if occurred_date > actor.today:
        raise Refusal("date_in_the_future", _("This day has not come yet."), field="occurred_date")
    return actor.today > actor.working_days.add(occurred_date, actor.parameters[CHANGE_REPORT_DAYS])


@transaction.atomic
def answer_consent(actor: Actor, application: Application, *, agrees: bool) -> Application:
    """The word of the participant that is to take over an account or a unit."""
    application = hold(actor, application)
    actor.require(access.signatories())
    if not actor.acts_for(application.counterparty_id):
        raise _not_yours()
    if agrees:
        _move(actor, gettext_noop("Consent given"), application, Stage.REVIEW, only_from=Stage.CONSENT)
        _start_review_period(actor, application)
    else:
        _move(actor, gettext_noop("Consent refused"), application, Stage.REJECTED, only_from=Stage.CONSENT)
        _tell(
            actor, application, gettext_noop("The other party has refused its consent to your application.")
        )
    return application


@transaction.atomic
def withdraw(actor: Actor, application: Application) -> Application:
    application = hold(actor, application)
    if not is_applicant(actor, application):
        raise _not_yours()
    _move(actor, gettext_noop("Application withdrawn"), application, Stage.WITHDRAWN)
    matter_of(application).lapse(actor, application.participant)
    return application


@transaction.atomic
def approve(actor: Actor, application: Application, finding: str = "") -> Application:
    """Pass the review. Publicity starts today where the matter has one; otherwise it takes effect now."""
    application = _for_decision(actor, application)
    if has_submitted(actor, application):
        raise Forbidden("own_submission", _("Nobody approves their own submission. Ask a colleague."))
    matter, action = matter_of(application), gettext_noop("Application approved")
    last_date = matter.publicity_last_date(actor, application.participant)
    stage = Stage.PUBLICITY if last_date else Stage.EFFECTIVE
    _move(actor, action, application, stage, only_from=Stage.REVIEW, reason=finding)
    _check(actor, matter, application.participant)
    if last_date is None:
        _take_effect(actor, application, matter)
        return application
    application.publicity_start_date, application.publicity_last_date = actor.today, last_date
    application.save()
    message = gettext_noop(
        "An application concerning you has passed review, and is publicised until %(day)s."
    )
    _tell(actor, application, message, day=last_date)
    return application


@transaction.atomic
def return_for_correction(actor: Actor, application: Application, finding: str) -> Application:
    """Say in one notice everything that is lacking (Qinghai 13)."""
    application = _for_decision(actor, application)
    _move(actor, gettext_noop("Application returned"), application, Stage.RETURNED, reason=_given(finding))
    _tell(actor, application, gettext_noop("An application needs correcting: %(reason)s"), reason=finding)
    return application


@transaction.atomic
def reject(actor: Actor, application: Application, finding: str) -> Application:
    application = _for_decision(actor, application)
    _move(actor, gettext_noop("Application rejected"), application, Stage.REJECTED, reason=_given(finding))
    matter_of(application).lapse(actor, application.participant)
    _tell(actor, application, gettext_noop("An application has been rejected: %(reason)s"), reason=finding)
    return application


def conclude_publicity(actor: Actor) -> None:
    """Give effect to applications whose publicity is over and has no objection open (Qinghai 37, 42)."""
    due = Application.objects.filter(
        market=actor.market, status=Stage.PUBLICITY, publicity_last_date__lt=actor.today
    ).exclude(objections__status__in=OPEN_INQUIRIES)
    for listed in due.order_by("pk"):
        with transaction.atomic():
            application = hold(actor, listed)
            if due.filter(pk=application.pk).exists():
                _conclude(actor, application)


def _conclude(actor: Actor, application: Application) -> None:
    matter = matter_of(application)
    try:
        with transaction.atomic():
            _check(actor, matter, application.participant)
            _move(actor, gettext_noop("Publicity ended"), application, Stage.EFFECTIVE)
            _take_effect(actor, application, matter)
    except Refusal as refusal:
        return_for_correction(actor, application, str(refusal))
        message = gettext_noop("An application could not take effect after its publicity: %(reason)s")
        inbox.notify(actor, Role.REGISTRAR, message, subject=application, reason=refusal)


def _check(actor: Actor, matter: Matter, participant: Participant) -> None:
    matter.check_standing(participant)
    matter.check(actor, participant)


def _take_effect(actor: Actor, application: Application, matter: Matter) -> None:
    application.effective_at = actor.now
    application.save()
    matter.take_effect(actor, application.participant)
    _tell(actor, application, gettext_noop("An application concerning you has taken effect."))


def _for_decision(actor: Actor, application: Application) -> Application:
    actor.require(MATTERS[application.matter].deciders)
    return hold(actor, application)


def _move(
    actor: Actor,
    action: str,
    application: Application,
    to: Stage,
    only_from: Stage | None = None,
    reason: str = "",
) -> None:
    permitted = {only_from: NEXT_STAGES[only_from]} if only_from else NEXT_STAGES
    audit.change_status(actor, action, application, to, permitted, reason=reason)
    application.finding = reason
    application.save(update_fields=["finding"])


def _tell(actor: Actor, application: Application, template: str, day: object = "", reason: str = "") -> None:
    parties = filter(None, (application.participant_id, application.counterparty_id))
    inbox.notify(actor, parties, template, subject=application, day=day, reason=reason)


def _given(finding: str) -> str:
    if not finding.strip():
        raise Refusal("reason_needed", _("Give the reason."), field="reason")
    return finding


def _not_yours() -> Forbidden:
    return Forbidden("forbidden", _("Your login cannot act on this application."))
