"""Storing what a source drafted: new statements, revisions of changed ones, waits, and their postings."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from django.db.models import QuerySet, Sum

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement import checking, ledger
from ejiaoyi.settlement.bulk import copy_rows, reserve_ids
from ejiaoyi.settlement.drafts import Book, Flow, StatementDraft, Waiting
from ejiaoyi.settlement.models.ledger import Entry
from ejiaoyi.settlement.models.runs import Run, Wait
from ejiaoyi.settlement.models.statements import Statement, Status
from ejiaoyi.settlement.packing import pack_words, unpack_words
from ejiaoyi.settlement.preparing import Postings, Prepared, prepare
from ejiaoyi.settlement.wording import Figure, Text

Key = tuple[int, str]
"""A participant and a scope: one statement of a book and month, through all its revisions."""

_FIELDS = (
    *("id", "market_id", "run_id", "month", "source", "book", "issued_at", "is_current", "closing"),
    *("participant_id", "retailer_id", "scope", "packed_scope_label", "flow", "volume_wh", "total_fen"),
    *("deviation_fen", "margin_fen", "digest", "sheet_id", "body"),
    *("revision", "posted_fen", "billed_fen", "status", "check_ends_at"),
)


def issue(
    actor: Actor,
    run: Run,
    source: str,
    book: Book,
    drafted: Iterable[StatementDraft | Waiting | Prepared],
    participant_ids: Sequence[int] | None = None,
) -> dict[str, int]:
    """Bring the source's statements for these participants (None: all) into line with `drafted`.

    A statement that is no longer drafted, and is not waiting, is revised to nothing. Returns the counts.
    """
    ready: dict[Key, Prepared] = {}
    waits: list[Waiting] = []
    for each in drafted:
        if isinstance(each, Waiting):
            waits.append(each)
        elif (key := (each.participant_id, each.scope)) in ready:
            raise ValueError(f"{source} drafted two statements for {key}")
        else:
            ready[key] = each if isinstance(each, Prepared) else prepare(each)

    def own(records: QuerySet[Any]) -> QuerySet[Any]:
        records = records.filter(market=run.market, month=run.month, book=book, source=source)
        return records if participant_ids is None else records.filter(participant__in=participant_ids)

    # A month's first run has nothing to compare with.
    current: dict[Key, tuple[int, bytes]] = {}
    if run.number > 1:
        own(Wait.objects.all()).delete()
        rows = own(Statement.objects.filter(is_current=True)).values_list(
            "participant", "scope", "pk", "digest"
        )
        current = {(holder, scope): (pk, bytes(digest)) for holder, scope, pk, digest in rows}
    _store_waits(run, source, book, waits)
    held = {wait.participant_id for wait in waits}
    gone = [pk for key, (pk, _digest) in current.items() if key not in ready and key[0] not in held]
    for statement in Statement.objects.filter(pk__in=gone).defer("body"):
        ready[statement.participant_id, statement.scope] = _nothing_in_place_of(statement)

    changed = {
        key: each for key, each in ready.items() if key not in current or current[key][1] != each.digest
    }
    replaced = checking.supersede(actor, [current[key][0] for key in changed if key in current])
    if changed:
        _store(actor, run, source, book, changed, {(old.participant_id, old.scope): old for old in replaced})
    return {
        "issued": len(changed) - len(replaced),
        "revised": len(replaced),
        "unchanged": len(ready) - len(changed),
        "waiting": len(waits),
    }


def _store_waits(run: Run, source: str, book: Book, waits: list[Waiting]) -> None:
    common = (run.market_id, run.month, source, book.value)
    copy_rows(
        Wait,
        (
            "market_id",
            "month",
            "source",
            "book",
            "participant_id",
            "retailer_id",
            "scope",
            "code",
            "packed_cause",
        ),
        (
            (*common, wait.participant_id, wait.retailer_id, wait.scope, wait.code, pack_words(wait.cause))
            for wait in waits
        ),
    )


def _nothing_in_place_of(statement: Statement) -> Prepared:
    remark = Text(gettext_noop("Nothing is left to settle under this heading."))
    return prepare(
        StatementDraft(
            participant_id=statement.participant_id,
            retailer_id=statement.retailer_id,
            scope=statement.scope,
            scope_label=unpack_words(statement.packed_scope_label),
            flow=Flow(statement.flow),
            volume_wh=0,
            lines=(),
            memo=[Figure(gettext_noop("Remark"), remark)],
        )
    )


def _store(
    actor: Actor,
    run: Run,
    source: str,
    book: Book,
    changed: dict[Key, Prepared],
    replaced: dict[Key, Statement],
) -> None:
    ids = reserve_ids(Statement, len(changed))
    common = (run.market_id, run.pk, run.month, source, book.value, actor.now, True, "")
    ends_at = checking.check_period_end(actor)
    copy_rows(
        Statement,
        _FIELDS,
        (
            (
                *(pk, *common),
                *(new.participant_id, new.retailer_id, new.scope, new.packed_scope_label, new.flow.value),
                *(new.volume_wh, new.total_fen, new.deviation_fen, new.margin_fen),
                *(new.digest, new.sheet_id, new.body),
                *_standing(book, new, replaced.get(key), ends_at),
            )
            for pk, (key, new) in zip(ids, changed.items(), strict=True)
        ),
    )
    posted = _posted_so_far(run, book, replaced)
    ledger.post(
        run,
        (
            (pk, _less(new.postings, posted[key]) if key in replaced else new.postings)
            for pk, (key, new) in zip(ids, changed.items(), strict=True)
        ),
    )


def _standing(
    book: Book, new: Prepared, old: Statement | None, ends_at: datetime
) -> tuple[int, int, int | None, str, datetime | None]:
    """The revision, the amounts to post and already billed, the status and the end of the check period."""
    if old is None:
        return 1, new.total_fen, None, "draft", ends_at
    turn = Flow(old.flow).sign * new.flow.sign
    billed_fen = old.total_fen if old.status == Status.FINAL else old.billed_fen
    amounts = (old.revision + 1, new.total_fen - turn * old.total_fen, billed_fen and turn * billed_fen)
    if billed_fen is not None and book is Book.RETAIL and new.retailer_id is not None:
        return *amounts, Status.PROPOSED.value, None  # Retail 85: the retailer confirms a correction first.
    return *amounts, Status.DRAFT.value, ends_at


def _posted_so_far(run: Run, book: Book, replaced: dict[Key, Statement]) -> dict[Key, Postings]:
    posted: dict[Key, Postings] = defaultdict(dict)
    entries = Entry.objects.filter(
        statement__participant__in={participant_id for participant_id, _scope in replaced},
        statement__month=run.month,
        statement__book=book,
    )
    sums = entries.values_list("statement__participant", "statement__scope", "account", "holder")
    for participant_id, scope, account, holder_id, amount_fen in sums.annotate(Sum("amount_fen")):
        posted[participant_id, scope][account, holder_id] = int(amount_fen)
    return posted


def _less(postings: Postings, before: Postings) -> Postings:
    difference = Counter(postings)
    difference.subtract(before)
    return dict(difference)
