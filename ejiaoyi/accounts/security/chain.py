"""The hash chain over a market's audit trail.

Entries are chained a few seconds after they commit, by a duty. Chaining them as they are written would put
every transaction of the market behind one lock.
"""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from django.db import connection, transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.audit import CONTENT_FIELDS, AuditEntry
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.refusal import Refusal

BATCH = 5000


@dataclass(frozen=True)
class Head:
    position: int = 0
    digest: str = ""

    def after(self, content: tuple[Any, ...]) -> "Head":
        text = json.dumps(
            [self.digest, *content], sort_keys=True, default=lambda instant: f"{instant.timestamp():.6f}"
        )
        return Head(self.position + 1, hashlib.sha256(text.encode()).hexdigest())


def _chained(market: Market) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(market=market, position__isnull=False).order_by("position")


def head_of(market: Market) -> Head:
    last = _chained(market).last()
    return Head(last.position or 0, last.digest) if last else Head()


def extend_chain(market: Market) -> None:
    unchained = AuditEntry.objects.filter(market=market, position=None).order_by("pk")
    while unchained.exists():
        with transaction.atomic():
            lock_name(f"audit chain:{market.pk}")
            head, links = head_of(market), []
            for content in unchained.values_list(*CONTENT_FIELDS)[:BATCH]:
                head = head.after(content)
                links.append((content[0], head.position, head.digest))
            if links:
                _store(links)
        if len(links) < BATCH:
            return


def _store(links: list[tuple[int, int, str]]) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {AuditEntry._meta.db_table} AS entry SET position = link.position, digest = link.digest"
            " FROM unnest(%s::bigint[], %s::bigint[], %s::text[]) AS link (id, position, digest)"
            " WHERE entry.id = link.id",
            [list(column) for column in zip(*links, strict=True)],
        )


def verify_chain(market: Market, known_digest: str = "") -> Head:
    """Recompute every link. A `known_digest`, noted elsewhere earlier, also exposes a cut or rewritten chain."""
    head, met_known = Head(), not known_digest
    for position, digest, *content in (
        _chained(market).values_list("position", "digest", *CONTENT_FIELDS).iterator(BATCH)
    ):
        head = head.after(tuple(content))
        if (position, digest) != (head.position, head.digest):
            raise Refusal(
                "audit_chain_broken",
                _("The audit chain is broken at position %(position)s: an entry was changed or removed."),
                position=head.position,
            )
        met_known = met_known or digest == known_digest
    if not met_known:
        raise Refusal("audit_head_unknown", _("The audit chain does not contain the digest that was given."))
    return head
