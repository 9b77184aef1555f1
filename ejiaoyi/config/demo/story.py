"""Building the demo: every scene's events in order of time, with the jobs that they start."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from functools import partial

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db import connection, transaction
from django.utils import translation

from ejiaoyi.accounts import clock, jobs
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES, Login, Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.config.collector import rare_collections
from ejiaoyi.config.demo import logins
from ejiaoyi.config.demo.cast import MARKET_NAMES
from ejiaoyi.config.demo.scenes import duties
from ejiaoyi.config.demo.world import Event, World
from ejiaoyi.rules.discovery import import_modules
from ejiaoyi.rules.periods import add_months, at

logger = logging.getLogger(__name__)
UNREAD_FOR = timedelta(days=3)


@transaction.atomic
def build_demo(
    now: datetime,
    *,
    scenes: Collection[str] = (),
    keep_going: bool = False,
    say: Callable[[str], None] = logger.debug,
) -> World:
    """All or nothing. `scenes` picks some by name, and `say` is told of the progress.

    With `keep_going`, an event that fails is undone, logged and noted in `World.failed_scenes`.
    """
    world = World(now)
    _found_markets(world)
    chapters = _chapters(world)
    seconds: dict[str, float] = defaultdict(float)
    with rare_collections(), jobs.without_broker(), translation.override(settings.LANGUAGE_CODE):
        for name, event in _script(world, scenes):
            while chapters and chapters[0][0] <= event.at:
                say(chapters.pop(0)[1])
            started = time.perf_counter()
            try:
                _play(world, event)
            except Exception:
                if not keep_going:
                    raise
                logger.exception("the demo scene %s failed at %s", name, event.at)
                world.failed_scenes.add(name)
            seconds[name] += time.perf_counter() - started
    logger.info("demo built: %s", ", ".join(f"{name} {spent:.1f} s" for name, spent in seconds.items()))
    Login.objects.update(password=make_password(logins.PASSWORD), agreed_at=now)
    Message.objects.filter(sent_at__lt=now - UNREAD_FOR).update(read_at=now)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return world


def _script(world: World, scenes: Collection[str]) -> list[tuple[str, Event]]:
    modules = {each.__name__.rpartition(".")[2]: each for each in import_modules(f"{__package__}.scenes")}
    events = [
        (name, event)
        for name, module in modules.items()
        if not scenes or name in (*scenes, "duties")
        for event in module.events(world)
        if event.at <= world.now
    ]
    events.sort(key=lambda pair: pair[1].at)
    return [*events, ("duties", Event(world.now, partial(duties.perform, world)))]


def _play(world: World, event: Event) -> None:
    with clock.stopped_at(event.at), transaction.atomic():
        world.refresh()
        event.happen()
        jobs.run_pending()


def _chapters(world: World) -> list[tuple[datetime, str]]:
    """What to tell the person who waits, and from which instant of the story."""
    titles = {
        at(world.founded): "Members register and lodge their bonds",
        at(world.founded.replace(month=10)): "A year of meter readings arrives, and stores open",
        at(world.founded.replace(month=11)): "Users order annual packages",
        **{at(add_months(month, -1), 1): f"Orders and trading for {month:%Y-%m}" for month in world.months},
        at(add_months(world.settled_months[-1], 1), 2): f"Settling {world.settled_months[-1]:%Y-%m}",
        world.now - timedelta(hours=1): "Today's rounds open",
    }
    return [
        (start, f"[{number}/{len(titles)}] {title}")
        for number, (start, title) in enumerate(sorted(titles.items()), 1)
    ]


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
