"""Plain SQL, for the few queries that every order waits for.

The ORM takes longer to write a small query than PostgreSQL takes to answer it, and orders queue meanwhile.
"""

from typing import Any

from django.db import connection


def fetch(sql: str, /, **values: object) -> list[tuple[Any, ...]]:
    """The rows of `sql`, whose `%(name)s` placeholders take `values`."""
    with connection.cursor() as cursor:
        cursor.execute(sql, values)  # type: ignore[arg-type]
        return list(cursor.fetchall())
