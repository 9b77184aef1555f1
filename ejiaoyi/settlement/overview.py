"""What each login sees of settlement at a glance."""

from collections import defaultdict
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.documents import charts
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.queries import current_readings, open_in
from ejiaoyi.rules import periods, units
from ejiaoyi.rules.parameters.statements import ISSUE_DAYS
from ejiaoyi.settlement.drafts import Book, Flow
from ejiaoyi.settlement.models.runs import Run, RunStatus, Wait
from ejiaoyi.settlement.models.statements import Objection, Statement
from ejiaoyi.settlement.running import pending_changes


def visible_waits(actor: Actor) -> QuerySet[Wait]:
    """One's own and one's users'. The grid company also sees those that wait for its readings."""
    if actor.can(staff(Kind.GRID)) and not actor.can(OVERSEERS):
        concerning = Q(code="missing_readings") | Q(participant=actor.participant)
        return Wait.objects.filter(concerning, market=actor.market)
    return actor.scope(Wait.objects.all(), "participant", "retailer")


def visible_objections(actor: Actor) -> QuerySet[Objection]:
    owners = ("statement__participant", "statement__retailer")
    return actor.scope(Objection.objects.all(), *owners, market="statement__market").order_by("-pk")


def month_to_settle(actor: Actor) -> tuple[date, date] | None:
    """Last month and the day that its statements are due, if it has readings and has not been settled."""
    month = periods.add_months(actor.month, -1)
    if Run.objects.filter(market=actor.market, month=month).exists():
        return None
    if not current_readings(actor.market).filter(month=month).exists():
        return None
    return month, actor.working_days.add(periods.days_of(month)[-1], actor.parameters[ISSUE_DAYS])


def failed_months(actor: Actor) -> list[date]:
    """Those whose latest run did not finish, so that only some of their statements are out."""
    latest = Run.objects.filter(market=actor.market).order_by("month", "-number").distinct("month")
    return [month for month, status in latest.values_list("month", "status") if status == RunStatus.FAILED]


def history_chart(actor: Actor) -> str:
    """A participant's last twelve months, paid and received. Empty until there are two to compare."""
    if actor.participant is None:
        return ""
    own = Statement.objects.filter(
        participant=actor.participant, is_current=True, month__gte=periods.add_months(actor.month, -12)
    )
    totals: dict[str, dict[date, int]] = defaultdict(lambda: defaultdict(int))
    for month, book, flow, total_fen, margin_fen in own.values_list(
        "month", "book", "flow", "total_fen", "margin_fen"
    ):
        totals[flow][month] += total_fen
        if book == Book.RETAILER and margin_fen is not None:
            totals["margin"][month] = margin_fen
    months = sorted({month for by_month in totals.values() for month in by_month})
    if len(months) < 2:
        return ""
    names = {Flow.RECEIVES: _("Receivable"), Flow.PAYS: _("Payable"), "margin": _("Retailer's margin")}
    series = [
        charts.Series(
            name, [units.yuan(totals[key][month]) if month in totals[key] else None for month in months]
        )
        for key, name in names.items()
        if key in totals
    ]
    labels = [periods.format_month(month) for month in months]
    return charts.bars(_("Your statements by month"), labels, series, unit=_("yuan"))


def readiness(actor: Actor, month: date) -> dict[str, Any]:
    """What is in, and what is missing, before a month is settled."""
    accounts = SupplyAccount.objects.filter(open_in(month), market=actor.market)
    complete = current_readings(actor.market).filter(month=month, total_wh__isnull=False)
    wanted = (Series.MONTHLY_AUCTION, Series.MARKET_AVERAGE, Series.GRID_AGENCY)
    published = prices.latest_many(actor.market, wanted, [month])
    return {
        "accounts": accounts.count(),
        "accounts_read": accounts.filter(pk__in=complete.values("account")).count(),
        "prices": [(series.label, published.get((series, month, None))) for series in wanted],
        "last_run": Run.objects.filter(market=actor.market, month=month).order_by("number").last(),
        "changes": pending_changes(actor).filter(month=month),
    }
