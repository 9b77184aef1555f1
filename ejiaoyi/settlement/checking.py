"""A statement's way from draft to final: the check period, confirmation, lapse, and being replaced."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.statements import CHECK_DAYS
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.settlement.drafts import Book
from ejiaoyi.settlement.models.runs import Run
from ejiaoyi.settlement.models.statements import (
    PENDING_OBJECTIONS,
    Closing,
    Objection,
    ObjectionStatus,
    Statement,
    Status,
)

CHECKERS = access.traders()
_LAPSES_AT_ONCE = 20_000


def check_period_end(actor: Actor) -> datetime:
    return periods.end_of(actor.working_days.add(actor.today, actor.parameters[CHECK_DAYS]))


def can_check(actor: Actor, statement: Statement) -> bool:
    """Whether the actor's company may confirm the statement, or object to it, now."""
    in_time = statement.check_ends_at is not None and actor.now < statement.check_ends_at
    return actor.acts_for(statement.participant_id) and statement.status == Status.DRAFT and in_time


def lock_for_checking(actor: Actor, statement: Statement) -> Statement:
    """The statement, locked. Refuses unless it is the actor's own draft, in its check period."""
    actor.require(CHECKERS)
    if not actor.acts_for(statement.participant_id):
        raise Forbidden("forbidden", _("Only the participant that a statement is issued to can check it."))
    statement = locked(statement)
    article = CHECK_DAYS.article(actor.rulebook)
    if statement.check_ends_at and actor.now >= statement.check_ends_at and statement.status == Status.DRAFT:
        raise Refusal(
            "check_period_over",
            _("The check period ended at %(end)s, so the statement counts as confirmed."),
            article=article,
            end=periods.format_instant(statement.check_ends_at),
        )
    _require_status(statement, Status.DRAFT)
    return statement


def _require_status(statement: Statement, status: Status) -> None:
    if statement.status != status:
        raise Refusal(
            "wrong_status",
            _("This cannot be done while the status is “%(status)s”."),
            status=statement.get_status_display(),
        )


@transaction.atomic
def confirm(actor: Actor, statement: Statement) -> Statement:
    statement = lock_for_checking(actor, statement)
    make_final(actor, [statement.pk], Closing.CONFIRMED)
    audit.record(actor, gettext_noop("Statement confirmed"), statement)
    statement.refresh_from_db()
    return statement


def make_final(actor: Actor, ids: Sequence[int], closing: Closing) -> None:
    """For statements that the caller has locked. A retailer's own takes its users' corrections with it."""
    statements = Statement.objects.filter(pk__in=ids)
    statements.update(status=Status.FINAL, closing=closing, final_at=actor.now)
    for own in statements.filter(book=Book.RETAILER).defer("body"):
        covered = Statement.objects.filter(retailer=own.participant_id, month=own.month, run__lte=own.run_id)
        _release(actor, covered)


@transaction.atomic
def endorse(actor: Actor, statement: Statement) -> Statement:
    """The retailer confirms one customer's refund or surcharge, which then goes to that customer to check."""
    actor.require(CHECKERS)
    if not actor.acts_for(statement.retailer_id):
        raise Forbidden(
            "forbidden", _("Only the user's retailer can confirm this correction."), article=retail(85)
        )
    _require_status(locked(statement), Status.PROPOSED)
    _release(actor, Statement.objects.filter(pk=statement.pk))
    statement.refresh_from_db()
    return statement


def _release(actor: Actor, statements: QuerySet[Statement]) -> None:
    proposed = list(statements.filter(status=Status.PROPOSED).defer("body").select_for_update(no_key=True))
    if proposed:
        rows = Statement.objects.filter(pk__in=[each.pk for each in proposed])
        rows.update(status=Status.DRAFT, check_ends_at=check_period_end(actor))
        audit.record_many(actor, gettext_noop("Correction confirmed by the retailer"), proposed)
        announce(actor, proposed)


def announce(actor: Actor, statements: Sequence[Statement]) -> None:
    """Tell each participant that it has a statement to check."""
    letters = (
        (each.participant_id, each, {"number": each.number, "month": periods.format_month(each.month)})
        for each in statements
    )
    inbox.notify_each(
        actor, gettext_noop("Statement %(number)s for %(month)s is ready for you to check."), letters
    )


def lapse_due(actor: Actor) -> None:
    """Make final every draft whose check period has ended without a word."""
    due = Statement.objects.filter(market=actor.market, status=Status.DRAFT, check_ends_at__lte=actor.now)
    while due.exists():
        with transaction.atomic():
            unclaimed = due.select_for_update(no_key=True, skip_locked=True)
            rows = dict(unclaimed.values_list("pk", "run")[:_LAPSES_AT_ONCE])
            if not rows:
                return
            make_final(actor, list(rows), Closing.LAPSED)
            runs = Run.objects.filter(pk__in=set(rows.values()))
            audit.record_many(actor, gettext_noop("Unchallenged statements became final"), runs)


def supersede(actor: Actor, ids: Sequence[int]) -> list[Statement]:
    """Retire statements that are about to be revised. Returns them as they are then."""
    if not ids:
        return []
    rows = Statement.objects.filter(pk__in=ids)
    list(rows.order_by("pk").select_for_update(no_key=True).values_list("pk"))
    # The clock decides, not the scheduler: a draft past its check period is final, and needs a correction.
    overdue = rows.filter(status=Status.DRAFT, check_ends_at__lte=actor.now)
    make_final(actor, list(overdue.values_list("pk", flat=True)), Closing.LAPSED)
    rows.filter(status=Status.FINAL).update(is_current=False)
    rows.exclude(status=Status.FINAL).update(is_current=False, status=Status.SUPERSEDED)
    met = Objection.objects.filter(
        statement__in=ids, status__in=(*PENDING_OBJECTIONS, ObjectionStatus.CARRIED)
    )
    audit.record_many(actor, gettext_noop("Objection closed by a revised statement"), list(met))
    met.update(status=ObjectionStatus.REVISED)
    return list(rows.defer("body"))
