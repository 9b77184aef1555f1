"""Wholesale contracts with their curves and PDF, and priority plans."""

from collections import defaultdict
from datetime import date
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Report, Resource
from ejiaoyi.documents.pdf import PDF_TYPE
from ejiaoyi.documents.sheets import Sheet
from ejiaoyi.rules.periods import HOURS, YEARS, add_months, days_of, hour_label, month_of
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH, yuan
from ejiaoyi.wholesale import confirmation, presenting, priority, queries
from ejiaoyi.wholesale.kinds import AgencyUnit, Cycle, Product
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.contracts import Cause, DeliveryMonth, WholesaleContract
from ejiaoyi.wholesale.positions import day_points
from ejiaoyi.wholesale.trading.forms import trades_wholesale

READERS = access.staff() | queries.MARKET_READERS
_SHARES = [col.Named("participant", _("Participant"), "holder"), col.Energy("mwh", _("Volume"), "volume_wh")]


def _delivering_in(contracts: QuerySet[WholesaleContract], month: date) -> QuerySet[WholesaleContract]:
    months = DeliveryMonth.objects.filter(
        contract=OuterRef("pk"), month=month, is_current=True, volume_wh__gt=0
    )
    return contracts.filter(Exists(months))


class _Party(col.Named):
    """A party, or on a page the pool that stands in for one."""

    def html_of(self, record: Any, actor: Actor) -> SafeString:
        return conditional_escape(self.value_of(record) or gettext("The round's pool"))


class _Months(col.Table):
    """Without the columns that say nothing about this contract."""

    def html(self, value: Any, actor: Actor) -> Any:
        used = [column for column in self.columns if any(column.value_of(row) for row in value)]
        return col.Table(self.name, self.label, used).html(value, actor)


class WholesaleContracts(Resource[WholesaleContract]):
    slug = "wholesale-contracts"
    heading = _("Wholesale contracts")
    model = WholesaleContract
    access = READERS
    menu = Menu.WHOLESALE
    rank = 30
    template = "wholesale/related_list.html"
    empty = _("Contracts appear here once a round's result is confirmed.")
    columns = [
        col.Code("number", _("Contract number")),
        col.Choice("product", _("Trading product"), Product),
        _Party("seller", _("Seller")),
        _Party("buyer", _("Buyer")),
        *presenting.DELIVERY_COLUMNS,
        col.Energy("mwh", _("Volume"), "volume_wh"),
        col.Price("price", _("Average agreed price")),
    ]
    details = [
        col.Choice("cycle", _("Trading cycle"), Cycle),
        col.Choice("method", _("Trading method"), Method),
        col.Link("round", _("Trading round")),
        col.Choice("agency_unit", _("Trading unit"), AgencyUnit),
        col.Named("source", _("Original contract")),
        col.Text("plan_reference", _("Plan document")),
        col.Instant("concluded_at", _("Concluded at")),
        *presenting.TERMS_COLUMNS,
        _Months(
            "months",
            _("By month"),
            [
                col.Month("month", _("Delivery month"), "row.month"),
                *presenting.MONTH_COLUMNS[1:],
                col.Flag("awaits_index", _("Awaits the index")),
                col.Price("environmental_price", _("Environmental value"), "row.environmental_price"),
                col.Energy("delivered_mwh", _("Delivered volume"), "delivered_wh"),
                col.Price("landed_price", _("Landed price")),
                col.Choice("cause", _("Latest revision"), Cause, "row.cause"),
            ],
            "summaries",
        ),
        *presenting.CURVE_COLUMNS,
        col.Table("users", _("Retail users behind it"), _SHARES),
        col.Table("projects", _("Projects behind it"), _SHARES),
    ]
    filters = [
        filters.search("seller__name", "buyer__name"),
        filters.by_month("month", _("Delivery month"), _delivering_in),
        filters.by_choice("product", _("Trading product"), Product),
        filters.by_choice("cycle", _("Trading cycle"), Cycle),
        filters.by_id("round"),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return trades_wholesale(actor)

    def visible(self) -> QuerySet[WholesaleContract]:
        return queries.contracts_for(self.actor).select_related("seller", "buyer").order_by("-pk")

    def decorate(self, records: list[Any]) -> None:
        rows = defaultdict(list)
        for row in DeliveryMonth.objects.filter(contract__in=records, is_current=True):
            rows[row.contract_id].append(row)
        for contract in records:
            own = rows[contract.pk]
            contract.curves = (
                {row.month: row.volumes_wh for row in own},
                {row.month: row.prices for row in own},
            )
            contract.volume_wh, contract.price = presenting.mean_of(*contract.curves)

    def describe(self, record: Any) -> None:
        rows = record.current_months()
        record.summaries = confirmation.month_summaries(record, rows)
        record.hours = presenting.hour_rows(*record.curves)
        # A retailer's customers are its own business, and the seller's only once they are traced.
        is_seller = self.actor.acts_for(record.seller_id)
        record.users = None if is_seller else confirmation.green_shares(rows, "users") or None
        record.projects = confirmation.green_shares(rows, "projects") or None

    def list_context(self, records: list[WholesaleContract], values: dict[str, Any]) -> dict[str, Any]:
        return presenting.related_lists(
            self.actor, "bilateral-proposals", "wholesale-changes", "interruptions", "position"
        )


class ContractDay(Report):
    slug = "day"
    on_record = "wholesale-contracts"
    heading = _("One day's curve")
    access = READERS
    embedded = True
    date = fields.DayField(label=_("Date"))
    columns = [
        col.Figure("", "chart"),
        col.Table("hours", _("By hour of the day"), presenting.HOUR_COLUMNS, on_page=False),
        col.Many(col.Number("mw", _("96 points"), "points", on_page=False)),
    ]

    def prepare(self) -> None:
        self.initial["date"] = min(
            max(self.actor.today, self.record.start_date), presenting.last_date(self.record)
        )

    def load(self) -> dict[str, Any]:
        day, rows = self.cleaned_data["date"], self.record.current_months()
        points = day_points({row.month: row.volumes_wh for row in rows}, day, self.actor.parameters)
        own, days = [row for row in rows if row.month == month_of(day)], slice(day.day - 1, day.day)
        hours = presenting.hour_rows(
            {row.month: row.volumes_wh[days] for row in own}, {row.month: row.prices[days] for row in own}
        )
        return {
            "chart": presenting.quarter_chart(day, {gettext("Power"): points}),
            "hours": hours,
            "points": points,
        }


class ContractPdf(Download):
    slug = "pdf"
    on_record = "wholesale-contracts"
    heading = _("Contract PDF")
    access = READERS
    rank = 80

    def build(self) -> File:
        return File(
            f"{self.record}.pdf", confirmation.contract_pdf(self.actor, self.record), PDF_TYPE, inline=True
        )


class ContractCurves(Download):
    slug = "curves"
    on_record = "wholesale-contracts"
    heading = _("Curves in Excel")
    access = READERS
    rank = 81

    def build(self) -> File:
        rows = self.record.current_months()
        volumes = {row.month: row.volumes_wh for row in rows}
        prices = ([day, *map(yuan, row.prices[day.day - 1])] for row in rows for day in days_of(row.month))
        header = [gettext("Date"), *map(hour_label, range(HOURS))]
        sheets = presenting.curve_sheets(gettext("Volume"), volumes, list(volumes), self.actor.parameters)
        return presenting.spreadsheet(
            self.record, [*sheets, Sheet(gettext("Price"), header, prices, [gettext("yuan/MWh")])]
        )


class RegisterPlan(Action):
    slug = "register-priority"
    on_list = "wholesale-contracts"
    heading = _("Register priority generation")
    intro = _(
        "The government's plan becomes a contract at the government's price, and counts against the plant's limit."
    )
    access = priority.PLANNERS
    done = _("The contract is registered.")
    plant = fields.RecordField(Participant, label=_("Power plant"), find_by=["name"])
    grid = fields.RecordField(Participant, label=_("Grid company"), find_by=["name"])
    year = forms.IntegerField(label=_("Delivery year"), min_value=YEARS[0], max_value=YEARS[-2])
    price = fields.PriceField(label=_("Price"))
    plan_reference = forms.CharField(label=_("Plan document"), max_length=200)
    monthly_mwh = fields.SeriesField(
        fields.EnergyField(step=WHOLESALE_VOLUME_STEP_WH),
        presenting.MONTH_NAMES,
        blank=0,
        label=_("By month"),
    )
    hour_weights = presenting.weights_field(
        _("Weight of each hour"), help_text=_("Leave blank for a flat curve.")
    )

    def prepare(self) -> None:
        members = self.actor.market.participants.filter(status=Membership.ACTIVE).order_by("name")
        presenting.offer(self, plant=members.filter(kind=Kind.PLANT), grid=members.filter(kind=Kind.GRID))
        self.initial["year"] = add_months(self.actor.month, 2).year

    def perform(self) -> WholesaleContract:
        names = ("plant", "grid", "year", "monthly_mwh", "price", "plan_reference", "hour_weights")
        return priority.register_plan(self.actor, *(self.cleaned_data[name] for name in names))


class Replan(Action):
    slug = "replan"
    on_record = "wholesale-contracts"
    heading = _("Revise a month's plan")
    access = priority.PLANNERS
    month = fields.MonthField(label=_("Delivery month"))
    mwh = fields.EnergyField(label=_("New volume"), step=WHOLESALE_VOLUME_STEP_WH)
    reason = fields.LongTextField(label=_("Reason"), rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(record.product == Product.PRIORITY and record.end_date > add_months(actor.month, 1))

    def perform(self) -> WholesaleContract:
        given = self.cleaned_data
        return priority.replan(self.actor, self.record, given["month"], given["mwh"], given["reason"])


ROUTES = [WholesaleContracts, ContractDay, ContractPdf, ContractCurves, RegisterPlan, Replan]
