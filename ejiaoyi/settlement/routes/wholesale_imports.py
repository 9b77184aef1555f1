"""Uploading spot results, grid volumes and tie-line flows."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action, Download, File
from ejiaoyi.documents.sheets import XLSX_TYPE, Sheet, workbook
from ejiaoyi.documents.tables import Options
from ejiaoyi.metering.forms import TableOptionFields, table_field
from ejiaoyi.rules import periods
from ejiaoyi.rules.parameters.contracts import SURPLUS_MARGIN
from ejiaoyi.rules.parameters.wholesale_settlement import PROVINCES
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.settlement.models.wholesale_inputs import PRICE_CURVES, CurveKind, HourlyCurve
from ejiaoyi.settlement.routes.wholesale_curves import COLUMNS, SUPPLIERS, days_with_gaps
from ejiaoyi.settlement.wholesale.inputs import curves

MAX_RESULTS_SHOWN = 200


def _findings(*leading: col.Column) -> list[col.Column]:
    """What a file changes, before it is stored or after."""
    each_curve = [
        *leading,
        *COLUMNS[2:],
        col.Integer("changed_values", _("Changed values"), curves.replaced_hours),
        col.Text("gaps", _("Days with gaps"), days_with_gaps),
    ]
    return [
        col.Integer("changed", _("New or changed monthly curves"), len),
        col.LongText(
            "notes", _("How the file was read"), lambda made: "\n".join(made[0].notes if made else ())
        ),
        col.Table(
            "curves",
            _("New or changed monthly curves"),
            each_curve,
            lambda made: made[:MAX_RESULTS_SHOWN] or None,
        ),
    ]


class _Import(TableOptionFields, Action):
    on_list = "settlement-curves"
    button = _("Import the file")
    feed: ClassVar[str]
    file = table_field()
    only = fields.ChoiceField(
        CurveKind,
        label=_("Read only this"),
        required=False,
        help_text=_("Needed for a table with one row a day and the times across its columns."),
    )
    check_only = forms.BooleanField(label=_("Only show what it would store"), required=False)
    sections = [
        ("", ["file", "check_only"]),
        (_("Only where the file does not say"), ["only", *TableOptionFields.base_fields]),
    ]
    template = "settlement/import.html"
    preview_template = "settlement/import_preview.html"
    result_columns = [
        col.Integer("stored", _("Monthly curves stored"), lambda made: sum(bool(each.pk) for each in made)),
        *_findings(col.Link("curve", _("Data"), lambda each: each if each.pk else None), *COLUMNS[:2]),
    ]

    def prepare(self) -> None:
        only: Any = self.fields["only"]
        only.choices = [
            ("", _("Not specified")),
            *((kind.value, kind.label) for kind in curves.FEEDS[self.feed].kinds),
        ]
        self.fields["file"].help_text = format_html(
            '{} <a href="{}?feed={}">{}</a>',
            gettext(
                "CSV or Excel, with 24, 48 or 96 points a day. A later file adds to or replaces the hours that it has."
            ),
            reverse("settlement-curves.template"),
            self.feed,
            gettext("Download a template"),
        )

    def preview(self) -> dict[str, Any]:
        if "file" not in self.cleaned_data:
            return {}
        return {"shown": col.as_facts(_findings(*COLUMNS[:2]), self._import(check_only=True), self.actor)}

    def perform(self) -> list[HourlyCurve]:
        return self._import(check_only=self.cleaned_data["check_only"])

    def _import(self, *, check_only: bool) -> list[HourlyCurve]:
        given = defaultdict(str, self.cleaned_data)
        return curves.import_curves(
            self.actor,
            curves.FEEDS[self.feed],
            self.cleaned_data["file"],
            self.cleaned_data["file"].name,
            only=CurveKind(given["only"]) if given["only"] else None,
            options=Options(given["date_order"], given["time_labels"], given["decimal"]),
            check_only=check_only,
        )


class ImportSpotPrices(_Import):
    slug = "import-spot-prices"
    heading = _("Import spot prices")
    intro = _(
        "The unified day-ahead and real-time prices, and optionally the market's volumes to weight them by."
    )
    access = curves.SPOT_PRICES.suppliers
    rulebooks = PROVINCES
    tone = "primary"
    rank = 10
    feed = "spot_prices"


class ImportSpotResults(_Import):
    slug = "import-spot-results"
    heading = _("Import participants' spot results")
    intro = _(
        "Each participant's day-ahead volumes, and the prices at its node where they differ from the unified ones."
    )
    access = curves.SPOT_RESULTS.suppliers
    rulebooks = PROVINCES
    rank = 20
    feed = "spot_results"


class ImportGridVolumes(_Import):
    slug = "import-grid-volumes"
    heading = _("Import the grid's volumes")
    intro = _(
        "What your own customers used in each category, by the hour. Each category is settled by itself."
    )
    access = curves.GRID_VOLUMES.suppliers
    rulebooks = PROVINCES
    tone = "primary"
    feed = "grid_volumes"


class ImportTieFlows(_Import):
    slug = "import-tie-flows"
    heading = _("Import tie-line flows")
    intro = _("Each provincial grid company's scheduled and metered net import. An export is negative.")
    access = curves.TIE_FLOWS.suppliers
    rulebooks = (Rulebook.YANGTZE,)
    tone = "primary"
    feed = "tie_flows"


class FeedTemplate(Download):
    slug = "template"
    on_list = "settlement-curves"
    heading = _("Download a template")
    access = SUPPLIERS
    feed = forms.ChoiceField(label=_("Kind of data"), choices=[(name, name) for name in curves.FEEDS])
    month = fields.MonthField(label=_("Month"))

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return False  # Each upload page links to its own.

    def prepare(self) -> None:
        self.initial.update(feed="spot_prices", month=periods.add_months(self.actor.month, -1))

    def build(self) -> File:
        name, month = self.cleaned_data["feed"], self.cleaned_data["month"]
        feed = curves.FEEDS[name]
        owner = [curves.OWNER.headings[0]] if feed.owners else []
        values = [
            f"{curves.HEADINGS[kind][0]}({'元/MWh' if kind in PRICE_CURVES else 'MWh'})"
            for kind in self._kinds(feed, month)
        ]
        rows = ([*(None for _each in owner), day, time] for day, time in _hours(month))
        sheet = Sheet(periods.format_month(month), [*owner, "日期", "时刻", *values], rows)
        return File(f"{name}-{month:%Y-%m}.xlsx", workbook([sheet]), XLSX_TYPE)

    def _kinds(self, feed: curves.Feed, month: date) -> list[CurveKind]:
        if not feed.is_own:
            return list(feed.kinds)
        parameters = self.actor.parameters_on(month)
        surplus = [] if parameters.get(SURPLUS_MARGIN) is None else [CurveKind.SURPLUS]
        return [*curves.grid_categories(parameters), *surplus]


def _hours(month: date) -> Iterator[tuple[date, str]]:
    return ((day, f"{hour + 1:02d}:00") for day in periods.days_of(month) for hour in range(periods.HOURS))


ROUTES = [
    ImportSpotPrices,
    ImportSpotResults,
    ImportGridVolumes,
    ImportTieFlows,
    FeedTemplate,
]
