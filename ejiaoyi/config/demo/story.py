"""Building the demo: every scene's events in order of time, with the duties and jobs between them."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Collection
from datetime import date, datetime
from functools import partial
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db import connection, transaction
from django.utils import translation

from ejiaoyi.accounts import clock, duties, jobs
from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES, Login, Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.config.demo import logins
from ejiaoyi.config.demo.cast import MARKET_NAMES
from ejiaoyi.config.demo.world import World
from ejiaoyi.rules.discovery import import_modules
from ejiaoyi.rules.periods import market_date

logger = logging.getLogger(__name__)


@transaction.atomic
def build_demo(now: datetime, *, scenes: Collection[str] = (), keep_going: bool = False) -> World:
    """All or nothing. `scenes` picks some by name; `keep_going` logs an event that fails and goes on."""
    world = World(now)
    _found_markets(world)
    modules = {
        module.__name__.rpartition(".")[2]: module for module in import_modules(f"{__package__}.scenes")
    }
    seconds: Counter[str] = Counter()

    def play(name: str, at: datetime, happen: Callable[[], Any]) -> None:
        started = time.perf_counter()
        try:
            with clock.stopped_at(at), transaction.atomic():
                world.refresh()
                happen()
                jobs.run_pending()
        except Exception:
            logger.exception("the demo scene %s failed at %s", name, at)
            if not keep_going:
                raise
        seconds[name] += time.perf_counter() - started  # type: ignore[assignment]

    with jobs.without_broker(), translation.override(settings.LANGUAGE_CODE):
        chosen = {name: module for name, module in modules.items() if not scenes or name in scenes}
        events = [
            (name, event)
            for name, module in chosen.items()
            for event in module.events(world)
            if event.at <= now
        ]
        day: date | None = None
        for name, event in sorted(events, key=lambda pair: pair[1].at):
            if market_date(event.at) != day:
                day = market_date(event.at)
                play("duties", event.at, partial(_perform_duties, world))
            play(name, event.at, event.happen)
        play("duties", now, partial(_perform_duties, world))
    logger.info("demo built: %s", ", ".join(f"{name} {spent:.1f} s" for name, spent in seconds.most_common()))
    Login.objects.update(password=make_password(logins.PASSWORD), agreed_at=now)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return world


def _found_markets(world: World) -> None:
    for code, name in MARKET_NAMES.items():
        market = world.markets[code] = Market.objects.create(
            code=code, name=name, rulebook=code, is_demo=True
        )
        for role in logins.OFFICIAL_ROLES:
            roles = list(EXCHANGE_ROLES) if role is Role.OPERATOR else [role]
            with translation.override(settings.LANGUAGE_CODE):
                Login.objects.create(
                    username=f"{code}-{role}", display_name=str(role.label), market=market, roles=roles
                )


def _perform_duties(world: World) -> None:
    for market in world.markets.values():
        duties.perform_duties(market)
