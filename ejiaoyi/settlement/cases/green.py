from typing import Any

from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.green import GREEN_SETTLEMENT_STEP
from ejiaoyi.rules.units import amount_fen, json_mwh, json_yuan
from ejiaoyi.settlement.green.value import Link, Outcome, settle_links


@calculation("green")
def green(case: Node, parameters: Parameters) -> dict[str, Any]:
    contracts = case["contracts"].items_by_id()
    links = [
        Link(
            each["seller"].text(),
            each["buyer"].text(),
            each["mwh"].wh(),
            each["price"].price(),
            each.get("shortfall_price", 0).price(),
        )
        for each in contracts.values()
    ]
    mechanism = case.get("mechanism_mwh", {})
    generated = {
        link.seller: max(0, case["generated_mwh"][link.seller].wh() - mechanism.get(link.seller, 0).wh())
        for link in links
    }
    consumed = {link.buyer: case["consumed_mwh"][link.buyer].wh() for link in links}
    outcomes = settle_links(links, generated, consumed, parameters[GREEN_SETTLEMENT_STEP])
    return {
        "contracts": dict(zip(contracts, map(_result, outcomes), strict=True)),
        "total": json_yuan(sum(each.amount_fen for each in outcomes)),
    }


def _result(outcome: Outcome) -> dict[str, Any]:
    price = outcome.link.shortfall_price
    return {
        "generated_mwh": json_mwh(outcome.generated_wh),
        "consumed_mwh": json_mwh(outcome.consumed_wh),
        "mwh": json_mwh(outcome.settled_wh),
        "amount": json_yuan(outcome.amount_fen),
        "certificates": outcome.certificates,
        "seller_compensation": json_yuan(amount_fen(outcome.seller_short_wh, price)),
        "buyer_compensation": json_yuan(amount_fen(outcome.buyer_short_wh, price)),
    }
