"""The storefront over HTTP: ranking the catalogue, and ordering."""

from collections import Counter
from datetime import date
from decimal import Decimal
from statistics import median, quantiles

from django.db import connection, transaction

from benchmarks import servers, urls, workloads
from benchmarks.clients import CLIENTS, Call, send, token_of
from benchmarks.measure import Figures, check
from benchmarks.province import PACKAGES_EACH, RETAILERS, add_retailers, add_users, open_market
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.marketplace import retailer_limits
from ejiaoyi.marketplace.queries import retail_volume
from ejiaoyi.metering.storing import store_month
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.rules.periods import HOURS, add_months, days_in, format_month
from ejiaoyi.rules.units import to_wh
from tests.factories import client_of, staff_of
from tests.marketplace.factories import make_retailer
from tests.packages.factories import deviation, make_package, make_terms

MAY = date(2027, 5, 1)
_SLOT_MWH = "0.01"
_TURNS = 4


@transaction.atomic
def add_shoppers(market: Market, number: int) -> list[Actor]:
    """Signatories of users that have a year of hourly readings, from which their caps follow."""
    accounts, actor = add_users(market, number), Actor.system(market).pinned()
    for back in range(1, 13):
        month = add_months(actor.month, -back)
        store_month(
            actor, month, dict(zip(accounts, workloads.loads(number, days_in(month), back), strict=True))
        )
    return [staff_of(account.participant) for account in accounts]


def stocked_market() -> Market:
    """300 time-of-use packages on sale in December for the whole of the next year."""
    market = open_market(date(2026, 12, 5))
    retailers = add_retailers(market)
    for place, row in enumerate(workloads.band_prices(RETAILERS * PACKAGES_EACH).tolist()):
        terms = make_terms(
            date(2027, 1, 1),
            date(2028, 1, 1),
            fixed_price=tuple(row),
            gain_share_pct=Decimal(place % 100),
            deviation=deviation(3, 50),
        )
        make_package(retailers[place % RETAILERS], terms)
    return market


def compare(scale: float) -> Figures:
    (shopper,) = add_shoppers(stocked_market(), 1)
    client = client_of(shopper)
    listed = client.get("/api/v1/packages/?page_size=500", HTTP_HOST="localhost").json()["results"]
    costs = [Decimal(each["estimated_amount"]) for each in listed if not each["obstacle"]]
    check(len(costs) == RETAILERS * PACKAGES_EACH and costs == sorted(costs), "the catalogue is not ranked")
    headers = {"Cookie": f"sessionid={client.cookies['sessionid'].value}"}
    pages = ("/packages/", "/baseline/packages/?sort=newest", "/packages/?sort=newest")
    calls = [Call(page, headers) for page in pages]
    servers.settle_down()
    with servers.web_server() as port:
        send(port, calls * 3, clients=1)
        waits = send(port, calls * max(round(40 * scale), 10), clients=1).waits_seconds
    ranked, uncosted, newest = (median(waits[place :: len(pages)]) for place in range(len(pages)))
    return {
        "ratio": uncosted / ranked,
        "packages": len(costs),
        "ranked_ms": ranked * 1000,
        "unranked_ms": uncosted * 1000,
        "unranked_but_costed_ms": newest * 1000,
    }


def order_calls(number: int) -> tuple[Package, list[Call]]:
    """One order from each of `number` users, of one retailer's monthly time-of-use package."""
    market = open_market()
    terms = make_terms(
        MAY, fixed_price=tuple(workloads.band_prices(1)[0].tolist()), deviation=deviation(3, 50)
    )
    package = make_package(make_retailer(market).own, terms)
    order = {
        "volumes": [{"month": format_month(MAY), "mwh": [_SLOT_MWH] * HOURS}],
        "terms_digest": terms.digest,
        "sign": True,
    }
    shoppers = add_shoppers(market, number)
    with transaction.atomic():
        calls = [Call.post(f"packages/{package.pk}/order", token_of(each), **order) for each in shoppers]
        # The scheduler does this each morning.
        retailer_limits.store_market_use(Actor.system(market))
    return package, calls


def orders(scale: float) -> Figures:
    each_turn = max(round(400 * scale), 4 * CLIENTS)
    package, calls = order_calls(each_turn * (_TURNS + 1))
    with connection.cursor() as cursor:
        cursor.execute(urls.ROW_TABLE)
    servers.settle_down()
    seconds: Counter[str] = Counter()
    waits = []
    with servers.web_server() as port:
        # The sides take turns, so that a drift in the machine's speed meets both. The first turn warms up.
        for turn in range(_TURNS + 1):
            share = calls[turn :: _TURNS + 1]
            sent = {"orders": send(port, share)}
            for baseline in ("row", "open-row"):
                sent[baseline] = send(
                    port, [call._replace(path=f"/api/v1/baseline/{baseline}/") for call in share]
                )
            if turn:
                seconds.update({name: each.seconds for name, each in sent.items()})
                waits += sent["orders"].waits_seconds
    check(package.contracts.count() == len(calls), "an order made no contract")
    totals_wh = retail_volume(package.retailer_id, MAY)
    check(totals_wh == [len(calls) * to_wh(_SLOT_MWH)] * HOURS, "the retailer's total misses an order")
    return {
        "ratio": seconds["row"] / seconds["orders"],
        "orders": len(waits),
        "orders_per_second": len(waits) / seconds["orders"],
        "p95_ms": quantiles(waits, n=20)[-1] * 1000,
        "rows_per_second": len(waits) / seconds["row"],
        "rows_per_second_without_a_token": len(waits) / seconds["open-row"],
    }
