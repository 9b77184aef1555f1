"""A statement in the form that is stored and posted."""

import hashlib
from collections import Counter
from typing import NamedTuple

from ejiaoyi.rules import units
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Flow, StatementDraft
from ejiaoyi.settlement.packing import pack_draft, pack_words

Postings = dict[tuple[str, int | None], int]
"""Debits by account and holder; a credit is negative."""


class Prepared(NamedTuple):
    participant_id: int
    flow: Flow
    volume_wh: int
    total_fen: int
    deviation_fen: int
    digest: bytes
    body: bytes
    postings: Postings
    retailer_id: int | None = None
    sheet_id: int | None = None
    scope: str = ""
    packed_scope_label: str = ""
    margin_fen: int | None = None


def digest_of(results: bytes) -> bytes:
    return hashlib.blake2b(results, digest_size=16).digest()


def prepare(draft: StatementDraft) -> Prepared:
    """Raises `ValueError` for a draft that contradicts itself: better no statement than a wrong one."""
    sign, total_fen = draft.flow.sign, int(draft.total_fen)
    postings: Counter[tuple[str, int | None]] = Counter()
    postings[Account.PARTICIPANT.value, draft.participant_id] = sign * total_fen
    for line in draft.lines:
        if line.account in (Account.PARTICIPANT, Account.GRID):
            raise ValueError(f"a line cannot be posted to the account {line.account}")
        if line.products and sum(units.amount_fen(*each) for each in line.products) != line.amount_fen:
            raise ValueError(f"the products of {line.subject!r} do not sum to its amount")
        holder_id = (draft.retailer_id or draft.participant_id) if line.account is Account.RETAIL else None
        postings[line.account.value, holder_id] -= sign * int(line.amount_fen)
    # Words are left out, so that rewording a line in a later release corrects nobody's statement.
    results = (
        (draft.flow.value, int(draft.volume_wh), draft.retailer_id, draft.margin_fen, sorted(draft.parts)),
        sorted((line.account.value, int(line.volume_wh or 0), int(line.amount_fen)) for line in draft.lines),
    )
    return Prepared(
        participant_id=draft.participant_id,
        flow=draft.flow,
        volume_wh=int(draft.volume_wh),
        total_fen=total_fen,
        deviation_fen=sum(
            int(line.amount_fen)
            for line in draft.lines
            if line.is_deviation or line.account is Account.DEVIATION
        ),
        digest=digest_of(repr(results).encode()),
        body=pack_draft(draft),
        postings=dict(postings),
        retailer_id=draft.retailer_id,
        scope=draft.scope,
        packed_scope_label=pack_words(draft.scope_label),
        margin_fen=draft.margin_fen,
    )
