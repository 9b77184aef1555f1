"""Aggregators and their resources, at the contract's prices and never netted (Qinghai 154, 155)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.resources import AggregatedResource, Aggregation
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.queries import supply_modes
from ejiaoyi.metering.packing import Direction
from ejiaoyi.rules.articles import chongqing, qinghai
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Flow, Line, StatementDraft, Unready, Waiting
from ejiaoyi.settlement.sources import Settling
from ejiaoyi.settlement.wholesale.statements.energy_lines import AMOUNT, PRICE, VOLUME, product_line
from ejiaoyi.settlement.wholesale.statements.metered import metered_by
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth
from ejiaoyi.settlement.wholesale.statements.position import FLOWS, PARTIES, Parts
from ejiaoyi.settlement.wording import Column, Table, Text

Aggregated = dict[tuple[int, Direction], list[AggregatedResource]]
_RESOURCE_LABELS = {
    Direction.IMPORT: gettext_noop("Energy drawn through the aggregator"),
    Direction.EXPORT: gettext_noop("Energy delivered through the aggregator"),
}
_AGGREGATOR_LABELS = {
    Direction.IMPORT: gettext_noop("Energy that its resources drew"),
    Direction.EXPORT: gettext_noop("Energy that its resources delivered"),
}
_FORMULA = gettext_noop("The resource's metered energy × the price in its aggregation contract")


def aggregated_in(market: Market, month: date) -> Aggregated:
    """The contracts by aggregator and direction. What a user draws under the retail rules is not in them."""
    contracts = list(
        AggregatedResource.objects.filter(
            aggregator__market=market, status=Aggregation.AGREED, start_month__lte=month, end_month__gt=month
        )
        .select_related("aggregator", "resource")
        .order_by("pk")
    )
    modes = supply_modes([each.resource_id for each in contracts], month) if contracts else {}
    found: Aggregated = defaultdict(list)
    for each in contracts:
        found[each.aggregator_id, Direction.EXPORT].append(each)
        if modes.get(each.resource_id) not in (Mode.RETAIL, Mode.FALLBACK):
            found[each.aggregator_id, Direction.IMPORT].append(each)
    return dict(found)


def draft_aggregation(settling: Settling) -> Iterator[StatementDraft | Waiting]:
    month = MarketMonth.of(settling)
    for (aggregator_id, direction), contracts in aggregated_in(month.market, month.month).items():
        lines: dict[AggregatedResource, Line] = {}
        unready = None
        for contract in contracts:
            try:
                draft = _resource_statement(month, contract, direction)
            except Unready as cause:
                unready = cause
                yield cause.waiting(contract.resource_id, f"aggregated_{direction}")
                continue
            if draft:
                lines[contract] = draft.lines[0]
                yield draft
        if unready:
            yield unready.waiting(aggregator_id, f"resources_{direction}")
        elif lines:
            yield _aggregator_statement(aggregator_id, direction, lines)


def _resource_statement(
    month: MarketMonth, contract: AggregatedResource, direction: Direction
) -> StatementDraft | None:
    metered = metered_by(month, [contract.resource_id], direction)
    if metered is None:
        return None
    line = product_line(
        Text(gettext_noop("Aggregation contract with %(aggregator)s"), aggregator=contract.aggregator.name),
        metered.total_wh,
        contract.import_price if direction is Direction.IMPORT else contract.export_price,
        account=Account.AGGREGATION,
        article=month.cite(qinghai(154), chongqing(100)),
        formula=_FORMULA,
    )
    flow, scope = FLOWS[PARTIES[direction]], f"aggregated_{direction}"
    parts = Parts([line], evidence=metered.evidence)
    return parts.draft(contract.resource_id, flow, metered.total_wh, scope, _RESOURCE_LABELS[direction])


def _aggregator_statement(
    aggregator_id: int, direction: Direction, lines: dict[AggregatedResource, Line]
) -> StatementDraft:
    products = [(line.volume_wh or 0, line.price or 0) for line in lines.values()]
    rows = [(each.resource.name, line.volume_wh, line.price, line.amount_fen) for each, line in lines.items()]
    volume_wh = sum(volume_wh for volume_wh, _price in products)
    together = replace(
        next(iter(lines.values())),
        subject=_AGGREGATOR_LABELS[direction],
        volume_wh=volume_wh,
        price=None,
        amount_fen=sum(line.amount_fen for line in lines.values()),
        workings=Table((Column(gettext_noop("Aggregated resource")), VOLUME, PRICE, AMOUNT), rows),
        products=products,
    )
    flow = Flow.RECEIVES if direction is Direction.IMPORT else Flow.PAYS
    return Parts([together]).draft(aggregator_id, flow, volume_wh, f"resources_{direction}", together.subject)
