"""The `calc` kinds of the trading methods: `auction`, `continuous`, `listing` and `multipath`."""

from typing import Any

from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.trading import SAME_TIME, SPREAD_SHARE, TRADE_PRICE
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import json_mwh, json_yuan
from ejiaoyi.wholesale.clearing import auction, book, listing, multipath
from ejiaoyi.wholesale.clearing.lots import LOT_WH
from ejiaoyi.wholesale.clearing.network import MILLION, Path
from ejiaoyi.wholesale.slots import Side


@calculation("auction")
def auction_case(case: Node, parameters: Parameters) -> dict[str, Any]:
    pricing = auction.Pricing(case["method"].choice(auction.Pricing))
    nodes = case["bids"].items_by_id()
    periods: dict[str, int] = {}
    rows = []
    for node in nodes.values():
        takes_price = node.get("takes_price", False).flag()
        if takes_price and pricing is auction.Pricing.PAIRWISE:
            raise node["takes_price"].refusal(_("Pair-by-pair clearing has no single price to take."))
        period = periods.setdefault(node["period"].text(), len(periods))
        price = None if takes_price else node["price"].price()
        rows.append(auction.Bid(period, _is_buy(node), node["mwh"].wh(LOT_WH), price))
    ceilings_wh = {
        periods[name]: ceiling.wh()
        for name, ceiling in case.get("ceilings_mwh", {}).entries().items()
        if name in periods
    }
    try:
        bids = auction.Bids.of(rows)
    except OverflowError:
        raise case["bids"].refusal(_("The bids add up to more than can be cleared.")) from None
    outcome = auction.clear(bids, pricing, parameters[SPREAD_SHARE], ceilings_wh)
    results: list[dict[str, Any]] = []
    for _period, cleared in sorted(outcome.periods.items()):
        results.append({**_volume_at(cleared.volume_wh, cleared.price), "awards": {}})
        if pricing is auction.Pricing.PAIRWISE:
            results[-1]["steps"] = [_volume_at(step.volume_wh, step.price) for step in cleared.steps]
    for name, row, award_wh in zip(nodes, rows, outcome.awards_wh.tolist(), strict=True):
        results[row.period]["awards"][name] = json_mwh(award_wh)
    return {"periods": dict(zip(periods, results, strict=True))}


@calculation("continuous")
def continuous_case(case: Node, parameters: Parameters) -> dict[str, Any]:
    trade_price = book.TradePrice(parameters[TRADE_PRICE])
    order_book = book.Book(trade_price)
    if "paths" in case:
        limits_wh, paths = _network(case)
        order_book = book.CrossBorderBook(trade_price, paths, limits_wh)
    trades: list[book.Trade] = []
    causes = {}
    for position, event in enumerate(case["events"].items()):
        try:
            if "cancel" in event:
                order_book.cancel(event["cancel"].text())
            else:
                if "ties" in event and isinstance(order_book, book.CrossBorderBook):
                    order_book.limit_ties(_tie_limits(event))
                trades += order_book.submit(_order(event, parameters[SAME_TIME], "paths" in case))
        except book.RejectedError as rejected:
            causes[position] = rejected.cause.value
    return {
        "trades": [
            {"buy": trade.buy.id, "sell": trade.sell.id, **_volume_at(trade.volume_wh, trade.price)}
            | ({"path": trade.path.name} if trade.path else {})
            for trade in trades
        ],
        "refused": list(causes),
        "causes": {str(position): cause for position, cause in causes.items()},
        "resting": {order.id: json_mwh(order.left_wh) for order in order_book.resting()},
    }


@calculation("listing")
def listing_case(case: Node, parameters: Parameters) -> dict[str, Any]:
    takes = case["takes"].items_by_id()
    awards_wh = listing.allocate(
        case["mwh"].wh(LOT_WH),
        [take["mwh"].wh(LOT_WH) for take in takes.values()],
        listing.Allocation(case["allocation"].choice(listing.Allocation)),
    )
    awards = dict(zip(takes, map(json_mwh, awards_wh), strict=True))
    return {**_volume_at(sum(awards_wh), case["price"].price()), "awards": awards}


@calculation("multipath")
def multipath_case(case: Node, parameters: Parameters) -> dict[str, Any]:
    limits_wh, paths = _network(case)
    nodes = case["bids"].items_by_id()
    bids = [
        multipath.AreaBid(node["area"].text(), _is_buy(node), node["mwh"].wh(LOT_WH), node["price"].price())
        for node in nodes.values()
    ]
    outcome = multipath.clear(bids, paths, limits_wh, parameters[SPREAD_SHARE])
    names = list(nodes)
    return {
        "paths": {name: _volume_at(*result) for name, result in outcome.paths.items()},
        "awards": dict(zip(names, map(json_mwh, outcome.awards_wh), strict=True)),
        "flows": [
            {"buy": names[flow.buy], "sell": names[flow.sell], "path": flow.path.name}
            | _volume_at(flow.sent_wh, flow.price)
            for flow in outcome.flows
        ],
    }


def _is_buy(node: Node) -> bool:
    return node["side"].choice(Side) == Side.BUY


def _volume_at(volume_wh: int, price: int | None) -> dict[str, Any]:
    return {"mwh": json_mwh(volume_wh), "price": None if price is None else json_yuan(price)}


def _order(event: Node, same_time_seconds: int, has_area: bool) -> book.Order:
    return book.Order(
        event["id"].text(),
        event["participant"].text(),
        _is_buy(event),
        event["mwh"].wh(LOT_WH),
        event["price"].price(),
        int(event["at"].instant().timestamp()) // same_time_seconds,
        event["area"].text() if has_area else "",
    )


def _tie_limits(node: Node) -> dict[str, int]:
    return {name: limit.wh() for name, limit in node.get("ties", {}).entries().items()}


def _network(case: Node) -> tuple[dict[str, int], list[Path]]:
    limits_wh = _tie_limits(case)
    paths = []
    for name, node in case["paths"].items_by_id().items():
        ties = node.get("ties", [])
        if ties.is_list:
            factors = {tie.choice(limits_wh): MILLION for tie in ties.items()}
        else:
            factors = {
                Node(tie, share.path).choice(limits_wh): _per_million(share)
                for tie, share in ties.entries().items()
            }
        loss = node.get("loss_pct", 0)
        if _per_million(loss) == MILLION:
            raise loss.refusal(_("A path must deliver some of what is sent."))
        paths.append(
            Path(
                name,
                node["from"].text(),
                node["to"].text(),
                {tie: ppm for tie, ppm in factors.items() if ppm},
                node.get("regional_tariff", 0).price(),
                node.get("export_tariff", 0).price(),
                _per_million(loss),
            )
        )
    return limits_wh, paths


def _per_million(node: Node) -> int:
    ppm = node.percent() * MILLION / 100
    if ppm != int(ppm):
        raise node.refusal(_("A percentage has at most four decimals."))
    return int(ppm)
