"""What the demo's scenes share: its calendar, its markets, and an actor for everyone in them."""

import zlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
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
MAIN_MARKET = "qinghai"


@dataclass(frozen=True)
class Event:
    """Something that happens with the market clock stopped at `at`. Those after `world.now` never do."""

    at: datetime
    happen: Callable[[], Any]


class World:
    """The demo as of `now`.

    Its calendar: members join in the month `founded`, early enough to order a year's packages for the year
    of the first of `months`. Each of `months` has retail contracts, a wholesale auction and readings; those
    in `settled_months` are settled on the 5th of the month after. Markets other than the main one start a
    month later.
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
        self.failed_scenes: set[str] = set()
        self._logins: dict[str, Login] = {}
        self._figures: dict[str, dict[str, Any]] = defaultdict(dict)

    def months_in(self, market: str) -> list[date]:
        return self.months[market != MAIN_MARKET :]

    def settled_in(self, market: str) -> list[date]:
        return self.settled_months[market != MAIN_MARKET :]

    def members(self, market: str = "", kind: Kind | None = None) -> list[Member]:
        return [each for each in cast() if market in ("", each.market) and kind in (None, each.kind)]

    def actor(self, member: Member | str) -> Actor:
        """The login named like the member's key, once it has registered."""
        name = member if isinstance(member, str) else member.key
        market = self.markets[name.split("-")[0]]
        if name not in self._logins:
            self._read_logins(market, name)
        # All the actors of a market share one reading of its parameters and calendar.
        return replace(Actor.of(self._logins[name]).pinned(), _cache=self._figures[market.code])

    def _read_logins(self, market: Market, name: str) -> None:
        """A scene that wants the first plant, say, mostly goes on to the others."""
        family = market.logins.filter(username__startswith=name.rstrip("0123456789"))
        for login in family.select_related("participant"):
            if login.participant:
                login.participant.market = market
            self._logins.setdefault(login.username, login)

    def participant(self, member: Member | str) -> Participant:
        return self.actor(member).own

    def official(self, market: str, role: Role) -> Actor:
        """`qinghai-operator` has every role of the exchange; each other role has a login too."""
        return self.actor(f"{market}-{role}")

    def random(self, name: str) -> np.random.Generator:
        """The same numbers for the same name, whatever else the demo draws."""
        return np.random.default_rng(zlib.crc32(name.encode()))

    def refresh(self) -> None:
        """Read logins, participants and parameters afresh."""
        self._logins.clear()
        self._figures.clear()
