"""What one statement settles, and the statement as it is put together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.metering.packing import Direction
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.drafts import Day, Evidence, Flow, Line, StatementDraft
from ejiaoyi.settlement.wholesale.formulas.bill import Party, Priced
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth
from ejiaoyi.settlement.wording import Figure, Text, Words
from ejiaoyi.wholesale.deliveries import Delivery
from ejiaoyi.wholesale.slots import Side

PARTIES = {Direction.IMPORT: Party.BUYER, Direction.EXPORT: Party.SELLER}
OWN_SIDES = {Party.BUYER: Side.BUY, Party.SELLER: Side.SELL}
FLOWS = {Party.BUYER: Flow.PAYS, Party.SELLER: Flow.RECEIVES}
CONTRACTS_LINKED = 30


@dataclass(frozen=True)
class Position:
    """One participant's contracts in one direction, or in one category of the grid company's."""

    participant: Participant
    party: Party
    deliveries: Sequence[Delivery]

    def contracts(self, month: MarketMonth) -> Priced:
        """`contracts × hours`, negative where a contract offsets the others."""
        require_final_prices(month, self.deliveries)
        volumes_wh, prices = np.zeros((2, len(self.deliveries), month.hours), np.int64)
        for row, each in enumerate(self.deliveries):
            volumes_wh[row] = each.volumes_wh.ravel() * (1 if each.side is OWN_SIDES[self.party] else -1)
            prices[row] = each.prices.ravel()
        return Priced(volumes_wh, prices)


@dataclass
class Parts:
    """Each part of the rules adds its lines, and the cases that reproduce them."""

    lines: list[Line] = field(default_factory=list)
    cases: list[Mapping[str, Any]] = field(default_factory=list)
    days: list[Day] = field(default_factory=list)
    evidence: list[Evidence] = field(default_factory=list)
    memo: list[Figure] = field(default_factory=list)

    def draft(
        self, participant_id: int, flow: Flow, volume_wh: int, scope: str, label: Words
    ) -> StatementDraft:
        return StatementDraft(
            participant_id=participant_id,
            flow=flow,
            volume_wh=volume_wh,
            lines=self.lines,
            scope=scope,
            scope_label=label,
            cases=self.cases,
            days=self.days,
            evidence=self.evidence,
            memo=self.memo,
        )


def require_final_prices(month: MarketMonth, deliveries: Sequence[Delivery]) -> None:
    for each in deliveries:
        if each.awaited_index:
            raise month.unpublished(each.awaited_index)


def contract_evidence(deliveries: Sequence[Delivery]) -> list[Evidence]:
    """Links to the first of them. A line's workings name them all."""
    words = gettext_noop("Wholesale contract %(number)s, revision %(revision)s")
    return [
        Evidence(
            Text(words, number=each.number, revision=each.revision), "wholesale-contracts", each.contract_id
        )
        for each in deliveries[:CONTRACTS_LINKED]
    ]
