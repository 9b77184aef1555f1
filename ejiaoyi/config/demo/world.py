"""What the demo's scenes share: its calendar, its markets, and an actor for everyone in them."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.config.demo.cast import Member, cast
from ejiaoyi.rules.periods import add_months, market_date, month_of, months_between

SETTLEMENT_DAY = 5


@dataclass(frozen=True)
class Event:
    """Something that happens with the market clock stopped at `at`. Those after `world.now` never do."""

    at: datetime
    happen: Callable[[], Any]


class World:
    """The demo as of `now`.

    Its calendar: members join in the month `founded`, early enough to order a year's packages for the year
    of the first of `months`. Each of `months` has retail contracts, a wholesale auction and readings; those
    in `settled_months` are settled on the 5th of the month after.
    """

    def __init__(self, now: datetime) -> None:
        self.now = now
        self.today = market_date(now)
        self.this_month = month_of(self.today)
        self.next_month = add_months(self.this_month, 1)
        unsettled = self.this_month if self.today.day > SETTLEMENT_DAY else add_months(self.this_month, -1)
        self.settled_months = months_between(add_months(unsettled, -2), unsettled)
        self.months = months_between(self.settled_months[0], self.next_month)
        self.founded = date(self.months[0].year - 1, 8, 1)
        self.history_start = add_months(self.founded, -10)
        """The first month with readings: twelve are complete when annual ordering opens."""
        self.markets: dict[str, Market] = {}
        self._logins: dict[str, Login] = {}

    def members(self, market: str = "", kind: Kind | None = None) -> list[Member]:
        return [each for each in cast() if market in ("", each.market) and kind in (None, each.kind)]

    def actor(self, member: Member | str) -> Actor:
        """The login named like the member's key, once it has registered."""
        name = member if isinstance(member, str) else member.key
        if name not in self._logins:
            self._logins[name] = Login.objects.select_related("participant").get(username=name)
            self._logins[name].market = self.markets[name.split("-")[0]]
        return Actor.of(self._logins[name]).pinned()

    def participant(self, member: Member | str) -> Participant:
        return self.actor(member).own

    def official(self, market: str, role: Role) -> Actor:
        """`qinghai-operator` has every role of the exchange; each other role has a login too."""
        return self.actor(f"{market}-{role}")

    def random(self, name: str) -> np.random.Generator:
        """The same numbers for the same name, whatever else the demo draws."""
        return np.random.default_rng(zlib.crc32(name.encode()))

    def refresh(self) -> None:
        self._logins.clear()
