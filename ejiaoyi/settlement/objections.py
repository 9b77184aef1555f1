"""Objecting to a draft statement, and the exchange's answer (Yangtze 99 to 101)."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.rules import periods
from ejiaoyi.rules.parameters.statements import FINAL_DAYS, OBJECTION_ANSWER_DAYS
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.settlement import checking, running
from ejiaoyi.settlement.explaining import content_of
from ejiaoyi.settlement.models.runs import Changed
from ejiaoyi.settlement.models.statements import (
    PENDING_OBJECTIONS,
    Closing,
    Objection,
    ObjectionStatus,
    Statement,
    Status,
)

ANSWERS = (ObjectionStatus.UPHELD, ObjectionStatus.REJECTED, ObjectionStatus.CARRIED)
_NEXT = {
    ObjectionStatus.OPEN: (*ANSWERS, ObjectionStatus.WITHDRAWN),
    # Settling again may show that nothing was wrong, or the corrected data may be slow to come.
    ObjectionStatus.UPHELD: (ObjectionStatus.REJECTED, ObjectionStatus.CARRIED),
    ObjectionStatus.CARRIED: (ObjectionStatus.REJECTED,),
}


def can_be_answered(objection: Objection) -> bool:
    return objection.status in _NEXT


@transaction.atomic
def raise_objection(actor: Actor, statement: Statement, grounds: str, line: int | None = None) -> Objection:
    """The statement does not become final until the exchange answers. Nobody else's is held up."""
    statement = checking.lock_for_checking(actor, statement)
    if not grounds.strip():
        raise Refusal("grounds_needed", _("Say what you think is wrong."), field="grounds")
    if line is not None and not 1 <= line <= len(content_of(statement).lines):
        raise Refusal("no_such_line", _("The statement has no line %(line)s."), field="line", line=line)
    due_date = actor.working_days.add(actor.today, actor.parameters[OBJECTION_ANSWER_DAYS])
    objection = statement.objections.create(
        line=line, grounds=grounds.strip(), raised_at=actor.now, answer_due_at=periods.end_of(due_date)
    )
    statement.status = Status.OBJECTED
    statement.save(update_fields=["status"])
    audit.record_many(actor, gettext_noop("Objection to a statement raised"), [statement, objection])
    inbox.notify(
        actor,
        Role.CLERK,
        gettext_noop("%(name)s objects to statement %(number)s. Answer by %(date)s."),
        subject=objection,
        name=statement.participant.name,
        number=statement.number,
        date=due_date,
    )
    return objection


@transaction.atomic
def withdraw(actor: Actor, objection: Objection) -> Objection:
    """The statement is a draft again, for what is left of its check period."""
    actor.require(checking.CHECKERS)
    if not actor.acts_for(objection.statement.participant_id):
        raise Forbidden("forbidden", _("Only the participant that objected can withdraw the objection."))
    statement = locked(objection.statement)
    action = gettext_noop("Objection withdrawn")
    audit.change_status(actor, action, objection, ObjectionStatus.WITHDRAWN, _NEXT)
    statement.status = Status.DRAFT
    statement.save(update_fields=["status"])
    return objection


@transaction.atomic
def answer(actor: Actor, objection: Objection, outcome: str, explanation: str) -> Objection:
    """Upheld: the statement waits for the next run to revise it. Otherwise it becomes final as it stands."""
    actor.require(running.SETTLERS)
    if outcome not in ANSWERS:
        raise Refusal("unknown_outcome", _("Choose one of: %(choices)s."), choices=", ".join(ANSWERS))
    if not explanation.strip():
        raise Refusal("explanation_needed", _("Explain the answer to the participant."), field="explanation")
    statement = locked(objection.statement)
    article = OBJECTION_ANSWER_DAYS.article(actor.rulebook)
    action = gettext_noop("Objection to a statement answered")
    audit.change_status(actor, action, objection, outcome, _NEXT, article=article, reason=explanation)
    objection.answer, objection.answered_at = explanation.strip(), actor.now
    objection.save(update_fields=["answer", "answered_at"])
    if outcome == ObjectionStatus.UPHELD:
        running.note_change(actor, statement.month, Changed.OBJECTION)
    elif statement.status == Status.OBJECTED:
        checking.make_final(actor, [statement.pk], Closing.RULED)
    inbox.notify(
        actor,
        statement.participant_id,
        gettext_noop("The exchange has answered your objection to statement %(number)s."),
        subject=objection,
        number=statement.number,
    )
    return objection


def carry_over_late(actor: Actor) -> None:
    """Once final statements are due, an objection whose own time has run out no longer holds one back."""
    if (final_days := actor.parameters.get(FINAL_DAYS)) is None:
        return
    overdue = Objection.objects.filter(
        statement__market=actor.market, status__in=PENDING_OBJECTIONS, answer_due_at__lte=actor.now
    )
    for objection in overdue.select_related("statement").defer("statement__body"):
        due_date = actor.working_days.add(periods.days_of(objection.statement.month)[-1], final_days)
        # A correction comes after that day by its nature, and the first bill is not waiting for it.
        if actor.today > due_date and not objection.statement.is_correction:
            words = _(
                "Not resolved by %(date)s, when final statements were due. A correction will follow it up."
            )
            explanation = f"{objection.answer}\n{words % {'date': due_date}}"
            answer(actor, objection, ObjectionStatus.CARRIED, explanation)
