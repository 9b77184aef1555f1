"""How a source of statements plugs into a run. Register one from a module in `hooks/`.

    register(Source("wholesale", Book.WHOLESALE, draft=draft_statements, participants=trading_in))

A run asks every source again, so a source needs to know nothing of earlier runs: a draft that equals the
issued statement changes nothing, and one that differs becomes a revision or a correction.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from django.db import transaction

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.drafts import Book, StatementDraft, Waiting
from ejiaoyi.settlement.preparing import Prepared
from ejiaoyi.settlement.wording import Text

Drafted = StatementDraft | Waiting | Prepared

_MOST_HALVINGS = 64
"""In one step. A cause that concerns everybody is not hunted down participant by participant."""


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
    draft: Callable[[Settling], Iterable[Drafted]]
    participants: Callable[[Market, date], Iterable[int]] | None = None
    """Who is settled in a market and month. With it the work is shared out in steps of `step_size`."""
    step_size: int = 200
    retailers: Callable[[Settling], Mapping[int, int]] | None = None
    """Each participant's retailer, whose own statement must wait when that participant's does."""

    def draft_or_hold(self, settling: Settling) -> list[Drafted]:
        """The step's drafts. Those who cause a `Refusal` are found by halving, and wait with its message.

        A source without `participants` names nobody who could wait, so its refusal fails the run.
        """
        drafted: list[Drafted] = []
        shares, halvings = [settling], 0
        while shares:
            share = shares.pop()
            try:
                with transaction.atomic():
                    drafted += list(self.draft(share))
            except Refusal as refusal:
                if not (ids := share.participant_ids):
                    raise
                if len(ids) > 1 and (halvings := halvings + 1) <= _MOST_HALVINGS:
                    halves = (ids[len(ids) // 2 :], ids[: len(ids) // 2])
                    shares += (replace(share, participant_ids=half) for half in halves)
                else:
                    drafted += self._held(share, refusal)
        return drafted

    def _held(self, share: Settling, refusal: Refusal) -> list[Waiting]:
        retailers = self.retailers(share) if self.retailers else {}
        cause = Text(gettext_noop("It cannot be worked out yet: %(cause)s"), cause=refusal)
        return [
            Waiting(participant_id=each, retailer_id=retailers.get(each), code=refusal.code, cause=cause)
            for each in share.participant_ids or ()
        ]


SOURCES: dict[str, Source] = {}


def register(source: Source) -> None:
    SOURCES[source.name] = source
