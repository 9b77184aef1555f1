"""Which published price a package's formula refers to (Retail 41 and annex 2)."""

from collections.abc import Iterable
from datetime import date

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import PublishedPrice, Series
from ejiaoyi.packages.terms import Pricing, Product, Terms

_SERIES = {
    Product.ENERGY: (Series.RETAILER_AVERAGE, Series.MARKET_AVERAGE),
    Product.GREEN_POWER: (Series.RETAILER_GREEN_AVERAGE, Series.GREEN_AVERAGE),
    Product.CERTIFICATES: (Series.RETAILER_ENVIRONMENTAL_VALUE, Series.ENVIRONMENTAL_VALUE),
}


class PriceBook:
    """Every price that holds for some months, read in one query."""

    def __init__(self, market: Market, months: Iterable[date]) -> None:
        self._prices = prices.latest_many(market, Series, months)

    def get(self, series: str, month: date, retailer_id: int | None = None) -> PublishedPrice | None:
        return self._prices.get((series, month, retailer_id))

    def auction(self, month: date) -> PublishedPrice | None:
        return self.get(Series.MONTHLY_AUCTION, month)

    def references(self, terms: Terms, retailer_id: int, month: date) -> list[PublishedPrice]:
        """The prices that the formula may use, the first choice first. Empty if none is published.

        Kind A refers to the retailer's own average, and to the market's where the retailer holds nothing.
        Kind B refers to the market's. Green power that nobody traded is priced like any other energy.
        """
        own, markets = _SERIES[terms.product]
        found = [
            self.get(own, month, retailer_id) if terms.pricing is Pricing.FEE else None,
            self.get(markets, month),
        ]
        if terms.product is Product.GREEN_POWER and not any(found):
            found = [
                self.get(Series.RETAILER_AVERAGE, month, retailer_id),
                self.get(Series.MARKET_AVERAGE, month),
            ]
        return [price for price in found if price]

    def wholesale_price(self, terms: Terms, retailer_id: int, month: date) -> tuple[int, ...] | None:
        """`ContractMonth.wholesale_price`, or None while no price is published.

        An hour in which the retailer holds nothing takes the market's price for that hour, and failing that
        the month's average.
        """
        found = self.references(terms, retailer_id, month)
        if not found or not terms.time_of_use:
            return (found[0].average,) if found else None
        choices = zip(*(price.hourly for price in found if price.hourly), found[0].by_hour, strict=True)
        return tuple(next(price for price in hour if price is not None) for hour in choices)
