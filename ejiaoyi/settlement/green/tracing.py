"""Tracing a month's whole energy from plants to users (Yunnan green 40, 41).

Parties are participant ids. `OUTSIDE` stands for what no registered meter accounts for: priority generation
as a whole on the one side, priority and agency use as a whole on the other.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ejiaoyi.rules.splitting import split
from ejiaoyi.settlement.green.pairing import by_mix, by_rank, scaled_down
from ejiaoyi.settlement.green.value import Link, settle_links

OUTSIDE = 0
COAL, LEGACY_HYDRO, UNSPECIFIED = "coal", "legacy_hydro", "unspecified"

Pairs = Counter[tuple[int, int]]
"""Wh by seller and buyer."""
Mix = dict[int, Counter[str]]
"""Wh by user and source."""


class Traced(NamedTuple):
    plant: int
    buyer: int
    volume_wh: int
    by_contract: bool = False
    is_green: bool = False


@dataclass(frozen=True)
class Swap:
    """`first` gives `second` this much of `first_source`, and gets as much of `second_source` back."""

    first: int
    second: int
    first_source: str
    second_source: str
    volume_wh: int


def paired_by_source(
    sold_wh: Mapping[int, int], bought_wh: Mapping[int, int], sources: Mapping[int, str]
) -> Pairs:
    """Each buyer takes the sellers' mix of sources; within a source they pair by rank.

    This gives counterparties to the contracts of a pool, and is also the balance tracing.
    """
    totals: Counter[str] = Counter()
    for plant, volume_wh in sold_wh.items():
        totals[sources[plant]] += volume_wh
    mixes = by_mix(totals, scaled_down(bought_wh, totals.total()))
    return _paired(sold_wh, mixes, sources)


def _paired(
    sold_wh: Mapping[int, int], mixes: Mapping[int, Mapping[str, int]], sources: Mapping[int, str]
) -> Pairs:
    pairs: Pairs = Counter()
    for source in sorted({sources[plant] for plant in sold_wh}):
        supplies = {plant: volume_wh for plant, volume_wh in sold_wh.items() if sources[plant] == source}
        demands = {buyer: mix.get(source, 0) for buyer, mix in mixes.items()}
        for plant, buyer, volume_wh in by_rank(supplies, demands):
            pairs[plant, buyer] += volume_wh
    return pairs


def hand_over(contracts: Pairs, holder: int, taker: int | None, volume_wh: int) -> None:
    """A transfer takes the same part of each of the holder's contracts. Without a taker that part lapses."""
    held = {pair: wh for pair, wh in contracts.items() if holder in pair and wh > 0}
    for (seller, buyer), part_wh in scaled_down(held, volume_wh).items():
        contracts[seller, buyer] -= part_wh
        if taker is not None:
            contracts[(taker, buyer) if seller == holder else (seller, taker)] += part_wh


def trace_wholesale(
    generated_wh: Mapping[int, int],
    used_wh: Mapping[int, int],
    sources: Mapping[int, str],
    green: Pairs,
    contracts: Pairs,
) -> list[Traced]:
    """Every plant's and every buyer's volumes sum to its meter. `green` is settled, and within both."""
    sources = {**sources, OUTSIDE: UNSPECIFIED}
    supply, demand = Counter(generated_wh), Counter(used_wh)
    surplus_wh = supply.total() - demand.total()
    (demand if surplus_wh > 0 else supply)[OUTSIDE] += abs(surplus_wh)
    traced: list[Traced] = []

    def take(pairs: Mapping[tuple[int, int], int], by_contract: bool = True, is_green: bool = False) -> None:
        for (plant, buyer), volume_wh in pairs.items():
            if volume_wh > 0:
                supply[plant] -= volume_wh
                demand[buyer] -= volume_wh
                traced.append(Traced(plant, buyer, volume_wh, by_contract, is_green))

    take(green, is_green=True)
    turns: defaultdict[int, list[Link]] = defaultdict(list)
    for (plant, buyer), volume_wh in sorted((+contracts).items()):
        turn = {COAL: 0, LEGACY_HYDRO: 1}.get(sources[plant], 2)
        turns[turn].append(Link(plant, buyer, volume_wh))
    for _turn, links in sorted(turns.items()):
        outcomes = settle_links(links, supply, demand)
        take({(each.link.seller, each.link.buyer): each.settled_wh for each in outcomes})
    take(paired_by_source(+supply, +demand, sources), by_contract=False)
    return traced


def initial_mix(
    supplied_wh: Mapping[str, int], used_wh: Mapping[int, int], green_wh: Mapping[int, int]
) -> Mix:
    """A retailer's traced energy, other than green trades, over its users: coal first, then the rest."""
    room = {user: volume_wh - green_wh.get(user, 0) for user, volume_wh in used_wh.items()}
    coal = dict(zip(room, split(supplied_wh.get(COAL, 0), list(used_wh.values())), strict=True))
    excess_wh = sum(max(0, coal[user] - room[user]) for user in room)
    spare = [max(0, room[user] - coal[user]) for user in room]
    for user, more_wh in zip(room, split(excess_wh, spare), strict=True):
        coal[user] = min(coal[user], room[user]) + more_wh
    others = {source: volume_wh for source, volume_wh in supplied_wh.items() if source != COAL}
    mixes = by_mix(others, {user: room[user] - coal[user] for user in room})
    return {user: Counter({COAL: coal[user], **mixes[user]}) for user in room}


def apply_swaps(mix: Mix, swaps: Iterable[Swap]) -> None:
    """Where a later tracing leaves a user less than it agreed to give, the swap shrinks to that."""
    for swap in swaps:
        first, second = mix.get(swap.first, Counter()), mix.get(swap.second, Counter())
        volume_wh = min(swap.volume_wh, first[swap.first_source], second[swap.second_source])
        for giver, taker, source in ((first, second, swap.first_source), (second, first, swap.second_source)):
            giver[source] -= volume_wh
            taker[source] += volume_wh


def trace_retail(
    bought: Sequence[Traced],
    used_wh: Mapping[int, int],
    sources: Mapping[int, str],
    green: Pairs,
    swaps: Iterable[Swap] = (),
) -> Iterator[Traced]:
    """One retailer's wholesale tracing, passed on so that each user's volumes sum to its meter."""
    sources = {**sources, OUTSIDE: UNSPECIFIED}
    green_wh: Counter[int] = Counter()
    for (plant, user), volume_wh in (+green).items():
        green_wh[user] += volume_wh
        yield Traced(plant, user, volume_wh, is_green=True)
    plants: Counter[int] = Counter()
    supplied: Counter[str] = Counter()
    for each in bought:
        if not each.is_green:
            plants[each.plant] += each.volume_wh
            supplied[sources[each.plant]] += each.volume_wh
    mix = initial_mix(supplied, used_wh, green_wh)
    apply_swaps(mix, swaps)
    for (plant, user), volume_wh in _paired(plants, mix, sources).items():
        yield Traced(plant, user, volume_wh)
