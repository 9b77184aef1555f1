"""The public market page: prices and volumes over time (Retail 89)."""

from typing import Any

from django.db.models import Count
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Report
from ejiaoyi.disclosure import figures, notices, prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.disclosure.routes.prices import AVERAGE, VOLUME
from ejiaoyi.rules.periods import add_months

LATEST_NOTICES = 6
_WHOLESALE = (Series.MARKET_AVERAGE, Series.MONTHLY_AUCTION, Series.GREEN_AVERAGE, Series.GRID_AGENCY)
_SENDING = (Series.SENDING_AVERAGE, Series.SENDING_HIGHEST, Series.SENDING_LOWEST)
_PRICE = [
    col.Choice("series", _("Price series"), Series),
    col.Month("month", _("Delivery month")),
    AVERAGE,
    VOLUME,
]
_NOTICES = col.Table(
    "notices",
    _("Latest notices"),
    [
        col.Integer("id", "ID", "pk"),
        col.Text("title", _("Title"), str),
        col.Instant("published_at", _("Published at")),
    ],
    on_page=False,
)


class MarketPrices(Report):
    slug = "market-prices"
    heading = _("Prices and volumes")
    intro = _("What electricity has traded at wholesale, by the month of its delivery.")
    access = PUBLIC
    menu = Menu.DISCLOSURE
    rank = 20
    body_template = "disclosure/market.html"
    month = fields.MonthField(label=_("Delivery month"))
    span = fields.ChoiceField(
        {"12": _("One year back"), "24": _("Two years back"), "60": _("Five years back")},
        label=_("Draw from"),
    )
    columns = [
        col.Table("of_month", _("All prices of the month"), _PRICE),
        col.Table("over_time", _("Published prices"), _PRICE, on_page=False),
        col.Table(
            "members",
            _("Members of the market"),
            [
                col.Choice("kind", _("Kind of participant"), Kind),
                col.Integer("count", _("Number of members")),
            ],
        ),
        _NOTICES,
    ]

    def prepare(self) -> None:
        self.initial.update({"month": self.actor.month, "span": "12"})

    def load(self) -> dict[str, Any]:
        actor, month = self.actor, self.cleaned_data["month"]
        since, until = add_months(month, -int(self.cleaned_data["span"])), add_months(month, 13)
        published = prices.current(actor.market).filter(participant=None, month__gte=since, month__lt=until)
        found = sorted(
            published.defer("daily"), key=lambda price: (price.month, Series.values.index(price.series))
        )
        of_month = [price for price in found if price.month == month]
        hourly = [price for price in of_month if price.hourly and price.series in (*_WHOLESALE, *_SENDING)]
        members = Participant.objects.filter(market=actor.market, status=Membership.ACTIVE)

        def charts() -> list[Any]:
            drawn = [
                figures.price_chart(gettext("Wholesale prices over time"), found, _WHOLESALE),
                figures.volume_chart(found),
                figures.hourly_chart(hourly) if hourly else None,
                figures.price_chart(gettext("Prices by trading cycle"), found, figures.BY_CYCLE),
                figures.price_chart(gettext("Sending prices over time"), found, _SENDING),
            ]
            return [chart for chart in drawn if chart]

        return {
            "of_month": of_month,
            "over_time": found,
            "leading": [price for price in of_month if price.series in _WHOLESALE],
            "members": members.values("kind").annotate(count=Count("pk")).order_by("-count", "kind"),
            "notices": notices.visible_to(actor)[:LATEST_NOTICES],
            "charts": charts,
        }


class LatestNotices(Report):
    slug = "latest-notices"
    heading = _("Latest notices")
    access = PUBLIC
    body_template = "disclosure/latest.html"
    columns = [_NOTICES]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return actor.login is None

    def load(self) -> dict[str, Any]:
        return {"notices": notices.visible_to(self.actor)[:LATEST_NOTICES]}


ROUTES = [MarketPrices, LatestNotices]
