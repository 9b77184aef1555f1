"""The hash chain over tracing records (Yunnan green 48). It shows tampering; it is no distributed ledger."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from datetime import date
from operator import attrgetter
from typing import Any

from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.periods import format_month
from ejiaoyi.settlement.models.green import Scope, Trace, Tracing

GENESIS = "0" * 64
HASHED_FIELDS = (
    *("step", "source", "plant_id", "project", "project_code", "retailer_id", "user_id"),
    *("contract_number", "is_green_trade", "volume_wh", "certificates"),
)


def _hash(rows: Iterable[Sequence[Any]]) -> str:
    digest = hashlib.sha256()
    for row in rows:
        digest.update(json.dumps(list(row), ensure_ascii=False, separators=(",", ":")).encode() + b"\n")
    return digest.hexdigest()


def _head_hash(tracing: Tracing) -> str:
    facts = (tracing.number, format_month(tracing.month), tracing.scope, tracing.records_hash)
    return _hash([(tracing.previous_hash, *facts)])


def current_tracing(market: Market, month: date, scope: Scope) -> Tracing | None:
    return Tracing.objects.filter(market=market, month=month, scope=scope, is_current=True).first()


def append(actor: Actor, month: date, scope: Scope, records: Sequence[Trace]) -> Tracing | None:
    """Add a block in the caller's transaction. None where the month's records are the same as before."""
    lock_name(f"tracing:{actor.market.pk}")
    records_hash = _hash(map(attrgetter(*HASHED_FIELDS), records))
    replaced = current_tracing(actor.market, month, scope)
    if records_hash == (replaced.records_hash if replaced else _hash(())):
        return None
    if replaced:
        Tracing.objects.filter(pk=replaced.pk).update(is_current=False)
    last = Tracing.objects.filter(market=actor.market).order_by("number").last()
    tracing = Tracing(
        market=actor.market,
        number=last.number + 1 if last else 1,
        month=month,
        scope=scope,
        records_hash=records_hash,
        previous_hash=last.head_hash if last else GENESIS,
        published_at=actor.now,
    )
    tracing.head_hash = _head_hash(tracing)
    tracing.save()
    for record in records:
        record.tracing = tracing
    Trace.objects.bulk_create(records, batch_size=2000)
    audit.record(actor, gettext_noop("Tracing published"), tracing, head_hash=tracing.head_hash)
    return tracing


def is_sound(tracing: Tracing) -> bool:
    """Whether its records give its hashes, and it follows the block before it."""
    before = Tracing.objects.filter(market_id=tracing.market_id, number=tracing.number - 1).first()
    rows = tracing.records.order_by("pk").values_list(*HASHED_FIELDS).iterator(5000)
    return (
        tracing.previous_hash == (before.head_hash if before else GENESIS)
        and tracing.head_hash == _head_hash(tracing)
        and tracing.records_hash == _hash(rows)
    )
