"""Published capabilities and typical curves."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.models.participants import Participant, Source
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.documents import charts
from ejiaoyi.documents.sheets import Sheet
from ejiaoyi.rules.periods import HOURS, add_months, days_in, format_month, months_between
from ejiaoyi.wholesale import capabilities, presenting, profiles
from ejiaoyi.wholesale.models.capabilities import Capability, CurveKind, Flow, SplittingCurve
from ejiaoyi.wholesale.queries import MARKET_READERS
from ejiaoyi.wholesale.slots import SHAPES

_YEARS = [CurveKind.YEAR.value, CurveKind.DISTRIBUTED_YEAR.value]


def _power_chart(capability: Capability) -> SafeString | None:
    if len(set(capability.hourly_kw or ())) < 2:
        return None
    series = [charts.Series(gettext("Available power"), capability.hourly_kw or ())]
    return charts.bars(gettext("Available power"), charts.hour_labels(), series, unit=gettext("kW"))


class Capabilities(Resource[Capability]):
    slug = "capabilities"
    heading = _("Published capabilities")
    intro = _(
        "What each participant can generate or draw. Where nothing is published, registered capacity counts."
    )
    model = Capability
    access = access.staff() | MARKET_READERS
    menu = Menu.WHOLESALE
    menu_for = capabilities.PUBLISHERS
    rank = 50
    template = "wholesale/related_list.html"
    empty = _("The dispatcher has published no capability yet.")
    columns = [
        col.Named("participant", _("Participant")),
        col.Month("month", _("Delivery month")),
        col.Choice("flow", _("Generation or consumption"), Flow),
        col.Power("kw", _("Highest available power"), lambda each: max(each.hourly_kw or [None])),
        col.Energy("mwh", _("Monthly energy"), "energy_wh"),
        col.Instant("published_at", _("Published at")),
    ]
    details = [
        col.Energy("elsewhere_mwh", _("Contracted in other markets"), "elsewhere_wh"),
        col.Text("note", _("Outages and constraints")),
        col.Many(col.Power("hourly_kw", _("Available power"), on_page=False)),
        col.Figure("", _power_chart),
    ]
    filters = [
        filters.search("participant__name"),
        filters.by_month("month", _("Delivery month")),
        filters.by_choice("flow", _("Generation or consumption"), Flow),
    ]

    def visible(self) -> QuerySet[Capability]:
        records = Capability.objects.select_related("participant").order_by("-month", "participant", "flow")
        shown = self.actor.scope(records, "participant", all_for=MARKET_READERS)
        if self.actor.can(capabilities.GRID_STAFF):
            drawing = capabilities.subjects(self.actor, Flow.CONSUMPTION)
            return shown | records.filter(flow=Flow.CONSUMPTION, participant__in=drawing)
        return shown

    def list_context(self, records: list[Capability], values: dict[str, Any]) -> dict[str, Any]:
        return presenting.related_lists(self.actor, "forecasts", "forecast-errors", "trading-curves")


class PublishCapability(Action):
    slug = "publish"
    on_list = "capabilities"
    heading = _("Publish a capability")
    intro = _("A grid company's own generation is its forecast of surplus priority generation.")
    access = capabilities.PUBLISHERS
    tone = "primary"
    done = _("The capability is published.")
    participant = fields.RecordField(Participant, label=_("Participant"), find_by=["name", "credit_code"])
    flow = fields.ChoiceField(Flow, label=_("Generation or consumption"), radio=True)
    first_month = fields.MonthField(label=_("First month"))
    last_month = fields.MonthField(label=_("Last month"), required=False)
    kw = fields.PowerField(label=_("Available power"), required=False)
    mwh = fields.EnergyField(label=_("Monthly energy"), required=False)
    elsewhere_mwh = fields.EnergyField(label=_("Contracted in other markets"), required=False)
    note = forms.CharField(label=_("Outages and constraints"), required=False, max_length=200)
    hourly_kw = fields.SeriesField(
        fields.PowerField(),
        label=_("Available power by hour"),
        required=False,
        help_text=_("Instead of one figure for all hours."),
    )

    def prepare(self) -> None:
        generating, drawing = (capabilities.subjects(self.actor, flow) for flow in Flow)
        presenting.offer(self, participant=generating | drawing)
        flow = Flow.CONSUMPTION if self.actor.participant else Flow.GENERATION
        self.initial.update({"flow": flow.value, "first_month": add_months(self.actor.month, 1)})

    def perform(self) -> Capability:
        given = self.cleaned_data
        return capabilities.publish_capability(
            self.actor,
            given["participant"],
            given["flow"],
            months_between(given["first_month"], add_months(given["last_month"] or given["first_month"], 1)),
            hourly_kw=given["hourly_kw"] or (None if given["kw"] is None else [given["kw"]] * HOURS),
            energy_wh=given["mwh"],
            elsewhere_wh=given["elsewhere_mwh"] or 0,
            note=given["note"],
        )


class ImportCapabilities(Action):
    slug = "upload"
    on_list = "capabilities"
    heading = _("Upload capabilities")
    intro = _("One row for each participant and month. A fault in any row leaves everything as it was.")
    access = capabilities.PUBLISHERS
    done = _("The capabilities are published.")
    flow = fields.ChoiceField(
        Flow, label=_("Generation or consumption"), radio=True, initial=Flow.GENERATION.value
    )
    file = forms.FileField(label=_("File"))

    def perform(self) -> None:
        file = self.cleaned_data["file"]
        capabilities.import_capabilities(self.actor, self.cleaned_data["flow"], file, file.name)


class CapabilityTemplate(Download):
    slug = "template"
    on_list = "capabilities"
    heading = _("Upload template")
    access = capabilities.PUBLISHERS

    def build(self) -> File:
        month = format_month(add_months(self.actor.month, 1))
        rows = (
            [each.name, month, each.capacity_kw, None]
            for each in capabilities.subjects(self.actor, Flow.GENERATION)
        )
        header = ["经营主体", "月份", "可用电力(kW)", "可用电量(MWh)"]
        return presenting.spreadsheet(
            "capabilities", [Sheet(gettext("Published capabilities"), header, rows)]
        )


def _curve_chart(curve: SplittingCurve) -> SafeString:
    labels = (
        charts.hour_labels() if curve.kind in SHAPES else [str(at + 1) for at in range(len(curve.weights))]
    )
    series = [charts.Series(str(curve), [weight.normalize() for weight in curve.weights])]
    return charts.bars(
        str(curve), labels, series, unit=gettext("hours") if curve.kind in _YEARS else gettext("weight")
    )


class TradingCurves(Resource[SplittingCurve]):
    slug = "trading-curves"
    heading = _("Typical trading curves")
    intro = _(
        "Traded volumes are split into months, days and hours by the curves in force when their round opened."
    )
    model = SplittingCurve
    access = access.LOGGED_IN
    empty = _("Until a curve is published, every calendar day weighs the same.")
    columns = [
        col.Choice("kind", _("Typical curve"), CurveKind),
        col.Choice("source", _("Energy source"), Source),
        col.Month("month", _("Delivery month")),
        col.Instant("published_at", _("Published at")),
    ]
    details = [col.Many(col.Number("weights", _("Weights"), on_page=False)), col.Figure("", _curve_chart)]
    filters = [filters.by_choice("kind", _("Typical curve"), CurveKind)]

    def visible(self) -> QuerySet[SplittingCurve]:
        return SplittingCurve.objects.filter(market=self.actor.market).order_by("-pk")


class PublishCurve(Action):
    slug = "publish"
    on_list = "trading-curves"
    heading = _("Publish a typical curve")
    access = profiles.PUBLISHERS
    tone = "primary"
    kind = fields.ChoiceField(CurveKind, label=_("Typical curve"))
    source = fields.ChoiceField(Source, label=_("Energy source"), required=False)
    month = fields.MonthField(label=_("Delivery month"), required=False)
    month_hours = presenting.weights_field(_("Full-load hours of each month"), presenting.MONTH_NAMES)
    day_weights = presenting.weights_field(_("Weight of each day"), [str(day) for day in range(1, 32)])
    hour_weights = presenting.weights_field(_("Weight of each hour"))
    show_when = {
        **dict.fromkeys(("source", "month_hours"), ("kind", _YEARS)),
        **dict.fromkeys(("month", "day_weights"), ("kind", [CurveKind.MONTH.value])),
        "hour_weights": ("kind", SHAPES),
    }

    def perform(self) -> SplittingCurve:
        given = self.cleaned_data
        name = (
            "month_hours"
            if given["kind"] in _YEARS
            else "hour_weights"
            if given["kind"] in SHAPES
            else "day_weights"
        )
        weights = given[name] or []
        if name == "day_weights" and given["month"] and not any(weights[days_in(given["month"]) :]):
            weights = weights[: days_in(given["month"])]
        return profiles.publish_curve(
            self.actor, given["kind"], weights, source=given["source"], month=given["month"]
        )


ROUTES = [
    Capabilities,
    PublishCapability,
    ImportCapabilities,
    CapabilityTemplate,
    TradingCurves,
    PublishCurve,
]
