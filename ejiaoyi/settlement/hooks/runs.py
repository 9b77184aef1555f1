"""The retail sources, what makes a settled month stale, and the duties that follow a run."""

from datetime import date
from typing import Any

from django.db import transaction
from django.dispatch import receiver
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.signals import exit_obstacles
from ejiaoyi.disclosure.models.prices import PublishedPrice
from ejiaoyi.disclosure.prices import price_published
from ejiaoyi.metering.signals import readings_changed, report_changed
from ejiaoyi.rules.periods import month_of
from ejiaoyi.settlement import checking, daily, objections, running
from ejiaoyi.settlement.drafts import Book
from ejiaoyi.settlement.models.runs import Changed, Run, RunStatus, Wait
from ejiaoyi.settlement.models.statements import Statement, Status
from ejiaoyi.settlement.retail import days, off_contract, users
from ejiaoyi.settlement.sources import Source, register

_ANNOUNCED_AT_ONCE = 10_000

register(
    Source("retail", Book.RETAIL, users.draft_users, users.retail_users, users.STEP_SIZE, users.retailers_of)
)
register(Source(off_contract.PENALTY_SOURCE, Book.RETAIL, off_contract.draft_penalties))
daily.clears_daily(days.clear_retail_days)
duty(checking.lapse_due)
duty(objections.carry_over_late)


@receiver(readings_changed)
def _note_readings(actor: Actor, month: date, **_others: Any) -> None:
    running.note_change(actor, month, Changed.READINGS)


@receiver(report_changed)
def _note_reported_change(actor: Actor, changed_date: date, **_others: Any) -> None:
    settled = Run.objects.filter(market=actor.market, month__gte=month_of(changed_date))
    for month in settled.dates("month", "month"):
        running.note_change(actor, month)


@receiver(price_published)
def _note_price(actor: Actor, price: PublishedPrice, **_others: Any) -> None:
    running.note_change(actor, price.month, Changed.PRICES)


@receiver(exit_obstacles)
def _unsettled_months(participant: Participant, **_others: Any) -> list[str]:
    disputed = participant.statements.filter(status__in=(Status.OBJECTED, Status.PROPOSED))
    count = disputed.count() + Wait.objects.filter(participant=participant).count()
    message = _("Statements that are waiting, disputed or being corrected: %(count)s. Settle them first.")
    return [message % {"count": count}] if count else []


@duty
def announce_statements(actor: Actor) -> None:
    """After a run and in batches, so that a province's messages hold up neither it nor other duties."""
    ended = Run.objects.filter(market=actor.market, announced_id__isnull=False).exclude(
        status=RunStatus.RUNNING
    )
    for run in ended:
        issued = Statement.objects.filter(market=run.market_id, month=run.month, run=run, status=Status.DRAFT)
        batch = list(
            issued.filter(pk__gt=run.announced_id or 0).defer("body").order_by("pk")[:_ANNOUNCED_AT_ONCE]
        )
        with transaction.atomic():
            checking.announce(actor, batch)
            run.announced_id = batch[-1].pk if len(batch) == _ANNOUNCED_AT_ONCE else None
            run.save(update_fields=["announced_id"])
