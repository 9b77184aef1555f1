"""Volume limits: shown before bidding, and enforced with contracts and open bids counted."""

from ejiaoyi.wholesale.limits.allowances import Allowance, Headroom
from ejiaoyi.wholesale.limits.holds import (
    headroom,
    hold_only,
    lock_limits,
    over_limit,
    release,
    release_round,
    require_peaks,
    reserve,
    within_limits,
)
from ejiaoyi.wholesale.limits.inquiry import Occasion

__all__ = [
    "Allowance",
    "Headroom",
    "Occasion",
    "headroom",
    "hold_only",
    "lock_limits",
    "over_limit",
    "release",
    "release_round",
    "require_peaks",
    "reserve",
    "within_limits",
]
