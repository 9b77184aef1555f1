"""The grid companies deliver a year's history, and then each month on the 2nd of the next."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from itertools import product

from django.core.files.base import ContentFile

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.config.demo import loads
from ejiaoyi.config.demo.world import MAIN_MARKET, Event, World
from ejiaoyi.metering import curves, uploading
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.models.uploads import Upload
from ejiaoyi.metering.packing import GAP, Direction
from ejiaoyi.metering.shapes import SHAPES
from ejiaoyi.metering.storing import store_month
from ejiaoyi.rules.periods import HOURS, add_months, at, hour_label, months_between
from ejiaoyi.rules.units import IntArray

_Volumes = dict[SupplyAccount, IntArray]


def events(world: World) -> Iterator[Event]:
    opening = date(world.founded.year, 10, 8)
    history = months_between(world.history_start, opening)
    yield Event(at(opening, 8), partial(_publish_curves, world))
    yield Event(at(opening, 8), partial(_deliver, world, history))
    for month in months_between(opening, world.this_month):
        yield Event(at(add_months(month, 1).replace(day=2), 8), partial(_deliver, world, [month]))
    # Newcomers bring their history with them.
    entry = add_months(world.months[0], -1).replace(day=2)
    brought = months_between(add_months(entry, -12), add_months(entry, -1))
    yield Event(at(entry, 7), partial(_deliver, world, brought, to_newcomers=True))
    if world.today.day > 1:
        yield Event(world.now, partial(_deliver_days_so_far, world))
    yield Event(world.now, partial(_leave_a_correction_to_confirm, world))


def _publish_curves(world: World) -> None:
    for year in range(world.history_start.year, world.today.year + 2):
        for market in ("qinghai", "chongqing", "yunnan"):
            curves.publish_curve(world.official(market, Role.OPERATOR), year, SHAPES["two_shifts"].weights)


def _deliver(world: World, months: list[date], *, to_newcomers: bool = False) -> None:
    for market in [MAIN_MARKET] if to_newcomers else world.markets:
        grid = world.actor(world.members(market, Kind.GRID)[0])
        newcomers = (world.participant(each).pk for each in world.members(market) if each.is_newcomer)
        chosen = list(newcomers) if to_newcomers else None
        for month, direction in product(months, [Direction.IMPORT] if to_newcomers else Direction):
            if month < _first_month(world, market, direction):
                continue
            volumes = loads.by_account(world, grid.market, month, direction, chosen)
            if (market, month) == (MAIN_MARKET, world.settled_months[-1]):
                uploading.confirm_upload(grid, _upload(world, market, month, direction, volumes))
                jobs.run_pending()
            elif volumes:
                store_month(grid, month, volumes, direction)


def _first_month(world: World, market: str, direction: Direction) -> date:
    """Qinghai's users have a year's history before their annual orders; the others have one by today."""
    is_retail = (market, direction) == (MAIN_MARKET, Direction.IMPORT)
    return world.history_start if is_retail else add_months(world.this_month, -13)


def _upload(world: World, market: str, month: date, direction: Direction, volumes: _Volumes) -> Upload:
    title = "下网电量" if direction is Direction.IMPORT else "上网电量"
    lines = [f"{title}（单位：千瓦时）", ",".join(("户号", "日期", *map(hour_label, range(HOURS))))]
    for account, days in volumes.items():
        for offset, hours in enumerate(days.tolist()):
            values = (f"{wh // 1000}.{wh % 1000:03}" for wh in hours)
            lines.append(",".join((account.number, str(month + timedelta(days=offset)), *values)))
    file = ContentFile("\n".join(lines).encode("gbk"), f"{month.year}年{month.month}月{title}.csv")
    upload = uploading.receive_file(world.actor(world.members(market, Kind.GRID)[0]), file)
    jobs.run_pending()
    return upload


def _deliver_days_so_far(world: World) -> None:
    for market in world.markets:
        grid = world.actor(world.members(market, Kind.GRID)[0])
        for direction in Direction:
            volumes = loads.by_account(world, grid.market, world.this_month, direction)
            for days in volumes.values():
                days[world.today.day - 1 :] = GAP
            if volumes:
                store_month(grid, world.this_month, volumes, direction)


def _leave_a_correction_to_confirm(world: World) -> None:
    month, user = world.settled_months[-1], world.participant("qinghai-user-1")
    volumes = loads.by_account(world, user.market, month, Direction.IMPORT, [user.pk])
    _upload(
        world,
        "qinghai",
        month,
        Direction.IMPORT,
        {each: days[:3] * 9 // 10_000 * 1000 for each, days in volumes.items()},
    )
