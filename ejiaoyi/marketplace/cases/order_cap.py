"""`order_cap`: what a user may still order under Retail 42."""

from typing import Any

from ejiaoyi.marketplace.caps import long_term_cap, monthly_cap
from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.units import json_mwh


@calculation("order_cap")
def order_cap(case: Node, parameters: Parameters) -> dict[str, Any]:
    cycle = case["cycle"].choice(("annual", "multi_month", "monthly"))
    history_wh = [month.wh() for month in case["history_mwh"].items(12)]
    if cycle == "monthly":
        cap = monthly_cap(history_wh, parameters, case.get("rise_mwh", 0).wh())
    else:
        first = case["first_month"].integer(1, 12) if cycle == "multi_month" else 1
        last = case.get("last_month", 12).integer(first, 12) if cycle == "multi_month" else 12
        cap = long_term_cap(history_wh, range(first, last + 1), parameters)
    room = cap.room(case.get("ordered_regular_mwh", 0).wh(), case.get("ordered_green_mwh", 0).wh())
    return {"regular_mwh": json_mwh(room.regular_wh), "green_mwh": json_mwh(room.green_wh)}
