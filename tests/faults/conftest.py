import secrets
import shutil
from itertools import count
from types import SimpleNamespace
from urllib.parse import quote

import psycopg
import pytest
from django.utils import translation

from ejiaoyi.accounts import clock
from ejiaoyi.config.postgres import EmbeddedPostgres
from tests.faults.site_app import NOW
from tests.faults.sites import LOOPBACK, Site, free_port
from tests.faults.story import USERS, Story

_serial = count(1)


@pytest.fixture
def make_site(data_dir, django_db_blocker):
    """Not under `tmp_path`, whose folders PostgreSQL's own user could not enter."""
    sites = []

    def make(**variables):
        sites.append(Site(data_dir / f"site {next(_serial)}", **variables))
        return sites[-1]

    with django_db_blocker.unblock():
        yield make
    for site in sites:
        print(site.log)
        site.close()


@pytest.fixture(scope="package")
def launched(data_dir):
    site = Site(data_dir / "launched site")
    try:
        site.launch()
        yield site
    finally:
        site.close()


@pytest.fixture
def live(launched, django_db_blocker):
    """A site that `ejiaoyi serve` runs with nothing configured. The test's models use its database."""
    if launched.launcher.poll() is not None:
        launched.launch()
    logged = len(launched.log)
    with django_db_blocker.unblock(), launched.attached():
        yield launched
    print(launched.log[logged:])


@pytest.fixture(scope="package")
def undisturbed(launched, django_db_blocker):
    with django_db_blocker.unblock(), launched.attached(), clock.stopped_at(NOW), translation.override("en"):
        story = Story(launched)
        story.tell(story.upload, story.confirm, story.settle, story.close_auction)
        assert set(story.steps().values_list("attempts", flat=True)) == {1}
        outcome = SimpleNamespace(
            story=story, imported=story.imported(), settled=story.settled(), cleared=story.cleared()
        )
    assert (outcome.imported[0], outcome.imported[-1].total()) == ("stored", USERS)
    status, issued, waiting = outcome.settled[0]
    assert (status, issued > USERS, waiting) == ("done", True, 0)
    assert outcome.cleared[2].total() == 4
    return outcome


@pytest.fixture(scope="package")
def postgres_server(data_dir):
    server = EmbeddedPostgres(data_dir / "server", durable=False, loopback_port=free_port())
    try:
        server.start()
        yield server
    finally:
        server.stop("immediate")
        shutil.rmtree(server.socket_folder, ignore_errors=True)


@pytest.fixture
def database_url(postgres_server):
    """An empty database over TCP, for a role that has a password and is no superuser."""
    name, password = f"market{next(_serial)}", f"{secrets.token_hex(8)} @/"
    with psycopg.connect(postgres_server.url(), autocommit=True) as admin:
        admin.execute(f"CREATE ROLE {name} LOGIN PASSWORD '{password}'")
        admin.execute(f"CREATE DATABASE {name} OWNER {name}")
    return f"postgres://{name}:{quote(password, safe='')}@{LOOPBACK}:{postgres_server.loopback_port}/{name}"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "launched" in item.fixturenames:
            # One process launches the site, once.
            item.add_marker(pytest.mark.xdist_group("faults"))
