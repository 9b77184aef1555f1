"""Locks for checking limits. They last until the transaction ends, and wait 30 seconds at most.

One fixed order prevents deadlock: first the record being worked on (a round, a proposal) or a `lock_name`,
then users, then all other participants, each by id. A retailer therefore comes last, and is held briefly.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from django.db import Error, connection
from django.db.models import Model

from ejiaoyi.accounts.models.participants import Kind, Participant

M = TypeVar("M", bound=Model)
_LOCK_PARTICIPANTS = f"""
    SELECT * FROM {Participant._meta.db_table} WHERE id = ANY(%s)
    ORDER BY kind <> '{Kind.USER}', id FOR NO KEY UPDATE
"""


def lock_participants(ids: Iterable[int]) -> dict[int, Participant]:
    """The participants, locked and read afresh."""
    return {each.pk: each for each in Participant.objects.raw(_LOCK_PARTICIPANTS, [list(ids)])}


def locked(record: M) -> M:
    """A fresh copy of `record`, locked."""
    return type(record)._default_manager.select_for_update(no_key=True, of=("self",)).get(pk=record.pk)


def lock_name(name: str, *, shared: bool = False) -> None:
    """Lock something that has no row: `lock_name(f"book:{round_id}:{period}")`."""
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(hashtextextended(%s, 0))", [name])


@contextmanager
def sole_process(name: str) -> Iterator[bool]:
    """Whether this process got `name`, without waiting. It keeps it across transactions, until it dies."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(hashtextextended(%s, 0))", [name])
        is_held = cursor.fetchone()[0]
    try:
        yield is_held
    finally:
        if is_held:
            # A connection that broke has lost the lock already.
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(hashtextextended(%s, 0))", [name])
