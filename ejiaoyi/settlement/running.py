"""Settling a month: a job whose steps share out each source's participants.

The last step adds up the retailers and allocates the month's balances, since both need all the others.
"""

from collections import Counter
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.jobs import JobType
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.settlement import closing, issuing
from ejiaoyi.settlement.drafts import Book
from ejiaoyi.settlement.models.runs import Changed, InputChange, Run, RunStatus, Wait
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.sources import SOURCES, Settling, Source

SETTLERS = access.CLERK | access.OPERATOR
MONTHLY = Basis(qinghai(146), chongqing(96), yunnan(154), yangtze(98))


@transaction.atomic
def start_run(actor: Actor, month: date, reason: str = "") -> Run:
    """Settle a month that has ended, or settle it again. `reason` is shown on each statement that changes."""
    actor.require(SETTLERS)
    month = periods.month_of(month)
    if month >= actor.month:
        raise Refusal(
            "month_not_over",
            _("%(month)s can be settled from %(date)s, when it has ended."),
            article=MONTHLY.under(actor.rulebook),
            field="month",
            month=periods.format_month(month),
            date=periods.add_months(month, 1),
        )
    lock_name(f"settlement:{actor.market.pk}:{month}")
    last = Run.objects.filter(market=actor.market, month=month).order_by("number").last()
    if last and last.status == RunStatus.RUNNING:
        raise Refusal(
            "run_in_progress", _("%(month)s is being settled now."), month=periods.format_month(month)
        )
    changes = pending_changes(actor).filter(month=month)
    is_complete = last and last.status == RunStatus.DONE and not last.waiting
    if is_complete and not reason.strip() and not changes.exists():
        raise Refusal(
            "reason_needed",
            _("%(month)s is settled already. Give a reason to settle it again: participants will see it."),
            article=actor.cite(qinghai(152), yangtze(98)),
            field="reason",
            month=periods.format_month(month),
        )
    run = Run.objects.create(
        market=actor.market,
        month=month,
        number=last.number + 1 if last else 1,
        reason=reason.strip() or (last.reason if last and last.status == RunStatus.FAILED else ""),
        parameter_values=actor.parameters_on(month).snapshot(),
        started_at=actor.now,
    )
    changes.update(run=run)
    run.job = SettleMonth.start(actor, run, run=run.pk)
    run.save(update_fields=["job"])
    audit.record(actor, gettext_noop("Settlement started"), run, reason=run.reason)
    return run


def pending_changes(actor: Actor) -> QuerySet[InputChange]:
    return InputChange.objects.filter(market=actor.market, run=None)


def note_change(actor: Actor, month: date, what: Changed = Changed.OTHER) -> None:
    """Call this when an input of `month` changes. If it is settled, the exchange is asked to repeat that."""
    is_settled = Run.objects.filter(market=actor.market, month=month).exists()
    if is_settled and not pending_changes(actor).filter(month=month, what=what).exists():
        InputChange.objects.create(market=actor.market, month=month, what=what, noted_at=actor.now)
        inbox.notify(
            actor,
            Role.CLERK,
            gettext_noop("Data for %(month)s has changed since it was settled. Settle it again."),
            month=periods.format_month(month),
        )


class SettleMonth(JobType):
    name = "settlement.month"
    title = gettext_noop("Monthly settlement")

    def _run(self) -> Run:
        return Run.objects.select_related("market").get(pk=self.arguments["run"])

    def plan(self) -> list[Any]:
        run = self._run()
        # Wholesale steps are the longest, so they start first and no worker is left alone with one.
        sources = sorted(SOURCES.values(), key=lambda source: (list(Book).index(source.book), source.name))
        return [step for source in sources for step in _steps(run, source)]

    def run(self, chunk: Any) -> dict[str, int]:
        run, source, ids = self._run(), SOURCES[chunk["source"]], chunk["participants"]
        settling = Settling(self.actor, run.market, run.month, run.parameters, run.pk, ids)
        drafted = source.draft_or_hold(settling) if ids != [] else ()
        covered = None if ids is None else ids + chunk["former"]
        return issuing.issue(self.actor, run, source.name, source.book, drafted, covered)

    def finish(self, results: list[Any]) -> dict[str, int]:
        run = self._run()
        counts: Counter[str] = Counter()
        for result in (*results, *closing.close_month(self.actor, run)):
            counts.update(result)
        Run.objects.filter(pk=run.pk).update(status=RunStatus.DONE, finished_at=self.actor.now, **counts)
        audit.record(self.actor, gettext_noop("Settlement completed"), run, **counts)
        return dict(counts)

    def failed(self, refusal: Refusal) -> None:
        """What finished steps issued stays: it is right, and the next run adds the rest, for its reasons."""
        run = self._run()
        Run.objects.filter(pk=run.pk).update(status=RunStatus.FAILED, finished_at=self.actor.now)
        for change in run.changes.all():
            note_change(self.actor, run.month, Changed(change.what))
        audit.record(self.actor, gettext_noop("Settlement failed"), run, reason=str(refusal))


def _steps(run: Run, source: Source) -> list[dict[str, Any]]:
    """`former` are those whom an earlier run settled and whom the source no longer names."""
    if source.participants is None:
        return [{"source": source.name, "participants": None}]
    named = set(source.participants(run.market, run.month))
    earlier: set[int] = set()
    for model in (Statement, Wait):
        own = model.objects.filter(market=run.market, month=run.month, book=source.book, source=source.name)
        earlier.update(own.values_list("participant", flat=True))
    everyone = sorted(named | earlier)
    shares = (
        everyone[start : start + source.step_size] for start in range(0, len(everyone), source.step_size)
    )
    return [
        {
            "source": source.name,
            "participants": [each for each in share if each in named],
            "former": [each for each in share if each not in named],
        }
        for share in shares
    ]
