"""Runs in the peers' environment: reads `inputs.npz`, and writes `result.json`.

Imports, and turning the inputs into each peer's own objects and units, come before its clock starts.
"""

import json
import sys
from datetime import datetime, timedelta
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np


def assume(period: Any, is_buy: Any, volume_wh: Any, price: Any) -> dict[str, Any]:
    from assume.common.market_objects import MarketConfig, MarketProduct
    from assume.markets.clearing_algorithms import clearing_mechanisms
    from dateutil import rrule
    from dateutil.relativedelta import relativedelta

    first, hour, periods = datetime.fromisoformat("2027-01-01"), timedelta(hours=1), int(period.max()) + 1
    products = [(first + each * hour, first + (each + 1) * hour, None) for each in range(periods)]
    config = MarketConfig(
        opening_hours=rrule.rrule(rrule.DAILY, dtstart=first, until=first + timedelta(2)),
        market_products=[MarketProduct(relativedelta(hours=1), periods, relativedelta(hours=1))],
    )
    rows = list(
        zip(
            period.tolist(),
            (volume_wh * (1 - 2 * is_buy) / 1e6).tolist(),
            (price / 100).tolist(),
            strict=True,
        )
    )
    results = {}
    for mechanism in ("pay_as_clear", "complex_clearing"):
        role = clearing_mechanisms[mechanism](config)
        extra = {"bid_type": "SB", "node": "node0"} if mechanism == "complex_clearing" else {}
        orders = [
            {"bid_id": number, "volume": mwh, "price": yuan, **extra}
            | dict(zip(("start_time", "end_time", "only_hours"), products[place], strict=True))
            for number, (place, mwh, yuan) in enumerate(rows)
        ]
        start = perf_counter()
        accepted, _rejected, meta, _flows = role.clear(orders, products)
        seconds = perf_counter() - start
        meta.sort(key=lambda each: each["product_start"])
        results[mechanism] = {
            "seconds": seconds,
            "volumes_wh": [round(each["supply_volume"] * 1e6) for each in meta],
            "prices": [round(each["max_price"] * 100) for each in meta],
            "welfare_fen": round(-100 * sum(each["accepted_volume"] * each["price"] for each in accepted)),
        }
    return results


def light_matching_engine(is_buy: Any, volume_wh: Any, price: Any, **_others: Any) -> dict[str, Any]:
    from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

    sides = np.where(is_buy, Side.BUY, Side.SELL)
    rows = list(zip((price / 100).tolist(), volume_wh.tolist(), sides.tolist(), strict=True))
    engine = LightMatchingEngine()
    start = perf_counter()
    answers = [engine.add_order("energy", yuan, wh, side) for yuan, wh, side in rows]
    seconds = perf_counter() - start
    # It reports each fill from both sides, and counts orders from 1.
    fills = [
        (order.order_id - 1, trade.order_id - 1, trade.trade_qty, round(trade.trade_price * 100))
        for order, trades in answers
        for trade in trades
        if trade.order_id != order.order_id
    ]
    return {"seconds": seconds, "fills": fills}


def pysam(loads_wh: Any, prices: Any) -> dict[str, Any]:
    """One model serves every customer. Only the load and the three prices change between years."""
    from PySAM import Utilityrate5

    hours = loads_wh[0].size
    _levels, first_hours, bands = np.unique(prices[0], return_index=True, return_inverse=True)
    schedule = [(bands + 1).tolist()] * 12
    model = Utilityrate5.new()
    model.assign(
        {
            "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
            "SystemOutput": {"gen": [0] * hours, "degradation": [0]},
            "ElectricityRates": {
                "ur_metering_option": 2,
                "ur_ec_sched_weekday": schedule,
                "ur_ec_sched_weekend": schedule,
            },
        }
    )
    seconds, bills_yuan = 0.0, []
    for load_wh, by_band in zip(loads_wh, prices[:, first_hours].tolist(), strict=True):
        load_kw = (load_wh.ravel() / 1000).tolist()
        rates = [[band, 1, 1e38, 0, price / 1e5, 0] for band, price in enumerate(by_band, 1)]
        start = perf_counter()
        model.Load.load = load_kw
        model.ElectricityRates.ur_ec_tou_mat = rates
        model.execute(0)
        bills_yuan.append(model.Outputs.year1_monthly_ec_charge_without_system)
        seconds += perf_counter() - start
    return {"seconds": seconds, "bills_yuan": bills_yuan}


if __name__ == "__main__":
    peer = {each.__name__: each for each in (assume, light_matching_engine, pysam)}[sys.argv[1]]
    Path("result.json").write_text(json.dumps(peer(**np.load("inputs.npz"))))
