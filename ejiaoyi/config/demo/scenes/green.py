"""Yunnan's retailers match their green contracts, and its exchange traces each settled month."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.config.demo.world import SETTLEMENT_DAY, Event, World
from ejiaoyi.rules.periods import add_months, at
from ejiaoyi.settlement.green import full_tracing, matching


def events(world: World) -> Iterator[Event]:
    for month in world.settled_in("yunnan"):
        following = add_months(month, 1)
        yield Event(at(following.replace(day=3), 10), partial(_match, world, month))
        yield Event(at(following.replace(day=SETTLEMENT_DAY), 20), partial(_trace, world, month))


def _match(world: World, month: date) -> None:
    for member in world.members("yunnan", Kind.RETAILER):
        actor = world.actor(member)
        board = matching.Board(actor, actor.own, month)
        if board.contracts:
            matching.submit_matching(actor, month, board.suggestion)


def _trace(world: World, month: date) -> None:
    full_tracing.start_tracing(world.official("yunnan", Role.CLERK), month)
