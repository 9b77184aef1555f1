"""Listing: takers share a listed volume at its listed price (Qinghai 71, Yunnan 50, Yangtze 27)."""

from collections.abc import Sequence
from enum import StrEnum

from ejiaoyi.wholesale.clearing.lots import share_out


class Allocation(StrEnum):
    """Who gets an oversubscribed listing."""

    PRO_RATA = "pro_rata"
    TIME = "time"


def allocate(listed_wh: int, takes_wh: Sequence[int], allocation: Allocation) -> list[int]:
    """Return each take's award. Takes are in the order they were made."""
    if sum(takes_wh) <= listed_wh:
        return list(takes_wh)
    if allocation is Allocation.PRO_RATA:
        return share_out(listed_wh, takes_wh)
    awards_wh = []
    for take_wh in takes_wh:
        awards_wh.append(min(take_wh, listed_wh))
        listed_wh -= awards_wh[-1]
    return awards_wh
