"""The arithmetic that every method shares: whole lots, and a price between two others."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH, divide

LOT_WH = WHOLESALE_VOLUME_STEP_WH
"""Bids and fills are whole lots of 0.001 MWh."""

HALF = Decimal("0.5")


def share_out(fill_wh: int, volumes_wh: Sequence[int]) -> list[int]:
    """Split a fill pro rata in whole lots. No part exceeds its volume if the fill fits their sum."""
    return split(fill_wh, volumes_wh, LOT_WH) if len(volumes_wh) > 1 else [fill_wh]


def price_between(high: int, low: int, spread_share: Decimal) -> int:
    """Return `high - spread_share * (high - low)`, rounded half away from zero."""
    numerator, denominator = spread_share.as_integer_ratio()
    return divide(high * denominator - numerator * (high - low), denominator)


def pair_off(
    buys: Iterable[tuple[int, int]], sells: Iterable[tuple[int, int]]
) -> Iterator[tuple[int, int, int]]:
    """Match two queues of `(bid, volume)` with equal totals, yielding `(buy, sell, volume)`."""
    offers = iter(sells)
    sell = offered_wh = 0
    for buy, volume_wh in buys:
        wanted_wh = volume_wh
        while wanted_wh:
            while not offered_wh:
                sell, offered_wh = next(offers)
            matched_wh = min(wanted_wh, offered_wh)
            yield buy, sell, matched_wh
            wanted_wh -= matched_wh
            offered_wh -= matched_wh
