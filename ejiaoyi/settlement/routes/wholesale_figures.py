"""Monthly declarations and figures for wholesale settlement."""

from typing import Any, ClassVar

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.registry import is_shown
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.marketplace.queries import customers
from ejiaoyi.rules.parameters.wholesale_settlement import FORECAST_TOLERANCE, PROVINCES
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.settlement.models.wholesale_inputs import FigureKind, MonthlyFigure
from ejiaoyi.settlement.running import SETTLERS
from ejiaoyi.settlement.wholesale.inputs import figures


class ParticipantField(fields.RecordField):
    def __init__(self, **options: Any) -> None:
        super().__init__(Participant, find_by=("name", "credit_code"), label=_("Participant"), **options)


def offer_participants(form: Action, *kinds: Kind, **narrowed: Any) -> None:
    """Fill the form's `participant` with those of these kinds that have entered the market."""
    field: Any = form.fields["participant"]
    members = form.actor.market.participants.filter(kind__in=kinds, entered_date__isnull=False, **narrowed)
    field.queryset = members.order_by("name")


class Figures(Resource[MonthlyFigure]):
    slug = "settlement-figures"
    heading = _("Settlement declarations")
    intro = _("Forecasts, prices and volumes that a month's settlement uses. The latest of each kind holds.")
    model = MonthlyFigure
    access = staff() | OVERSEERS
    menu = Menu.SETTLEMENT
    rulebooks = PROVINCES
    rank = 61
    empty = _("Nothing has been declared or entered yet.")
    columns = [
        col.Choice("kind", _("Kind of data"), FigureKind),
        col.Month("month", _("Month")),
        col.Named("participant", _("Participant")),
        col.Energy("mwh", _("Total energy"), lambda each: each.value if each.is_energy else None),
        col.Price("price", _("Settlement price"), lambda each: None if each.is_energy else each.value),
        col.Flag("is_current", _("In force")),
        col.Instant("entered_at", _("Entered at")),
    ]
    details = [col.Text("note", _("Source of the figure"))]
    filters = [
        filters.by_month("month", _("Month")),
        filters.by_choice("kind", _("Kind of data"), FigureKind),
        filters.search("participant__name"),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return any(is_shown(action, actor) for action in _Enter.__subclasses__())

    def visible(self) -> QuerySet[MonthlyFigure]:
        every = MonthlyFigure.objects.annotate(is_current=~figures.SUPERSEDED).select_related("participant")
        return self.actor.scope(every, "participant").order_by("-month", "-pk")


class _Enter(Action):
    on_list = "settlement-figures"
    done = _("The figure is saved.")
    months_ahead: ClassVar[int] = -1
    month = fields.MonthField(label=_("Month"))

    def prepare(self) -> None:
        self.initial["month"] = add_months(self.actor.month, self.months_ahead)


class DeclareForecast(_Enter):
    slug = "declare-forecast"
    heading = _("Declare a forecast")
    intro = _(
        "Declare before the month begins. Otherwise each user's largest month of the last twelve counts. "
        "What the forecast exceeds the use by, beyond the tolerance, is charged."
    )
    access = figures.FORECASTERS
    rulebooks = (Rulebook.CHONGQING,)
    tone = "primary"
    months_ahead = 1
    mwh = fields.EnergyField(label=_("Forecast use"), step=1_000)
    summary = [
        col.Energy("default_mwh", _("Next month's forecast, if you declare none")),
        col.Number("tolerance", _("Permitted excess of a forecast over the use (k4)")),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return figures.buys_wholesale(actor.own, add_months(actor.month, 1))

    def summarise(self) -> dict[str, Any]:
        own, month = self.actor.own.pk, add_months(self.actor.month, 1)
        return {
            "default_mwh": figures.default_forecast_wh([own, *customers(own, month)], month),
            "tolerance": self.actor.parameters_on(month).get(FORECAST_TOLERANCE),
        }

    def perform(self) -> MonthlyFigure:
        return figures.declare_forecast(self.actor, self.cleaned_data["month"], self.cleaned_data["mwh"])


class DeclareRegulationPrices(_Enter):
    slug = "declare-regulation-prices"
    heading = _("Declare regulation prices")
    intro = _(
        "Declare before the month begins. You are paid the first price for output that the dispatcher raises, "
        "and pay back the second for output that it lowers. Without them, the deviation price holds."
    )
    access = figures.PLANT_STAFF
    rulebooks = (Rulebook.YUNNAN,)
    tone = "primary"
    months_ahead = 1
    up_price = fields.PriceField(label=FigureKind.UP_PRICE.label)
    down_price = fields.PriceField(label=FigureKind.DOWN_PRICE.label)

    def perform(self) -> MonthlyFigure:
        return figures.declare_regulation_prices(self.actor, **self.cleaned_data)


class EnterOnGridPrice(_Enter):
    slug = "enter-on-grid-price"
    heading = _("Enter the surplus's on-grid price")
    intro = _("What the surplus earns in the market above or below this price is passed on to users.")
    access = figures.GRID_STAFF
    rulebooks = (Rulebook.CHONGQING,)
    tone = "primary"
    price = fields.PriceField(label=FigureKind.ON_GRID_PRICE.label)
    note = forms.CharField(label=_("Source of the figure"), max_length=200, required=False)

    def perform(self) -> MonthlyFigure:
        return figures.enter_on_grid_price(self.actor, **self.cleaned_data)


class EnterOutsideGreen(_Enter):
    slug = "enter-outside-green"
    heading = _("Enter green energy from other provinces")
    intro = _("This part of a user's energy takes no share of the spread on surplus priority generation.")
    access = SETTLERS
    rulebooks = (Rulebook.CHONGQING,)
    participant = ParticipantField()
    mwh = fields.EnergyField(label=FigureKind.OUTSIDE_GREEN.label)
    note = forms.CharField(label=_("Source of the figure"), max_length=200)

    def prepare(self) -> None:
        super().prepare()
        offer_participants(self, Kind.USER)

    def perform(self) -> MonthlyFigure:
        given = self.cleaned_data
        return figures.enter_outside_green(
            self.actor, given["participant"], given["month"], given["mwh"], given["note"]
        )


class EnterCommissioningPrice(_Enter):
    slug = "enter-commissioning-price"
    heading = _("Enter a commissioning price")
    intro = _(
        "It replaces the grid's agency purchase price for the plant's commissioning energy in one month."
    )
    access = SETTLERS
    rulebooks = PROVINCES
    participant = ParticipantField()
    price = fields.PriceField(label=FigureKind.COMMISSIONING_PRICE.label)
    note = forms.CharField(label=_("Source of the figure"), max_length=200)

    def prepare(self) -> None:
        super().prepare()
        offer_participants(self, Kind.PLANT, Kind.STORAGE)

    def perform(self) -> MonthlyFigure:
        given = self.cleaned_data
        return figures.enter_commissioning_price(
            self.actor, given["participant"], given["month"], given["price"], given["note"]
        )


ROUTES = [
    Figures,
    DeclareForecast,
    DeclareRegulationPrices,
    EnterOnGridPrice,
    EnterOutsideGreen,
    EnterCommissioningPrice,
]
