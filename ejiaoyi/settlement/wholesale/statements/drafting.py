"""Who gets a wholesale statement, by which method it is drafted, and its days before it is."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, partial

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.queries import market_modes
from ejiaoyi.metering.packing import Direction
from ejiaoyi.rules.parameters.wholesale_settlement import SETTLEMENT_METHOD
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.daily import DaysSoFar
from ejiaoyi.settlement.drafts import Day, Flow, StatementDraft, Waiting
from ejiaoyi.settlement.models.wholesale_inputs import CurveKind
from ejiaoyi.settlement.sources import Settling
from ejiaoyi.settlement.wholesale.statements.aggregation import Aggregated, aggregated_in
from ejiaoyi.settlement.wholesale.statements.crossing import draft_crossings
from ejiaoyi.settlement.wholesale.statements.grid import draft_grid
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth
from ejiaoyi.settlement.wholesale.statements.tie_lines import draft_tie_lines
from ejiaoyi.settlement.wholesale.statements.traders import draft_trader
from ejiaoyi.settlement.wording import Words
from ejiaoyi.wholesale.deliveries import Delivery
from ejiaoyi.wholesale.queries import current_months, month_contracts

STEP_SIZE = 25
_LABEL: Words = gettext_noop("Wholesale energy charge")
_MONTHLY_ITEMS = gettext_noop(
    "At the prices as they stand today, without the items that are settled by the month."
)
_RECEIVING_SCOPES = (Direction.EXPORT, CurveKind.SURPLUS)


def wholesale_participants(market: Market, month: date) -> set[int]:
    """Those with contracts, and all who could have had some: their energy is deviation (Qinghai 163)."""
    members = Participant.objects.filter(market=market, entered_date__lt=add_months(month, 1))
    found = set(members.exclude(kind=Kind.USER).values_list("pk", flat=True))
    found |= {pk for pk, mode in market_modes(market, month).items() if mode == Mode.WHOLESALE}
    parties = current_months(market).filter(month=month).values_list("contract__seller", "contract__buyer")
    return found | {pk for pair in parties for pk in pair if pk is not None}


def draft_wholesale(settling: Settling) -> Iterator[StatementDraft | Waiting]:
    month, ids = MarketMonth.of(settling), settling.participant_ids or ()
    held: dict[int, list[Delivery]] = defaultdict(list)
    for delivery in month_contracts(month.market, month.month, ids):
        held[delivery.participant_id].append(delivery)
    aggregated = aggregated_in(month.market, month.month)
    for participant in Participant.objects.filter(pk__in=ids).order_by("pk").prefetch_related("units"):
        yield from _drafts(month, participant, held[participant.pk], aggregated)


def clear_wholesale_days(actor: Actor, participant: Participant, start_date: date) -> Iterator[DaysSoFar]:
    """The month's days up to the first for which a reading or a price is not in yet."""
    month = MarketMonth(actor.market, start_date, actor.parameters_on(start_date), [participant.pk])
    deliveries = month_contracts(actor.market, start_date, [participant.pk])
    aggregated = aggregated_in(actor.market, start_date)

    @cache
    def drafts(days: int) -> list[StatementDraft | Waiting]:
        month.clear_only(days)
        return list(_drafts(month, participant, deliveries, aggregated))

    def waits(scope: str, days: int) -> bool:
        return isinstance(_in_scope(drafts(days), scope), Waiting)

    passed = range(1, sum(day < actor.today for day in month.days) + 1)
    for scope in [each.scope for each in drafts(len(passed))] if passed else ():
        cleared = bisect(passed, False, key=partial(waits, scope))
        draft, following = (
            _in_scope(drafts(days), scope) for days in (max(cleared, 1), min(cleared + 1, len(passed)))
        )
        remark = following.cause if isinstance(following, Waiting) else _MONTHLY_ITEMS
        days: list[Day | None] = [None] * len(month.days)
        label, flow = _LABEL, Flow.RECEIVES if scope in _RECEIVING_SCOPES else Flow.PAYS
        if isinstance(draft, StatementDraft):
            days[:cleared], label = draft.days[:cleared], draft.scope_label or label
        yield DaysSoFar(label, flow, days, remark)


def _in_scope(drafts: Sequence[StatementDraft | Waiting], scope: str) -> StatementDraft | Waiting:
    return next(each for each in drafts if each.scope == scope)


def _drafts(
    month: MarketMonth, participant: Participant, deliveries: Sequence[Delivery], aggregated: Aggregated
) -> Iterator[StatementDraft | Waiting]:
    if month.parameters[SETTLEMENT_METHOD] == "cross_provincial":
        yield from draft_crossings(month, participant, deliveries)
        yield from draft_tie_lines(month, participant)
    elif participant.kind == Kind.GRID:
        yield from draft_grid(month, participant, deliveries)
    else:
        yield from draft_trader(month, participant, deliveries, aggregated)
