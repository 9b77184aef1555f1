"""Locks for checking limits. They last until the transaction ends, and wait 30 seconds at most.

One fixed order prevents deadlock: first the record being worked on (a round, a proposal) or a `lock_name`,
then users, then all other participants, each by id. A retailer therefore comes last, and is held briefly.
"""

from collections.abc import Iterable
from typing import TypeVar

from django.db import connection
from django.db.models import Case, Model, When

from ejiaoyi.accounts.models.participants import Kind, Participant

M = TypeVar("M", bound=Model)


def lock_participants(ids: Iterable[int]) -> dict[int, Participant]:
    """The participants, locked and read afresh."""
    users_first = Case(When(kind=Kind.USER, then=0), default=1)
    rows = Participant.objects.filter(pk__in=list(ids)).order_by(users_first, "pk")
    return {participant.pk: participant for participant in rows.select_for_update(no_key=True)}


def locked(record: M) -> M:
    """A fresh copy of `record`, locked."""
    return type(record)._default_manager.select_for_update(no_key=True, of=("self",)).get(pk=record.pk)


def lock_name(name: str, *, shared: bool = False) -> None:
    """Lock something that has no row: `lock_name(f"book:{round_id}:{period}")`."""
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(hashtextextended(%s, 0))", [name])
