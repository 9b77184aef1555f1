"""`calc` kind `month_to_days`: a month's volume by day."""

from typing import Any

from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import days_in
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH, json_mwh
from ejiaoyi.wholesale import curves


@calculation("month_to_days")
def month_to_days(case: Node, _parameters: Parameters) -> dict[str, Any]:
    month = case["month"].month()
    volume_wh = case["mwh"].wh(WHOLESALE_VOLUME_STEP_WH, signed=True)
    weights = (
        [item.decimal() for item in case["weights"].items(days_in(month))] if "weights" in case else None
    )
    return {"mwh": [json_mwh(day_wh) for day_wh in curves.month_to_days(month, volume_wh, weights)]}
