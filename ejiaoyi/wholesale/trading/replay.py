"""A cleared round as `calc` cases, which give its provisional result again offline."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from ejiaoyi.rules.parameters.trading import SAME_TIME, SPREAD_SHARE, TRADE_PRICE
from ejiaoyi.rules.periods import MARKET_ZONE
from ejiaoyi.rules.units import json_mwh, json_yuan, plain
from ejiaoyi.wholesale.clearing.network import TieRoom
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import Bid
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.trading.closing import BidRow, auction_price, listed_lines, standing_bids

Case = dict[str, Any]


def cases_of(round: Round) -> list[Case]:
    """Bids are named by their ids. Negotiated rounds compute nothing, so they have no case."""
    common = {
        "rulebook": round.market.rulebook,
        "parameters": round.parameters.snapshot(SPREAD_SHARE, TRADE_PRICE, SAME_TIME),
    }
    if round.method == Method.MULTIPATH:
        cases = _multipath(round)
    elif round.is_auction:
        cases = [_auction(round)]
    elif round.method == Method.CONTINUOUS:
        cases = _continuous(round)
    else:
        cases = _listings(round)
    return [common | case for case in cases]


def _bid(bid: Bid | BidRow, price: int | None) -> Case:
    volume_wh = bid.volume_wh if isinstance(bid, Bid) else bid.left_wh
    priced = {"takes_price": True} if price is None else {"price": json_yuan(price)}
    return {"id": str(bid.pk), "side": bid.side, "mwh": json_mwh(volume_wh), **priced}


def _ties(room_wh: dict[str, int]) -> Case:
    return {name: json_mwh(free_wh) for name, free_wh in room_wh.items()}


def _paths(round: Round) -> list[Case]:
    return [
        {
            "id": path.name,
            "from": path.origin,
            "to": path.destination,
            "ties": {name: plain(Decimal(ppm).scaleb(-4)) for name, ppm in path.ties.items()},
            "regional_tariff": json_yuan(path.regional_tariff),
            "export_tariff": json_yuan(path.export_tariff),
            "loss_pct": plain(Decimal(path.loss_ppm).scaleb(-4)),
        }
        for path in round.paths
    ]


def _auction(round: Round) -> Case:
    bids = [_bid(row, auction_price(round, row)) | {"period": row.slot_key} for row in standing_bids(round)]
    ceilings = {
        period.slot_key: json_mwh(TieRoom(period.tie_room_wh).on(path))
        for path in round.paths
        for period in round.cleared_periods.all()
    }
    return {"kind": "auction", "method": round.method, "ceilings_mwh": ceilings, "bids": bids}


def _multipath(round: Round) -> list[Case]:
    bids = defaultdict(list)
    for row in standing_bids(round):
        bids[row.slot_key].append(_bid(row, row.price) | {"area": row.area})
    return [
        {
            "kind": "multipath",
            "period": period.slot_key,
            "ties": _ties(dict(sorted(period.tie_room_wh.items()))),
            "paths": _paths(round),
            "bids": bids[period.slot_key],
        }
        for period in round.cleared_periods.order_by("slot_key")
    ]


def _continuous(round: Round) -> list[Case]:
    events: dict[str, list[tuple[int, int, Case]]] = defaultdict(list)
    for bid in round.bids.order_by("pk"):
        order = _bid(bid, bid.price) | {
            "participant": f"{bid.participant_id} {bid.side}",
            "at": bid.placed_at.astimezone(MARKET_ZONE).isoformat(),
        }
        if round.paths:
            order |= {"area": bid.area, "ties": _ties(bid.tie_room_wh)}
        events[bid.slot_key].append((bid.pk, 0, order))
        if bid.ended_after:
            events[bid.slot_key].append((bid.ended_after, bid.pk, {"cancel": str(bid.pk)}))
    cases = []
    for key, ordered in sorted(events.items()):
        network = {"ties": ordered[0][2]["ties"], "paths": _paths(round)} if round.paths else {}
        in_order = [event for *_place, event in sorted(ordered, key=lambda each: each[:2])]
        cases.append({"kind": "continuous", "period": key, **network, "events": in_order})
    return cases


def _listings(round: Round) -> list[Case]:
    return [
        {
            "kind": "listing",
            "listing": offer.listing_id,
            "period": offer.slot_key,
            "mwh": json_mwh(offer.volume_wh),
            "price": json_yuan(offer.price or 0),
            "allocation": round.allocation,
            "takes": [{"id": str(take.pk), "mwh": json_mwh(take.volume_wh)} for take in takes],
        }
        for offer, takes in listed_lines(round)
    ]
