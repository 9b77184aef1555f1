"""The scheduled duties catch up by themselves, so in the past they run only when something hangs on them."""

from collections.abc import Iterator
from functools import partial

from ejiaoyi.accounts.duties import perform_duties
from ejiaoyi.config.demo.world import SETTLEMENT_DAY, Event, World
from ejiaoyi.rules.periods import add_months, at


def events(world: World) -> Iterator[Event]:
    yield Event(at(world.founded.replace(month=9, day=10), 9), partial(perform, world))  # Publicity ends.
    for month in world.settled_months:
        # Statements are announced, and customers are told the month's prices.
        yield Event(at(add_months(month, 1).replace(day=SETTLEMENT_DAY), 12), partial(perform, world))


def perform(world: World) -> None:
    for market in world.markets.values():
        perform_duties(market)
