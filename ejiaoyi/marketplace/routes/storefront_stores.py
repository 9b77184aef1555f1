"""The retailers' stores, as the public sees them (Retail 57, 88)."""

from typing import Any

from django.db.models import Count, QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Resource
from ejiaoyi.disclosure import notices
from ejiaoyi.marketplace.routes.storefront import Packages, shelves, shown
from ejiaoyi.marketplace.storefront.shopper import Shopper, by_cost
from ejiaoyi.packages import queries
from ejiaoyi.packages.models.stores import Store
from ejiaoyi.packages.presenting import STORE_DETAILS
from ejiaoyi.packages.routes.stores import Logo
from ejiaoyi.packages.stores import open_stores
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

LATEST_NOTICES = 5


class Stores(Resource[Store]):
    slug = "stores"
    heading = _("Retailers' stores")
    intro = _("Each belongs to a registered retailer, and the exchange has reviewed what it shows.")
    model = Store
    access = PUBLIC
    menu = Menu.SHOP
    rank = 11
    rulebooks = RETAIL_RULEBOOKS
    template = "storefront/stores.html"
    detail_template = "storefront/store.html"
    page_size = 24
    empty = _("No store has opened yet. Retailers set theirs up once they are registered.")
    columns = [
        col.Text("name", _("Store name")),
        col.Named("retailer", _("Retailer")),
        col.Text("telephone", _("Service telephone")),
        col.Flag("is_last_resort", _("Last-resort retailer")),
        col.Integer("package_count", _("Packages on sale")),
    ]
    details = [
        col.Code("credit_code", _("Unified social credit code"), "retailer.credit_code"),
        *STORE_DETAILS,
        col.Instant("opened_at", _("Store opened at"), on_page=False),
    ]
    filters = [
        filters.search("name", "retailer__name"),
        filters.by_flag("is_last_resort", _("Last-resort retailer")),
    ]

    def visible(self) -> QuerySet[Store]:
        # A store whose retailer has left keeps its page, because its old packages link to it.
        return Store.objects.filter(market=self.actor.market).select_related("retailer")

    def select(self, records: QuerySet[Store], values: dict[str, Any]) -> Any:
        return super().select(open_stores(self.actor.market).select_related("retailer"), values)

    def decorate(self, records: list[Any]) -> None:
        on_sale = queries.on_sale(self.actor).filter(store__in=records).order_by()
        counts = dict(on_sale.values_list("store").annotate(Count("pk")))
        for record in records:
            record.package_count = counts.get(record.pk, 0)

    def detail_context(self, record: Store) -> dict[str, Any]:
        shopper = Shopper(self.actor)
        cards = by_cost(shopper.cards(list(queries.on_sale(self.actor).filter(store=record))))
        for card in cards:
            card.is_cheapest = False
        return {
            "shopper": shopper,
            "shelves": shelves(shown(shopper, cards[: Packages.page_size])),
            "is_by_shelf": True,
            "notices": notices.visible_to(self.actor).filter(publisher=record.retailer)[:LATEST_NOTICES],
        }


class StoreLogo(Logo):
    on_record = "stores"
    access = PUBLIC


ROUTES = [Stores, StoreLogo]
