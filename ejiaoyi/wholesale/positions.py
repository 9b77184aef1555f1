"""A participant's position against what it needs, and the market's total (Qinghai 95, 137, 138)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Self

import numpy as np
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace.queries import retail_volume
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import hourly_use
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.contracts import QUARTER_HOURS
from ejiaoyi.rules.periods import HOURS, add_months, month_of
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH, IntArray, floor_to, mwh
from ejiaoyi.wholesale import queries
from ejiaoyi.wholesale.averages import Average
from ejiaoyi.wholesale.companies import company_of
from ejiaoyi.wholesale.curves import Curve, combine, empty_month, quarter_hours, unpack
from ejiaoyi.wholesale.limits.exposure import exposure_of
from ejiaoyi.wholesale.models.positions import Position
from ejiaoyi.wholesale.profiles import profile_at
from ejiaoyi.wholesale.slots import Side


@dataclass(frozen=True)
class Need:
    """What a participant expects to use or generate in a month, by hour of the day."""

    label: str
    hourly_wh: list[int]

    @classmethod
    def of(cls, label: str, hourly_wh: Iterable[int]) -> Self:
        """To the unit in which it can be traded."""
        return cls(label, [floor_to(int(each), WHOLESALE_VOLUME_STEP_WH) for each in hourly_wh])


def own_side(participant: Participant) -> Side:
    """The side that counts as positive in the participant's position."""
    return Side.SELL if participant.kind == Kind.PLANT else Side.BUY


def need_of(actor: Actor, participant: Participant, month: date) -> Need | None:
    home = company_of(participant).home or participant
    if home.kind == Kind.RETAILER:
        return Need.of(_("Retail contracts"), retail_volume(home.pk, month))
    if home.kind not in (Kind.PLANT, Kind.USER):
        return None
    generates = home.kind == Kind.PLANT
    year = hourly_use(home.pk, min(month, actor.month), Direction.EXPORT if generates else Direction.IMPORT)
    label = _("Output a year earlier") if generates else _("Use a year earlier")
    return None if year is None else Need.of(label, year[month.month - 1])


@dataclass(frozen=True)
class MonthPosition:
    """Counted towards `side`, over the company's trades in its own province and across provinces."""

    side: Side
    net: Curve
    """The month and the next, whose first hour the last quarter hours may lead to."""
    bid_wh: IntArray
    need: Need | None
    average: Average
    by_kind: dict[tuple[str, str], Average]
    """By cycle and product, in this market."""


def position_of(
    actor: Actor, participant: Participant, month: date, *, with_sealed: bool = True
) -> MonthPosition:
    side = own_side(participant)
    months = [month, add_months(month, 1)]
    exposure = exposure_of(company_of(participant).ids, months, profile_at(actor), with_sealed=with_sealed)
    nothing = (1, {month: empty_month(month)})
    average, by_kind = Average.of(month), defaultdict[tuple[str, str], Average](lambda: Average.of(month))
    for each in queries.month_contracts(participant.market, month, [participant.pk]):
        volumes_wh = each.volumes_wh if each.side is side else -each.volumes_wh
        average.add(volumes_wh, each.prices)
        by_kind[each.cycle, each.product].add(volumes_wh, each.prices)
    bids = combine(nothing, (1, exposure.bid[side]), (-1, exposure.bid[side.opposite]))
    net = combine(nothing, (1, exposure.net(side)))
    return MonthPosition(side, net, bids[month], need_of(actor, participant, month), average, dict(by_kind))


def uncovered(actor: Actor, participant: Participant, month: date) -> list[int]:
    """By hour of the day, the need that contracts and open bids do not yet meet."""
    position = position_of(actor, participant, month)
    covered_wh = (position.net[month] + position.bid_wh).sum(axis=0)
    needed_wh = np.array(position.need.hourly_wh if position.need else [0] * HOURS)
    return [int(each) for each in np.maximum(needed_wh - covered_wh, 0)]


def market_totals(actor: Actor, month: date) -> dict[Side, Curve]:
    """The market's contracted generation and use: each participant's net position, on the side it falls."""
    months = [month, add_months(month, 1)]
    totals = {side: {each: empty_month(each) for each in months} for side in Side}
    for row in Position.objects.filter(participant__market=actor.market, month__in=months).iterator(500):
        net_wh = unpack(row.packed_bought) - unpack(row.packed_sold)
        totals[Side.BUY][row.month] += np.maximum(net_wh, 0)
        totals[Side.SELL][row.month] += np.maximum(-net_wh, 0)
    return totals


def flows_between_provinces(actor: Actor, month: date) -> dict[tuple[str, str], IntArray]:
    """What is sent from each province to each other one: the plan that the dispatcher executes (Yangtze 88)."""
    flows: dict[tuple[str, str], IntArray] = defaultdict(lambda: empty_month(month))
    for row in queries.current_months(actor.market).filter(month=month).exclude(contract__from_province=""):
        flows[row.contract.from_province, row.contract.to_province] += row.volumes_wh
    return dict(sorted(flows.items()))


def day_points(curve: Curve, day: date, parameters: Parameters) -> list[Decimal]:
    """A day's 96 powers in MW."""

    def powers(each: date) -> list[Decimal]:
        values = curve.get(month_of(each))
        return [Decimal(0)] * HOURS if values is None else [mwh(wh) for wh in values[each.day - 1]]

    return quarter_hours(powers(day), parameters[QUARTER_HOURS], powers(day + timedelta(1))[0])
