"""Every published price with its versions, and entering those that trades do not give."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, PUBLIC, staff
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.disclosure import figures, prices
from ejiaoyi.disclosure.models.prices import PublishedPrice, Series
from ejiaoyi.rules.periods import add_months

VERSIONS_SHOWN = 20
AVERAGE = col.Price("price", _("Average price"), lambda price: None if price.is_withdrawn else price.average)
VOLUME = col.Energy("mwh", _("Traded volume"), lambda price: price.volume_wh or None)
_VERSION = [col.Integer("version", _("Version")), col.Instant("published_at", _("Published at"))]


class Prices(Resource[PublishedPrice]):
    slug = "prices"
    heading = _("Published prices")
    intro = _(
        "The prices that packages and statements refer to, by delivery month. A change is a new version."
    )
    model = PublishedPrice
    access = PUBLIC
    menu = Menu.DISCLOSURE
    menu_for = prices.PRICE_SETTERS | OVERSEERS | staff(Kind.RETAILER)
    rank = 22
    empty = _("Prices appear here as soon as something is traded.")
    columns = [
        col.Choice("series", _("Price series"), Series),
        col.Month("month", _("Delivery month")),
        col.Named("retailer", _("Retailer"), "participant"),
        AVERAGE,
        VOLUME,
        *_VERSION,
    ]
    details = [
        col.Flag("is_current", _("This version holds")),
        col.Flag("is_entered", _("Entered by hand")),
        col.LongText("reason", _("Reason")),
        col.Many(col.Price("hourly_prices", _("Prices by hour"), "hourly", on_page=False)),
        col.Table(
            "daily_prices",
            _("Prices by day"),
            [col.Day("date", _("Date")), col.Many(col.Price("prices", _("Prices by hour")))],
            figures.days_of_price,
            on_page=False,
        ),
        col.Figure("", lambda price: figures.hourly_chart([price]) if price.hourly else None),
        col.Figure("", figures.daily_chart),
        col.Table(
            "versions",
            _("Latest versions"),
            [*_VERSION, AVERAGE, VOLUME, col.LongText("reason", _("Reason"))],
        ),
    ]
    filters = [
        filters.by_choice("series", _("Price series"), Series),
        filters.by_month("month", _("Delivery month")),
        filters.Filter("all_versions", forms.BooleanField(label=_("Earlier versions too"), required=False)),
    ]

    def visible(self) -> QuerySet[PublishedPrice]:
        every = PublishedPrice.objects.select_related("participant").order_by("-month", "series", "-pk")
        return prices.visible_to(self.actor, every)

    def select(self, records: QuerySet[PublishedPrice], values: dict[str, Any]) -> Any:
        wanted = records if values["all_versions"] else records.filter(is_current=True, is_withdrawn=False)
        return super().select(wanted.defer("daily"), values)

    def describe(self, record: Any) -> None:
        alike = self.visible().filter(
            series=record.series, month=record.month, participant=record.participant
        )
        record.versions = alike.defer("daily")[:VERSIONS_SHOWN]


class EnterPrice(Action):
    slug = "new"
    on_list = "prices"
    heading = _("Publish a price")
    intro = _(
        "For a price that trades do not give: the grid's agency price, or the auction price of a month that had none."
    )
    done = _("The price is published.")
    access = prices.PRICE_SETTERS
    tone = "primary"
    series = fields.ChoiceField(Series, label=_("Price series"))
    month = fields.MonthField(label=_("Delivery month"))
    price = fields.PriceField(label=_("Average price"), signed=True)
    hourly_prices = fields.SeriesField(
        fields.PriceField(signed=True),
        label=_("Prices by hour"),
        blank=None,
        required=False,
        help_text=_("An hour that is left blank takes the average."),
    )
    reason = fields.LongTextField(label=_("Reason"), required=False, rows=2)

    def prepare(self) -> None:
        series: Any = self.fields["series"]
        series.choices = [(each.value, each.label) for each in prices.enterable_series(self.actor)]
        self.initial.update({"series": Series.GRID_AGENCY, "month": add_months(self.actor.month, 1)})

    def perform(self) -> PublishedPrice:
        given = self.cleaned_data
        return prices.enter(
            self.actor,
            given["series"],
            given["month"],
            average=given["price"],
            hourly=given["hourly_prices"],
            reason=given["reason"],
        )


ROUTES = [Prices, EnterPrice]
