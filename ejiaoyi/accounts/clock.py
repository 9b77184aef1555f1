"""The market clock. Every window is judged against it; nothing else in the product asks for the time."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.periods import MARKET_ZONE

_stopped_at: datetime | None = None


def now(market: Market) -> datetime:
    instant: datetime = (_stopped_at or datetime.now(MARKET_ZONE)) + market.clock_offset
    return instant.astimezone(MARKET_ZONE)


@contextmanager
def stopped_at(instant: datetime) -> Iterator[None]:
    """Hold the clock for the whole process: for tests, benchmarks, and building the demo's past."""
    global _stopped_at
    before, _stopped_at = _stopped_at, instant
    try:
        yield
    finally:
        _stopped_at = before
