"""The `cross_provincial_bill` calculation: one side of one contract, read from a case or written as one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import json_mwh, json_yuan, plain
from ejiaoyi.settlement.cases.wholesale_bill import column, hour_nodes
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.formulas.bill import Party, Priced
from ejiaoyi.settlement.wholesale.formulas.crossing import Cause, Crossing, Departure, Tariffs, crossing_bill


@calculation("cross_provincial_bill")
def cross_provincial_bill(case: Node, _parameters: Parameters) -> dict[str, Any]:
    party, nodes = Party(case["side"].choice(Party)), hour_nodes(case)
    sent = own = _priced(nodes, "mwh", "price")
    tariffs = Tariffs()
    if party is Party.BUYER:
        own = _priced(nodes, "delivered_mwh", "landed_price")
        tariffs = Tariffs(
            case["export_tariff"].price(), case["regional_tariff"].price(), case["loss"].decimal()
        )
        if tariffs.loss >= 1:
            raise case["loss"].refusal(_("A loss is a ratio below 1, such as 0.015."))
    departures = [_departure(node, len(nodes)) for node in case.get("departures", []).items()]
    causes = {departure.cause for departure in departures}
    highest = case["highest_price"].price() if Cause.SUPPLY in causes else 0
    lowest = case["lowest_price"].price() if Cause.PEAKING in causes else 0
    bill = crossing_bill(Crossing(party, sent, own, tariffs, departures, highest, lowest))
    charges = {str(name): sum(each.amount_fen for each in parts) for name, parts in bill.charges.items()}
    charges["landing"] = exact.total(bill.landing_fen)
    return {name: json_yuan(fen) for name, fen in (charges | {"total": sum(charges.values())}).items()}


def write_case(
    crossing: Crossing, number: str, times: Sequence[str], parameters: Parameters
) -> dict[str, Any]:
    """The case that gives this bill, leaving out the hours in which nothing was due or scheduled."""
    volumes = [
        crossing.sent.volumes_wh,
        crossing.own.volumes_wh,
        *(d.volumes_wh for d in crossing.departures),
    ]
    hours = np.flatnonzero(np.any(volumes, axis=0)).tolist() or [0]
    case: dict[str, Any] = {
        "kind": "cross_provincial_bill",
        "rulebook": str(parameters.rulebook),
        "contract": number,
        "side": str(crossing.party),
        "hours": [{"time": times[hour]} | _written_hour(crossing, hour) for hour in hours],
    }
    if crossing.party is Party.BUYER:
        case["export_tariff"] = json_yuan(crossing.tariffs.export)
        case["regional_tariff"] = json_yuan(crossing.tariffs.regional)
        case["loss"] = plain(crossing.tariffs.loss)
    if crossing.departures:
        case["departures"] = [
            {
                "cause": str(each.cause),
                "applicant": each.applicant and str(each.applicant),
                "mwh": [json_mwh(volume_wh) for volume_wh in each.volumes_wh[hours].tolist()],
            }
            for each in crossing.departures
        ]
    if any(each.cause.has_applicant for each in crossing.departures):
        case["highest_price"] = json_yuan(crossing.highest_price)
        case["lowest_price"] = json_yuan(crossing.lowest_price)
    return case


def _written_hour(crossing: Crossing, hour: int) -> dict[str, str]:
    entry = {"mwh": json_mwh(crossing.sent.volumes_wh[hour]), "price": json_yuan(crossing.sent.prices[hour])}
    if crossing.party is Party.BUYER:
        entry["delivered_mwh"] = json_mwh(crossing.own.volumes_wh[hour])
        entry["landed_price"] = json_yuan(crossing.own.prices[hour])
    return entry


def _priced(nodes: Sequence[Node], volume: str, price: str) -> Priced:
    return Priced(
        column(nodes, lambda hour: hour[volume].wh()), column(nodes, lambda hour: hour[price].price())
    )


def _departure(node: Node, hours: int) -> Departure:
    cause = Cause(node["cause"].choice(Cause))
    applicant = Party(node["applicant"].choice(Party)) if cause.has_applicant else None
    return Departure(column(node["mwh"].items(hours), lambda each: each.wh(signed=True)), cause, applicant)
