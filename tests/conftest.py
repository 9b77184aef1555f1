import os
import shutil
from contextlib import ExitStack
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from django.conf import settings as django_settings
from django.db import connection
from django.test.utils import setup_databases
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings
from pytest_django.live_server_helper import LiveServer

from ejiaoyi.accounts import clock as market_clock
from ejiaoyi.config import environment
from ejiaoyi.config.collector import rare_collections
from ejiaoyi.config.demo.story import build_demo
from ejiaoyi.config.postgres import EmbeddedPostgres
from ejiaoyi.documents import seals
from ejiaoyi.rules.periods import MARKET_ZONE
from tests.databases import copy_database, using_database
from tests.factories import make_market

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def data_dir():
    django_settings.DATA_DIR.mkdir(exist_ok=True)
    seals.create_self_signed(Path(django_settings.SEAL_FILE), "ejiaoyi tests")
    yield django_settings.DATA_DIR
    shutil.rmtree(django_settings.DATA_DIR, ignore_errors=True)


@pytest.fixture(scope="session")
def django_db_setup(data_dir, django_test_environment, django_db_blocker):
    """Each test process has an embedded PostgreSQL of its own."""
    postgres = EmbeddedPostgres(environment.embedded_postgres().folder, durable=False)
    postgres.start()
    try:
        with django_db_blocker.unblock(), rare_collections():
            setup_databases(verbosity=0, interactive=False, serialized_aliases=())
        yield postgres
    finally:
        postgres.stop("immediate")
        shutil.rmtree(postgres.socket_folder, ignore_errors=True)


@pytest.fixture(scope="session")
def server(django_db_setup):
    live = LiveServer("127.0.0.1")
    yield live.url
    live.stop()


class Clock:
    """The controlled market clock, in market time: `clock.set("2027-02-23 23:59:59")`."""

    def __init__(self, stack):
        self._stack = stack

    def set(self, instant):
        if isinstance(instant, str):
            instant = datetime.fromisoformat(instant).replace(tzinfo=MARKET_ZONE)
        self.now = instant
        self._stack.close()
        self._stack.enter_context(market_clock.stopped_at(instant))

    def advance(self, **duration):
        self.set(self.now + timedelta(**duration))


@pytest.fixture(autouse=True)
def clock():
    """Every test starts on Friday 5 March 2027 at 10:00, and in English."""
    with ExitStack() as stack, translation.override("en"):
        controlled = Clock(stack)
        controlled.set("2027-03-05 10:00")
        yield controlled


@pytest.fixture
def market(db):
    return make_market()


@pytest.fixture(scope="session")
def shared_data():
    """Public data that is not part of the project. Tests that need it skip where it is absent."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def demo_template(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        copy_database(connection.settings_dict["NAME"], "demo_template")
        with using_database("demo_template"):
            now = datetime.fromisoformat(os.environ.get("EJIAOYI_DEMO_AT", "2027-03-18T10:00"))
            return build_demo(now.replace(tzinfo=MARKET_ZONE))


@pytest.fixture
def demo(demo_template, django_db_blocker, clock, settings):
    """The demo's `World`, in a database of this test's own. Do not ask for `db` or `market` as well."""
    settings.DEMO = True
    clock.set(demo_template.now)
    demo_template.refresh()
    with django_db_blocker.unblock():
        copy_database("demo_template", "demo")
        with using_database("demo"):
            yield demo_template


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "demo" in item.fixturenames:
            # One process builds the demo, once.
            item.add_marker(pytest.mark.xdist_group("demo"))
