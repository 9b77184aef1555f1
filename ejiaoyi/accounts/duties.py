"""What happens by itself as time passes: listings lapse, rounds open, reminders go out.

A duty catches up on whatever is due by `actor.now`, and does nothing when run again. It runs about every 20
seconds, so when idle it costs a query or two. No window depends on it: operations check the clock themselves.
"""

import logging
from collections.abc import Callable

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import sole_process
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
    with sole_process(f"duties:{market.pk}") as is_mine:
        if not is_mine:
            return
        actor = Actor.system(market).pinned()
        for function in DUTIES:
            try:
                function(actor)
            except Exception:
                if not keep_going:
                    raise
                logger.exception("duty %s failed in market %s", function.__qualname__, market.code)
