"""Cross-provincial bills as the lines of a statement, with their contracts in the workings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ejiaoyi.rules.articles import yangtze
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Evidence, Line
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.formulas.bill import Priced
from ejiaoyi.settlement.wholesale.formulas.crossing import (
    Charge,
    Crossing,
    CrossingBill,
)
from ejiaoyi.settlement.wholesale.statements.energy_lines import (
    AMOUNT,
    CONTRACT,
    MEAN_PRICE,
    VOLUME,
    sole_price,
)
from ejiaoyi.settlement.wholesale.statements.position import (
    contract_evidence,
)
from ejiaoyi.settlement.wording import Table
from ejiaoyi.wholesale.deliveries import Delivery

_CHARGES = {
    Charge.ENERGY: (
        gettext_noop("Charge for contracted energy"),
        gettext_noop("Σ each hour's contracted volume at your end × the price at the seller's end"),
        Account.CONTRACTS,
        97,
    ),
    Charge.EXECUTION: (
        gettext_noop("Execution deviations"),
        gettext_noop(
            "Σ (scheduled − contracted) × the contract's price. Extra energy to secure supply has the month's "
            "highest sending price instead, and extra energy for downward regulation the lowest."
        ),
        Account.CONTRACTS,
        117,
    ),
    # The seller is paid for the energy that is lost, so it clears with the contracts.
    Charge.LOSSES: (
        gettext_noop("Energy lost in regional transmission"),
        gettext_noop("Σ (energy sent − energy delivered) × the price at the seller's end"),
        Account.CONTRACTS,
        36,
    ),
    Charge.EXPORT_TARIFF: (
        gettext_noop("Sending province's transmission charge"),
        gettext_noop("Σ energy sent × the sending province's export tariff"),
        Account.TRANSMISSION,
        36,
    ),
    Charge.REGIONAL_TARIFF: (
        gettext_noop("Regional grid's transmission charge"),
        gettext_noop("Σ energy delivered × the regional tariff"),
        Account.TRANSMISSION,
        36,
    ),
    Charge.COMPENSATION: (
        gettext_noop("Compensation for energy held back"),
        gettext_noop(
            "The side that asked pays Σ energy held back × (the highest sending price − the contract's) to secure "
            "supply, or × (the contract's price − the lowest) for downward regulation."
        ),
        Account.COMPENSATION,
        121,
    ),
}


@dataclass(frozen=True)
class SettledContract:
    delivery: Delivery
    crossing: Crossing
    bill: CrossingBill
    grounds: Sequence[Evidence]


def crossing_lines(settled: Sequence[SettledContract]) -> list[Line]:
    return [line for charge in Charge if (line := _charge_line(charge, settled))] + _landing_line(settled)


def _charge_line(charge: Charge, settled: Sequence[SettledContract]) -> Line | None:
    charged = {}
    for index, each in enumerate(settled):
        parts = each.bill.charges[charge]
        if charge is Charge.ENERGY or any(priced.amounts_fen.any() for priced in parts):
            charged[index] = Priced(
                np.stack([p.volumes_wh for p in parts]), np.stack([p.prices for p in parts])
            )
    if not charged:
        return None
    subject, formula, account, article = _CHARGES[charge]
    rows = [
        (
            settled[index].delivery.number,
            p.volume_wh,
            exact.weighted_price(abs(p.volumes_wh), p.prices),
            p.amount_fen,
        )
        for index, p in charged.items()
    ]
    prices = {sole_price(priced) for priced in charged.values()}
    is_deviation = charge in (Charge.EXECUTION, Charge.COMPENSATION)
    grounds = [each for index in charged for each in settled[index].grounds] if is_deviation else []
    return Line(
        subject=subject,
        volume_wh=sum(priced.volume_wh for priced in charged.values()),
        price=prices.pop() if len(prices) == 1 else None,
        amount_fen=sum(priced.amount_fen for priced in charged.values()),
        account=account,
        article=yangtze(article),
        formula=formula,
        workings=Table((CONTRACT, VOLUME, MEAN_PRICE, AMOUNT), rows),
        evidence=[
            *contract_evidence([settled[index].delivery for index in charged]),
            *dict.fromkeys(grounds),
        ],
        is_deviation=is_deviation,
        in_cases=True,
    )


def _landing_line(settled: Sequence[SettledContract]) -> list[Line]:
    rows = [(each.delivery.number, fen) for each in settled if (fen := exact.total(each.bill.landing_fen))]
    line = Line(
        subject=gettext_noop("Adjustment to the landed price"),
        amount_fen=sum(fen for _number, fen in rows),
        account=Account.LOSSES,
        article=yangtze(36),
        formula=gettext_noop(
            "Σ contracted volume delivered × its landed price, less the energy, losses and tariffs on it. "
            "It comes from rounding the price and the losses."
        ),
        workings=Table((CONTRACT, AMOUNT), rows),
        in_cases=True,
    )
    return [line] if rows else []
