"""The public catalogue of packages, each costed on the shopper's load."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from django import forms
from django.db.models import QuerySet, prefetch_related_objects
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Report, Resource
from ejiaoyi.marketplace.storefront.shopper import Card, Shopper, by_cost
from ejiaoyi.metering.shapes import SHAPES
from ejiaoyi.packages import presenting, queries, wording
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.terms import Catalogue, Cycle, Pricing
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS
from ejiaoyi.rules.text import gettext
from ejiaoyi.rules.units import WH_PER_MWH

MAX_YEARLY_MWH = 10_000_000
FEATURED = 3
_SORTS = {"": _("Lowest cost"), "worst_case": _("Lowest if prices rise"), "newest": _("Newest first")}


def _within_reason(use_wh: int) -> None:
    if use_wh > MAX_YEARLY_MWH * WH_PER_MWH:
        message = gettext("Estimates are made for up to %(limit_mwh)s MWh a year.")
        raise forms.ValidationError(message % {"limit_mwh": f"{MAX_YEARLY_MWH:,}"}, "out_of_range")


def use_field() -> forms.Field:
    return fields.EnergyField(
        label=_("Yearly use"), required=False, positive=True, validators=[_within_reason]
    )


def shape_field() -> forms.Field:
    def choices() -> list[tuple[str, str]]:
        return [
            ("", gettext("Not specified")),
            *((name, gettext(shape.label)) for name, shape in SHAPES.items()),
        ]

    return forms.ChoiceField(label=_("When you use it"), required=False, choices=choices)


def card_columns(card: str) -> list[col.Column]:
    """`card` is the path to the record's `Card`, with its final dot."""
    return [
        col.Money("estimated_amount", _("Estimated cost"), f"{card}estimate.total_fen"),
        col.Energy("estimated_mwh", _("Estimated use"), f"{card}estimate.volume_wh"),
        col.Price("estimated_price", _("Estimated average price"), f"{card}estimate.average_price"),
        col.Money("low_amount", _("If wholesale prices fall by a fifth"), f"{card}low_fen"),
        col.Money("high_amount", _("If wholesale prices rise by a fifth"), f"{card}high_fen"),
        col.Money("grid_amount", _("At the grid's agency price"), f"{card}grid_fen"),
        col.Day("order_first_date", _("Ordering opens"), f"{card}window.first_date"),
        col.Day("order_last_date", _("Ordering closes"), f"{card}window.last_date"),
        col.Group(
            "obstacle",
            _("Why it cannot be ordered"),
            [
                col.Text("code", "Code"),
                col.Text("message", "Message"),
                col.Citation("article", _("Legal basis")),
            ],
            f"{card}obstacle",
            on_page=False,
        ),
    ]


PACKAGE_COLUMNS = [
    col.Text("name", _("Package name")),
    col.Code("code", _("Package code")),
    col.Named("store", _("Store name")),
    col.Text("description", _("Short description"), on_page=False),
    *presenting.KINDS,
]


def shown(shopper: Shopper, cards: Sequence[Card]) -> Sequence[Card]:
    """Complete the cards that a page will show."""
    prefetch_related_objects([card.package for card in cards], "store")
    shopper.add_ranges(cards)
    return cards


def shelves(cards: Sequence[Card]) -> list[list[Card]]:
    return [list(alike) for _shelf, alike in groupby(cards, lambda card: card.shelf)]


class Packages(Resource[Package]):
    slug = "packages"
    heading = _("Electricity packages")
    intro = _("Every retailer's offer, costed by the same formula that will make your bill.")
    model = Package
    access = PUBLIC
    menu = Menu.SHOP
    rank = 10
    rulebooks = RETAIL_RULEBOOKS
    template = "storefront/catalogue.html"
    detail_template = "storefront/package.html"
    page_size = 24
    empty = _("No package is on sale just now. Next month's are listed in the first days of each month.")
    columns = [*PACKAGE_COLUMNS, *card_columns("card.")]
    details = [
        col.Choice("status", _("Status"), Status),
        col.Instant("listed_at", _("Listed at")),
        col.Energy("room_mwh", _("Your order cap"), "card.room_wh"),
        presenting.TERMS,
        presenting.CONDITIONS,
    ]
    filters = [
        filters.Filter("use_mwh", use_field()),
        filters.Filter("shape", shape_field()),
        filters.search("name", "code", "description", "store__name"),
        filters.by_choice("catalogue", _("Catalogue"), Catalogue),
        filters.by_choice("cycle", _("Trading cycle"), Cycle),
        filters.by_choice("pricing", _("Kind of price"), Pricing),
        filters.by_flag("time_of_use", _("Time-of-use price")),
        filters.Filter("sort", forms.ChoiceField(label=_("Sort by"), required=False, choices=_SORTS)),
        filters.Filter("orderable", forms.BooleanField(label=_("Only what I can order now"), required=False)),
        filters.by_id("store"),
    ]

    def __init__(self, actor: Actor) -> None:
        super().__init__(actor)
        self.shopper = Shopper(actor)
        self.ranked: dict[int, Card] = {}

    def visible(self) -> QuerySet[Package]:
        return queries.published(self.actor).select_related("store", "retailer", "listed_by")

    def select(self, records: QuerySet[Package], values: dict[str, Any]) -> Any:
        self.shopper = Shopper(self.actor, values["use_mwh"], values["shape"])
        on_sale: Any = super().select(queries.on_sale(self.actor), values)
        on_sale = on_sale.order_by("-listed_at", "-pk")
        if values["sort"] == "newest" and not values["orderable"]:
            return on_sale
        cards = [
            card
            for card in self.shopper.cards(list(on_sale))
            if not (values["orderable"] and card.is_blocked)
        ]
        if values["sort"] != "newest":
            cards = by_cost(cards)
        if values["sort"] == "worst_case":
            self.shopper.add_ranges(cards)
            cards.sort(key=lambda card: (card.shelf, card.high_fen is None, card.high_fen or 0))
        self.ranked = {card.package.pk: card for card in cards}
        return [card.package for card in cards]

    def decorate(self, records: list[Any]) -> None:
        cards = [self.ranked[record.pk] for record in records] if self.ranked else self.shopper.cards(records)
        for record, card in zip(records, shown(self.shopper, cards), strict=True):
            record.card = card

    def list_context(self, records: list[Any], values: dict[str, Any]) -> dict[str, Any]:
        cards = [record.card for record in records]
        is_by_shelf = values.get("sort") != "newest"
        return {
            "shopper": self.shopper,
            "shelves": shelves(cards) if is_by_shelf else [cards],
            "is_by_shelf": is_by_shelf,
        }

    def detail_context(self, record: Any) -> dict[str, Any]:
        return {"card": record.card, "words": wording.describe(record.terms), "shopper": self.shopper}


class FeaturedPackages(Report):
    slug = "featured-packages"
    heading = _("The lowest prices now")
    access = PUBLIC
    rulebooks = RETAIL_RULEBOOKS
    body_template = "storefront/featured.html"
    columns = [
        col.Table(
            "cards",
            _("Electricity packages"),
            [col.Named("package", _("Package name")), *card_columns("")],
        )
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return actor.login is None

    def load(self) -> dict[str, Any]:
        shopper = Shopper(self.actor)
        standard = list(queries.on_sale(self.actor).filter(catalogue=Catalogue.STANDARD))
        for_all = [card for card in by_cost(shopper.cards(standard)) if not card.is_restricted]
        return {"cards": shown(shopper, for_all[:FEATURED]), "shopper": shopper}


ROUTES = [Packages, FeaturedPackages]
