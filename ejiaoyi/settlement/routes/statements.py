"""Statements: the list, each one with every line explained, its files, and confirming it."""

from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.db.models import Case, QuerySet, When
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Report, Resource
from ejiaoyi.documents.sheets import XLSX_TYPE
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.settlement import checking, explaining, exports, overview
from ejiaoyi.settlement.models.runs import BOOKS
from ejiaoyi.settlement.models.statements import Closing, Statement, Status
from ejiaoyi.settlement.presenting import ShownStatement

READERS = staff() | OVERSEERS
WORKINGS_A_PAGE = 120
FLOWS = {"pays": _("Payable"), "receives": _("Receivable")}

_FIGURE = [
    col.Text("label", _("Figure or source")),
    col.Text("value", _("Value"), "exact"),
    col.Text("unit", _("Unit")),
]
_LINE = [
    col.Integer("number", _("Line no.")),
    col.Text("subject", _("Settlement subject")),
    col.Energy("mwh", _("Energy"), "line.volume_wh"),
    col.Price("price", _("Price")),
    col.Flag("price_is_mean", "The price varies within the line", "is_mean"),
    col.Money("amount", _("Amount"), "line.amount_fen"),
    col.Text("account", _("Ledger account"), "line.account"),
    col.Citation("article", _("Rule applied"), "line.article"),
    col.Text("formula", _("Formula")),
    col.Table("figures", _("Figures used"), _FIGURE),
    col.Table(
        "evidence",
        _("What it rests on"),
        [
            col.Text("label", _("Figure or source")),
            col.Text("path", "Path under /api/v1", lambda e: e.url or None),
        ],
    ),
    col.Integer("workings_rows", "Rows of workings", "workings.row_count"),
]
DAY_COLUMNS = [
    col.Day("date", _("Date")),
    col.Energy("mwh", _("Energy"), "volume_wh"),
    col.Money("amount", _("Amount"), "amount_fen"),
]
_AMOUNTS = [
    col.Energy("mwh", _("Settled energy"), "volume_wh"),
    col.Choice("flow", _("Payable or receivable"), FLOWS),
    col.Money("total", _("Statement total"), "total_fen"),
]


def _listed_title(statement: Statement) -> str:
    """A corrected statement stays final, so the list has to say that its total no longer holds."""
    is_corrected = statement.status == Status.FINAL and not statement.is_current
    return " · ".join((statement.title, gettext("since corrected"))) if is_corrected else statement.title


class Statements(Resource[Statement]):
    slug = "statements"
    heading = _("Settlement statements")
    intro = _("Open a statement to see how every line comes about, to download it, or to confirm or object.")
    model = Statement
    access = READERS
    menu = Menu.SETTLEMENT
    rank = 10
    template = "settlement/statements.html"
    detail_template = "settlement/statement.html"
    empty = _("Statements appear here when the exchange has settled a month.")
    columns = [
        col.Code("number", _("Statement number")),
        col.Month("month", _("Settlement month")),
        col.Named("participant", _("Participant")),
        col.Text("title", _("Kind of statement"), _listed_title),
        col.Choice("book", _("Kind of statement"), BOOKS, on_page=False),
        col.Text("scope", "Tells apart a participant's statements of one kind", on_page=False),
        col.Integer("revision", "Revision", on_page=False),
        col.Flag("is_current", "No later revision exists", on_page=False),
        *_AMOUNTS,
        col.Choice(
            "status",
            _("Status"),
            Status,
            good=[Status.FINAL],
            warn=[Status.DRAFT, Status.PROPOSED],
            bad=[Status.OBJECTED],
        ),
    ]
    details = [
        col.Named("retailer", _("Retailer")),
        col.Money("deviation_amount", _("Deviation charges"), "deviation_fen"),
        col.Money("billed_before", _("Billed before"), "billed_fen"),
        col.Money("due", "The total less what was billed before", "due_fen"),
        col.Money("margin", _("Retailer's margin"), "margin_fen"),
        col.Instant("issued_at", _("Issued at")),
        col.Instant("check_ends_at", _("Check period ends")),
        col.Instant("final_at", _("Final since")),
        col.Choice("closing", _("How it became final"), Closing, lambda each: each.closing or None),
        col.Table("lines", _("Statement lines"), _LINE, "shown.lines", on_page=False),
        col.Table("memo", "Figures beside the total", _FIGURE, "shown.memo", on_page=False),
        col.Table(
            "days",
            _("Daily clearing"),
            DAY_COLUMNS,
            "shown.days",
            on_page=False,
        ),
        col.Money("monthly_items", _("Monthly items"), "shown.monthly_items_fen", on_page=False),
        col.Group(
            "change",
            _("What changed"),
            [
                col.Named("compared_with", "The revision that it is compared with", "base"),
                col.Many(col.Text("reasons", _("Reason"))),
                col.Table(
                    "lines",
                    _("Statement lines"),
                    [
                        col.Text("subject", _("Settlement subject")),
                        col.Money("before", "Before", "before_fen"),
                        col.Money("after", "After", "after_fen"),
                    ],
                    "differences",
                ),
            ],
            "shown.revision",
            on_page=False,
        ),
        col.Table(
            "delivered_price",
            _("Estimated delivered price"),
            [
                col.Text("label", _("Settlement subject")),
                col.Price("price", _("Price")),
                col.Money("amount", _("Amount"), "amount_fen"),
            ],
            "shown.delivered",
            on_page=False,
        ),
    ]
    filters = [
        filters.search("participant__name", "participant__credit_code"),
        filters.by_month("month", _("Settlement month")),
        filters.by_choice("book", _("Kind of statement"), BOOKS),
        filters.by_choice("status", _("Status"), Status),
        filters.by_flag("current", _("Latest revision"), "is_current"),
        filters.by_id("participant"),
        filters.by_id("retailer"),
        filters.by_id("run"),
    ]

    def visible(self) -> QuerySet[Statement]:
        statements = explaining.visible_statements(self.actor).select_related("participant").defer("body")
        own_first = [Case(When(participant=self.actor.participant, then=0), default=1)]
        return statements.order_by("-month", *(own_first if self.actor.participant else []), "-pk")

    def describe(self, record: Any) -> None:
        record.shown = ShownStatement(self.actor, record)

    def list_context(self, records: list[Statement], values: dict[str, Any]) -> dict[str, Any]:
        return {
            "chart": overview.history_chart(self.actor),
            "waits": overview.visible_waits(self.actor).count(),
        }

    def detail_context(self, record: Any) -> dict[str, Any]:
        return {
            "statement": record,
            "content": record.shown,
            "revisions": list(record.revisions().defer("body")),
            "objections": overview.visible_objections(self.actor).filter(statement=record),
            "can_object": self.actor.can(checking.CHECKERS) and checking.can_check(self.actor, record),
        }


class _OnStatement(Action):
    on_record = "statements"
    access = checking.CHECKERS
    tone = "primary"
    rank = 10
    summary = [
        col.Code("number", _("Statement number")),
        col.Named("participant", _("Participant")),
        *_AMOUNTS,
        col.Money("billed_before", _("Billed before"), "billed_fen"),
        col.Instant("check_ends_at", _("Check period ends")),
    ]


class Confirm(_OnStatement):
    slug = "confirm"
    heading = _("Confirm the statement")
    intro = _("It becomes final and goes to the grid company for billing. You can then no longer object.")
    done = _("The statement is final.")

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return checking.can_check(actor, record)

    def perform(self) -> Statement:
        return checking.confirm(self.actor, self.record)


class Endorse(_OnStatement):
    slug = "endorse"
    heading = _("Confirm the correction")
    intro = _(
        "The refund or surcharge then goes to your user to check. Confirming your own revised statement "
        "confirms all of that month's at once; if you disagree, object to your own."
    )
    done = _("The correction has gone to the user.")

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.status == Status.PROPOSED and actor.acts_for(record.retailer_id)

    def perform(self) -> Statement:
        return checking.endorse(self.actor, self.record)


class Workings(Report):
    slug = "workings"
    on_record = "statements"
    heading = _("How a line comes about")
    access = READERS
    template = "settlement/report.html"
    body_template = "settlement/workings.html"
    line = forms.IntegerField(min_value=1, initial=1, widget=forms.HiddenInput)
    page = forms.IntegerField(min_value=1, initial=1, widget=forms.HiddenInput)
    columns = [
        col.Group("line", _("Settlement subject"), _LINE, on_page=False),
        col.Many(col.Text("columns", "Headings, with units", "table.header", on_page=False)),
        col.Json("rows", "Rows of decimal strings and texts", "table.written_rows"),
        col.Integer("pages", _("Pages"), "page.paginator.num_pages", on_page=False),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        """Each line links here."""
        return False

    def load(self) -> dict[str, Any]:
        lines, number = ShownStatement(self.actor, self.record).lines, self.cleaned_data["line"]
        if number > len(lines):
            raise Refusal("no_such_line", gettext("The statement has no line %(line)s."), line=number)
        line = lines[number - 1]
        if (workings := line.workings) is None:
            return {"line": line}
        page = Paginator(list(workings.table.rows), WORKINGS_A_PAGE).get_page(self.cleaned_data["page"])
        return {"line": line, "page": page, "table": workings.part(list(page))}


class _File(Download):
    on_record = "statements"
    access = READERS


class Pdf(_File):
    slug = "pdf"
    heading = _("Download PDF")

    def build(self) -> File:
        content = exports.as_pdf(ShownStatement(self.actor, self.record))
        return File(f"{self.record.number}.pdf", content, "application/pdf")


class Workbook(_File):
    slug = "xlsx"
    heading = _("Download Excel")

    def build(self) -> File:
        content = exports.as_workbook(ShownStatement(self.actor, self.record))
        return File(f"{self.record.number}.xlsx", content, XLSX_TYPE)


class Cases(_File):
    slug = "cases"
    heading = _("Download for recomputing")

    def build(self) -> File:
        return File(f"{self.record.number}.json", exports.as_cases(self.record), "application/json")


ROUTES = [Statements, Confirm, Endorse, Workings, Pdf, Workbook, Cases]
