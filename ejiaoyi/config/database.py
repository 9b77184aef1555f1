"""The configured database as a whole: its schema's state, and dumping and loading it."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from psycopg.conninfo import make_conninfo

from ejiaoyi.config import postgres
from ejiaoyi.config.postgres import PostgresError


def has_pending_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def applied_migrations() -> set[str]:
    return set(map(".".join, MigrationExecutor(connection).loader.applied_migrations))


def known_migrations() -> set[str]:
    on_disk = MigrationExecutor(connection).loader.disk_migrations
    return {".".join(name) for key, migration in on_disk.items() for name in (key, *migration.replaces)}


def tables() -> list[str]:
    return connection.introspection.table_names(include_views=True)


@contextmanager
def snapshot() -> Iterator[str]:
    """Queries inside see one instant, and so does a `dump` that is given this name."""
    with transaction.atomic(durable=True), connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        cursor.execute("SELECT pg_export_snapshot()")
        yield cursor.fetchone()[0]


@contextmanager
def dump(snapshot_name: str) -> Iterator[IO[bytes]]:
    """A stream to read to its end, in `pg_dump`'s custom format."""
    with _client("pg_dump", "--format=custom", "--compress=0", f"--snapshot={snapshot_name}") as process:
        assert process.stdout is not None
        yield process.stdout


def load(source: IO[bytes]) -> None:
    """Load a `dump` in one transaction. Everything in it comes to belong to the configured role."""
    with _client("pg_restore", "--single-transaction", "--no-owner", "--no-acl", "--no-comments") as process:
        assert process.stdin is not None
        # If it stops reading, its own message says why.
        with suppress(BrokenPipeError), process.stdin:
            shutil.copyfileobj(source, process.stdin)


def analyze() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"ANALYZE {', '.join(map(connection.ops.quote_name, tables()))}")


def _program(name: str) -> str:
    """The server's own version if installed, since an older `pg_dump` refuses a newer server."""
    major = connection.pg_version // 10_000  # type: ignore[attr-defined]
    folders = [Path(f"/usr/lib/postgresql/{major}/bin"), Path(f"/usr/pgsql-{major}/bin")]
    if major <= int(postgres.MAJOR_VERSION):
        folders.append(postgres.binaries())
    if found := shutil.which(name, path=os.pathsep.join([*map(str, folders), *os.get_exec_path()])):
        return found
    raise PostgresError(f"{name} of PostgreSQL {major} is needed. Install postgresql-client-{major}.")


@contextmanager
def _client(name: str, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    program = _program(name)
    given = connection.get_connection_params()
    parameters = {key: value for key, value in given.items() if value and isinstance(value, str | int)}
    # On the command line, other users of the machine could read the password.
    password = {"PGPASSWORD": str(parameters.pop("password"))} if "password" in parameters else {}
    address = make_conninfo("", **parameters)
    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(
            [program, "--no-password", f"--dbname={address}", *arguments],
            env=os.environ | password,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=messages,
        ) as process,
    ):
        try:
            yield process
        except BaseException:
            process.kill()
            raise
        if process.wait():
            messages.seek(0)
            raise PostgresError(f"{name} failed:\n{messages.read().decode(errors='replace')[-2000:]}")
