"""Every market's latest settled month is open for checking. Qinghai's earlier one is final, with a refund."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from typing import Any

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.parameters import publish_parameter
from ejiaoyi.config.demo.cast import MARKET_NAMES
from ejiaoyi.config.demo.world import SETTLEMENT_DAY, Event, World
from ejiaoyi.metering.packing import Direction, unpack
from ejiaoyi.metering.queries import current_readings
from ejiaoyi.metering.storing import store_month
from ejiaoyi.rules.parameters import statements as rules
from ejiaoyi.rules.parameters.base import Parameter
from ejiaoyi.rules.periods import add_months, at
from ejiaoyi.settlement import checking, objections, running
from ejiaoyi.settlement.drafts import Book
from ejiaoyi.settlement.models.statements import Statement, Status

# Illustrative figures, not any province's tariffs.
_CHARGES: dict[Parameter[Any], str] = {
    **{
        tariff: price
        for (_kv, tariff), price in zip(
            rules.TRANSMISSION_TARIFFS, ("57", "67", "78", "83", "180"), strict=True
        )
    },
    rules.SYSTEM_OPERATION_PRICE: "12.5",
    rules.LEVIES_PRICE: "22",
    rules.LINE_LOSS_PCT: "3.5",
}
_CORRECTED = "qinghai-user-1"
_CHECK_DAYS = "25"
"""Far longer than the rulebooks' default, so that a visitor finds a draft to check on any date."""


def events(world: World) -> Iterator[Event]:
    for market in MARKET_NAMES:
        yield Event(at(world.founded, 8), partial(_publish_parameters, world, market))
        for month in world.settled_in(market):
            day = add_months(month, 1).replace(day=SETTLEMENT_DAY)
            yield Event(at(day, 10), partial(_settle, world, market, month))
            if month == world.settled_months[-1]:
                yield Event(at(day, 16), partial(_object, world, market, month))
            else:
                yield Event(at(day + timedelta(days=1), 10), partial(_confirm_all, world, market, month))
    month = world.settled_months[0]
    day = add_months(month, 1).replace(day=16)
    yield Event(at(day, 9), partial(_correct_readings, world, month))
    # The retailer confirms first, and then its user.
    for hour in (14, 15):
        yield Event(at(day, hour), partial(_confirm_all, world, _CORRECTED.partition("-")[0], month))


def _publish_parameters(world: World, market: str) -> None:
    operator = world.official(market, Role.OPERATOR)
    for parameter, value in {rules.CHECK_DAYS: _CHECK_DAYS, **_CHARGES}.items():
        if operator.rulebook in parameter.rulebooks:
            publish_parameter(operator, parameter, value, world.founded, "演示用数值")


def _settle(world: World, market: str, month: date) -> None:
    running.start_run(world.official(market, Role.CLERK), month)


def _correct_readings(world: World, month: date) -> None:
    user, market = world.participant(_CORRECTED), _CORRECTED.partition("-")[0]
    readings = current_readings(user.market).filter(account__participant=user, month=month, missing_hours=0)
    corrected = {each.account: unpack(each.hours) * 97 // 100 for each in readings if each.hours}
    if corrected:
        store_month(
            world.actor(f"{market}-grid-1"), month, corrected, Direction.IMPORT, reason="电能表校验偏快 3%"
        )
        running.start_run(world.official(market, Role.CLERK), month, "电网企业校验电能表后更正了计量数据")


def _drafts(world: World, market: str, month: date) -> list[Statement]:
    drafts = Statement.objects.filter(market=world.markets[market], month=month, status=Status.DRAFT)
    return list(drafts.select_related("participant").defer("body").order_by("participant_id", "pk"))


def _confirm_all(world: World, market: str, month: date) -> None:
    keys = {member.name: member.key for member in world.members(market)}
    for statement in _drafts(world, market, month):
        if key := keys.get(statement.participant.name):
            checking.confirm(world.actor(key), statement)


def _object(world: World, market: str, month: date) -> None:
    """By the last who has an energy statement: the logins on the front page keep theirs to check."""
    keys = {member.name: member.key for member in world.members(market)}
    own = [each for each in _drafts(world, market, month) if each.participant.name in keys and each.volume_wh]
    chosen = [each for each in own if each.book == Book.RETAIL and each.deviation_fen] or own
    if chosen:
        grounds = "本月中旬停产检修两天，但结算电量未见减少，请核实该时段的计量数据。"
        objections.raise_objection(world.actor(keys[chosen[-1].participant.name]), chosen[-1], grounds)
