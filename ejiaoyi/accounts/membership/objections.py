"""Objections to a registration, a change or an exit, during publicity or after it (Qinghai 41–43)."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import QuerySet, TextChoices
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.credit import record_credit
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.membership import applications, exits
from ejiaoyi.accounts.membership.attachments import Document, attach
from ejiaoyi.accounts.membership.entry import Entry
from ejiaoyi.accounts.membership.matters import APPLICANTS
from ejiaoyi.accounts.models.applications import (
    OPEN_INQUIRIES,
    OPEN_STAGES,
    Application,
    Inquiry,
    RegistrationObjection,
    Stage,
)
from ejiaoyi.accounts.models.credit import Conduct
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.articles import qinghai
from ejiaoyi.rules.parameters.membership import EXPLANATION_DAYS
from ejiaoyi.rules.refusal import Forbidden, Refusal

_DECIDED = (Inquiry.DISMISSED, Inquiry.UPHELD)
_NEXT = {
    Inquiry.RECEIVED: (Inquiry.ASKED, *_DECIDED),
    Inquiry.ASKED: (Inquiry.EXPLAINED, *_DECIDED),
    Inquiry.EXPLAINED: (Inquiry.ASKED, *_DECIDED),
}


class Ruling(TextChoices):
    DISMISS = "dismiss", gettext_lazy("Unfounded: the application goes on")
    SUPPLEMENT = "supplement", gettext_lazy("Documents are lacking: correct them and publicise again")
    FALSIFIED = "falsified", gettext_lazy("Documents are false: end it and report to the regulator")
    REVOKE = "revoke", gettext_lazy("Well founded: revoke the publicity")


def objections_for(actor: Actor) -> QuerySet[RegistrationObjection]:
    """A participant sees an objection only once the exchange has put a question to it."""
    objections = RegistrationObjection.objects.select_related("application__participant")
    visible = actor.scope(objections, "application__participant", market="application__market")
    return visible if actor.can(access.OVERSEERS) else visible.exclude(question="")


def entry_of(member: Participant) -> Application:
    """The application by which it entered."""
    application = member.applications.filter(matter=Entry.code, status=Stage.EFFECTIVE).first()
    if application is None:
        raise Refusal(
            "registered_elsewhere",
            _("This member was taken over from another register. Object where it first registered."),
            article=qinghai(41),
        )
    return application


@transaction.atomic
def raise_objection(
    actor: Actor,
    application: Application,
    objector: str,
    contact: str,
    content: str,
    evidence: Sequence[Document],
) -> RegistrationObjection:
    application = applications.hold(actor, application)
    if application.status not in (Stage.PUBLICITY, Stage.EFFECTIVE):
        raise Refusal("not_publicised", _("This application is not in publicity."), article=qinghai(41))
    if not evidence:
        raise Refusal(
            "evidence_needed",
            _("An objection needs evidence."),
            article=qinghai(41),
            field="supporting_document",
        )
    earlier = application.objections.filter(objector=objector, content=content, status__in=OPEN_INQUIRIES)
    if repeated := earlier.filter(contact=contact).first():
        return repeated
    objection = application.objections.create(
        objector=objector, contact=contact, content=content, received_at=actor.now
    )
    attach(actor, evidence, None, objection=objection)
    # The participant can read this history, so it must not show whose login objected.
    audit.record(Actor(actor.market, pinned_at=actor.now), gettext_noop("Objection received"), objection)
    message = gettext_noop("Somebody objects to an application of %(name)s.")
    inbox.notify(actor, Role.REGISTRAR, message, subject=objection, name=application.participant)
    return objection


@transaction.atomic
def ask_for_explanation(
    actor: Actor, objection: RegistrationObjection, question: str
) -> RegistrationObjection:
    actor.require(access.REGISTRAR)
    objection = locked(objection)
    audit.change_status(
        actor, gettext_noop("Explanation requested"), objection, Inquiry.ASKED, _NEXT, reason=question
    )
    objection.question = question
    objection.explanation_due_date = actor.working_days.add(actor.today, actor.parameters[EXPLANATION_DAYS])
    objection.save()
    inbox.notify(
        actor,
        objection.application.participant_id,
        gettext_noop("There is an objection to your application. Explain it by %(day)s."),
        subject=objection,
        day=objection.explanation_due_date,
    )
    return objection


@transaction.atomic
def explain(
    actor: Actor, objection: RegistrationObjection, explanation: str, documents: Sequence[Document] = ()
) -> RegistrationObjection:
    actor.require(APPLICANTS)
    objection = locked(objection)
    if not actor.acts_for(objection.application.participant_id):
        raise Forbidden("forbidden", _("Your login cannot act on this application."))
    if objection.explanation_due_date and actor.today > objection.explanation_due_date:
        raise Refusal(
            "explanation_too_late",
            _("The time to explain ended on %(day)s."),
            article=qinghai(42),
            day=objection.explanation_due_date,
        )
    audit.change_status(
        actor, gettext_noop("Explanation given"), objection, Inquiry.EXPLAINED, _NEXT, reason=explanation
    )
    objection.explanation = explanation
    objection.save()
    attach(actor, documents, actor.own.pk, objection=objection)
    return objection


@transaction.atomic
def rule(
    actor: Actor, objection: RegistrationObjection, ruling: Ruling, finding: str
) -> RegistrationObjection:
    actor.require(access.REGISTRAR)
    application = applications.hold(actor, objection.application)
    objection = locked(objection)
    if ruling == Ruling.FALSIFIED:
        _require_chance_to_explain(actor, objection)
    status = Inquiry.DISMISSED if ruling == Ruling.DISMISS else Inquiry.UPHELD
    audit.change_status(actor, gettext_noop("Objection decided"), objection, status, _NEXT, reason=finding)
    objection.finding = finding
    objection.save()
    participant = application.participant
    if ruling == Ruling.FALSIFIED:
        record_credit(
            actor, participant, Conduct.FALSE_DOCUMENTS, finding, article=qinghai(42), is_serious=True
        )
    if ruling == Ruling.SUPPLEMENT and application.status == Stage.PUBLICITY:
        applications.return_for_correction(actor, application, finding)
    elif ruling == Ruling.SUPPLEMENT:
        message = gettext_noop("After an objection, bring your registered details up to date: %(reason)s")
        inbox.notify(actor, participant, message, subject=application, reason=finding)
    elif ruling != Ruling.DISMISS and application.status in OPEN_STAGES:
        applications.reject(actor, application, finding)
    elif ruling != Ruling.DISMISS and application.status == Stage.EFFECTIVE:
        ground = exits.Ground.FALSE_DOCUMENTS if ruling == Ruling.FALSIFIED else exits.Ground.CONDITIONS
        exits.propose_removal_once(actor, participant, ground, finding)
    return objection


def _require_chance_to_explain(actor: Actor, objection: RegistrationObjection) -> None:
    due_date = objection.explanation_due_date
    if objection.status != Inquiry.EXPLAINED and (due_date is None or actor.today <= due_date):
        raise Refusal(
            "explanation_first",
            _("Ask the participant to explain, and wait for its answer or for its time to run out."),
            article=qinghai(42),
        )
