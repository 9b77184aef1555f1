"""The two promises, against the fixtures of every release."""

import json
import lzma

import pytest
from django.core.management import call_command
from django.db import connection

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.security.chain import verify_chain
from ejiaoyi.config.routes.api_docs import schema_json
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.reconciliation import reconcile
from tests.databases import copy_database, using_database
from tests.releases import surface

every_release = pytest.mark.parametrize("release", surface.RELEASES, ids=lambda folder: folder.name)


def unpacked(file):
    return lzma.decompress(file.read_bytes())


def test_this_version_has_its_fixtures_and_its_models_their_migrations(db):
    assert surface.current_release() in surface.RELEASES
    call_command("makemigrations", check=True, dry_run=True)


@every_release
def test_no_command_flag_kind_or_parameter_has_gone(release):
    assert set((release / "names.txt").read_text().splitlines()) - surface.names() == set()


@every_release
def test_no_route_or_field_has_gone_and_none_is_newly_required(release):
    was_present, was_required = surface.api_fields(json.loads(unpacked(release / "openapi.json.xz")))
    present, required = surface.api_fields(json.loads(schema_json()))
    assert was_present - present == set()
    old_places = {place for place, _type in was_present}
    assert {(place, name) for place, name in required - was_required if place in old_places} == set()


def stored_columns():
    with connection.cursor() as cursor:
        tables = [
            name
            for name in connection.introspection.table_names()
            if not name.startswith(("django_", "auth_"))
        ]
        describe = connection.introspection.get_table_description
        return {table: [column.name for column in describe(cursor, table)] for table in tables}


def digests(columns):
    found = {}
    with connection.cursor() as cursor:
        for table, names in columns.items():
            row = f"md5(ROW({', '.join(map(connection.ops.quote_name, names))})::text)"
            cursor.execute(f"SELECT count(*), md5(string_agg({row}, '' ORDER BY {row})) FROM {table}")
            found[table] = cursor.fetchone()
    return found


@every_release
def test_a_stored_market_migrates_whole(release, django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        copy_database("template0", "released")
        with using_database("released"):
            surface.run_client(
                "psql", "-qX", "-v", "ON_ERROR_STOP=1", given=unpacked(release / "market.sql.xz")
            )
            columns = stored_columns()
            before = digests(columns)
            call_command("migrate", verbosity=0)
            assert digests(columns) == before
            assert surface.statement_figures() == json.loads(unpacked(release / "statements.json.xz"))
            for market in Market.objects.all():
                assert verify_chain(market).position > 0
                month = Statement.objects.filter(market=market).earliest("month").month
                assert all(check.holds for check in reconcile(market, month).checks)
