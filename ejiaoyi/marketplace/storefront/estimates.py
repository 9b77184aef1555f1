"""What packages would cost on a given load, by the bill formula that settlement uses. Pure.

The user is taken to contract exactly the expected load. Deviation then arises only where a scenario moves the
use away from it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ejiaoyi.marketplace.storefront.outlook import Outlook
from ejiaoyi.packages import pricing
from ejiaoyi.packages.terms import Green, Product, Terms
from ejiaoyi.rules import units
from ejiaoyi.rules.periods import HOURS
from ejiaoyi.rules.units import IntArray

MOVES_PCT = (-20, -10, 0, 10, 20)
_NO_DEVIATION = pricing.DeviationPrices(*np.zeros((2, 2, HOURS), np.int64))


class MonthCost(NamedTuple):
    month: date
    volume_wh: int
    energy_fen: int
    deviation_fen: int
    environmental_fen: int

    @property
    def total_fen(self) -> int:
        return self.energy_fen + self.deviation_fen + self.environmental_fen


@dataclass(frozen=True)
class Estimate:
    terms: Terms
    volume_wh: int
    total_fen: int
    _figures: IntArray
    """A row for each month, with the figures of `MonthCost`."""
    _prices: IntArray

    @property
    def average_price(self) -> int | None:
        return units.divide(self.total_fen * units.WH_PER_MWH, self.volume_wh) if self.volume_wh else None

    @property
    def monthly_wh(self) -> list[int]:
        volumes_wh: list[int] = self._figures[:, 0].tolist()
        return volumes_wh

    @cached_property
    def months(self) -> list[MonthCost]:
        return [
            MonthCost(month, *row)
            for month, row in zip(self.terms.months, self._figures.tolist(), strict=True)
        ]

    @property
    def hourly_prices(self) -> list[int]:
        """The retail price in each hour of the day, as a plain mean over the months."""
        prices = self._prices if self.terms.time_of_use else self._prices[:, [0] * HOURS]
        return [units.divide(total, len(prices)) for total in prices.sum(axis=0).tolist()]


class Sensitivity(NamedTuple):
    """The total at each of `MOVES_PCT`."""

    by_price_fen: list[int]
    by_use_fen: list[int]


def estimate_all(
    every: Sequence[Terms], load_wh: IntArray, outlook: Outlook, *, price_pct: int = 0, use_pct: int = 0
) -> list[Estimate | None]:
    """An estimate for each of `every`, or None where no wholesale price is known.

    `load_wh` is `12 × 24`: January to December, by hour of the day. `price_pct` moves the wholesale prices,
    and `use_pct` the metered energy.
    """
    known = [terms for terms in every if outlook.covers(terms.product)]
    found = iter(_estimates(known, load_wh, outlook, price_pct, use_pct) if known else ())
    return [next(found) if outlook.covers(terms.product) else None for terms in every]


def sensitivities(every: Sequence[Terms], load_wh: IntArray, outlook: Outlook) -> list[Sensitivity]:
    """For terms that `outlook` covers."""

    def totals(price_pct: int, use_pct: int) -> list[int]:
        return [each.total_fen for each in _estimates(every, load_wh, outlook, price_pct, use_pct)]

    if not every:
        return []
    by_price = zip(*(totals(pct, 0) for pct in MOVES_PCT), strict=True)
    by_use = zip(*(totals(0, pct) for pct in MOVES_PCT), strict=True)
    return [Sensitivity(list(price), list(use)) for price, use in zip(by_price, by_use, strict=True)]


def _estimates(
    every: Sequence[Terms], load_wh: IntArray, outlook: Outlook, price_pct: int, use_pct: int
) -> list[Estimate]:
    # Each month of each package is billed as a user of its own, so that one call does the whole catalogue.
    lengths = [len(terms.months) for terms in every]
    starts = [0, *accumulate(lengths)]
    firsts = [outlook.months.index(terms.first_month) for terms in every]
    month = np.arange(starts[-1]) + np.repeat(np.array(firsts) - starts[:-1], lengths)
    hourly = np.repeat([int(terms.time_of_use) for terms in every], lengths)

    by_hour_wh = load_wh[[each.month - 1 for each in outlook.months]]
    totals_wh = pricing.volume_table([[total] for total in by_hour_wh.sum(axis=1).tolist()])
    volume_wh = np.stack([totals_wh, by_hour_wh])[hourly, month]
    metered_wh = units.multiply_divide(volume_wh, 100 + use_pct, 100) if use_pct else volume_wh

    products = list(Product)
    tables = units.multiply_divide(np.stack([outlook.table(each) for each in products]), 100 + price_pct, 100)
    product = np.repeat([products.index(terms.product) for terms in every], lengths)
    wholesale = tables[product, hourly, month]
    spans = [slice(*pair) for pair in pairwise(starts)]
    environmental_price = np.zeros(starts[-1], np.int64)
    traded = (
        tables[products.index(Product.CERTIFICATES), 0, :, 0]
        if outlook.quotes[Product.CERTIFICATES]
        else None
    )
    for terms, span in zip(every, spans, strict=True):
        if terms.green:
            price = _environmental_price(terms.green, None if traded is None else traded[month[span]])
            if terms.green.certificates_only:
                wholesale[span] = np.reshape(price, (-1, 1))
            else:
                environmental_price[span] = price

    tariffs = np.concatenate([_tariffs(terms) for terms in every])
    contracts = pricing.Contracts(np.arange(starts[-1]), tariffs, volume_wh, wholesale, month)
    bills = pricing.bill(metered_wh, contracts, outlook.deviation_prices if use_pct else _NO_DEVIATION)
    used_wh = bills.metered_wh.sum(axis=1)
    green_fen = units.amounts_fen(np.minimum(used_wh, volume_wh.sum(axis=1)), environmental_price)
    figures = np.stack(
        [used_wh, bills.energy_fen.sum(axis=1), bills.deviation_fen.sum(axis=1), green_fen], axis=1
    )
    sums = np.add.reduceat(figures, starts[:-1]).tolist()
    return [
        Estimate(terms, total_wh, sum(amounts_fen), figures[span], bills.price[span])
        for terms, span, (total_wh, *amounts_fen) in zip(every, spans, sums, strict=True)
    ]


def _environmental_price(green: Green, traded: IntArray | None) -> IntArray:
    """For each MWh used, if all that the package promises is traced. Untraded value is put at its ceiling."""
    shares = [(each.share_pct, each.certificate_price) for each in green.sources] or [
        (100, green.certificate_price)
    ]
    paid = sum(pct * (ceiling if traded is None else np.minimum(traded, ceiling)) for pct, ceiling in shares)
    return units.multiply_divide(np.atleast_1d(paid), 1, 100)


@lru_cache(maxsize=4096)
def _tariffs(terms: Terms) -> IntArray:
    return pricing.tariff_table(map(terms.tariff, terms.months))
