"""The `ejiaoyi` command: Django's commands, with the embedded database started for those that need it."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ejiaoyi.config import catalogue, environment
from ejiaoyi.config.postgres import PostgresError

NEEDS_NO_DATABASE = {
    *("calc", "read_meter", "check", "spectacular", "makemessages", "collectstatic"),
    *("help", "--help", "-h", "version", "--version"),
}
OWNS_THE_DATABASE = {"demo", "serve"}


@contextmanager
def _database(command: str) -> Iterator[None]:
    if command in NEEDS_NO_DATABASE or {"--help", "-h"} & set(sys.argv):
        yield
        return
    environment.prepare_data_dir()
    if os.environ.get("DATABASE_URL") or command in OWNS_THE_DATABASE:
        yield
        return
    postgres = environment.embedded_postgres()
    started_here = postgres.start()
    try:
        yield
    finally:
        if started_here:
            postgres.stop()


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ejiaoyi.config.settings")
    if command in OWNS_THE_DATABASE:
        os.environ["EJIAOYI_DEMO"] = "1" if command == "demo" else "0"
    catalogue.compile_if_stale()
    from django.core.management import execute_from_command_line

    try:
        with _database(command):
            execute_from_command_line()
    except PostgresError as error:
        sys.exit(str(error))
