"""The `wholesale_bill` calculation: a participant's hours, read from a case or written as one."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import IntArray, json_mwh, json_yuan
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.formulas.bill import (
    DeviationRule,
    Hours,
    Party,
    Priced,
    Relief,
    Spot,
    deviation_bill,
    rule_parameters,
    spot_bill,
)

MAX_HOURS = 366 * 24
MAX_CONTRACT_HOURS = 10_000_000


@calculation("wholesale_bill")
def wholesale_bill(case: Node, parameters: Parameters) -> dict[str, Any]:
    party = Party(case["side"].choice(Party))
    nodes = hour_nodes(case)
    hours = Hours(
        _contracts(case["hours"], nodes),
        column(nodes, lambda hour: hour["metered_mwh"].wh()),
        column(nodes, lambda hour: hour["reference_price"].price()),
    )
    if case["mode"].choice(("deviation", "spot")) == "spot":
        bill = spot_bill(hours, _spot(nodes))
    else:
        bill = deviation_bill(hours, DeviationRule.of(party, parameters), _relief(nodes))
    return {
        "mwh": json_mwh(exact.total(hours.metered_wh)),
        "contract_mwh": json_mwh(hours.contracts.volume_wh),
        "contract_amount": json_yuan(bill.contract_fen),
        "deviation_amount": json_yuan(bill.total_fen - bill.contract_fen),
        "total": json_yuan(bill.total_fen),
        "parts": {
            str(name): {"mwh": json_mwh(part.volume_wh), "amount": json_yuan(part.amount_fen)}
            for name, part in bill.parts.items()
        },
        "hourly_amounts": [json_yuan(fen) for fen in bill.hourly_fen.tolist()],
    }


def write_case(
    party: Party, hours: Hours, extra: Relief | Spot, times: Sequence[str], parameters: Parameters
) -> dict[str, Any]:
    """The case that gives the bill for these inputs. `times` name the hours, for the reader alone."""
    spot = isinstance(extra, Spot)
    entries: list[dict[str, Any]] = [{"time": time, "contracts": []} for time in times]
    held = hours.contracts.volumes_wh.nonzero()
    for hour, volume_wh, price in zip(
        held[1].tolist(),
        hours.contracts.volumes_wh[held].tolist(),
        hours.contracts.prices[held].tolist(),
        strict=True,
    ):
        entries[hour]["contracts"].append({"mwh": json_mwh(volume_wh), "price": json_yuan(price)})
    columns = {"metered_mwh": hours.metered_wh, "reference_price": hours.reference_prices}
    for key, values in (columns | _extra_columns(extra)).items():
        write = json_mwh if key.endswith("_mwh") else json_yuan
        for entry, value in zip(entries, values.tolist(), strict=True):
            entry[key] = write(value)
    return {
        "kind": "wholesale_bill",
        "rulebook": str(parameters.rulebook),
        "parameters": {} if spot else parameters.snapshot(*rule_parameters(party, parameters)),
        "side": str(party),
        "mode": "spot" if spot else "deviation",
        "hours": entries,
    }


def hour_nodes(case: Node) -> list[Node]:
    nodes = case["hours"].items()
    if not 1 <= len(nodes) <= MAX_HOURS:
        raise case["hours"].refusal(_("From 1 to %(most)s hours are expected.") % {"most": MAX_HOURS})
    return nodes


def column(nodes: Sequence[Node], read: Callable[[Node], int]) -> IntArray:
    return np.array([read(node) for node in nodes], np.int64)


def _extra_columns(extra: Relief | Spot) -> dict[str, IntArray]:
    if isinstance(extra, Spot):
        return {
            "day_ahead_mwh": extra.day_ahead_wh,
            "day_ahead_price": extra.day_ahead_prices,
            "real_time_price": extra.real_time_prices,
        }
    columns = {"exempt_mwh": extra.exempt_wh} if extra.exempt_wh.any() else {}
    if extra.regulation.volumes_wh.any():
        columns |= {
            "regulation_mwh": extra.regulation.volumes_wh,
            "regulation_price": extra.regulation.prices,
        }
    return columns


def _contracts(place: Node, nodes: Sequence[Node]) -> Priced:
    held = [hour["contracts"].items() for hour in nodes]
    most = max(map(len, held))
    if most * len(held) > MAX_CONTRACT_HOURS:
        raise place.refusal(_("There are too many contracts for one case. Split it by days."))
    volumes_wh, prices = np.zeros((2, most, len(held)), np.int64)
    for hour, contracts in enumerate(held):
        for row, contract in enumerate(contracts):
            volumes_wh[row, hour] = contract["mwh"].wh(signed=True)
            prices[row, hour] = contract["price"].price()
    return Priced(volumes_wh, prices)


def _spot(nodes: Sequence[Node]) -> Spot:
    return Spot(
        column(nodes, lambda hour: hour["day_ahead_mwh"].wh()),
        column(nodes, lambda hour: hour["day_ahead_price"].price()),
        column(nodes, lambda hour: hour["real_time_price"].price()),
    )


def _relief(nodes: Sequence[Node]) -> Relief:
    return Relief(
        column(nodes, lambda hour: hour.get("exempt_mwh", 0).wh()),
        Priced(
            column(nodes, lambda hour: hour.get("regulation_mwh", 0).wh(signed=True)),
            column(nodes, lambda hour: hour["regulation_price"].price() if "regulation_mwh" in hour else 0),
        ),
    )
