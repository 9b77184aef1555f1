"""What an estimate rests on: the shopper's load, and the prices published so far."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.marketplace import volumes
from ejiaoyi.marketplace.storefront.estimates import Estimate, estimate_all
from ejiaoyi.marketplace.storefront.outlook import Outlook, Quote, best_quote
from ejiaoyi.metering import queries as readings
from ejiaoyi.metering.shapes import SHAPES
from ejiaoyi.packages.terms import Product, Terms
from ejiaoyi.rules.periods import HOURS, add_months, days_in, months_between
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import WH_PER_MWH, IntArray

EXAMPLE_USE_WH = 1_000 * WH_PER_MWH
EXAMPLE_SHAPE = "day_shift"
HISTORY_MONTHS = 24

# Only the market's series: a retailer's own average is addressed information (Retail 88).
_ENERGY = (Series.MARKET_AVERAGE, Series.MONTHLY_AUCTION, Series.BENCHMARK, Series.GRID_AGENCY)
_STAND_INS = {
    Product.ENERGY: _ENERGY,
    Product.GREEN_POWER: (Series.GREEN_AVERAGE, *_ENERGY),
    Product.CERTIFICATES: (Series.ENVIRONMENTAL_VALUE,),
}
_WANTED = {series for each in _STAND_INS.values() for series in each}


@dataclass(frozen=True)
class Load:
    by_hour_wh: IntArray
    """`12 × 24`: January to December, by hour of the day."""
    basis: str
    """`metered`, `declared`, `entered` or `example`."""
    shape: str | None = None
    """The typical shape that stands in for hours that are not metered."""

    @property
    def yearly_wh(self) -> int:
        return int(self.by_hour_wh.sum())

    @property
    def description(self) -> str:
        basis = {
            "metered": _("Your metered use in the last twelve months"),
            "declared": _("The yearly use that you declared"),
            "entered": _("The yearly use that you entered"),
            "example": _("An example user"),
        }[self.basis]
        shape = _(SHAPES[self.shape].label) if self.shape else _("your own hourly curve")
        return f"{basis} · {shape}"


def load_of(actor: Actor, use_wh: int | None = None, shape: str | None = None) -> Load:
    """The best that is known of the shopper's load. A yearly use that they enter scales their own curve."""
    user = actor.participant if actor.participant and actor.participant.kind == Kind.USER else None
    typical = shape or EXAMPLE_SHAPE
    if user and not (use_wh and shape):
        if (hourly := readings.hourly_use(user.pk, actor.month)) is not None and hourly.any():
            if use_wh is None:
                return Load(hourly, "metered")
            return Load(np.reshape(split(use_wh, hourly.ravel().tolist()), hourly.shape), "entered")
        if use_wh is None and (monthly := readings.monthly_use(user.pk, actor.month)) and any(monthly):
            return Load(SHAPES[typical].by_hour(monthly), "metered", typical)
    declared_wh = user.declared_annual_wh if user else None
    basis = "entered" if use_wh else "declared" if declared_wh else "example"
    days = [days_in(date(actor.today.year, number, 1)) for number in range(1, 13)]
    return Load(SHAPES[typical].by_hour(split(use_wh or declared_wh or EXAMPLE_USE_WH, days)), basis, typical)


def outlook_for(actor: Actor, every: Iterable[Terms]) -> Outlook:
    """The assumed prices for every month in which one of these packages delivers."""
    bounds = {month for terms in every for month in (terms.first_month, terms.end_month)} or {actor.month}
    months = months_between(min(bounds), max(bounds))
    since = add_months(min(actor.month, *bounds), -HISTORY_MONTHS)
    rows = prices.current(actor.market).filter(series__in=_WANTED, month__gte=since).order_by("month")
    published: defaultdict[str, dict[date, Quote]] = defaultdict(dict)
    for quote in map(Quote._make, rows.values_list(*Quote._fields)):
        published[quote.series][quote.month] = quote

    def quotes(*stand_ins: str) -> list[Quote]:
        series = next((published[name] for name in stand_ins if published[name]), {})
        return [quote for month in months if (quote := best_quote(series, month))]

    return Outlook(
        months,
        {product: quotes(*stand_ins) for product, stand_ins in _STAND_INS.items()},
        auction=quotes(Series.MONTHLY_AUCTION, *_ENERGY),
        grid_agency=quotes(Series.GRID_AGENCY),
        parameters=actor.parameters,
    )


def estimate_order(actor: Actor, terms: Terms, schedule: volumes.Schedule) -> Estimate | None:
    """What a well-formed order would cost if exactly its volumes were used."""
    load_wh = np.zeros((12, HOURS), np.int64)
    for month, slots in schedule.items():
        load_wh[month.month - 1] = volumes.by_hour(slots)
    return estimate_all([terms], load_wh, outlook_for(actor, [terms]))[0]
