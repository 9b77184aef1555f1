"""The formulas by themselves: clearing, matching and billing."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cache, partial
from itertools import pairwise, permutations
from typing import Any

import numpy as np

from benchmarks import peers, workloads
from benchmarks.measure import Figures, check, timed
from benchmarks.workloads import Columns
from ejiaoyi.packages import pricing
from ejiaoyi.packages.terms import Deviation, Pricing, Tariff
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import HOURS, days_in
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH, WH_PER_MWH, IntArray
from ejiaoyi.wholesale.clearing import auction as auctions
from ejiaoyi.wholesale.clearing import multipath as paths
from ejiaoyi.wholesale.clearing.book import Book, Order, Trade, TradePrice
from ejiaoyi.wholesale.clearing.network import MILLION, Path, TieRoom

PROVINCES = ("SH", "JS", "ZJ", "AH", "FJ")
_MONTH_STARTS = np.cumsum([0, *(days_in(date(2027, month, 1)) for month in range(1, 13))]).tolist()


def _sized(usual: int, scale: float) -> int:
    return max(round(usual * scale), 40)


def _clear(bids: Columns) -> auctions.Outcome:
    is_buy, takes_price = bids["is_buy"] == 1, np.zeros(len(bids["price"]), np.bool_)
    columns = auctions.Bids(bids["period"], is_buy, bids["volume_wh"], bids["price"], takes_price)
    return auctions.clear(columns, auctions.Pricing.UNIFORM)


def _clear_and_pair(rows: list[tuple[Any, ...]]) -> list[auctions.Fill]:
    bids = auctions.Bids.of([auctions.Bid(*row) for row in rows])
    return auctions.fills(bids, auctions.clear(bids, auctions.Pricing.UNIFORM))


def _rows(columns: Columns) -> list[tuple[Any, ...]]:
    return list(zip(*(column.tolist() for column in columns.values()), strict=True))


def auction(scale: float, usual: int = 10_000) -> Figures:
    bids = workloads.bids(_sized(usual, scale), HOURS)
    seconds, outcome = timed(partial(_clear, bids), 9)
    theirs = peers.run("assume", **bids)
    periods, merit_order = outcome.periods.values(), theirs["pay_as_clear"]
    check(
        [each.volume_wh for each in periods] == merit_order["volumes_wh"], "the volumes differ from ASSUME's"
    )
    check([each.low for each in periods] == merit_order["prices"], "the marginal offers differ from ASSUME's")
    # The LP may leave out trades at a spread of zero, so only its objective is comparable.
    values = outcome.awards_wh.astype(object) * bids["price"] * (2 * bids["is_buy"] - 1)
    welfare_fen = values.sum() // WH_PER_MWH
    check(abs(welfare_fen - theirs["complex_clearing"]["welfare_fen"]) <= 1, "the LP finds another welfare")
    return {
        "ratio": min(each["seconds"] for each in theirs.values()) / seconds,
        "bids": len(bids["price"]),
        "seconds": seconds,
        "pay_as_clear_seconds": merit_order["seconds"],
        "lp_seconds": theirs["complex_clearing"]["seconds"],
        "from_rows_to_paired_trades_seconds": timed(partial(_clear_and_pair, _rows(bids)))[0],
    }


def auction_small(scale: float) -> Figures:
    return auction(scale, 1_000)


def _match(rows: list[tuple[Any, ...]]) -> list[list[Trade]]:
    submit = Book(TradePrice.RESTING).submit
    return [
        submit(Order(number, number, is_buy == 1, volume_wh, price, number))
        for number, (_period, is_buy, volume_wh, price) in enumerate(rows)
    ]


def book(scale: float) -> Figures:
    orders = workloads.bids(_sized(100_000, scale))
    seconds, answers = timed(partial(_match, _rows(orders)), 3)
    theirs = peers.run("light_matching_engine", **orders)
    fills = [
        [*sorted((trade.buy.id, trade.sell.id), reverse=True), trade.volume_wh, trade.price]
        for trades in answers
        for trade in trades
    ]
    check(fills == theirs["fills"], "the fills differ from lightmatchingengine's")
    return {
        "ratio": theirs["seconds"] / seconds,
        "orders": len(answers),
        "fills": len(fills),
        "orders_per_second": len(answers) / seconds,
        "peer_orders_per_second": len(answers) / theirs["seconds"],
    }


def _by_month(loads_wh: IntArray) -> IntArray:
    """A row for each user and month, by hour of the day."""
    months = [loads_wh[:, start:end].sum(axis=1, dtype=np.int64) for start, end in pairwise(_MONTH_STARTS)]
    return np.stack(months, axis=1).reshape(-1, HOURS)


class _Year:
    """Users with a year of load, each on a time-of-use tariff of its own, with deviation to bear."""

    def __init__(self, users: int) -> None:
        self.loads_wh, self.prices = workloads.loads(users, 365), workloads.band_prices(users)
        deviation = Deviation(*map(Decimal, (3, 50, 3, 50)))
        self.tariffs = [
            Tariff(Pricing.SHARE, True, tuple(row), deviation=deviation) for row in self.prices.tolist()
        ]
        expected_wh = _by_month(self.loads_wh) * np.random.default_rng(0).uniform(0.9, 1.1, (users * 12, 1))
        self.volume_wh = (expected_wh // RETAIL_VOLUME_STEP_WH).astype(np.int64) * RETAIL_VOLUME_STEP_WH

    def bill(self) -> pricing.Bills:
        contracts = pricing.Contracts(
            user=np.arange(len(self.volume_wh)),
            tariffs=np.repeat(pricing.tariff_table(self.tariffs), 12, axis=0),
            volume_wh=self.volume_wh,
            wholesale_price=np.full_like(self.volume_wh, 300_00),
        )
        deviation_prices = pricing.DeviationPrices.from_auction(400_00, None, Parameters("qinghai", {}))
        return pricing.bill(_by_month(self.loads_wh), contracts, deviation_prices)


@cache
def billing(scale: float) -> Figures:
    year = _Year(_sized(1_000, scale))
    seconds, bills = timed(year.bill, 5)
    theirs = peers.run("pysam", loads_wh=year.loads_wh, prices=year.prices)
    gaps_fen = bills.energy_fen.sum(axis=1) - np.ravel(theirs["bills_yuan"]) * 100
    # Each of a bill's 24 lines is rounded to the fen. PySAM rounds nothing.
    check(np.abs(gaps_fen).max() <= HOURS / 2, "the energy charges differ from PySAM's")
    return {
        "ratio": theirs["seconds"] / seconds,
        "user_months": len(gaps_fen),
        "user_months_per_second": len(gaps_fen) / seconds,
        "peer_user_months_per_second": len(gaps_fen) / theirs["seconds"],
    }


def _multipath_day(participants: int) -> Callable[[], list[paths.Outcome]]:
    """Every province can reach every other, over a tie that is too small for all who would use it."""
    routes = [
        Path(f"{start}-{end}", start, end, {f"{start}-{end}": MILLION}, 10_00, 5_00, loss_ppm=20_000)
        for start, end in permutations(PROVINCES, 2)
    ]
    limits_wh = {route.name: participants * WH_PER_MWH // 2 for route in routes}
    by_period: list[list[paths.AreaBid]] = [[] for _hour in range(HOURS)]
    for number, (period, is_buy, volume_wh, price) in enumerate(_rows(workloads.bids(participants, HOURS))):
        area = number // HOURS % len(PROVINCES)
        by_period[period].append(paths.AreaBid(PROVINCES[area], is_buy == 1, volume_wh, price + area * 20_00))

    def clear() -> list[paths.Outcome]:
        outcomes = [paths.clear(bids, routes, limits_wh) for bids in by_period]
        for outcome in outcomes:
            room = TieRoom(limits_wh)
            for route in routes:
                room.use(route, outcome.paths[route.name].volume_wh)
            check(
                outcome.flows and not any(map(room.excess_wh, limits_wh)), "a tie is overloaded, or none used"
            )
        return outcomes

    return clear


def multipath(scale: float) -> Figures:
    participants = _sized(1_000, scale)
    seconds, outcomes = timed(_multipath_day(participants), 3)
    flows = sum(len(outcome.flows) for outcome in outcomes)
    return {"seconds": seconds, "participants": participants, "periods": len(outcomes), "trades": flows}


def growth(scale: float) -> Figures:
    """The time at ten times the usual size, as a multiple of the time at that size."""
    works: dict[str, tuple[int, Callable[[int], Callable[[], Any]]]] = {
        "auction": (10_000, lambda size: partial(_clear, workloads.bids(size, HOURS))),
        "book": (100_000, lambda size: partial(_match, _rows(workloads.bids(size)))),
        "billing": (1_000, lambda size: _Year(size).bill),
        "multipath": (1_000, _multipath_day),
    }
    multiples = {}
    for name, (usual, prepare) in works.items():
        size = _sized(usual, scale)
        usual_seconds = timed(prepare(size), 3)[0]
        multiples[name] = timed(prepare(10 * size), 1 if usual_seconds > 0.2 else 3)[0] / usual_seconds
    return multiples
