"""What settlement asks of each login, on its home page."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Count, Min
from django.utils.translation import gettext as _

from ejiaoyi.accounts.access import staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.home import Todo, todos_for
from ejiaoyi.rules.periods import format_month, market_date
from ejiaoyi.settlement import checking, overview, running
from ejiaoyi.settlement.models.statements import ObjectionStatus, Statement, Status

_INSTANT = timedelta(seconds=1)


@todos_for(checking.CHECKERS)
def statements_to_check(actor: Actor) -> Iterator[Todo]:
    drafts = actor.own.statements.filter(status=Status.DRAFT, check_ends_at__gt=actor.now).defer("body")
    for statement in drafts.order_by("check_ends_at")[:5]:
        due = statement.check_ends_at and market_date(statement.check_ends_at - _INSTANT)
        text = _("Check and confirm: %(statement)s") % {"statement": statement}
        yield Todo(text, f"/statements/{statement.pk}/", due)
    proposed = Statement.objects.filter(retailer=actor.own, status=Status.PROPOSED).count()
    yield Todo(
        _("Confirm your users' refunds and surcharges"), "/statements/?status=proposed", count=proposed
    )


@todos_for(staff() | running.SETTLERS)
def statements_waiting(actor: Actor) -> Iterator[Todo]:
    count = overview.visible_waits(actor).count()
    yield Todo(_("Statements waiting for a reading or a price"), "/waiting-statements/", count=count)


@todos_for(running.SETTLERS)
def months_and_objections(actor: Actor) -> Iterator[Todo]:
    if unsettled := overview.month_to_settle(actor):
        month, due_date = format_month(unsettled[0]), unsettled[1]
        url = f"/settlement-runs/start/?month={month}"
        yield Todo(_("Settle %(month)s") % {"month": month}, url, due_date, is_urgent=due_date < actor.today)
    failed = overview.failed_months(actor)
    for month in map(format_month, failed):
        text = _("Settle %(month)s again: its last run failed") % {"month": month}
        yield Todo(text, f"/settlement-runs/start/?month={month}", is_urgent=True)
    for stale in running.pending_changes(actor).exclude(month__in=failed).dates("month", "month"):
        month = format_month(stale)
        text = _("Settle %(month)s again: its data has changed") % {"month": month}
        yield Todo(text, f"/settlement-runs/start/?month={month}")
    texts = {
        ObjectionStatus.OPEN: _("Answer objections to statements"),
        ObjectionStatus.UPHELD: _("Upheld objections that await a revised statement"),
        ObjectionStatus.CARRIED: _("Objections carried over that await a correction"),
    }
    pending = (
        overview.visible_objections(actor).filter(status__in=texts).order_by("status").values_list("status")
    )
    for status, count, due_at in pending.annotate(Count("pk"), Min("answer_due_at")):
        due = market_date(due_at - _INSTANT) if status == ObjectionStatus.OPEN else None
        url = f"/statement-objections/?status={status}"
        yield Todo(texts[status], url, due, count, is_urgent=due is not None and due <= actor.today)
