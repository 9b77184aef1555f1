"""The wholesale prices that an estimate assumes for months still to come. Pure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ejiaoyi.packages.pricing import DeviationPrices
from ejiaoyi.packages.terms import Product
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import HOURS, add_months
from ejiaoyi.rules.units import IntArray


class Quote(NamedTuple):
    """A published price that stands in for a month's."""

    series: str
    month: date
    average: int
    hourly: Sequence[int | None] | None

    @property
    def by_hour(self) -> list[int]:
        return [self.average if price is None else price for price in self.hourly or [None] * HOURS]


def best_quote(published: Mapping[date, Quote], month: date) -> Quote | None:
    """The price for the month itself, or else for that month a year earlier, or else the nearest one."""
    if not published:
        return None
    found = published.get(month) or published.get(add_months(month, -12))
    return found or published[min(published, key=lambda each: abs(each - month))]


@dataclass(frozen=True)
class Outlook:
    months: Sequence[date]
    """Consecutive. Each list of quotes has one for every month, or is empty."""
    quotes: Mapping[Product, Sequence[Quote]]
    auction: Sequence[Quote]
    grid_agency: Sequence[Quote]
    parameters: Parameters

    def covers(self, product: Product) -> bool:
        """Certificates that nobody has traded can still be estimated, at their ceiling."""
        return bool(self.quotes[product] or self.auction)

    def quote(self, product: Product, month: date) -> Quote | None:
        return self.quotes[product][self.months.index(month)] if self.quotes[product] else None

    def table(self, product: Product) -> IntArray:
        """`2 × months × 24`: the prices for flat packages, then those for time-of-use. Zero if unknown."""
        table = np.zeros((2, len(self.months), HOURS), np.int64)
        if quotes := self.quotes[product]:
            table[0] = [[quote.average] for quote in quotes]
            table[1] = [quote.by_hour for quote in quotes]
        return table

    @cached_property
    def deviation_prices(self) -> DeviationPrices:
        # With no price for energy at all, only certificates are estimated, and they bear no deviation.
        quotes = self.auction or self.quotes[Product.GREEN_POWER] or self.quotes[Product.CERTIFICATES]
        return DeviationPrices.joined(
            [DeviationPrices.from_auction(quote.average, quote.hourly, self.parameters) for quote in quotes]
        )
