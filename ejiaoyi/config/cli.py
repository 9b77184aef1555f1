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
CARRIES_THE_KEYS = {"backup", "restore"}


@contextmanager
def _database(command: str) -> Iterator[None]:
    only_checks = command == "restore" and "--check" in sys.argv
    if command in NEEDS_NO_DATABASE or only_checks or {"--help", "-h"} & set(sys.argv):
        yield
        return
    if command not in CARRIES_THE_KEYS:
        environment.prepare_data_dir()
    if os.environ.get("DATABASE_URL") or command in OWNS_THE_DATABASE:
        yield
        return
    postgres = environment.embedded_postgres()
    if command == "backup" and not postgres.folder.exists():
        sys.exit(f"There is no market in {environment.data_dir()}. Set EJIAOYI_DATA_DIR or DATABASE_URL.")
    started_here = not postgres.is_running()
    try:
        postgres.start()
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
    from django.db import OperationalError

    try:
        with _database(command):
            execute_from_command_line()
    except PostgresError as error:
        sys.exit(str(error))
    except OperationalError as error:
        if "--traceback" in sys.argv:
            raise
        sys.exit(f"The database cannot be used: {error}")
