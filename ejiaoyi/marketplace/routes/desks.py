"""A retail user's home, and a retailer's desk with its customers."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet, Sum
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import NOBODY
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Download, File, Report, Resource
from ejiaoyi.documents import charts, sheets
from ejiaoyi.marketplace import desks, drawings, parties, queries, volumes
from ejiaoyi.marketplace.last_resort import running_contracts
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.models.contracts import Binding, ContractMonth
from ejiaoyi.marketplace.routes.windows import WINDOW_COLUMNS
from ejiaoyi.packages.terms import Catalogue, Cycle
from ejiaoyi.rules.parameters.ordering import FALLBACK_FACTOR
from ejiaoyi.rules.periods import HOURS, add_months, format_month, hour_label
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS
from ejiaoyi.rules.units import mwh

_USE = [
    col.Month("month", _("Month")),
    col.Energy("contracted_mwh", _("Contracted"), "contracted_wh"),
    col.Energy("used_mwh", _("Metered use"), "used_wh"),
]
_CONTRACTS = [
    col.Link("contract", _("Contract number"), lambda contract: contract),
    col.Choice("catalogue", _("Catalogue"), Catalogue),
    col.Choice("cycle", _("Trading cycle"), Cycle),
    col.Month("first_month", _("First month")),
    col.Month("last_month", _("Last month")),
]


class UserHome(Report):
    slug = "my-supply"
    heading = _("My electricity supply")
    access = parties.USERS
    rulebooks = RETAIL_RULEBOOKS
    body_template = "marketplace/user_home.html"
    columns = [
        col.Choice("mode", _("This month"), Mode),
        col.Choice("next_mode", _("Next month"), Mode),
        col.Named("retailer", _("Your retailer")),
        col.Month("bound_through", _("Bound through")),
        col.Energy("contracted_mwh", _("Contracted this month"), "contracted_wh"),
        col.Energy("used_mwh", _("Used so far this month"), "so_far.used_wh"),
        col.Energy("due_mwh", _("Contracted for those days"), "so_far.due_wh"),
        col.Energy("room_mwh", _("Can still be ordered for next month"), "room_wh"),
        col.Table("use", _("Use against contract"), _USE, on_page=False),
        col.Table("contracts", _("Retail contracts"), _CONTRACTS, on_page=False),
        col.Table("windows", _("Next deadlines"), WINDOW_COLUMNS, on_page=False),
    ]

    def load(self) -> Any:
        self.home = desks.user_home(self.actor)
        return self.home

    def context(self) -> dict[str, Any]:
        home = self.home
        return {
            "use_chart": drawings.use_against_contract(home["use"]),
            "timeline": drawings.contract_timeline(home["contracts"], home["today"]),
            "windows": home["windows"],
            "today": home["today"],
            "factor": self.actor.parameters[FALLBACK_FACTOR],
            "has_retail": self.actor.rulebook in RETAIL_RULEBOOKS,
        }


_HOURS = [
    col.Hour("hour", _("Hour of the day")),
    col.Energy("regular_mwh", _("Conventional energy"), "regular_wh"),
    col.Energy("green_mwh", _("Green power"), "green_wh"),
    col.Energy("mwh", _("Contracted volume"), "volume_wh"),
]
_MONTHS = [
    col.Month("month", _("Month")),
    col.Energy("long_term_mwh", _("Annual and multi-month"), "long_term_wh"),
    col.Energy("monthly_mwh", _("Monthly"), "monthly_wh"),
    col.Energy("green_mwh", _("Green power"), "green_wh"),
    col.Energy("certificates_mwh", _("Green certificates alone"), "certificates_wh"),
]
_HEADROOM = [
    col.Text("limit", _("Limit"), "label"),
    col.Text("period", _("Months concerned")),
    col.Energy("used_mwh", _("Contracted"), "used_wh"),
    col.Energy("room_mwh", _("Room left"), "room_wh"),
    col.Citation("article", _("Legal basis")),
]
_HOURS_TITLE, _MONTHS_TITLE = _("Contracted volume by hour of the day"), _("Contracted volume by month")
_HEADROOM_TITLE = _("Headroom under each limit")


def _parts(columns: Sequence[col.Column]) -> dict[str, str]:
    return {str(column.source): str(column.label) for column in columns}


class RetailerDesk(Report):
    slug = "retail-desk"
    heading = _("Retail desk")
    access = parties.RETAILERS
    menu = Menu.RETAIL
    rank = 5
    rulebooks = RETAIL_RULEBOOKS
    body_template = "marketplace/retailer_desk.html"
    month = fields.MonthField(label=_("Delivery month"))
    columns = [
        col.Month("month", _("Delivery month")),
        col.Integer("customers", _("Customers")),
        col.Integer("contracts", _("Retail contracts")),
        col.Energy("mwh", _("Contracted volume"), "volume_wh"),
        col.Integer("packages", _("Packages on sale")),
        col.Integer("invitations", _("Open invitations")),
        col.Table("hours", _HOURS_TITLE, _HOURS, on_page=False),
        col.Table("months", _MONTHS_TITLE, _MONTHS, on_page=False),
        col.Table("headroom", _HEADROOM_TITLE, _HEADROOM, on_page=False),
    ]

    def prepare(self) -> None:
        self.initial["month"] = add_months(self.actor.month, 1)

    def load(self) -> Any:
        self.desk = desks.retailer_desk(self.actor, self.cleaned_data["month"])
        return self.desk

    def context(self) -> dict[str, Any]:
        hours, months = self.desk["hours"], self.desk["months"]
        labels = [format_month(row["month"]) for row in months]
        return {
            "hourly_chart": drawings.stacked(
                str(_HOURS_TITLE), charts.hour_labels(), hours, _parts(_HOURS[1:3])
            ),
            "monthly_chart": drawings.stacked(str(_MONTHS_TITLE), labels, months, _parts(_MONTHS[1:4])),
        }


def _sheet(title: Any, columns: Sequence[col.Column], rows: Iterable[Any]) -> sheets.Sheet:
    cells = ([column.cell_of(row) for column in columns] for row in rows)
    return sheets.Sheet(title, [column.heading for column in columns], cells)


class DeskWorkbook(Download):
    slug = "retail-desk-workbook"
    heading = _("The retail desk as a workbook")
    access = parties.RETAILERS
    month = fields.MonthField(label=_("Delivery month"))

    def prepare(self) -> None:
        self.initial["month"] = add_months(self.actor.month, 1)

    def build(self) -> File:
        month = self.cleaned_data["month"]
        desk = desks.retailer_desk(self.actor, month)
        book = [
            self._contracts(month),
            _sheet(_("By hour of the day"), _HOURS, desk["hours"]),
            _sheet(_("By month"), _MONTHS, desk["months"]),
            _sheet(_HEADROOM_TITLE, _HEADROOM, desk["headroom"]),
        ]
        return File(f"retail-desk-{format_month(month)}.xlsx", sheets.workbook(book), sheets.XLSX_TYPE)

    def _contracts(self, month: date) -> sheets.Sheet:
        retailer = self.actor.own
        served = Participant.objects.filter(bindings__retailer=retailer, bindings__months__contains=month)
        names = dict(served.values_list("pk", "name"))
        header: list[Any] = [
            _("Contract number"),
            _("Electricity user"),
            _("Package code"),
            _("What is supplied"),
        ]
        header += [
            f"{label} ({gettext('MWh')})"
            for label in (_("Contracted volume"), *map(hour_label, range(HOURS)))
        ]
        rows = (
            [each.number, names.get(each.user_id), each.package_code, each.terms.product.label]
            + [mwh(wh) for wh in (each.volume_wh, *volumes.by_hour(each.slots))]
            for each in queries.contracts_in_month(self.actor.market, month, retailer_id=retailer.pk)
        )
        return sheets.Sheet(_("Retail contracts"), header, rows)


class Customers(Resource[Participant]):
    slug = "customers"
    heading = _("Customers")
    model = Participant
    access = parties.RETAILERS
    menu = Menu.RETAIL
    # After the register, so that other links to a participant keep leading there.
    rank = 95
    rulebooks = RETAIL_RULEBOOKS
    history_for = NOBODY
    empty = _("You have no customers yet. A user becomes one by ordering one of your packages.")
    columns = [
        col.Text("name", _("Company name")),
        col.Month("first_month", _("Customer since"), "served.first"),
        col.Month("last_month", _("Bound through"), "served.last"),
        col.Energy("this_month_mwh", _("Contracted this month"), "served.this_wh"),
        col.Energy("next_month_mwh", _("Contracted next month"), "served.next_wh"),
    ]
    details = [
        col.Code("credit_code", _("Unified social credit code")),
        col.Text("contact", _("Contact")),
        col.Text("telephone", _("Telephone")),
        col.Figure("", lambda customer: drawings.use_against_contract(customer.use)),
        col.Table("use", _("Use against contract"), _USE, on_page=False),
        col.Table("contracts", _("Current contracts"), _CONTRACTS),
    ]
    filters = [
        filters.search("name"),
        filters.Filter("month", fields.MonthField(label=_("Delivering in"), required=False)),
    ]

    def _served(self, **conditions: Any) -> Exists:
        return Exists(Binding.objects.filter(user=OuterRef("pk"), retailer=self.actor.own, **conditions))

    def visible(self) -> QuerySet[Participant]:
        return Participant.objects.filter(self._served()).order_by("name", "pk")

    def select(self, records: QuerySet[Participant], values: dict[str, Any]) -> Any:
        if values.get("month"):
            records = records.filter(self._served(months__contains=values["month"]))
        return super().select(records, values)

    def decorate(self, records: list[Any]) -> None:
        def volume_in(month: date) -> Sum:
            return Sum("volume_wh", filter=Q(month=month, product__in=queries.ENERGY_PRODUCTS))

        rows = ContractMonth.objects.filter(retailer=self.actor.own, user__in=records).values("user")
        totals = rows.annotate(
            first=Min("month"),
            last=Max("month"),
            this_wh=volume_in(self.actor.month),
            next_wh=volume_in(add_months(self.actor.month, 1)),
        )
        by_user = {row["user"]: row for row in totals}
        for customer in records:
            customer.served = by_user.get(customer.pk)

    def describe(self, record: Any) -> None:
        record.use = desks.use_against_contract(self.actor, record, self.actor.own)
        record.contracts = (
            running_contracts(record, self.actor.month).filter(retailer=self.actor.own).order_by("-pk")
        )


ROUTES = [UserHome, RetailerDesk, DeskWorkbook, Customers]
