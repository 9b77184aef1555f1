"""Settings, health endpoints and logs, as an operator meets them."""

import json
import logging
import re
import secrets
import sys

import pytest
from django.test import Client

from ejiaoyi.config import database, environment
from ejiaoyi.config.logs import JsonFormatter, TextFormatter
from tests.factories import client_of, official
from tests.faults.sites import LOOPBACK, ROOT
from tests.faults.story import token_of

PRODUCTION = {"EJIAOYI_HOSTS": "market.example.org", "DJANGO_SETTINGS_MODULE": "ejiaoyi.config.settings"}


def test_the_deployment_check_is_clean(make_site):
    site = make_site(**PRODUCTION, EJIAOYI_SECRET_KEY=secrets.token_urlsafe(50))
    assert "no issues (0 silenced)" in site.command("check", "--deploy", "--fail-level=WARNING")


def test_without_a_secret_the_web_server_does_not_start(make_site):
    site = make_site(**PRODUCTION)
    server = site.spawn(sys.executable, "-c", "import ejiaoyi.config.wsgi")
    assert server.wait() == 1
    assert site.log == "There is no secret key. Set EJIAOYI_SECRET_KEY, the same on every host.\n"


def test_each_installation_makes_a_secret_of_its_own(tmp_path, monkeypatch):
    keys = set()
    for name in ("one", "another", "one"):
        monkeypatch.setenv("EJIAOYI_DATA_DIR", str(tmp_path / name))
        environment.prepare_data_dir()
        keys.add(environment.secret_key())
    assert len(keys) == 2 and min(map(len, keys)) >= 50


def test_the_manual_names_every_variable():
    source = "".join(file.read_text() for file in (ROOT / "ejiaoyi").rglob("*.py"))
    variables = set(re.findall(r'"(EJIAOYI_[A-Z_]+)"', source))
    manual = (ROOT / "docs" / "deployment.md").read_text()
    assert {name for name in variables if f"| `{name}`" not in manual} == set()


def health(path):
    reply = Client().get(path)
    return reply.status_code, reply.json()["status"]


def test_a_site_is_alive_and_ready(db, django_assert_num_queries):
    with django_assert_num_queries(0):
        assert health("/healthz") == (200, "ok")
    assert health("/readyz") == (200, "ok")


def test_pending_migrations_make_a_site_unready(db, monkeypatch):
    monkeypatch.setattr(database.MigrationExecutor, "migration_plan", lambda self, targets: ["a migration"])
    assert (health("/healthz"), health("/readyz")) == ((200, "ok"), (503, "migrations pending"))


def test_without_its_database_a_site_is_alive_but_unready(make_site):
    site = make_site()
    with site.attached():
        assert (health("/healthz"), health("/readyz")) == ((200, "ok"), (503, "database unreachable"))


@pytest.fixture
def lines(caplog):
    """What has been logged as JSON since the last call."""
    caplog.set_level(logging.INFO, "ejiaoyi.requests")
    before = caplog.handler.formatter
    caplog.handler.setFormatter(JsonFormatter())

    def take():
        entries = list(map(json.loads, caplog.text.splitlines()))
        caplog.clear()
        return entries

    yield take
    caplog.handler.setFormatter(before)


def test_a_request_logs_one_line_with_its_login_and_id(market, lines):
    operator = official(market)
    reply = client_of(operator).get("/", headers={"X-Request-ID": "from-the-proxy"})
    [line] = lines()
    wanted = {"method": "GET", "path": "/", "status": 200, "login": operator.login.pk, "address": LOOPBACK}
    assert wanted.items() <= line.items()
    assert line["request_id"] == reply["X-Request-ID"] == "from-the-proxy"
    Client().get("/healthz", headers={"X-Request-ID": "not an id"})
    [line] = lines()
    assert (line["login"], len(line["request_id"])) == (None, 32)


def test_no_secret_reaches_the_log(market, lines):
    operator = official(market)
    token = token_of(operator)
    Client().get("/api/v1/settlement-runs/?q=hidden", headers={"Authorization": f"Bearer {token}"})
    Client().post("/login/", {"username": "hidden", "password": "hidden"})
    Client().get("/login/reset/MQ/hidden-token/")
    entries = lines()
    assert (entries[0]["login"], entries[-1]["path"]) == (operator.login.pk, "/login/reset/***/")
    assert "hidden" not in str(entries) and token not in str(entries)
    failure = logging.makeLogRecord({"msg": "Internal Server Error: /login/reset/MQ/hidden-token/"})
    assert "hidden" not in TextFormatter().format(failure)
