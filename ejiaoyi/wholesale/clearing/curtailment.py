"""The order in which provisional trades give way when the security check fails."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ejiaoyi.wholesale.clearing.lots import LOT_WH, share_out

_CYCLES = {
    "multi_year": 0, "annual": 1, "multi_month": 2, "monthly": 2, "ten_day": 3, "weekly": 3, "daily": 3,
}  # fmt: skip
_PLANNED = ("priority", "surplus")
_MARKET_PRODUCTS = {"green": 1, "direct": 2, "fused": 2, "agency": 3, "transfer": 4, "buy_back": 4}


class Claim(NamedTuple):
    """A provisional trade, with all that any rulebook ranks it by."""

    volume_wh: int
    cycle: str
    product: str
    closed_at: int = 0
    """When its round closed, in seconds."""
    agreed_at: int = 0
    """When it was agreed or, in an auction, when the seller bid; in seconds."""
    spread: int | None = None
    """In an auction, the buyer's price less the seller's; None otherwise."""
    carbon_rank: int = 0
    """The seller's place in low-carbon dispatch order; below `THERMAL` is clean."""


THERMAL = 3
Rank = tuple[int, ...]


def _by_cycle_and_source(claim: Claim) -> Rank:
    """Qinghai 105: shorter cycles first, then thermal, clean, green and priority generation."""
    market_rank = 1 if claim.product == "green" else 2 if claim.carbon_rank < THERMAL else 3
    return max(_CYCLES[claim.cycle], _CYCLES["annual"]), 0 if claim.product in _PLANNED else market_rank


def _by_closing_time(claim: Claim) -> Rank:
    """Chongqing 85: the latest round first; within it the narrowest spread, then the latest."""
    return claim.closed_at, -(claim.spread or 0), claim.agreed_at


def _by_trade_time(claim: Claim) -> Rank:
    """Yunnan 116, 119: the latest trade first; in an auction by price, then by carbon."""
    if claim.spread is None:
        return claim.agreed_at, 0, 0
    return claim.closed_at, -claim.spread, claim.carbon_rank


def _by_cycle_and_product(claim: Claim) -> Rank:
    """Yangtze 71: shorter cycles first, then by product, and an auction in reverse merit order."""
    return _CYCLES[claim.cycle], _MARKET_PRODUCTS.get(claim.product, 0), -(claim.spread or 0)


ORDERS: dict[str, Callable[[Claim], Rank]] = {
    "cycle_and_source": _by_cycle_and_source,
    "closing_time": _by_closing_time,
    "trade_time": _by_trade_time,
    "cycle_and_product": _by_cycle_and_product,
}
"""Each order by the name that a rulebook selects. The highest rank is cut first."""


def curtail(claims: Sequence[Claim], excess_wh: int, order: str) -> list[int]:
    """Return each claim's cut. Equal ranks are cut pro rata, and the excess rounds up to a lot."""
    ranks: dict[Rank, list[int]] = defaultdict(list)
    for position, claim in enumerate(claims):
        ranks[ORDERS[order](claim)].append(position)
    cuts_wh = [0] * len(claims)
    left_wh = -(-excess_wh // LOT_WH) * LOT_WH
    for rank in sorted(ranks, reverse=True):
        if left_wh <= 0:
            break
        volumes_wh = [claims[position].volume_wh for position in ranks[rank]]
        parts_wh = volumes_wh if sum(volumes_wh) <= left_wh else share_out(left_wh, volumes_wh)
        for position, part_wh in zip(ranks[rank], parts_wh, strict=True):
            cuts_wh[position] = min(part_wh, claims[position].volume_wh)
        left_wh -= sum(parts_wh)
    return cuts_wh
