"""`calc` kind `quarter_hours`: a day's 24 powers as 96."""

from typing import Any

from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.contracts import QUARTER_HOURS
from ejiaoyi.rules.periods import HOURS
from ejiaoyi.rules.units import plain
from ejiaoyi.wholesale import curves


@calculation("quarter_hours")
def quarter_hours(case: Node, parameters: Parameters) -> dict[str, Any]:
    powers = [item.decimal(signed=True) for item in case["mw"].items(HOURS)]
    next_power = case.get("next_mw", "0").decimal(signed=True)
    return {
        "mw": [plain(point) for point in curves.quarter_hours(powers, parameters[QUARTER_HOURS], next_power)]
    }
