"""The storefront on the front page, and what a retailer must tell its customers each month (Retail 88)."""

from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext_noop

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.web.home import show_on_home
from ejiaoyi.disclosure import notices, prices
from ejiaoyi.disclosure.models.notices import Audience, Category, Frequency, Issuer, Notice
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.marketplace import queries
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.units import format_mwh, format_price

show_on_home("featured-packages", rank=10)


@receiver(notices.customers_wanted)
def present_and_future_customers(actor: Actor, **_others: Any) -> list[int]:
    months = ContractMonth.objects.filter(retailer=actor.own, month__gte=add_months(actor.month, -1))
    return list(months.values_list("user_id", flat=True).distinct())


@duty
def tell_customers_last_months_prices(actor: Actor) -> None:
    """In each retailer's name, and again if its average is corrected."""
    month = add_months(actor.month, -1)
    current = prices.current(actor.market).filter(month=month)
    own = {f"retailer-average:{price.pk}": price for price in current.filter(series=Series.RETAILER_AVERAGE)}
    told = set(
        Notice.objects.filter(market=actor.market, once_key__in=own)
        .exclude(once_key="")
        .values_list("once_key", flat=True)
    )
    for key, price in own.items():
        if key in told or not (customers := queries.customers(price.participant_id or 0, month)):
            continue
        averages = {each.series: format_price(each.average) for each in current.filter(participant=None)}
        notices.publish(
            actor,
            title=gettext_noop("Your retailer's wholesale prices for %(month)s"),
            body=gettext_noop(
                "For %(month)s we bought %(mwh)s MWh wholesale, at a weighted average of %(price)s yuan/MWh. "
                "The market averaged %(market)s yuan/MWh: %(annual)s in annual trading and %(monthly)s in "
                "monthly trading. Your statement shows your deviation charges."
            ),
            figures={
                "month": format_month(month),
                "mwh": format_mwh(price.volume_wh),
                "price": format_price(price.average),
                "market": averages.get(Series.MARKET_AVERAGE, "—"),
                "annual": averages.get(Series.ANNUAL_AVERAGE, "—"),
                "monthly": averages.get(Series.MONTHLY_AVERAGE, "—"),
            },
            audience=Audience.ADDRESSED,
            category=Category.RETAIL,
            frequency=Frequency.MONTH,
            recipients=customers,
            issuer=Issuer.PARTICIPANT,
            publisher_id=price.participant_id,
            once=key,
        )
