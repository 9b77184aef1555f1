"""Call auctions (Qinghai 69, Yunnan 48, Yangtze annex 1), exact in 64-bit integers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from operator import mul
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ejiaoyi.rules.units import IntArray, divide, largest, multiply_divide
from ejiaoyi.wholesale.clearing.lots import HALF, LOT_WH, pair_off, price_between, share_out

Flags = NDArray[np.bool_]


class Pricing(StrEnum):
    """How matched volume is priced. All three match the same volume."""

    UNIFORM = "uniform"
    LAST_PAIR = "last_pair"
    PAIRWISE = "pairwise"


class Bid(NamedTuple):
    """One step of a bid. Without a price it takes the price that the others make."""

    period: int
    is_buy: bool
    volume_wh: int
    price: int | None


@dataclass(frozen=True, slots=True)
class Bids:
    """Bids as columns, in order of entry, which breaks ties over the last lot."""

    period: IntArray
    is_buy: Flags
    volume_wh: IntArray
    price: IntArray
    takes_price: Flags

    def __post_init__(self) -> None:
        if not len(self.period):
            return
        if self.volume_wh.min() < 0 or (self.volume_wh % LOT_WH).any():
            raise ValueError("volumes must be whole, non-negative lots")
        if self.volume_wh.sum(dtype=np.float64) >= 2.0**62:
            raise OverflowError("the total volume is out of range")

    @classmethod
    def of(cls, bids: list[Bid]) -> Self:
        """Turn rows into columns."""
        return cls(
            np.array([bid.period for bid in bids], np.int64),
            np.array([bid.is_buy for bid in bids], np.bool_),
            np.array([bid.volume_wh for bid in bids], np.int64),
            np.array([bid.price or 0 for bid in bids], np.int64),
            np.array([bid.price is None for bid in bids], np.bool_),
        )


class Step(NamedTuple):
    """The volume matched between one buying and one selling price level."""

    volume_wh: int
    price: int
    buy_price: int
    sell_price: int


@dataclass(frozen=True, slots=True)
class PeriodResult:
    """One period's outcome. `high` and `low` are the last matched buy and sell prices."""

    volume_wh: int = 0
    price: int | None = None
    high: int | None = None
    low: int | None = None
    step_columns: tuple[list[int], ...] = ()
    congested: bool = False

    @property
    def steps(self) -> list[Step]:
        """Each pair of levels with its own price; pairwise pricing only."""
        return list(map(Step._make, zip(*self.step_columns, strict=True)))


@dataclass(frozen=True, slots=True)
class Outcome:
    """Each period's result, and each bid's award in the order of the bids."""

    periods: dict[int, PeriodResult]
    awards_wh: IntArray


class Fill(NamedTuple):
    """A volume that one buy bid and one sell bid, named by position, trade with each other."""

    buy: int
    sell: int
    volume_wh: int
    price: int


def clear(
    bids: Bids,
    pricing: Pricing,
    spread_share: Decimal = HALF,
    ceilings_wh: Mapping[int, int] | None = None,
) -> Outcome:
    """Clear every period on its own, matching no more than its entry in `ceilings_wh`.

    Price-taking bids (Chongqing 69, 72) join at the price that the other bids make, and the volume
    is matched again at that price. They need a single price, so `pairwise` does not accept them.
    """
    if pricing is Pricing.PAIRWISE and bids.takes_price.any():
        raise ValueError("pairwise pricing has no single price to take")
    awards_wh = np.zeros(len(bids.period), np.int64)
    periods = {}
    for period, rows in _rows_by_period(bids):
        ceiling_wh = (ceilings_wh or {}).get(period)
        takers = bids.takes_price[rows]
        priced = rows[~takers]
        buys, sells = _sides(bids, priced, bids.price[priced])
        result = _match(buys, sells, pricing, spread_share, ceiling_wh)
        if result.price is not None and takers.any():
            price = np.where(takers, result.price, bids.price[rows])
            willing = np.where(bids.is_buy[rows], price >= result.price, price <= result.price)
            buys, sells = _sides(bids, rows[willing], price[willing])
            again = _match(buys, sells, pricing, spread_share, ceiling_wh)
            result = PeriodResult(
                again.volume_wh, result.price, again.high, again.low, congested=again.congested
            )
        buys.award(result.volume_wh, awards_wh)
        sells.award(result.volume_wh, awards_wh)
        periods[period] = result
    return Outcome(periods, awards_wh)


def fills(bids: Bids, outcome: Outcome) -> list[Fill]:
    """Pair the awards off in merit order, so that every lot has one buyer and one seller."""
    result: list[Fill] = []
    for period, rows in _rows_by_period(bids):
        cleared = outcome.periods[period]
        if cleared.price is None:
            continue
        won = rows[outcome.awards_wh[rows] > 0]
        price = np.where(bids.takes_price[won], cleared.price, bids.price[won])
        buys: dict[int, dict[int, int]] = {}
        sells: dict[int, dict[int, int]] = {}
        columns = (won, bids.is_buy[won], price, outcome.awards_wh[won])
        for row, is_buy, level, award_wh in zip(*(c.tolist() for c in columns), strict=True):
            (buys if is_buy else sells).setdefault(level, {})[row] = award_wh
        for step in cleared.steps:
            pairs = pair_off(
                _draw(buys[step.buy_price], step.volume_wh),
                _draw(sells[step.sell_price], step.volume_wh),
            )
            result += (Fill(*pair, step.price) for pair in pairs)
        if not cleared.step_columns:
            pairs = pair_off(
                (award for level in sorted(buys, reverse=True) for award in buys[level].items()),
                (award for level in sorted(sells) for award in sells[level].items()),
            )
            result += (Fill(*pair, cleared.price) for pair in pairs)
    return result


def _draw(level: dict[int, int], volume_wh: int) -> list[tuple[int, int]]:
    """Take a step's volume from a level pro rata, so that equal bids get equal prices."""
    drawn = list(zip(level, share_out(volume_wh, list(level.values())), strict=True))
    for row, part_wh in drawn:
        level[row] -= part_wh
    return drawn


class _Curve:
    """One side of one period in merit order. `rank` is the price, negated for buyers."""

    __slots__ = ("cumulative_wh", "levels", "rank", "rows", "total_wh", "volume_wh")

    def __init__(self, rows: IntArray, rank: IntArray, volume_wh: IntArray) -> None:
        self.rows, self.rank, self.volume_wh = rows, rank, volume_wh
        order = np.argsort(rank)
        ranked = rank[order]
        ends_level = np.ones(len(ranked), np.bool_)
        ends_level[:-1] = ranked[1:] != ranked[:-1]
        self.levels = ranked[ends_level]
        self.cumulative_wh = np.cumsum(volume_wh[order])[ends_level]
        self.total_wh = int(self.cumulative_wh[-1]) if len(ranked) else 0

    def rank_at(self, volume_wh: int) -> int:
        """The level that supplies the last Wh of `volume_wh`."""
        return int(self.levels[np.searchsorted(self.cumulative_wh, volume_wh)])

    def award(self, volume_wh: int, awards_wh: IntArray) -> None:
        """Fill better levels in full, and the marginal level pro rata."""
        if not volume_wh:
            return
        margin = self.rank_at(volume_wh)
        better, tied = self.rank < margin, self.rank == margin
        in_full = self.volume_wh[better]
        awards_wh[self.rows[better]] = in_full
        left_wh = volume_wh - int(in_full.sum())
        awards_wh[self.rows[tied]] = share_out(left_wh, self.volume_wh[tied].tolist())


def _rows_by_period(bids: Bids) -> Iterator[tuple[int, IntArray]]:
    if len(bids.period):
        order = np.argsort(bids.period, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(bids.period[order])) + 1):
            yield int(bids.period[rows[0]]), rows


def _sides(bids: Bids, rows: IntArray, price: IntArray) -> tuple[_Curve, _Curve]:
    volume_wh, is_buy = bids.volume_wh[rows], bids.is_buy[rows]
    # An empty bid must not stand as "the best price left".
    buys, sells = np.flatnonzero(is_buy & (volume_wh > 0)), np.flatnonzero(~is_buy & (volume_wh > 0))
    return (
        _Curve(rows[buys], -price[buys], volume_wh[buys]),
        _Curve(rows[sells], price[sells], volume_wh[sells]),
    )


def _match(
    buys: _Curve, sells: _Curve, pricing: Pricing, spread_share: Decimal, ceiling_wh: int | None
) -> PeriodResult:
    if not buys.total_wh or not sells.total_wh:
        return PeriodResult()
    affordable = np.searchsorted(sells.levels, -buys.levels, side="right")
    supply_wh = np.concatenate(([0], sells.cumulative_wh))[affordable]
    crossing_wh = int(np.minimum(buys.cumulative_wh, supply_wh).max())
    volume_wh = crossing_wh if ceiling_wh is None else min(crossing_wh, ceiling_wh // LOT_WH * LOT_WH)
    congested = volume_wh < crossing_wh
    if volume_wh <= 0:
        return PeriodResult(congested=congested)
    high, low = -buys.rank_at(volume_wh), sells.rank_at(volume_wh)
    if pricing is Pricing.PAIRWISE:
        steps = _steps(buys, sells, volume_wh, spread_share)
        mean = divide(sum(map(mul, steps[0], steps[1])), volume_wh)
        return PeriodResult(volume_wh, mean, high, low, steps, congested)
    upper, lower = high, low
    # Under a ceiling the curves have not met, so the bids that are left bound nothing.
    if pricing is Pricing.UNIFORM and not congested and volume_wh < min(buys.total_wh, sells.total_wh):
        upper = min(high, sells.rank_at(volume_wh + 1))
        lower = max(low, -buys.rank_at(volume_wh + 1))
    return PeriodResult(volume_wh, price_between(upper, lower, spread_share), high, low, (), congested)


def _steps(buys: _Curve, sells: _Curve, volume_wh: int, spread_share: Decimal) -> tuple[list[int], ...]:
    """The columns of `Step`, one row wherever either curve changes its price."""
    edges = np.sort(np.concatenate((buys.cumulative_wh, sells.cumulative_wh)))
    edges = np.append(edges[edges < volume_wh], volume_wh)
    edges = edges[np.diff(edges, prepend=0) > 0]
    highs = -buys.levels[np.searchsorted(buys.cumulative_wh, edges)]
    lows = sells.levels[np.searchsorted(sells.cumulative_wh, edges)]
    numerator, denominator = spread_share.as_integer_ratio()
    exact = np.int64 if max(largest(highs), largest(lows), 1) * denominator < 2**60 else object
    weighted = highs.astype(exact) * (denominator - numerator) + lows.astype(exact) * numerator
    prices = multiply_divide(weighted, 1, denominator)
    return np.diff(edges, prepend=0).tolist(), prices.tolist(), highs.tolist(), lows.tolist()
