"""The `forecast_penalty` and `surplus_spread` calculations, read from a case or written as one."""

from typing import Any

from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.wholesale_settlement import FORECAST_PRICE_FACTOR, FORECAST_TOLERANCE
from ejiaoyi.rules.units import json_mwh, json_yuan
from ejiaoyi.settlement.wholesale.formulas.monthly import ForecastPenalty, SurplusSpread


@calculation("forecast_penalty")
def forecast_penalty(case: Node, parameters: Parameters) -> dict[str, Any]:
    penalty = ForecastPenalty(
        case["forecast_mwh"].wh(),
        case["metered_mwh"].wh(),
        case["auction_price"].price(),
        case["day_ahead_price"].price(),
        parameters[FORECAST_TOLERANCE],
        parameters[FORECAST_PRICE_FACTOR],
    )
    return {
        "excess_mwh": json_mwh(penalty.excess_wh),
        "price": json_yuan(penalty.price),
        "total": json_yuan(penalty.amount_fen),
    }


def write_penalty_case(penalty: ForecastPenalty, parameters: Parameters) -> dict[str, Any]:
    return {
        "kind": "forecast_penalty",
        "rulebook": str(parameters.rulebook),
        "parameters": parameters.snapshot(FORECAST_TOLERANCE, FORECAST_PRICE_FACTOR),
        "forecast_mwh": json_mwh(penalty.forecast_wh),
        "metered_mwh": json_mwh(penalty.metered_wh),
        "auction_price": json_yuan(penalty.auction_price),
        "day_ahead_price": json_yuan(penalty.day_ahead_price),
    }


@calculation("surplus_spread")
def surplus_spread(case: Node, _parameters: Parameters) -> dict[str, Any]:
    spread = SurplusSpread(case["market_amount"].fen(), case["mwh"].wh(), case["on_grid_price"].price())
    return {"total": json_yuan(spread.amount_fen)}


def write_spread_case(spread: SurplusSpread, parameters: Parameters) -> dict[str, Any]:
    return {
        "kind": "surplus_spread",
        "rulebook": str(parameters.rulebook),
        "market_amount": json_yuan(spread.market_fen),
        "mwh": json_mwh(spread.volume_wh),
        "on_grid_price": json_yuan(spread.on_grid_price),
    }
