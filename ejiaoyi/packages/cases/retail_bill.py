"""The `retail_bill` calculation: one user's month, read from a case or written as one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

from ejiaoyi.packages.pricing import BillLine, ContractMonth, DeviationPrices, bill_users
from ejiaoyi.packages.terms import Deviation, Pricing, Tariff
from ejiaoyi.rules.cases import Node, calculation
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.packages import OVER_USE_FACTOR, UNDER_USE_FACTOR
from ejiaoyi.rules.periods import HOURS
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import json_mwh, json_yuan, plain

MAX_CONTRACTS = 200


@calculation("retail_bill")
def retail_bill(case: Node, parameters: Parameters) -> dict[str, Any]:
    contracts = {name: _contract(node) for name, node in case["contracts"].items_by_id().items()}
    if not 1 <= len(contracts) <= MAX_CONTRACTS:
        raise case["contracts"].refusal(
            _("From 1 to %(most)s contracts are expected.") % {"most": MAX_CONTRACTS}
        )
    metered_wh = _one_or_hourly(case["metered_mwh"], Node.wh)
    hourly = case.get("auction_hourly_prices", [None] * HOURS).items(HOURS)
    deviation_prices = DeviationPrices.from_auction(
        case.get("auction_price", 0).price(),
        [None if node.value is None else node.price() for node in hourly],
        parameters,
    )
    bills = bill_users([metered_wh], [list(contracts.values())], deviation_prices)
    lines = {name: bills.lines(row) for row, name in enumerate(contracts)}
    every = [line for each in lines.values() for line in each]
    unpriced = (line.hour is None or hourly[line.hour].value is None for line in every if line.borne_wh)
    if "auction_price" not in case and any(unpriced):
        raise case.get("auction_price", None).refusal(_("This value is missing."))
    return _sums(every) | {
        "contracts": {
            name: _sums(each) | {"lines": [_line(line) for line in each]} for name, each in lines.items()
        }
    }


def write_case(
    metered_wh: Sequence[int],
    contracts: Mapping[str, ContractMonth],
    auction_price: int | None,
    auction_hourly_prices: Sequence[int | None] | None,
    parameters: Parameters,
) -> dict[str, Any]:
    """The case that gives what `bill_users` gives for these inputs. `contracts` is keyed by their names."""
    case: dict[str, Any] = {
        "kind": "retail_bill",
        "rulebook": str(parameters.rulebook),
        "parameters": parameters.snapshot(OVER_USE_FACTOR, UNDER_USE_FACTOR),
        "metered_mwh": _written(metered_wh, json_mwh),
        "contracts": [{"id": name} | _written_contract(contract) for name, contract in contracts.items()],
    }
    if auction_price is not None:
        case["auction_price"] = json_yuan(auction_price)
    if auction_hourly_prices:
        case["auction_hourly_prices"] = [None if p is None else json_yuan(p) for p in auction_hourly_prices]
    return case


def _one_or_hourly(node: Node, read: Callable[[Node], int]) -> tuple[int, ...]:
    return tuple(map(read, node.items(HOURS) if node.is_list else [node]))


def _contract(node: Node) -> ContractMonth:
    time_of_use = node["mwh"].is_list

    def prices(key: str) -> tuple[int, ...]:
        return _one_or_hourly(node[key], Node.price) if time_of_use else (node[key].price(),)

    deviation = Deviation(*(node[field.name].percent() for field in fields(Deviation)))
    if node["pricing"].choice(Pricing) == Pricing.FEE:
        tariff = Tariff(Pricing.FEE, time_of_use, prices("fee"), deviation=deviation)
    else:
        shares = (node["gain_share_pct"].percent(), node["loss_share_pct"].percent())
        tariff = Tariff(Pricing.SHARE, time_of_use, prices("fixed_price"), *shares, deviation)
    return ContractMonth(tariff, _one_or_hourly(node["mwh"], Node.wh), prices("wholesale_price"))


def _written(values: Sequence[int], write: Callable[[int], str]) -> str | list[str]:
    return write(values[0]) if len(values) == 1 else [write(value) for value in values]


def _written_contract(contract: ContractMonth) -> dict[str, Any]:
    tariff = contract.tariff
    percentages = asdict(tariff.deviation)
    if tariff.pricing is Pricing.SHARE:
        percentages |= {"gain_share_pct": tariff.gain_share_pct, "loss_share_pct": tariff.loss_share_pct}
    return {
        "pricing": str(tariff.pricing),
        "mwh": _written(contract.volume_wh, json_mwh),
        "wholesale_price": _written(contract.wholesale_price, json_yuan),
        "fee" if tariff.pricing is Pricing.FEE else "fixed_price": _written(tariff.prices, json_yuan),
    } | {name: plain(pct) for name, pct in percentages.items()}


def _sums(lines: list[BillLine]) -> dict[str, Any]:
    energy_fen = sum(line.energy_fen for line in lines)
    deviation_fen = sum(line.deviation_fen for line in lines)
    return {
        "mwh": json_mwh(sum(line.metered_wh for line in lines)),
        "energy_amount": json_yuan(energy_fen),
        "deviation_amount": json_yuan(deviation_fen),
        "total": json_yuan(energy_fen + deviation_fen),
    }


def _line(line: BillLine) -> dict[str, Any]:
    return {
        "hour": line.hour,
        "contracted_mwh": json_mwh(line.contracted_wh),
        "mwh": json_mwh(line.metered_wh),
        "price": json_yuan(line.price),
        "energy_amount": json_yuan(line.energy_fen),
        "borne_mwh": json_mwh(line.borne_wh),
        "deviation_price": json_yuan(line.deviation_price) if line.borne_wh else None,
        "deviation_amount": json_yuan(line.deviation_fen),
    }
