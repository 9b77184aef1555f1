"""A retail user's statement in full, from its stored inputs."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from ejiaoyi.marketplace.models.contracts import contract_number
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.queries import reading_hours
from ejiaoyi.packages.cases.retail_bill import write_case
from ejiaoyi.packages.pricing import ContractMonth, bill_users
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import format_mwh
from ejiaoyi.settlement.drafts import Day, Flow, StatementDraft
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.retail import evidence
from ejiaoyi.settlement.retail.inputs import Sheet, UserInputs
from ejiaoyi.settlement.retail.lines import BilledContract
from ejiaoyi.settlement.wording import Figure, Measure, Text


def rebuild(statement: Statement, sheet: Sheet, parameters: Parameters) -> StatementDraft:
    inputs = UserInputs.unpack(bytes(statement.body))
    months = _contract_months(inputs, sheet, statement.month)
    bills = bill_users([inputs.metered_wh], [list(months.values())], sheet.deviation_prices(parameters))
    contracts = [
        BilledContract(held.contract_id, number, sheet.offers[held.offer], month.tariff, bills.lines(row))
        for row, (held, (number, month)) in enumerate(zip(inputs.contracts, months.items(), strict=True))
    ]
    all_contracted_wh = sum(each.contracted_wh for each in contracts) if len(contracts) > 1 else None
    lines = []
    for contract in contracts:
        lines.append(contract.energy_line(statement.volume_wh, all_contracted_wh))
        if not contract.tariff.deviation.is_free:
            lines.append(contract.deviation_line(sheet.auction, parameters))
    used = Reading.objects.filter(pk__in=inputs.reading_ids).order_by("account_id")
    readings = list(used.values_list("pk", "account__number", "version", "total_wh"))
    return StatementDraft(
        participant_id=statement.participant_id,
        retailer_id=statement.retailer_id,
        flow=Flow.PAYS,
        volume_wh=statement.volume_wh,
        lines=lines,
        cases=[case_of(statement, sheet, parameters)],
        days=_days(inputs.reading_ids, contracts),
        evidence=[evidence.of_reading(*row[:3]) for row in readings],
        memo=_by_account(statement.total_fen, {row[1]: row[3] or 0 for row in readings}),
    )


def case_of(statement: Statement, sheet: Sheet, parameters: Parameters) -> dict[str, Any]:
    inputs = UserInputs.unpack(bytes(statement.body))
    average, hourly = (sheet.auction.average, sheet.auction.hourly) if sheet.auction else (None, None)
    return write_case(
        inputs.metered_wh, _contract_months(inputs, sheet, statement.month), average, hourly, parameters
    )


def _contract_months(inputs: UserInputs, sheet: Sheet, month: date) -> dict[str, ContractMonth]:
    return {
        contract_number(held.contract_id, held.signed_year): ContractMonth(
            sheet.offers[held.offer].terms.tariff(month),
            held.volume_wh,
            sheet.offers[held.offer].wholesale_price,
        )
        for held in inputs.contracts
    }


def _by_account(total_fen: int, volumes_wh: dict[str, int]) -> list[Figure]:
    """The total over the user's supply accounts, by their energy: the grid bills each (Yunnan 148)."""
    if len(volumes_wh) < 2:
        return []
    words = gettext_noop("Of which supply account %(account)s, with %(mwh)s MWh")
    shares_fen = split(total_fen, list(volumes_wh.values()))
    return [
        Figure(Text(words, account=account, mwh=format_mwh(volume_wh)), share_fen, Measure.MONEY)
        for (account, volume_wh), share_fen in zip(volumes_wh.items(), shares_fen, strict=True)
    ]


def _days(reading_ids: Sequence[int], contracts: Sequence[BilledContract]) -> list[Day]:
    """Each energy line over the days on which it was used. Deviation is a monthly item.

    There are no days where an account has only a monthly total.
    """
    accounts = list(reading_hours(reading_ids).values())
    if len(accounts) < len(reading_ids) or any(hours.min() < 0 for hours in accounts):
        return []
    hourly_wh = np.sum(accounts, axis=0)
    volumes, amounts = [], []
    for contract in contracts:
        for line in contract.billed:
            weights = (hourly_wh.sum(axis=1) if line.hour is None else hourly_wh[:, line.hour]).tolist()
            volumes.append(split(line.metered_wh, weights))
            amounts.append(split(line.energy_fen, weights))
    return list(map(Day, np.sum(volumes, axis=0).tolist(), np.sum(amounts, axis=0).tolist()))
