"""The average and reference prices that follow from a month's contracts (Retail 89, Yunnan 63, Yangtze 113)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date

from django.db import transaction

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import RETAILER_SERIES, Series
from ejiaoyi.rules.parameters.contracts import REFERENCE_PRICES
from ejiaoyi.wholesale import queries
from ejiaoyi.wholesale.averages import Average
from ejiaoyi.wholesale.baselines import THERMAL
from ejiaoyi.wholesale.deliveries import Delivery
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES, MONTHLY_CYCLES, YEARLY_CYCLES, Cycle, Product
from ejiaoyi.wholesale.methods import AUCTIONS
from ejiaoyi.wholesale.slots import Side

INDEX_SERIES = (Series.MONTHLY_AUCTION, Series.GRID_AGENCY, Series.BENCHMARK)
"""What a contract's price may follow: series that no negotiated price feeds back into."""

_NOT_MARKET_PRICES = (Product.PRIORITY, Product.TRANSFER, Product.BUY_BACK)
_CYCLE_SERIES = {
    **dict.fromkeys(YEARLY_CYCLES, Series.ANNUAL_AVERAGE),
    **dict.fromkeys(MONTHLY_CYCLES, Series.MONTHLY_AVERAGE),
    **dict.fromkeys(INTRA_MONTH_CYCLES, Series.INTRA_MONTH_AVERAGE),
}
_BY_DAY = (Series.UP_REGULATION_BENCHMARK, Series.DEVIATION_BENCHMARK)
_ENVIRONMENTAL = (Series.ENVIRONMENTAL_VALUE, Series.RETAILER_ENVIRONMENTAL_VALUE)
_EXTREMES = {Series.SENDING_HIGHEST: max, Series.SENDING_LOWEST: min}


def _averages(sale: Delivery, _source: str) -> Iterator[Series]:
    if sale.product in _NOT_MARKET_PRICES:
        return
    yield from (Series.MARKET_AVERAGE, _CYCLE_SERIES[Cycle(sale.cycle)])
    if sale.product == Product.GREEN:
        yield from (Series.GREEN_AVERAGE, Series.ENVIRONMENTAL_VALUE)
    elif sale.cycle == Cycle.MONTHLY and sale.method in AUCTIONS:
        yield Series.MONTHLY_AUCTION


def _benchmarks(sale: Delivery, source: str) -> Iterator[Series]:
    yield from _averages(sale, source)
    if sale.product not in _NOT_MARKET_PRICES and source not in THERMAL:
        yield Series.DEVIATION_BENCHMARK
        if sale.cycle not in INTRA_MONTH_CYCLES:
            yield Series.UP_REGULATION_BENCHMARK


def _sending_prices(sale: Delivery, source: str) -> Iterator[Series]:
    yield from _averages(sale, source)
    if sale.route:
        yield Series.SENDING_AVERAGE


_MARKET_SERIES: dict[str, Callable[[Delivery, str], Iterator[Series]]] = {
    "averages": _averages,
    "benchmarks": _benchmarks,
    "sending_prices": _sending_prices,
}


def _own_series(delivery: Delivery) -> tuple[Series, ...]:
    return RETAILER_SERIES if delivery.product == Product.GREEN else (Series.RETAILER_AVERAGE,)


@transaction.atomic
def publish_months(actor: Actor, months: Iterable[date]) -> None:
    """Bring the months' prices into line with their contracts. A price that has not moved is left alone."""
    # Taken before reading, so that of two rounds confirmed at once the later sees the earlier's contracts.
    lock_name(f"prices:{actor.market.pk}")
    system = Actor.system(actor.market).pinned(actor.now)
    traders = actor.market.participants.exclude(kind=Kind.USER).values_list("pk", "kind", "source")
    sources = {pk: source for pk, _kind, source in traders}
    retailers = {pk for pk, kind, _source in traders if kind == Kind.RETAILER}
    for month in sorted(set(months)):
        _publish_month(system, month, sources, retailers)


def _publish_month(actor: Actor, month: date, sources: dict[int, str], retailers: set[int]) -> None:
    series_of = _MARKET_SERIES[actor.parameters[REFERENCE_PRICES]]
    averages: dict[tuple[str, int | None], Average] = defaultdict(lambda: Average.of(month))
    sent_prices: list[int] = []
    rows = queries.current_months(actor.market).filter(month=month).iterator(500)
    for each in queries.deliveries_of(actor.market, rows):
        feeds: list[tuple[Series, int | None]] = []
        if each.side is Side.SELL:
            feeds += [(series, None) for series in series_of(each, sources.get(each.participant_id, ""))]
        if each.participant_id in retailers:
            feeds += [(series, each.participant_id) for series in _own_series(each)]
        for series, owner in feeds:
            price = each.environmental_price if series in _ENVIRONMENTAL else each.prices
            averages[series, owner].add(each.volumes_wh if owner is None else each.signed_wh, price)
        if (Series.SENDING_AVERAGE, None) in feeds:
            traded = each.prices[each.volumes_wh > 0]
            sent_prices += [int(traded.min()), int(traded.max())]

    figures: dict[tuple[str, int | None], dict] = {
        (series, None): {"average": pick(sent_prices)} for series, pick in _EXTREMES.items() if sent_prices
    }
    for key, average in averages.items():
        if average.price is not None:
            figures[key] = {
                "average": average.price,
                "hourly": average.hourly,
                "volume_wh": average.volume_wh,
            }
            if key[0] in _BY_DAY:
                figures[key]["daily"] = average.daily
    computed = [series for series in Series if series not in (Series.GRID_AGENCY, Series.BENCHMARK)]
    standing = {
        (key[0], key[2]): price for key, price in prices.latest_many(actor.market, computed, [month]).items()
    }
    for name, owner in standing.keys() - figures.keys():
        prices.withdraw(actor, name, month, owner)
    # The auction price goes last: publishing it reprices the contracts that follow it, and so runs this again.
    for key in sorted(figures, key=lambda key: key[0] in INDEX_SERIES):
        if any(getattr(standing.get(key), name, None) != value for name, value in figures[key].items()):
            prices.publish(actor, key[0], month, participant=key[1], **figures[key])
