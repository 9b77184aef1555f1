"""`statement_lines`: the lines of a statement that are plain products, shares, or agreed sums."""

from typing import Any

from ejiaoyi.rules import units
from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.text import _
from ejiaoyi.settlement.allocation import share_fen


@calculation("statement_lines")
def statement_lines(case: Node, _parameters: Parameters) -> dict[str, Any]:
    amounts_fen = {name: _amount_fen(line) for name, line in case["lines"].items_by_id().items()}
    return {
        "total": units.json_yuan(sum(amounts_fen.values())),
        "lines": {name: units.json_yuan(amount) for name, amount in amounts_fen.items()},
    }


def _amount_fen(line: Node) -> int:
    if sum(key in line for key in ("products", "balance", "amount")) != 1:
        raise line.refusal(_("Give exactly one of products, balance and amount."))
    if "products" in line:
        return sum(
            units.amount_fen(each["mwh"].wh(signed=True), each["price"].price())
            for each in line["products"].items()
        )
    if "amount" in line:
        return line["amount"].fen()
    volume_wh, all_wh = line["mwh"].wh(), line["of_mwh"].wh()
    if not all_wh or volume_wh > all_wh:
        raise line["of_mwh"].refusal(_("The whole must be above zero, and no smaller than its part."))
    return share_fen(line["balance"].fen(), volume_wh, all_wh)
