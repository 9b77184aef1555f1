"""What happens by itself as time passes: listings lapse, rounds open, reminders go out.

A duty catches up on whatever is due by `actor.now`, and does nothing when run again. It runs about every 20
seconds, so when idle it costs a query or two. No window depends on it: operations check the clock themselves.
"""

import logging
from collections.abc import Callable

from django.db import connection

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market

Duty = Callable[[Actor], None]
DUTIES: list[Duty] = []
logger = logging.getLogger(__name__)


def duty(function: Duty) -> Duty:
    """Register `function(actor)`, in a `hooks` module. It opens its own transactions."""
    DUTIES.append(function)
    return function


def perform_duties(market: Market, *, keep_going: bool = False) -> None:
    """Run every duty for one market, unless another process is at it. `keep_going` logs a failure."""
    key = [f"duties:{market.pk}"]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(hashtextextended(%s, 0))", key)
        if not cursor.fetchone()[0]:
            return
    try:
        actor = Actor.system(market).pinned()
        for function in DUTIES:
            try:
                function(actor)
            except Exception:
                if not keep_going:
                    raise
                logger.exception("duty %s failed in market %s", function.__qualname__, market.code)
    finally:
        if not connection.needs_rollback:
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(hashtextextended(%s, 0))", key)
