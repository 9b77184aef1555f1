"""Store this version's fixtures: `python -m tests.releases.freeze`."""

import json
import lzma
import os
import shutil
from datetime import datetime
from pathlib import Path

import django


def freeze():
    from django.conf import settings
    from django.core.management import call_command
    from django.db import connection

    from ejiaoyi.config.demo.story import build_demo
    from ejiaoyi.config.routes.api_docs import schema_json
    from ejiaoyi.documents import seals
    from ejiaoyi.rules.periods import MARKET_ZONE
    from tests.releases import surface

    call_command("migrate", verbosity=0)
    seals.create_self_signed(Path(settings.SEAL_FILE), "ejiaoyi tests")
    world = build_demo(datetime(2027, 3, 18, 10, tzinfo=MARKET_ZONE))
    with connection.cursor() as cursor:
        cursor.execute("SET session_replication_role = replica")
        cursor.execute("DELETE FROM metering_reading WHERE month < %s", [world.settled_months[0]])
    folder = surface.current_release()
    folder.mkdir()
    (folder / "market.sql.xz").write_bytes(lzma.compress(surface.run_client("pg_dump", "--no-owner")))
    (folder / "openapi.json.xz").write_bytes(lzma.compress(schema_json()))
    (folder / "statements.json.xz").write_bytes(
        lzma.compress(json.dumps(surface.statement_figures()).encode())
    )
    (folder / "names.txt").write_text("".join(f"{name}\n" for name in sorted(surface.names())))


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from ejiaoyi.config import environment

    postgres = environment.embedded_postgres()
    postgres.start()
    try:
        freeze()
    finally:
        postgres.stop()
        shutil.rmtree(environment.data_dir())
