"""What each market's wholesale settlement needs besides contracts and readings. All figures are invented."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

import numpy as np

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Source
from ejiaoyi.accounts.parameters import publish_parameter
from ejiaoyi.config.demo import loads
from ejiaoyi.config.demo.cast import Member
from ejiaoyi.config.demo.world import Event, World
from ejiaoyi.marketplace.queries import customers
from ejiaoyi.rules.parameters.wholesale_settlement import FORECAST_PRICE_FACTOR, FORECAST_TOLERANCE
from ejiaoyi.rules.periods import HOURS, add_months, at, days_in
from ejiaoyi.rules.units import WH_PER_MWH, IntArray
from ejiaoyi.settlement.models.wholesale_inputs import CurveKind, SpotState
from ejiaoyi.settlement.wholesale.inputs import curves, figures, notices
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.queries import month_contracts
from ejiaoyi.wholesale.slots import Side

SPOT_TRIAL_DAYS = 7
_HOUR = np.arange(HOURS) + 0.5
# Cheap at noon, when the sun is up, and dear in the evening.
_PRICE_SHAPE = 1 - 0.45 * np.exp(-(((_HOUR - 13) / 2.8) ** 2)) + 0.4 * np.exp(-(((_HOUR - 19.5) / 2) ** 2))
_LOAD_SHAPE = 1 + 0.2 * np.cos((_HOUR - 18) * np.pi / 12)
_SPOT_LEVELS = {"chongqing": 410_00, "yunnan": 270_00}
_CATEGORY_SHARES = {CurveKind.AGENCY: 16, CurveKind.LINE_LOSSES: 1, CurveKind.BULK_SUPPLY: 3}


def events(world: World) -> Iterator[Event]:
    trial = world.settled_months[-1]
    yield Event(at(world.founded, 8), partial(_publish_parameters, world))
    yield Event(at(world.months[0] - timedelta(days=5), 9), partial(_give_notices, world, trial))
    for month in world.months:
        yield Event(at(month - timedelta(days=1), 9), partial(_declare, world, month))
        if month < world.this_month:
            third = add_months(month, 1).replace(day=3)
            yield Event(at(third, 9), partial(_import, world, month, days_in(month)))
    if world.today.day > 1:
        yield Event(world.now, partial(_import, world, world.this_month, world.today.day - 1))


def hydro_plants(world: World, market: str) -> list[Member]:
    return [each for each in world.members(market, Kind.PLANT) if each.source == Source.HYDRO]


def _publish_parameters(world: World) -> None:
    for parameter, value in ((FORECAST_TOLERANCE, "0.1"), (FORECAST_PRICE_FACTOR, "1")):
        publish_parameter(
            world.official("chongqing", Role.OPERATOR), parameter, value, world.founded, "演示用数值"
        )


def _give_notices(world: World, trial: date) -> None:
    operator = world.official("yunnan", Role.OPERATOR)
    notices.give_spot_notice(
        operator, SpotState.ALL, trial, trial + timedelta(SPOT_TRIAL_DAYS), "现货市场结算试运行"
    )
    solar = next(each for each in world.members("yunnan", Kind.PLANT) if each.source == Source.SOLAR)
    notices.enter_approved_price(
        operator, world.participant(solar), world.months[0], Decimal(20), 335_80, "新能源上网电价批复（虚构）"
    )


def _traders(world: World, market: str) -> list[Member]:
    return [
        each
        for each in world.members(market)
        if each.buys_wholesale or each.kind in (Kind.PLANT, Kind.RETAILER)
    ]


def _energy(world: World, trader: Member, month: date) -> IntArray:
    holders = [trader]
    if trader.kind == Kind.RETAILER:
        names = world.markets[trader.market].participants.filter(
            pk__in=customers(world.participant(trader).pk, month)
        )
        supplied = set(names.values_list("name", flat=True))
        holders = [each for each in world.members(trader.market, Kind.USER) if each.name in supplied]
    return sum(
        (loads.hourly_wh(world, each, month) for each in holders), np.zeros((days_in(month), HOURS), np.int64)
    )


def _declare(world: World, month: date) -> None:
    """Each buyer forecasts a little higher than the one before, and the last ones too high."""
    buyers = [each for each in _traders(world, "chongqing") if each.kind != Kind.PLANT]
    for number, buyer in enumerate(buyers):
        forecast_mwh = int(_energy(world, buyer, month).sum()) * (100 + 5 * number) // 100 // WH_PER_MWH
        figures.declare_forecast(world.actor(buyer), month, forecast_mwh * WH_PER_MWH)
    figures.declare_regulation_prices(world.actor(hydro_plants(world, "yunnan")[0]), month, 290_00, 180_00)


def _near(world: World, name: str, values: np.ndarray, scatter: float, step: int = 1_000) -> IntArray:
    factors = world.random(name).normal(1, scatter, values.shape).clip(0.2, None)
    near: IntArray = (values * factors // step).astype(np.int64) * step
    return near


def _import(world: World, month: date, days: int) -> None:
    def store(market: str, feed: curves.Feed, values: dict[tuple[CurveKind, int | None], IntArray]) -> None:
        grid = world.members(market, Kind.GRID)[0]
        supplier = world.actor(grid) if feed.is_own else world.official(market, Role.DISPATCHER)
        to_come = [None] * ((days_in(month) - days) * HOURS)
        given = {(month, *key): [*each[:days].ravel().tolist(), *to_come] for key, each in values.items()}
        curves.store_curves(supplier, feed, given)

    for market in ("qinghai", "chongqing", "yunnan"):
        grid = world.actor(world.members(market, Kind.GRID)[0])
        volumes = _grid_volumes(world, market, month)
        store(market, curves.GRID_VOLUMES, {(kind, grid.own.pk): each for kind, each in volumes.items()})
        if CurveKind.SURPLUS in volumes:
            figures.enter_on_grid_price(grid, month, 372_00, "优先发电电费结算单")
        if market == "chongqing" or (market, month) == ("yunnan", world.settled_months[-1]):
            prices = _spot_prices(world, market, month)
            store(market, curves.SPOT_PRICES, {(kind, None): each for kind, each in prices.items()})
            store(market, curves.SPOT_RESULTS, _spot_results(world, market, month, volumes, prices))
    store("yangtze", curves.TIE_FLOWS, _tie_flows(world, month))


def _grid_volumes(world: World, market: str, month: date) -> dict[CurveKind, IntArray]:
    """Near what it has contracted for each purpose, or a small town's use where it has nothing."""
    grid = world.actor(world.members(market, Kind.GRID)[0])
    held: dict[CurveKind, np.ndarray] = {}
    for each in month_contracts(grid.market, month, [grid.own.pk]):
        kind = CurveKind.RESIDENTIAL if each.product == Product.PRIORITY else CurveKind.AGENCY
        if each.side is Side.BUY or each.product == Product.SURPLUS:
            kind = kind if each.side is Side.BUY else CurveKind.SURPLUS
            held[kind] = held.get(kind, 0) + each.volumes_wh
    town = np.tile(_LOAD_SHAPE * 3 * WH_PER_MWH, (days_in(month), 1))
    levels = (
        {CurveKind.RESIDENTIAL: town} | ({CurveKind.SURPLUS: town} if market == "chongqing" else {}) | held
    )
    shared = curves.grid_categories(grid.parameters)[1:]
    for kind in shared:
        share = _CATEGORY_SHARES[kind] / sum(_CATEGORY_SHARES[each] for each in shared)
        levels[kind] = held.get(CurveKind.AGENCY, town) * share
    return {kind: _near(world, f"{kind} {market} {month}", level, 0.08) for kind, level in levels.items()}


def _spot_prices(world: World, market: str, month: date) -> dict[CurveKind, IntArray]:
    by_day = world.random(f"spot {market} {month}").normal(1, 0.1, (days_in(month), 1))
    day_ahead = _near(
        world, f"day-ahead {market} {month}", by_day * _PRICE_SHAPE * _SPOT_LEVELS[market], 0.04, 1
    )
    real_time = _near(world, f"real-time {market} {month}", day_ahead, 0.12, 1)
    return {CurveKind.DAY_AHEAD_PRICE: day_ahead, CurveKind.REAL_TIME_PRICE: real_time}


def _spot_results(
    world: World,
    market: str,
    month: date,
    grid_volumes: dict[CurveKind, IntArray],
    prices: dict[CurveKind, IntArray],
) -> dict[tuple[CurveKind, int | None], IntArray]:
    grid_id = world.participant(world.members(market, Kind.GRID)[0]).pk
    uses = [each for kind, each in grid_volumes.items() if kind != CurveKind.SURPLUS]
    actual = {(CurveKind.DAY_AHEAD_IMPORT, grid_id): sum(uses[1:], uses[0])}
    if CurveKind.SURPLUS in grid_volumes:
        actual[CurveKind.DAY_AHEAD_EXPORT, grid_id] = grid_volumes[CurveKind.SURPLUS]
    for trader in _traders(world, market):
        kind = CurveKind.DAY_AHEAD_EXPORT if trader.kind == Kind.PLANT else CurveKind.DAY_AHEAD_IMPORT
        actual[kind, world.participant(trader).pk] = _energy(world, trader, month)
    results: dict[tuple[CurveKind, int | None], IntArray] = {
        key: _near(world, f"cleared {market} {month} {number}", each, 0.05)
        for number, (key, each) in enumerate(actual.items())
    }
    # The hydropower plant lies behind a congested line.
    remote_id = world.participant(hydro_plants(world, market)[0]).pk
    return results | {(kind, remote_id): each * 96 // 100 for kind, each in prices.items()}


def _tie_flows(world: World, month: date) -> dict[tuple[CurveKind, int | None], IntArray]:
    grid = world.participant(world.members("yangtze", Kind.GRID)[0])
    bought = [
        each.volumes_wh
        for each in month_contracts(grid.market, month)
        if each.side is Side.BUY and each.route and each.route.to_province == grid.area
    ]
    if not bought:
        return {}
    scheduled = sum(bought[1:], bought[0])
    metered = _near(world, f"tie lines {month}", scheduled, 0.02)
    return {(CurveKind.TIE_SCHEDULE, grid.pk): scheduled, (CurveKind.TIE_METERED, grid.pk): metered}
