"""One package's estimate in full, and up to four packages side by side."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web.routes import Report
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.marketplace.routes.storefront import card_columns, shape_field, use_field
from ejiaoyi.marketplace.storefront import workings
from ejiaoyi.marketplace.storefront.shopper import Shopper
from ejiaoyi.packages import queries
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.rules.refusal import Refusal

MAX_COMPARED = 4
LOAD = col.Group(
    "load",
    _("The load that is assumed"),
    [
        col.Text("basis", "`metered`, `declared`, `entered` or `example`"),
        col.Text("shape", _("When you use it")),
        col.Energy("yearly_mwh", _("Yearly use"), "yearly_wh"),
    ],
    "shopper.load",
    on_page=False,
)
MONTHS = [
    col.Month("month", _("Month")),
    col.Energy("mwh", _("Estimated use"), "volume_wh"),
    col.Price("wholesale_price", _("Wholesale price assumed"), "quote.average"),
    col.Choice("wholesale_series", _("Taken from"), Series, "quote.series"),
    col.Month("wholesale_month", _("As published for"), "quote.month"),
    col.Money("energy_amount", _("Energy charge"), "energy_fen", on_page=False),
    col.Money("environmental_amount", _("Environmental value"), "environmental_fen", on_page=False),
    col.Money("amount", _("Estimated cost"), "total_fen"),
]
MOVES = [
    col.Integer("pct", _("Moves by"), on_page=False),
    col.Text("label", _("Moves by"), in_api=False),
    col.Money("by_price_amount", _("If wholesale prices move"), "by_price_fen"),
    col.Money("by_use_amount", _("If you use more or less than contracted"), "by_use_fen"),
]


class _OnALoad(Report):
    access = PUBLIC
    use_mwh = use_field()
    shape = shape_field()

    def shopper(self) -> Shopper:
        return Shopper(self.actor, self.cleaned_data["use_mwh"], self.cleaned_data["shape"])


class PackageEstimate(_OnALoad):
    slug = "estimate"
    on_record = "packages"
    heading = _("What it would cost you")
    embedded = True
    body_template = "storefront/estimate.html"
    columns = [
        col.Group("estimate", _("Estimated cost"), card_columns(""), "card", on_page=False),
        LOAD,
        col.Table("months", _("Month by month"), MONTHS, "workings.months"),
        col.Table("sensitivity", _("If things turn out otherwise"), MOVES, "workings.moves"),
    ]

    def load(self) -> dict[str, Any]:
        shopper = self.shopper()
        (card,), every = workings.work_out(shopper, [self.record])
        if not every:
            raise Refusal(
                "no_prices", gettext("No wholesale price has been published yet, so there is no estimate.")
            )
        by_time = workings.hourly_price_chart if self.record.terms.time_of_use else workings.monthly_chart
        return {
            "card": card,
            "shopper": shopper,
            "workings": every[0],
            "charts": lambda: [chart for chart in (by_time(every), workings.load_chart(every[0])) if chart],
            "risk_charts": lambda: [workings.price_risk_chart(every), workings.use_risk_chart(every)],
        }


class _PackagesField(forms.ModelMultipleChoiceField):
    widget = forms.MultipleHiddenInput
    openapi = {"type": "array", "items": {"type": "integer"}, "maxItems": MAX_COMPARED}

    def clean(self, value: Any) -> Any:
        if not 1 <= len(set(value or ())) <= MAX_COMPARED:
            message = gettext("Tick from 1 to %(most)s packages in the catalogue to compare them.")
            raise forms.ValidationError(message % {"most": MAX_COMPARED}, "not_comparable")
        return super().clean(value)


class Compare(_OnALoad):
    slug = "compare"
    on_list = "packages"
    heading = _("Compare packages")
    template = "storefront/compare_page.html"
    body_template = "storefront/compare.html"
    package = _PackagesField(
        Package.objects.none(),
        label=_("Electricity packages"),
        required=False,
        error_messages=dict.fromkeys(("invalid_choice", "invalid_pk_value"), _("There is no such package.")),
    )
    columns = [
        LOAD,
        col.Table(
            "packages",
            _("Electricity packages"),
            [
                col.Named("package", _("Package name"), "card.package"),
                col.Code("code", _("Package code"), "card.package.code"),
                *card_columns("card."),
                col.Table("sensitivity", _("If things turn out otherwise"), MOVES, "moves"),
            ],
            on_page=False,
        ),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return False

    def prepare(self) -> None:
        field: Any = self.fields["package"]
        field.queryset = queries.published(self.actor).select_related("store")

    def load(self) -> dict[str, Any]:
        shopper = self.shopper()
        cards, every = workings.work_out(shopper, list(self.cleaned_data["package"].order_by("pk")))
        moves = {each.card.package.pk: each.moves for each in every}
        is_one_shelf = len({card.shelf[1:] for card in cards}) == 1
        if len(every) > 1 and is_one_shelf:
            min(every, key=lambda each: each.estimate.total_fen).card.is_cheapest = True
        drawn = (
            workings.hourly_price_chart,
            workings.price_risk_chart,
            workings.use_risk_chart,
            workings.monthly_chart,
        )
        return {
            "shopper": shopper,
            "packages": [{"card": card, "moves": moves.get(card.package.pk)} for card in cards],
            "is_one_shelf": is_one_shelf,
            "terms": lambda: workings.terms_side_by_side(cards),
            "charts": lambda: [chart for draw in drawn if every and (chart := draw(every))],
        }


ROUTES = [PackageEstimate, Compare]
