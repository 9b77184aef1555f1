"""Who gets a wholesale statement, and by which method it is drafted."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.queries import market_modes
from ejiaoyi.rules.parameters.wholesale_settlement import SETTLEMENT_METHOD
from ejiaoyi.rules.periods import add_months
from ejiaoyi.settlement.drafts import StatementDraft, Waiting
from ejiaoyi.settlement.sources import Settling
from ejiaoyi.settlement.wholesale.statements.aggregation import aggregated_in
from ejiaoyi.settlement.wholesale.statements.crossing import draft_crossings
from ejiaoyi.settlement.wholesale.statements.grid import draft_grid
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth
from ejiaoyi.settlement.wholesale.statements.tie_lines import draft_tie_lines
from ejiaoyi.settlement.wholesale.statements.traders import draft_trader
from ejiaoyi.wholesale.deliveries import Delivery
from ejiaoyi.wholesale.queries import current_months, month_contracts

STEP_SIZE = 25


def wholesale_participants(market: Market, month: date) -> set[int]:
    """Those with contracts, and all who could have had some: their energy is deviation (Qinghai 163)."""
    members = Participant.objects.filter(market=market, entered_date__lt=add_months(month, 1))
    found = set(members.exclude(kind=Kind.USER).values_list("pk", flat=True))
    found |= {pk for pk, mode in market_modes(market, month).items() if mode == Mode.WHOLESALE}
    parties = current_months(market).filter(month=month).values_list("contract__seller", "contract__buyer")
    return found | {pk for pair in parties for pk in pair if pk is not None}


def draft_wholesale(settling: Settling) -> Iterator[StatementDraft | Waiting]:
    month, ids = MarketMonth(settling), settling.participant_ids or ()
    held: dict[int, list[Delivery]] = defaultdict(list)
    for delivery in month_contracts(month.market, month.month, ids):
        held[delivery.participant_id].append(delivery)
    aggregated = aggregated_in(month.market, month.month)
    for participant in Participant.objects.filter(pk__in=ids).order_by("pk").prefetch_related("units"):
        deliveries = held[participant.pk]
        if month.parameters[SETTLEMENT_METHOD] == "cross_provincial":
            yield from draft_crossings(month, participant, deliveries)
            yield from draft_tie_lines(month, participant)
        elif participant.kind == Kind.GRID:
            yield from draft_grid(month, participant, deliveries)
        else:
            yield from draft_trader(month, participant, deliveries, aggregated)
