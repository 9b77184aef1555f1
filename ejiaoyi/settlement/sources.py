"""How a source of statements plugs into a run. Register one from a module in `hooks/`.

    register(Source("wholesale", Book.WHOLESALE, draft=draft_statements, participants=trading_in))

A run asks every source again, so a source needs to know nothing of earlier runs: a draft that equals the
issued statement changes nothing, and one that differs becomes a revision or a correction.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.settlement.drafts import Book, StatementDraft, Waiting
from ejiaoyi.settlement.preparing import Prepared


@dataclass(frozen=True)
class Settling:
    """One step of a run, inside one transaction: whatever a source saves is kept or lost with it."""

    actor: Actor
    market: Market
    month: date
    parameters: Parameters
    """The month's `Parameters`, frozen when the run began."""
    run_id: int
    participant_ids: Sequence[int] | None
    """This step's share of `Source.participants`; None for a source that has no such function."""


@dataclass(frozen=True)
class Source:
    name: str
    book: Book
    draft: Callable[[Settling], Iterable[StatementDraft | Waiting | Prepared]]
    participants: Callable[[Market, date], Iterable[int]] | None = None
    """Who is settled in a market and month. With it the work is shared out in steps of `step_size`."""
    step_size: int = 200


SOURCES: dict[str, Source] = {}


def register(source: Source) -> None:
    SOURCES[source.name] = source
