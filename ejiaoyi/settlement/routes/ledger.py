"""Reconciliation, the ledger's entries, and what goes to the grid company's billing."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Download, File, Report, Resource
from ejiaoyi.documents.sheets import csv_bytes
from ejiaoyi.rules import periods
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.settlement import allocation, billing, reconciliation
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.models.ledger import ACCOUNTS, Entry
from ejiaoyi.settlement.models.runs import BOOKS, Run
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.routes.statements import FLOWS, READERS

_VERDICTS = {"holds": _("Agrees"), "differs": _("Differs")}


class Reconciliation(Report):
    slug = "reconciliation"
    heading = _("Reconciliation")
    intro = _("Where a month's money came from and where it went. Every balance has a name and a way out.")
    access = OVERSEERS
    menu = Menu.SETTLEMENT
    rank = 40
    body_template = "settlement/reconciliation.html"
    month = fields.MonthField(label=_("Settlement month"))
    columns = [
        col.Money("debits", _("Total debits"), "debits_fen"),
        col.Money("credits", _("Total credits"), "credits_fen"),
        col.Integer("waiting", _("Statements waiting")),
        col.Table(
            "checks",
            _("Reconciliation checks"),
            [
                col.Text("code", "Code", on_page=False),
                col.LongText("label", _("What is checked")),
                col.Money("difference", _("Difference"), "difference_fen"),
                col.Choice(
                    "result",
                    _("Result"),
                    _VERDICTS,
                    lambda check: "holds" if check.holds else "differs",
                    good=["holds"],
                    bad=["differs"],
                ),
            ],
        ),
        col.Table(
            "books",
            _("Current statements"),
            [
                col.Choice("book", _("Kind of statement"), BOOKS),
                col.Choice("flow", _("Payable or receivable"), FLOWS),
                col.Integer("count", _("Statements issued")),
                col.Integer("final", _("Of which final")),
                col.Energy("mwh", _("Settled energy"), "volume_wh"),
                col.Money("total", _("Amount"), "total_fen"),
            ],
        ),
        col.Table(
            "balances",
            _("Named balances and their allocation"),
            [
                col.Choice("account", _("Ledger account"), ACCOUNTS),
                col.Money("arising", _("Surplus (+) or deficit (−)"), "arising_fen"),
                col.LongText("rule", _("Way of allocation")),
                col.Money("shared", _("Shared among participants"), "shared_fen"),
                col.Money("carried", _("Carried by the grid company"), "carried_fen"),
                col.Money("left", _("Not yet allocated"), "left_fen"),
            ],
        ),
    ]

    def prepare(self) -> None:
        latest = Run.objects.filter(market=self.actor.market).order_by("month").last()
        self.initial["month"] = latest.month if latest else periods.add_months(self.actor.month, -1)

    def load(self) -> reconciliation.Reconciliation:
        month = self.cleaned_data["month"]
        if (found := reconciliation.reconcile(self.actor.market, month)) is None:
            message = gettext("%(month)s has not been settled.")
            raise Refusal("not_settled", message, field="month", month=periods.format_month(month))
        return found

    def context(self) -> dict[str, Any]:
        return {"month": self.cleaned_data["month"], "basis": allocation.BASIS.under(self.actor.rulebook)}


class Entries(Resource[Entry]):
    slug = "ledger-entries"
    heading = _("Ledger entries")
    intro = _("Entries are never changed. A revised statement posts its difference from the one before.")
    model = Entry
    access = READERS
    page_size = 50
    empty = _("Entries are posted when statements are issued.")
    columns = [
        col.Choice("account", _("Ledger account"), ACCOUNTS),
        col.Named("holder", _("Participant")),
        col.Month("month", _("Settlement month")),
        col.Code("number", _("Statement number"), "statement.number"),
        col.Money("debit", _("Debit"), lambda entry: entry.amount_fen if entry.amount_fen > 0 else None),
        col.Money(
            "credit", _("Credit side"), lambda entry: -entry.amount_fen if entry.amount_fen < 0 else None
        ),
    ]
    details = [col.Link("statement", _("Settlement statement"))]
    filters = [
        filters.search("holder__name"),
        filters.by_month("month", _("Settlement month")),
        filters.by_choice("account", _("Ledger account"), ACCOUNTS),
        filters.by_id("statement"),
    ]

    def visible(self) -> QuerySet[Entry]:
        entries = self.actor.scope(Entry.objects.all(), "holder")
        if not self.actor.can(OVERSEERS):
            entries = entries.filter(account=Account.PARTICIPANT)
        return entries.select_related("holder", "statement").defer("statement__body").order_by("-pk")


_BILLED = [
    col.Code("number", _("Statement number")),
    col.Month("month", _("Settlement month")),
    col.Named("participant", _("Participant")),
    col.Code("credit_code", _("Unified social credit code"), "participant.credit_code", on_page=False),
    col.Many(col.Code("accounts", _("Supply accounts"))),
    col.Text("title", _("Kind of statement")),
    col.Named("retailer", _("Retailer"), on_page=False),
    col.Flag("time_of_use", _("Time-of-use package"), on_page=False),
    col.Energy("mwh", _("Settled energy"), "volume_wh"),
    col.Choice("flow", _("Payable or receivable"), FLOWS, on_page=False),
    col.Money("total", _("Statement total"), "total_fen", on_page=False),
    col.Money("deviation_amount", _("Deviation charges"), "deviation_fen", on_page=False),
    col.Money("billed_before", _("Billed before"), "billed_fen", on_page=False),
    col.Money("owed", _("To collect (+) or pay out (−)"), "owed_fen"),
    col.Instant("final_at", _("Final since")),
]


class BillingItems(Resource[Statement]):
    slug = "billing-items"
    heading = _("For the grid's billing")
    intro = _(
        "Every final statement, once. A correction carries only its difference from what was billed before."
    )
    model = Statement
    access = billing.BILLERS
    menu = Menu.SETTLEMENT
    history_for = OVERSEERS
    template = "settlement/billing.html"
    empty = _("Statements appear here when they are confirmed or their check period ends.")
    columns = _BILLED
    filters = [
        filters.search("participant__name", "participant__credit_code"),
        filters.by_month("month", _("Settlement month")),
        filters.by_day(
            "since", _("Final on or after"), lambda found, day: found.filter(final_at__gte=periods.at(day))
        ),
    ]

    def visible(self) -> QuerySet[Statement]:
        return billing.billable(self.actor).order_by("-month", "-pk")


class BillingFile(Download):
    slug = "csv"
    on_list = "billing-items"
    heading = _("Download the billing file")
    access = billing.BILLERS
    month = fields.MonthField(label=_("Settlement month"))

    @classmethod
    def offered(cls, actor: Any, record: Any) -> bool:
        """The list links here, for the month that it shows."""
        return False

    def prepare(self) -> None:
        self.initial["month"] = periods.add_months(self.actor.month, -1)

    def build(self) -> File:
        month = self.cleaned_data["month"]
        statements = billing.billable(self.actor).filter(month=month).order_by("participant_id", "pk")
        rows = ([column.cell_of(each) for column in _BILLED] for each in statements.iterator())
        content = csv_bytes([column.heading for column in _BILLED], rows)
        return File(f"billing-{periods.format_month(month)}.csv", content, "text/csv; charset=utf-8")


ROUTES = [Reconciliation, Entries, BillingItems, BillingFile]
