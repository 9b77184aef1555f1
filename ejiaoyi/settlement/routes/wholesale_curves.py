"""Imported spot results, grid volumes and tie-line flows."""

from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.documents import charts
from ejiaoyi.documents.sheets import XLSX_TYPE, Sheet, workbook
from ejiaoyi.rules import periods, units
from ejiaoyi.rules.parameters.wholesale_settlement import SPOT_RUNNING
from ejiaoyi.settlement.models.wholesale_inputs import PRICE_CURVES, CurveKind, HourlyCurve
from ejiaoyi.settlement.wholesale.inputs import curves

SUPPLIERS = curves.SPOT_IMPORTERS | curves.GRID_STAFF


def _known(curve: HourlyCurve) -> list[int]:
    return [each for each in curve.hours if each is not None]


def _shown(curve: HourlyCurve) -> list[Decimal | None]:
    convert = units.yuan if curve.is_price else units.mwh
    return [None if each is None else convert(each) for each in curve.hours]


def _unit(curve: HourlyCurve) -> str:
    return gettext("yuan/MWh") if curve.is_price else gettext("MWh")


def days_with_gaps(curve: HourlyCurve) -> str:
    days = (index // periods.HOURS + 1 for index, each in enumerate(curve.hours) if each is None)
    return ", ".join(str(day) for day in dict.fromkeys(days))


def _chart(curve: HourlyCurve) -> SafeString:
    labels = [f"{day:%m-%d}" for day in periods.days_of(curve.month) for _hour in range(periods.HOURS)]
    series = charts.Series(curve.get_kind_display(), _shown(curve))
    return charts.lines(curve.get_kind_display(), labels, [series], unit=_unit(curve), table=False)


def _day_chart(prices: list[HourlyCurve]) -> SafeString:
    def mean(values: list[int | None]) -> Decimal | None:
        known = [each for each in values if each is not None]
        return units.yuan(units.divide(sum(known), len(known))) if known else None

    series = [
        charts.Series(
            each.get_kind_display(),
            [mean(each.hours[hour :: periods.HOURS]) for hour in range(periods.HOURS)],
        )
        for each in prices
    ]
    title = gettext("Mean spot prices by hour, %(month)s") % {"month": periods.format_month(prices[0].month)}
    return charts.lines(title, charts.hour_labels(), series, unit=gettext("yuan/MWh"), stepped=True)


COLUMNS = [
    col.Choice("kind", _("Kind of data"), CurveKind),
    col.Month("month", _("Month")),
    col.Named("participant", _("Participant")),
    col.Integer("version", _("Version")),
    col.Energy("mwh", _("Total energy"), lambda each: None if each.is_price else sum(_known(each))),
    col.Price(
        "mean_price",
        _("Mean price"),
        lambda each: (
            units.divide(sum(_known(each)), len(_known(each))) if each.is_price and _known(each) else None
        ),
    ),
    col.Integer("missing_hours", _("Missing hours")),
]


class Curves(Resource[HourlyCurve]):
    slug = "settlement-curves"
    heading = _("Spot and grid data")
    intro = _(
        "Hourly prices and volumes from the spot market and the grid, on which wholesale statements rest."
    )
    model = HourlyCurve
    access = LOGGED_IN
    menu = Menu.SETTLEMENT
    template = "settlement/curves.html"
    rank = 60
    empty = _("Nothing has been imported yet. A statement that needs this data waits for it.")
    columns = [
        *COLUMNS,
        col.Flag("is_current", _("In force"), lambda each: each.is_latest and not each.is_withdrawn),
        col.Instant("entered_at", _("Entered at")),
    ]
    details = [
        col.Text("file_name", _("File")),
        col.Text("gaps", _("Days with gaps"), days_with_gaps, in_api=False),
        col.Many(col.Text("notes", _("How the file was read"), lambda each: each.notes or None)),
        col.Many(col.Number("hours", _("Hour by hour"), _shown, on_page=False)),
        col.Figure(_("Hour by hour"), _chart),
    ]
    filters = [
        filters.by_month("month", _("Month")),
        filters.by_choice("kind", _("Kind of data"), CurveKind),
        filters.search("participant__name"),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        """In the menu of those who supply it, and of wholesale traders where the spot market is the rule."""
        own = actor.participant
        is_trader = own is not None and (own.kind != Kind.USER or own.entered_as_wholesale)
        return actor.can(SUPPLIERS) or (is_trader and actor.parameters[SPOT_RUNNING])

    def visible(self) -> QuerySet[HourlyCurve]:
        every = curves.curves_for(self.actor).annotate(is_latest=~curves.SUPERSEDED)
        return every.select_related("participant").order_by("-month", "-is_latest", "kind", "-pk")

    def list_context(self, records: list[HourlyCurve], values: dict[str, Any]) -> dict[str, Any]:
        unified = curves.current_curves(self.actor.market).filter(participant=None, kind__in=PRICE_CURVES)
        latest = list(unified.order_by("-month", "kind")[:2])
        shown = [each for each in latest if each.month == latest[0].month and not each.is_withdrawn]
        return {"chart": _day_chart(shown) if shown else None}


class WithdrawCurve(Action):
    slug = "withdraw"
    on_record = "settlement-curves"
    heading = _("Withdraw the data")
    intro = _("For data that should not be there at all. To correct some hours, import a file that has them.")
    access = SUPPLIERS
    tone = "danger"
    reason = fields.LongTextField(label=_("Reason"), rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.is_latest and not record.is_withdrawn and curves.may_supply(actor, record)

    def perform(self) -> HourlyCurve:
        return curves.withdraw_curve(self.actor, self.record, self.cleaned_data["reason"])


class CurveWorkbook(Download):
    slug = "xlsx"
    on_record = "settlement-curves"
    heading = _("Export to Excel")
    access = LOGGED_IN

    def build(self) -> File:
        curve = self.record
        header = [gettext("Date"), *map(periods.hour_label, range(periods.HOURS))]
        values = iter(_shown(curve))
        rows = [
            [day, *(next(values) for _hour in range(periods.HOURS))] for day in periods.days_of(curve.month)
        ]
        sheet = Sheet(curve.get_kind_display(), header, rows, [f"{curve} ({_unit(curve)})"])
        return File(f"{curve.kind}-{curve.month:%Y-%m}.xlsx", workbook([sheet]), XLSX_TYPE)


ROUTES = [Curves, CurveWorkbook, WithdrawCurve]
