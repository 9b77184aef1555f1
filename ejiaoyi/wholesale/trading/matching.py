"""Between stored bids, matches and the deals that become contracts."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Protocol

from ejiaoyi.rules.parameters.trading import GRID_TAKES_PRICES
from ejiaoyi.wholesale.clearing.network import Path
from ejiaoyi.wholesale.deals import Deal
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.models.bids import Bid, Listing
from ejiaoyi.wholesale.models.results import Match
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Slot
from ejiaoyi.wholesale.trading.gate import as_route


class Party(Protocol):
    """A `Bid`, or the lighter row that a large auction reads instead."""

    @property
    def pk(self) -> int: ...
    @property
    def participant_id(self) -> int: ...
    @property
    def slot_key(self) -> str: ...
    @property
    def price(self) -> int | None: ...
    @property
    def placed_at(self) -> datetime: ...


def match_of(
    round: Round, buy: Party, sell: Party, volume_wh: int, price: int, path: Path | None = None
) -> Match:
    """An unsaved match of two bids."""
    spread = None
    if round.is_auction:
        high = price if buy.price is None else path.sending_price(buy.price) if path else buy.price
        spread = high - (price if sell.price is None else sell.price)
    return Match(
        round_id=round.pk,
        slot_key=buy.slot_key,
        buyer_id=buy.participant_id,
        seller_id=sell.participant_id,
        buy_bid_id=buy.pk,
        sell_bid_id=sell.pk,
        matched_wh=volume_wh,
        volume_wh=volume_wh,
        price=price,
        environmental_price=round.environmental_price,
        path_name=path.name if path else "",
        landed_price=path.landed_price(price) if path else None,
        spread=spread,
        agreed_at=sell.placed_at if round.is_auction else max(buy.placed_at, sell.placed_at),
    )


def match_of_take(
    round: Round, listing: Listing, offer: Bid, take: Bid, volume_wh: int, path: Path | None
) -> Match:
    """An unsaved match at the listed price, which across provinces is the landed price."""
    price = offer.price or 0
    buy, sell = (offer, take) if offer.is_buy else (take, offer)
    match = match_of(round, buy, sell, volume_wh, path.sending_price(price) if path else price, path)
    match.environmental_price = listing.environmental_price
    match.landed_price = price if path else None
    return match


def match_of_deal(round: Round, deal: Deal) -> Match:
    """An unsaved match of a negotiated deal."""
    assert deal.seller_id is not None and deal.buyer_id is not None
    return Match(
        round=round,
        slot_key=deal.slot.key,
        seller_id=deal.seller_id,
        buyer_id=deal.buyer_id,
        proposal_id=deal.proposal_id,
        matched_wh=deal.volume_wh,
        volume_wh=deal.volume_wh,
        price=deal.price,
        environmental_price=deal.environmental_price,
        path_name=deal.route.name if deal.route else "",
        landed_price=deal.landed_price,
        agreed_at=deal.agreed_at or round.closes_at,
    )


def is_pool(round: Round) -> bool:
    """In a provincial auction everybody trades with the pool, unless green power has to be traced."""
    return round.is_auction and round.product != Product.GREEN and not round.paths


def deals_of(round: Round) -> list[Deal]:
    """What is left of the round's matches, for contracts and limits."""
    matches = round.matches.filter(volume_wh__gt=0).order_by("pk")
    units = _agency_units(round)
    if is_pool(round):
        return _pooled(
            matches.values_list("slot_key", "seller", "buyer", "price", "volume_wh", "buy_bid"), units
        )
    routes = {path.name: as_route(path) for path in round.paths}
    return [
        Deal(
            match.slot,
            match.seller_id,
            match.buyer_id,
            match.volume_wh,
            match.price,
            match.environmental_price,
            routes.get(match.path_name),
            landed_price=match.landed_price,
            proposal_id=match.proposal_id,
            agreed_at=match.agreed_at,
            agency_unit=units.get(match.buy_bid_id or 0, ""),
        )
        for match in matches
    ]


def _agency_units(round: Round) -> dict[int, str]:
    """The trading unit of each of the grid company's bids."""
    if not round.parameters[GRID_TAKES_PRICES]:
        return {}
    return dict(round.bids.exclude(agency_unit="").values_list("pk", "agency_unit"))


def _pooled(matches: Iterable[tuple[str, int, int, int, int, int]], units: Mapping[int, str]) -> list[Deal]:
    awards_wh: Counter[tuple[str, int | None, int | None, int, str]] = Counter()
    for key, seller_id, buyer_id, price, volume_wh, buy_bid_id in matches:
        awards_wh[key, seller_id, None, price, ""] += volume_wh
        awards_wh[key, None, buyer_id, price, units.get(buy_bid_id, "")] += volume_wh
    slots = {key: Slot.parse(key) for key in {award[0] for award in awards_wh}}
    return [
        Deal(slots[key], seller_id, buyer_id, volume_wh, price, agency_unit=unit)
        for (key, seller_id, buyer_id, price, unit), volume_wh in awards_wh.items()
    ]
