"""Members' questions and objections about disclosure, and their answers (Qinghai 173)."""

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Notice
from ejiaoyi.disclosure.models.questions import Question, QuestionStatus
from ejiaoyi.rules.parameters.disclosure import ANSWER_DAYS, QUESTIONS
from ejiaoyi.rules.refusal import Forbidden, Refusal

ASKERS = access.traders()
_NEXT = {
    QuestionStatus.ASKED: (QuestionStatus.REFERRED, QuestionStatus.ANSWERED),
    QuestionStatus.REFERRED: (QuestionStatus.REFERRED, QuestionStatus.ANSWERED),
}


def visible_to(actor: Actor) -> QuerySet[Question]:
    questions = Question.objects.filter(market=actor.market)
    if actor.can(access.OVERSEERS):
        return questions
    readable = Q(is_shared=True) if notices.is_member(actor) else Q(pk=None)
    if actor.participant:
        readable |= Q(asker=actor.participant) | Q(respondent=actor.participant)
    return questions.filter(readable)


@transaction.atomic
def ask(actor: Actor, title: str, text: str, notice: Notice | None = None) -> Question:
    actor.require(ASKERS)
    require_member(actor.own)
    if notice and not notices.visible_to(actor).filter(pk=notice.pk).exists():
        raise Forbidden("forbidden", _("This notice is not disclosed to you."))
    question = Question.objects.create(
        market=actor.market,
        asker=actor.own,
        notice=notice,
        title=title,
        text=text,
        asked_at=actor.now,
        due_date=actor.working_days.add(actor.today, actor.parameters[ANSWER_DAYS]),
    )
    audit.record(actor, gettext_noop("Question asked"), question)
    inbox.notify(
        actor, Role.OPERATOR, gettext_noop("A member asks: %(title)s"), subject=question, title=title
    )
    return question


@transaction.atomic
def refer(actor: Actor, question: Question, respondent: Participant) -> Question:
    """Require whoever should have disclosed the matter to explain it. Their time starts now."""
    actor.require(access.OPERATOR)
    actor.require_market(question.market_id, respondent.market_id)
    if respondent.pk == question.asker_id:
        raise Refusal(
            "own_question", _("A question cannot be referred to the one who asked it."), field="respondent"
        )
    _move(actor, gettext_noop("Question referred"), question, QuestionStatus.REFERRED)
    question.respondent = respondent
    question.due_date = actor.working_days.add(actor.today, actor.parameters[ANSWER_DAYS])
    question.save(update_fields=["respondent", "due_date"])
    message = gettext_noop("The exchange asks you to explain by %(date)s: %(title)s")
    inbox.notify(actor, respondent, message, subject=question, date=question.due_date, title=question.title)
    return question


def may_answer(actor: Actor, question: Question) -> bool:
    if actor.can(access.OPERATOR):
        return bool(question.market_id == actor.market.pk)
    return actor.can(ASKERS) and actor.acts_for(question.respondent_id)


@transaction.atomic
def answer(actor: Actor, question: Question, text: str) -> Question:
    question = locked(question)
    if not may_answer(actor, question):
        raise Forbidden("forbidden", _("This question was not referred to you."))
    _move(actor, gettext_noop("Question answered"), question, QuestionStatus.ANSWERED)
    question.answer, question.answered_at, question.respondent = text, actor.now, actor.participant
    question.save(update_fields=["answer", "answered_at", "respondent"])
    message = gettext_noop("Your question has been answered: %(title)s")
    inbox.notify(actor, question.asker_id, message, subject=question, title=question.title)
    return question


@transaction.atomic
def share(actor: Actor, question: Question) -> Question:
    """Let all members read an answered question. Who asked it stays private."""
    actor.require(access.OPERATOR)
    question = locked(question)
    actor.require_market(question.market_id)
    if question.status != QuestionStatus.ANSWERED or (
        question.notice and question.notice.audience == Audience.ADDRESSED
    ):
        message = _("Only an answered question can be shared, and none about addressed information.")
        raise Refusal("cannot_share", message, article=QUESTIONS.under(actor.rulebook))
    question.is_shared = True
    question.save(update_fields=["is_shared"])
    audit.record(actor, gettext_noop("Question shared with all members"), question)
    return question


def _move(actor: Actor, action: str, question: Question, status: QuestionStatus) -> None:
    audit.change_status(actor, action, question, status, _NEXT, article=QUESTIONS.under(actor.rulebook))
