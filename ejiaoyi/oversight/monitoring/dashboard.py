"""The market at a glance, for the dashboard and for the quarterly report to the regulator."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import transaction
from django.db.models import Count, Sum
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.collateral import TopUpNotice
from ejiaoyi.accounts.models.credit import Arrear
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.documents import charts
from ejiaoyi.documents.pdf import render_pdf
from ejiaoyi.oversight import interventions
from ejiaoyi.oversight.models.alerts import Alert, AlertStatus, Indicator, MonitoringReport, Segment
from ejiaoyi.oversight.models.disputes import Dispute, Stage
from ejiaoyi.oversight.monitoring import structure, survey, trading
from ejiaoyi.oversight.monitoring.measures import Concentration, shown
from ejiaoyi.rules import units
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.periods import add_months, at, format_month, months_between
from ejiaoyi.rules.refusal import Refusal

REPORTING = Basis(qinghai(190), chongqing(120), yunnan(174), yangtze(136))
ROWS = 10
RECENT = timedelta(days=60)


@dataclass(frozen=True)
class Overview:
    """Its size does not grow with the number of users: every list is cut to the largest or the latest."""

    actor: Actor
    year: int

    @cached_property
    def concentrations(self) -> list[tuple[Segment, Concentration]]:
        return list(structure.concentrations(self.actor, self.year).items())

    @cached_property
    def limited_shares(self) -> list[structure.LimitedShare]:
        found = structure.limited_shares(self.actor, self.year)
        return [
            each for indicator in Indicator for each in [s for s in found if s.indicator == indicator][:ROWS]
        ]

    @cached_property
    def balances(self) -> list[trading.Balance]:
        return trading.balances(self.actor, months_between(date(self.year, 1, 1), date(self.year + 1, 1, 1)))

    @cached_property
    def rounds(self) -> list[trading.RoundFigures]:
        found = trading.round_figures(self.actor, self.actor.now - RECENT, most=3 * ROWS)
        return [each for each in reversed(found) if each.volume_wh or each.bid_wh or each.offered_wh][:ROWS]

    @cached_property
    def alerts(self) -> list[Alert]:
        open_alerts = self.actor.market.alerts.filter(status=AlertStatus.OPEN).order_by("-pk")
        return list(open_alerts.select_related("participant", "login", "round")[:ROWS])

    @cached_property
    def shortfalls(self) -> list[TopUpNotice]:
        return list(survey.shortfalls(self.actor)[:ROWS])

    @cached_property
    def counts(self) -> dict[str, int]:
        market = self.actor.market
        arrears = Arrear.objects.filter(participant__market=market, outstanding_fen__gt=0)
        return {
            "alerts": market.alerts.filter(status=AlertStatus.OPEN).count(),
            "interventions": interventions.in_force(market).count(),
            "overdue_reports": interventions.overdue_reports(self.actor).count(),
            "disputes": Dispute.objects.filter(market=market).exclude(status=Stage.CLOSED).count(),
            "shortfalls": survey.shortfalls(self.actor).count(),
            "arrears_fen": arrears.aggregate(fen=Sum("outstanding_fen", default=0))["fen"],
        }

    @cached_property
    def charts(self) -> list[SafeString]:
        return [*self._price_chart(), *self._balance_chart(), *self._limit_charts(), *self._share_charts()]

    def _price_chart(self) -> list[SafeString]:
        averages = trading.market_averages(self.actor)[::-1]
        averages = [each for each in averages if each.month.year == self.year]
        series = [
            charts.Series(name, [units.yuan(pick(each)) for each in averages], dashed=dashed)
            for name, pick, dashed in (
                (_("Wholesale market average"), lambda each: each.average, False),
                (_("Dearest hour"), lambda each: max(each.by_hour), True),
                (_("Cheapest hour"), lambda each: min(each.by_hour), True),
            )
        ]
        labels = [format_month(each.month) for each in averages]
        return [charts.lines(_("Prices by month"), labels, series, unit=_("yuan/MWh"))] if averages else []

    def _balance_chart(self) -> list[SafeString]:
        if not any(each.demand_wh or each.supply_wh for each in self.balances):
            return []

        def mwh(pick: Callable[[trading.Balance], int | None]) -> list[Decimal | None]:
            return [None if (wh := pick(each)) is None else round(units.mwh(wh), 0) for each in self.balances]

        supply = mwh(lambda each: each.supply_wh)
        chart = charts.bars(
            _("Supply against demand"),
            [format_month(each.month) for each in self.balances],
            [
                charts.Series(_("Contracted demand"), mwh(lambda each: each.demand_wh)),
                charts.Series(_("Sold by plants"), mwh(lambda each: each.sold_wh), charts.BLUE),
            ],
            overlay=[charts.Series(_("Plants' capability"), supply, charts.AMBER)] if any(supply) else [],
            unit=_("MWh"),
        )
        return [chart]

    def _limit_charts(self) -> list[SafeString]:
        titles = {
            Indicator.RETAIL_SHARE: _("Retailers against their share limit"),
            Indicator.GROUP_SHARE: _("Investors against their share limit"),
        }
        return [
            charts.ranking(
                f"{title} ({units.plain(held[0].limit)} %)",
                [(each.name, shown(each.share)) for each in held],
                unit="%",
                limit=held[0].limit,
            )
            for indicator, title in titles.items()
            if (held := [each for each in self.limited_shares if each.indicator == indicator])
        ]

    def _share_charts(self) -> list[SafeString]:
        return [
            charts.ranking(
                _("Largest shares: %(segment)s") % {"segment": segment.label},
                [(name, shown(share)) for name, share in each.shares[:5]],
                unit="%",
            )
            for segment, each in self.concentrations
        ]


def last_quarter(actor: Actor) -> date:
    """The first month of the latest quarter that has ended."""
    return add_months(actor.month, -3 - (actor.month.month - 1) % 3)


@transaction.atomic
def file_report(actor: Actor, start_month: date, analysis: str) -> MonitoringReport:
    """Send the regulator a past quarter's analysis, with its figures as they stand now."""
    actor.require(access.OPERATOR)
    article = REPORTING.under(actor.rulebook)
    if start_month.month % 3 != 1 or start_month > last_quarter(actor):
        message = _("Give the first month of a quarter that has ended.")
        raise Refusal("not_a_past_quarter", message, article=article, field="start_month")
    if MonitoringReport.objects.filter(market=actor.market, start_month=start_month).exists():
        message = _("This quarter's report has been filed.")
        raise Refusal("already_filed", message, article=article, field="start_month")
    report = MonitoringReport(
        market=actor.market, start_month=start_month, analysis=analysis, filed_at=actor.now
    )
    report.pdf = render_pdf("oversight/report_pdf.html", _quarter(actor, report), strict=False)
    report.save()
    audit.record(actor, gettext_noop("Monitoring report filed"), report)
    message = gettext_noop("The exchange has filed its monitoring report for %(quarter)s.")
    inbox.notify(actor, Role.REGULATOR, message, subject=report, quarter=report)
    return report


def _quarter(actor: Actor, report: MonitoringReport) -> dict[str, Any]:
    start, end = at(report.start_month), at(add_months(report.start_month, 3))
    overview = Overview(actor, report.start_month.year)
    raised = actor.market.alerts.filter(raised_at__gte=start, raised_at__lt=end).values_list("indicator")
    made = actor.market.interventions.filter(started_at__gte=start, started_at__lt=end)
    rounds: Sequence[trading.RoundFigures] = trading.round_figures(actor, start, end, most=1000)
    return {
        "title": _("Market monitoring report"),
        "subtitle": report,
        "issuer": actor.market.name,
        "report": report,
        "charts": overview.charts,
        "structure": [
            (name.label, shown(each.hhi), shown(each.top_four)) for name, each in overview.concentrations
        ],
        "rounds": [each for each in rounds if each.volume_wh],
        "alerts": [(Indicator(name).label, count) for name, count in raised.annotate(count=Count("pk"))],
        "interventions": made.select_related("participant", "round").order_by("pk"),
        "disputes": Dispute.objects.filter(
            market=actor.market, filed_at__gte=start, filed_at__lt=end
        ).count(),
    }
