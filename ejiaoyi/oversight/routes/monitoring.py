"""The dashboard, and the quarterly reports to the regulator."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR, OVERSEERS
from ejiaoyi.accounts.models.collateral import Lack
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Report, Resource
from ejiaoyi.oversight.models.alerts import Indicator, MonitoringReport, Segment
from ejiaoyi.oversight.monitoring import dashboard
from ejiaoyi.oversight.monitoring.measures import shown
from ejiaoyi.oversight.routes.alerts import ALERT_FACTS
from ejiaoyi.rules.periods import YEARS


def _rounded(name: str) -> Callable[[Any], Decimal | None]:
    return lambda row: None if (value := getattr(row, name)) is None else shown(value)


_CONCENTRATION = [
    col.Choice("segment", _("Market segment"), Segment, lambda row: row[0]),
    col.Integer("holders", _("Independent holders"), lambda row: len(row[1].shares)),
    col.Number("hhi", "HHI", lambda row: shown(row[1].hhi)),
    col.Percent("top_four", _("Share of the four largest"), lambda row: shown(row[1].top_four)),
    col.Text("largest", _("Largest holder"), lambda row: row[1].shares[0][0]),
    col.Percent("largest_share", _("Market share"), lambda row: shown(row[1].shares[0][1])),
]
_SHARES = [
    col.Choice("indicator", _("Indicator"), Indicator),
    col.Text("name", _("Registered name")),
    col.Percent("share", _("Market share"), _rounded("share")),
    col.Percent("limit", _("Limit")),
    col.Citation("article", _("Legal basis")),
]
_BALANCES = [
    col.Month("month", _("Month")),
    col.Energy("demand_mwh", _("Contracted demand"), "demand_wh"),
    col.Energy("sold_mwh", _("Sold by plants"), "sold_wh"),
    col.Energy("supply_mwh", _("Plants' capability"), "supply_wh"),
]
_ROUNDS = [
    col.Link("round", _("Trading round")),
    col.Energy("mwh", _("Traded volume"), "volume_wh"),
    col.Price("price", _("Average price")),
    col.Price("usual_price", _("Earlier market average")),
    col.Percent("departure", _("Departure from it"), _rounded("departure")),
    col.Percent("at_limit", _("Traded at a limit"), _rounded("at_limit")),
    col.Percent("supply", _("Offers against bids"), _rounded("supply")),
    col.Integer("congested_periods", _("Congested periods")),
]
_SHORTFALLS = [
    col.Link("participant", _("Market participant")),
    col.Choice("lack", _("What is short"), Lack),
    col.Money("shortfall", _("Shortfall"), "shortfall_fen"),
    col.Day("due_date", _("Due by")),
]
_COUNTS = [
    col.Integer("open_warnings", _("Open warnings"), "alerts"),
    col.Integer("interventions_in_force", _("Interventions in force"), "interventions"),
    col.Integer("overdue_reports", _("Overdue intervention reports")),
    col.Integer("open_disputes", _("Open complaints and disputes"), "disputes"),
    col.Integer("shortfalls", _("Bond and asset shortfalls")),
    col.Money("arrears", _("Overdue bills in all"), "arrears_fen"),
]


class _Rows(col.Table):
    """Left off the page while it is empty."""

    def value_of(self, record: Any) -> Any:
        return super().value_of(record) or ""

    def json_of(self, record: Any) -> Any:
        return self.json(self.value_of(record))


class Dashboard(Report):
    slug = "monitoring"
    heading = _("Market monitoring")
    intro = _("Live indicators. A sealed round appears here only once it has been cleared.")
    access = OVERSEERS
    menu = Menu.OVERSIGHT
    rank = 10
    refresh_seconds = 30
    body_template = "oversight/dashboard.html"
    year = forms.IntegerField(label=_("Year of delivery"), min_value=YEARS[0], max_value=YEARS[-1])
    columns = [
        col.Group("counts", _("Market monitoring"), _COUNTS, on_page=False),
        _Rows(
            "warnings",
            _("Open warnings"),
            [col.Link("warning", _("Warning"), lambda row: row), *ALERT_FACTS],
            "alerts",
        ),
        _Rows("concentration", _("Market concentration"), _CONCENTRATION, "concentrations"),
        _Rows("rounds", _("Prices in the latest rounds"), _ROUNDS),
        _Rows("shortfalls", _("Bond and asset shortfalls"), _SHORTFALLS),
        _Rows("limited_shares", _("Retailers against their share limit"), _SHARES, on_page=False),
        _Rows("balances", _("Supply against demand"), _BALANCES, on_page=False),
    ]

    def prepare(self) -> None:
        self.initial["year"] = self.actor.today.year

    def load(self) -> dashboard.Overview:
        return dashboard.Overview(self.actor, self.cleaned_data["year"])


class MonitoringReports(Resource[MonitoringReport]):
    slug = "monitoring-reports"
    heading = _("Monitoring reports")
    model = MonitoringReport
    access = OVERSEERS
    menu = Menu.OVERSIGHT
    rank = 35
    empty = _("After each quarter the exchange reports to the regulator here.")
    columns = [
        col.Text("quarter", _("Quarter"), str),
        col.Instant("filed_at", _("Reported to the regulator at")),
    ]
    details = [col.LongText("analysis", _("Analysis and assessment of risks"))]

    def visible(self) -> QuerySet[MonitoringReport]:
        return self.actor.scope(MonitoringReport.objects.defer("pdf").order_by("-start_month"))


class FileReport(Action):
    slug = "file"
    on_list = "monitoring-reports"
    heading = _("File a quarter's report")
    intro = _(
        "The quarter's rounds, warnings and interventions, and the year's charts, are added to your text."
    )
    access = OPERATOR
    tone = "primary"
    start_month = fields.MonthField(label=_("First month of the quarter"))
    analysis = fields.LongTextField(label=_("Analysis and assessment of risks"), max_length=20_000, rows=10)

    def prepare(self) -> None:
        self.initial["start_month"] = dashboard.last_quarter(self.actor)

    def perform(self) -> MonitoringReport:
        return dashboard.file_report(self.actor, **self.cleaned_data)


class ReportPdf(Download):
    slug = "pdf"
    on_record = "monitoring-reports"
    heading = _("Download the PDF")
    access = OVERSEERS

    def build(self) -> File:
        return File(f"{self.record}.pdf", bytes(self.record.pdf), "application/pdf", inline=True)


ROUTES = [Dashboard, MonitoringReports, FileReport, ReportPdf]
