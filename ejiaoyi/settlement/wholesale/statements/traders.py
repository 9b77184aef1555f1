"""The statements of plants, wholesale users, retailers, storage and aggregators in a provincial market."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace.queries import customers
from ejiaoyi.metering.packing import Direction
from ejiaoyi.rules.parameters.wholesale_settlement import FORECAST_ASSESSED
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.drafts import StatementDraft, Unready, Waiting
from ejiaoyi.settlement.wholesale.inputs.figures import buys_wholesale
from ejiaoyi.settlement.wholesale.statements.administered import Administered, take_administered
from ejiaoyi.settlement.wholesale.statements.aggregation import Aggregated
from ejiaoyi.settlement.wholesale.statements.energy import settle_energy
from ejiaoyi.settlement.wholesale.statements.forecast import assess_forecast
from ejiaoyi.settlement.wholesale.statements.metered import Metered, metered_by
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth
from ejiaoyi.settlement.wholesale.statements.position import FLOWS, PARTIES, Position
from ejiaoyi.wholesale.deliveries import Delivery
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.slots import Side

SCOPE_LABELS = {
    Direction.IMPORT: gettext_noop("Energy drawn from the grid"),
    Direction.EXPORT: gettext_noop("Energy fed into the grid"),
}
_ONE_WAY = {Kind.PLANT: Direction.EXPORT, Kind.USER: Direction.IMPORT, Kind.RETAILER: Direction.IMPORT}
_INTERMEDIARIES = (Kind.RETAILER, Kind.AGGREGATOR)


def draft_trader(
    month: MarketMonth, trader: Participant, deliveries: Sequence[Delivery], aggregated: Aggregated
) -> Iterator[StatementDraft | Waiting]:
    """A statement for each direction in which it has contracts or meters. The two are never netted."""
    for direction, held in _by_direction(trader, deliveries).items():
        try:
            position = Position(trader, PARTIES[direction], held)
            if draft := _statement(
                month, position, direction, _holders(month, trader, direction, aggregated)
            ):
                yield draft
        except Unready as cause:
            yield cause.waiting(trader.pk, direction.value)


def _by_direction(trader: Participant, deliveries: Sequence[Delivery]) -> dict[Direction, list[Delivery]]:
    if trader.kind in _ONE_WAY:
        return {_ONE_WAY[Kind(trader.kind)]: list(deliveries)}
    # A transfer or a buy-back belongs with the contract that it offsets.
    offsets = WholesaleContract.objects.filter(pk__in=[each.contract_id for each in deliveries])
    offset_sides = {
        pk: Side.SELL if seller_id == trader.pk else Side.BUY
        for pk, seller_id, buyer_id in offsets.values_list("pk", "source__seller", "source__buyer")
        if trader.pk in (seller_id, buyer_id)
    }
    return {
        direction: [each for each in deliveries if offset_sides.get(each.contract_id, each.side) is side]
        for direction, side in ((Direction.EXPORT, Side.SELL), (Direction.IMPORT, Side.BUY))
    }


def _holders(
    month: MarketMonth, trader: Participant, direction: Direction, aggregated: Aggregated
) -> list[int]:
    """Whose meters count. Energy that an aggregator or a retailer answers for is not counted twice."""
    resources = {key: [each.resource_id for each in contracts] for key, contracts in aggregated.items()}
    if any(trader.pk in ids for (_aggregator, way), ids in resources.items() if way is direction):
        return []
    if not buys_wholesale(trader, month.month):
        return []
    holders = [trader.pk, *resources.get((trader.pk, direction), [])]
    if trader.kind in _INTERMEDIARIES and direction is Direction.IMPORT:
        holders += customers(trader.pk, month.month)
    return holders


def _statement(
    month: MarketMonth, position: Position, direction: Direction, holder_ids: Sequence[int]
) -> StatementDraft | None:
    trader = position.participant
    metered = metered_by(month, holder_ids, direction)
    if metered is None:
        if not position.deliveries:
            return None
        if holder_ids and trader.kind not in _INTERMEDIARIES:
            cause = gettext_noop("It has contracts, but no supply account that is open in this month.")
            raise Unready("missing_readings", cause)
        metered = Metered(month.zeros())
    outside = Administered([], metered.hourly_wh)
    if direction is Direction.EXPORT and list(holder_ids) == [trader.pk]:
        outside = take_administered(month, trader, metered.hourly_wh)
    parts = settle_energy(month, position, replace(metered, hourly_wh=outside.market_wh))
    parts.lines += outside.lines
    forecasts = direction is Direction.IMPORT and trader.kind != Kind.STORAGE
    if forecasts and month.is_final and month.parameters[FORECAST_ASSESSED]:
        assess_forecast(month, trader.pk, holder_ids, metered.total_wh, parts)
    label = "" if trader.kind in _ONE_WAY else SCOPE_LABELS[direction]
    return parts.draft(trader.pk, FLOWS[position.party], metered.total_wh, direction.value, label)
