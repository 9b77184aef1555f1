"""Two ways to pair supplies with demands, both exact to the Wh."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from ejiaoyi.rules.splitting import split

S = TypeVar("S")
D = TypeVar("D")


def by_rank(supplies: Mapping[S, int], demands: Mapping[D, int]) -> Iterator[tuple[S, D, int]]:
    """Largest with largest, until either side runs out. Of equal volumes the earlier entry comes first."""
    queue = iter(sorted(supplies.items(), key=lambda entry: -entry[1]))
    left_wh = 0
    for demand, wanted_wh in sorted(demands.items(), key=lambda entry: -entry[1]):
        while wanted_wh > 0:
            if not left_wh:
                entry = next(queue, None)
                if entry is None or entry[1] <= 0:
                    return
                supply, left_wh = entry
            volume_wh = min(left_wh, wanted_wh)
            yield supply, demand, volume_wh
            left_wh, wanted_wh = left_wh - volume_wh, wanted_wh - volume_wh


def by_mix(supplies: Mapping[S, int], demands: Mapping[D, int]) -> dict[D, dict[S, int]]:
    """Every demand gets the supplies in their proportions. The demands may not exceed the supplies.

    Each demand is split over what the earlier ones left, so rounding never overdraws a supply.
    """
    left = dict(supplies)
    mixes = {}
    for demand, wanted_wh in demands.items():
        parts = split(wanted_wh, list(left.values())) if wanted_wh else [0] * len(left)
        mixes[demand] = dict(zip(left, parts, strict=True))
        left = {supply: left[supply] - part for supply, part in mixes[demand].items()}
    return mixes


def scaled_down(volumes: Mapping[S, int], limit_wh: int) -> dict[S, int]:
    """The volumes, cut in proportion where together they exceed the limit."""
    if sum(volumes.values()) <= limit_wh:
        return dict(volumes)
    return dict(zip(volumes, split(limit_wh, list(volumes.values())), strict=True))
