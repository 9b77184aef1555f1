"""Environmental value on the least of three volumes, and compensation for falling short."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import WH_PER_MWH, amount_fen, floor_to


@dataclass(frozen=True, slots=True)
class Link:
    """A volume that one seller owes one buyer."""

    seller: Any
    buyer: Any
    volume_wh: int
    price: int = 0
    shortfall_price: int = 0


@dataclass(frozen=True, slots=True)
class Outcome:
    link: Link
    generated_wh: int
    consumed_wh: int
    """With `generated_wh`, this link's share of its party's month."""
    step_wh: int = 1

    @property
    def settled_wh(self) -> int:
        return floor_to(min(self.link.volume_wh, self.generated_wh, self.consumed_wh), self.step_wh)

    @property
    def amount_fen(self) -> int:
        return amount_fen(self.settled_wh, self.link.price)

    @property
    def certificates(self) -> int:
        return self.settled_wh // WH_PER_MWH

    @property
    def seller_short_wh(self) -> int:
        return floor_to(max(0, self.link.volume_wh - self.generated_wh), self.step_wh)

    @property
    def buyer_short_wh(self) -> int:
        return floor_to(max(0, self.link.volume_wh - self.consumed_wh), self.step_wh)


def settle_links(
    links: Sequence[Link], generated_wh: Mapping[Any, int], consumed_wh: Mapping[Any, int], step_wh: int = 1
) -> list[Outcome]:
    """Each party's month is split over its links by volume, once: what one link leaves, no other takes up."""
    generated = _shares(links, [link.seller for link in links], generated_wh)
    consumed = _shares(links, [link.buyer for link in links], consumed_wh)
    return [
        Outcome(link, made, used, step_wh)
        for link, made, used in zip(links, generated, consumed, strict=True)
    ]


def _shares(links: Sequence[Link], parties: Sequence[Any], totals_wh: Mapping[Any, int]) -> list[int]:
    positions: defaultdict[Any, list[int]] = defaultdict(list)
    for position, party in enumerate(parties):
        positions[party].append(position)
    shares = [0] * len(links)
    for party, own in positions.items():
        parts = split(totals_wh[party], [links[position].volume_wh for position in own])
        for position, part in zip(own, parts, strict=True):
            shares[position] = part
    return shares
