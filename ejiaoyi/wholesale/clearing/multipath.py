"""Multi-path clearing of one period (Yangtze annex 1, part 3).

HiGHS proposes the flows. They are then rebuilt in whole lots against exact limits, so that no
solver tolerance can overload a tie, overfill a bid or trade at a negative spread.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from ejiaoyi.rules.units import divide
from ejiaoyi.wholesale.clearing.lots import HALF, LOT_WH, pair_off, share_out
from ejiaoyi.wholesale.clearing.network import MILLION, Path, TieRoom
from ejiaoyi.wholesale.clearing.welfare import Variable, maximise

_VOLUME_BONUS = 1e-5
"""Added to each spread, far below one tick, so that a spread of exactly zero still trades."""

_LOTS_PER_UNIT = 1_000
"""The solver counts in MWh, where its tolerances are far below one lot."""


class AreaBid(NamedTuple):
    """A seller's energy sent and price at its own end, or a buyer's delivered and landed."""

    area: str
    is_buy: bool
    volume_wh: int
    price: int


class PathResult(NamedTuple):
    """The energy sent over a path and its marginal price at the seller's end."""

    volume_wh: int = 0
    price: int | None = None


class Flow(NamedTuple):
    """The energy that one sell bid sends to one buy bid, both named by position."""

    buy: int
    sell: int
    path: Path
    sent_wh: int
    delivered_wh: int
    price: int


@dataclass(frozen=True, slots=True)
class Outcome:
    """Paths by name, each bid's award at its own end, and who sends what to whom."""

    paths: dict[str, PathResult]
    awards_wh: list[int]
    flows: list[Flow]


class _Supply:
    """One province's sell bids in merit order."""

    def __init__(self, levels: Mapping[int, list[int]], bids: Sequence[AreaBid]) -> None:
        self.prices = sorted(levels)
        self.rows = [levels[price] for price in self.prices]
        self.volumes_wh = [[bids[row].volume_wh for row in rows] for rows in self.rows]
        self.level_wh = [sum(volumes) for volumes in self.volumes_wh]
        self._cumulative_wh = [0, *accumulate(self.level_wh)]
        self._usable_wh = self._cumulative_wh[-1]
        self.sent_wh = 0

    def room_wh(self, exact_price: int) -> int:
        """What can still be sent while every seller stays at or below every buyer served."""
        offered_wh = self._cumulative_wh[bisect_right(self.prices, exact_price // MILLION)]
        return min(offered_wh, self._usable_wh) - self.sent_wh

    def send(self, exact_price: int, volume_wh: int) -> None:
        self._usable_wh = self.sent_wh + self.room_wh(exact_price)
        self.sent_wh += volume_wh

    def awards_wh(self) -> dict[int, int]:
        """The bids that sell, cheapest first."""
        awards: dict[int, int] = {}
        left_wh = self.sent_wh
        for rows, volumes_wh, level_wh in zip(self.rows, self.volumes_wh, self.level_wh, strict=True):
            if not left_wh:
                break
            parts_wh = share_out(min(left_wh, level_wh), volumes_wh)
            awards.update((row, part) for row, part in zip(rows, parts_wh, strict=True) if part)
            left_wh -= min(left_wh, level_wh)
        return awards


def clear(
    bids: Sequence[AreaBid],
    paths: Sequence[Path],
    tie_limits_wh: Mapping[str, int],
    spread_share: Decimal = HALF,
) -> Outcome:
    """Maximise the total spread within the tie limits, then price each path at its margin."""
    levels: dict[bool, dict[str, dict[int, list[int]]]] = {False: {}, True: {}}
    for row, bid in enumerate(bids):
        if bid.volume_wh:
            levels[bid.is_buy].setdefault(bid.area, {}).setdefault(bid.price, []).append(row)
    supplies = {area: _Supply(offers, bids) for area, offers in levels[False].items()}
    usable = [
        path
        for path in paths
        if path.origin != path.destination and path.origin in supplies and path.destination in levels[True]
    ]
    proposal = _propose(bids, usable, tie_limits_wh, supplies, levels[True])
    bought_wh = _in_whole_lots(bids, proposal, TieRoom(tie_limits_wh), supplies)

    results = dict.fromkeys((path.name for path in paths), PathResult())
    unsent = {area: supply.awards_wh() for area, supply in supplies.items()}
    dearest = {area: max(bids[row].price for row in rows) for area, rows in unsent.items() if rows}
    awards_wh = [0] * len(bids)
    arrived = [0] * len(bids)
    flows = []
    for path in filter(bought_wh.__contains__, usable):
        buys = sorted(bought_wh[path].items(), key=lambda buy: (-bids[buy[0]].price, buy[0]))
        total_wh = sum(bought_wh[path].values())
        high = path.exact_sending_price(bids[buys[-1][0]].price)
        price = _path_price(high, dearest[path.origin], spread_share)
        results[path.name] = PathResult(total_wh, price)
        # Step 5: every seller of a province uses each of its paths in the same proportion.
        sellers = unsent[path.origin]
        sells = list(zip(sellers, share_out(total_wh, list(sellers.values())), strict=True))
        for buy, sell, sent_wh in pair_off(buys, sells):
            sellers[sell] -= sent_wh
            awards_wh[sell] += sent_wh
            # Rounding the running total keeps a buyer's deliveries within its bid.
            arrived[buy] += sent_wh * (MILLION - path.loss_ppm)
            delivered_wh = divide(arrived[buy], MILLION) - awards_wh[buy]
            awards_wh[buy] += delivered_wh
            flows.append(Flow(buy, sell, path, sent_wh, delivered_wh, price))
    return Outcome(results, awards_wh, flows)


def _path_price(exact_high: int, low: int, spread_share: Decimal) -> int:
    numerator, denominator = spread_share.as_integer_ratio()
    margin = divide(
        low * MILLION * denominator + numerator * (exact_high - low * MILLION), denominator * MILLION
    )
    return min(margin, exact_high // MILLION)


def _propose(
    bids: Sequence[AreaBid],
    paths: Sequence[Path],
    tie_limits_wh: Mapping[str, int],
    supplies: Mapping[str, _Supply],
    demands: Mapping[str, Mapping[int, list[int]]],
) -> list[tuple[int, Path, float]]:
    """Solve for each buy bid's lots on each path.

    The spread separates into a buyer's and a seller's part, so one variable for each price level
    and path replaces the regulation's one for each pair of bids.
    """
    unit_wh = LOT_WH * _LOTS_PER_UNIT
    limits = [limit_wh / unit_wh for limit_wh in tie_limits_wh.values()] + [0.0] * len(supplies)
    tie_row = {tie: row for row, tie in enumerate(tie_limits_wh)}
    area_row = {area: row for row, area in enumerate(supplies, len(tie_row))}
    variables = []
    wanted: list[tuple[list[int], int, Path]] = []
    for area, levels in demands.items():
        inbound = [
            (path, [(tie_row[tie], ppm / MILLION) for tie, ppm in path.ties.items() if tie in tie_row])
            for path in paths
            if path.destination == area
        ]
        for price, rows in levels.items():
            level_wh = sum(bids[row].volume_wh for row in rows)
            for path, tie_loads in inbound:
                exact_price = path.exact_sending_price(price)
                if exact_price >= supplies[path.origin].prices[0] * MILLION:
                    kept = 1 - path.loss_ppm / MILLION
                    gain, level = exact_price / MILLION + _VOLUME_BONUS, level_wh / unit_wh
                    entries = [*tie_loads, (area_row[path.origin], 1.0), (len(limits), kept)]
                    variables.append(Variable(gain, level / kept, entries, len(limits), level))
                    wanted.append((rows, level_wh, path))
            limits.append(level_wh / unit_wh)
    if not wanted:
        return []
    for area, supply in supplies.items():
        for price, level_wh in zip(supply.prices, supply.level_wh, strict=True):
            level = level_wh / unit_wh
            variables.append(Variable(-price, level, [(area_row[area], -1.0)], (area, price), level))
    solution = maximise(variables, limits).tolist()
    return [
        (row, path, round(sent * _LOTS_PER_UNIT * bids[row].volume_wh / level_wh, 4))
        for (rows, level_wh, path), sent in zip(wanted, solution, strict=False)
        if sent > 0
        for row in rows
    ]


def _in_whole_lots(
    bids: Sequence[AreaBid],
    proposal: list[tuple[int, Path, float]],
    ties: TieRoom,
    supplies: Mapping[str, _Supply],
) -> dict[Path, dict[int, int]]:
    """Grant whole lots first and then one for each largest remainder, while every limit holds."""
    bought_wh: dict[Path, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    unmet = [bid.volume_wh * MILLION for bid in bids]
    whole = [(row, path, int(lots)) for row, path, lots in proposal]
    remainders = sorted((-round(lots % 1, 4), row, n) for n, (row, _, lots) in enumerate(proposal))
    extra = [(row, proposal[n][1], 1) for remainder, row, n in remainders if remainder]
    for row, path, lots in whole + extra:
        supply, kept_ppm = supplies[path.origin], MILLION - path.loss_ppm
        exact_price = path.exact_sending_price(bids[row].price)
        wanted_wh = min(lots, unmet[row] // kept_ppm // LOT_WH) * LOT_WH
        sent_wh = min(wanted_wh, ties.on(path), supply.room_wh(exact_price))
        if sent_wh > 0:
            ties.use(path, sent_wh)
            supply.send(exact_price, sent_wh)
            unmet[row] -= sent_wh * kept_ppm
            bought_wh[path][row] += sent_wh
    return bought_wh
