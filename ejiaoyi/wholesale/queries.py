"""Wholesale contracts and positions, as settlement and the pages read them."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date

from django.db.models import Q, QuerySet

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.disclosure import prices as published_prices
from ejiaoyi.rules.units import IntArray
from ejiaoyi.wholesale.curves import empty_month, unpack
from ejiaoyi.wholesale.deliveries import Delivery, GreenShare, landed
from ejiaoyi.wholesale.models.contracts import DeliveryMonth, WholesaleContract
from ejiaoyi.wholesale.models.positions import Position
from ejiaoyi.wholesale.slots import Side

MARKET_READERS = access.OVERSEERS | access.DISPATCHER


def contracts_for(actor: Actor) -> QuerySet[WholesaleContract]:
    return actor.scope(WholesaleContract.objects.all(), "seller", "buyer", all_for=MARKET_READERS)


def current_months(market: Market, participant_ids: Collection[int] | None = None) -> QuerySet[DeliveryMonth]:
    rows = DeliveryMonth.objects.filter(contract__market=market, is_current=True, volume_wh__gt=0)
    if participant_ids is not None:
        rows = rows.filter(Q(contract__seller__in=participant_ids) | Q(contract__buyer__in=participant_ids))
    return rows.select_related("contract").order_by("month", "contract")


def month_contracts(
    market: Market, month: date, participant_ids: Collection[int] | None = None
) -> list[Delivery]:
    """Each party's side of each contract that delivers in a month, in the order concluded."""
    wanted = None if participant_ids is None else set(participant_ids)
    found = deliveries_of(market, current_months(market, wanted).filter(month=month))
    return [each for each in found if wanted is None or each.participant_id in wanted]


def deliveries_of(market: Market, rows: Iterable[DeliveryMonth]) -> Iterator[Delivery]:
    """Both sides of these months of contracts, at the prices now in force."""
    indexes: dict[tuple[str, date], int | None] = {}
    for row in rows:
        contract, prices, awaited = row.contract, row.prices, None
        route, parties = contract.route, contract.parties
        if link := contract.index_link:
            if (link.series, row.month) not in indexes:
                index = published_prices.latest(market, link.series, row.month)
                indexes[link.series, row.month] = index.average if index else None
            if (index_price := indexes[link.series, row.month]) is None:
                awaited = link.series
            else:
                prices = link.apply(prices, index_price)
        for side, participant_id in parties.items():
            own_prices = prices
            if route and side is Side.BUY:
                own_prices = (
                    unpack(row.packed_landed_prices) if row.packed_landed_prices else landed(prices, route)
                )
            yield Delivery(
                contract_id=contract.pk,
                number=contract.number,
                month=row.month,
                revision=row.revision,
                participant_id=participant_id,
                side=side,
                counterparty_id=parties.get(side.opposite),
                product=contract.product,
                cycle=contract.cycle,
                method=contract.method,
                volumes_wh=row.volumes_at(side),
                prices=own_prices,
                sent_wh=row.volumes_wh,
                sending_prices=prices,
                route=route,
                environmental_price=row.environmental_price,
                shortfall_price=contract.shortfall_price,
                users=tuple(GreenShare(*pair) for pair in row.users),
                projects=tuple(GreenShare(*pair) for pair in row.projects),
                awaited_index=awaited,
            )


def net_bought(participant_id: int, month: date) -> IntArray:
    """A participant's position, `days × 24` Wh: what it has sold is negative."""
    row = Position.objects.filter(participant=participant_id, month=month).first()
    return unpack(row.packed_bought) - unpack(row.packed_sold) if row else empty_month(month)


def running_contracts(participant_id: int, market: Market, from_date: date) -> list[WholesaleContract]:
    """The participant's contracts that still deliver on or after a day."""
    first_month = from_date.replace(day=1)
    rows = current_months(market, [participant_id]).filter(month__gte=first_month)
    running = (
        row.contract for row in rows if row.month > first_month or row.volumes_wh[from_date.day - 1 :].any()
    )
    return list(dict.fromkeys(running))
