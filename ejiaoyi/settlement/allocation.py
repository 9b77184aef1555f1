"""Sharing out the month's named balances, so that none is left in a pool (Qinghai 150)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ejiaoyi.rules import units
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters import statements as rules
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.chart_of_accounts import LABELS, Account
from ejiaoyi.settlement.drafts import Flow, Line, StatementDraft
from ejiaoyi.settlement.wording import Figure, Measure, Text

BASIS = Basis(qinghai(150), chongqing(105), yunnan(144), yangtze(106))
CHOSEN_BY = {
    Account.DEVIATION: rules.DEVIATION_ALLOCATION,
    Account.ASSESSMENT: rules.ASSESSMENT_ALLOCATION,
    Account.CONGESTION: rules.CONGESTION_ALLOCATION,
    Account.TRUE_UP: rules.TRUE_UP_ALLOCATION,
}
CLEARING = frozenset({Account.CONTRACTS, Account.AGGREGATION, Account.COMPENSATION, Account.GREEN})
"""Accounts that stand between two parties, and so hold nothing once both are settled."""
_SHARERS = {"sellers": {Flow.RECEIVES}, "buyers": {Flow.PAYS}, "both": set(Flow), "grid": set()}


@dataclass(frozen=True)
class Settled:
    """The energy of one wholesale statement."""

    participant_id: int
    flow: Flow
    volume_wh: int


def method_of(account: Account, parameters: Parameters) -> str:
    """Who gets the account's balance: a key of `ALLOCATIONS`."""
    return parameters[CHOSEN_BY[account]] if account in CHOSEN_BY else "grid"


def share_fen(balance_fen: int, volume_wh: int, all_wh: int) -> int:
    """One share, rounded by itself so that it can be checked without knowing anybody else's volume."""
    return units.divide(balance_fen * volume_wh, all_wh)


def share_out(
    surpluses_fen: Mapping[Account, int], settled: Sequence[Settled], parameters: Parameters
) -> list[StatementDraft]:
    """A statement for each participant with a share. A deficit is a negative surplus, and is charged."""
    shares: dict[int, list[tuple[Line, dict[str, str]]]] = {}
    for account, surplus_fen in sorted(surpluses_fen.items()):
        method = method_of(account, parameters)
        volumes: dict[int, int] = {}
        for each in settled:
            if surplus_fen and each.flow in _SHARERS[method] and each.volume_wh > 0:
                volumes[each.participant_id] = volumes.get(each.participant_id, 0) + each.volume_wh
        all_wh = sum(volumes.values())
        for participant_id, volume_wh in volumes.items():
            line = _line(account, method, surplus_fen, volume_wh, all_wh, parameters.rulebook)
            inputs = {
                "id": account.value,
                "balance": units.json_yuan(surplus_fen),
                "mwh": units.json_mwh(volume_wh),
                "of_mwh": units.json_mwh(all_wh),
            }
            shares.setdefault(participant_id, []).append((line, inputs))
    return [
        StatementDraft(
            participant_id=participant_id,
            flow=Flow.RECEIVES,
            volume_wh=0,
            lines=[line for line, _inputs in own],
            cases=[
                {
                    "kind": "statement_lines",
                    "rulebook": parameters.rulebook.value,
                    "lines": [inputs for _line, inputs in own],
                }
            ],
        )
        for participant_id, own in sorted(shares.items())
    ]


def _line(
    account: Account, method: str, surplus_fen: int, volume_wh: int, all_wh: int, rulebook: str
) -> Line:
    return Line(
        subject=Text(gettext_noop("Share of: %(account)s"), account=Text(LABELS[account])),
        amount_fen=share_fen(surplus_fen, volume_wh, all_wh),
        account=account,
        article=BASIS.under(rulebook),
        formula=gettext_noop("Share = the account's balance × your settled energy ÷ that of all who share"),
        volume_wh=volume_wh,
        figures=[
            Figure(gettext_noop("Balance (a surplus is positive)"), surplus_fen, Measure.MONEY),
            Figure(gettext_noop("Your settled energy"), volume_wh, Measure.ENERGY),
            Figure(gettext_noop("Settled energy of all who share"), all_wh, Measure.ENERGY),
            Figure(gettext_noop("Way of allocation"), Text(rules.ALLOCATIONS[method])),
        ],
        in_cases=True,
    )
