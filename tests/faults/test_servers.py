"""The production example's own commands, on a PostgreSQL server and a Redis that this test starts."""

import json
import secrets
import shlex
import shutil
import sys
from contextlib import suppress
from io import BytesIO
from pathlib import Path

import pytest
import redis

from ejiaoyi.config import database
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.settlement.models.ledger import Entry
from tests.faults.sites import LOOPBACK, ROOT, free_port, wait_for
from tests.faults.story import Story

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")


def start_unit(host, name, *overrides):
    unit = (ROOT / "deploy" / "systemd" / f"ejiaoyi-{name}.service").read_text()
    line = next(line for line in unit.splitlines() if line.startswith("ExecStart="))
    program, *arguments = shlex.split(line.removeprefix("ExecStart="))
    arguments = [each.replace("/opt/ejiaoyi", str(ROOT)) for each in arguments]
    return host.spawn(sys.executable, "-m", Path(program).name, *arguments, *overrides)


def start_redis(host, port, password):
    options = ("--bind", LOOPBACK, "--port", port, "--requirepass", password, "--save", "")
    process = host.spawn("redis-server", *options)

    def answers():
        with suppress(redis.ConnectionError), redis.Redis(LOOPBACK, port, password=password) as client:
            return client.ping()

    wait_for(answers, "Redis")
    return process


def copy_database(source, target):
    """Much quicker than migrating."""
    with source.attached(), database.snapshot() as snapshot, database.dump(snapshot) as stream:
        dump = BytesIO(stream.read())
    with target.attached():
        database.load(dump)


def logged(host, logger):
    entries = [
        json.loads(line) for line in host.log.splitlines() if line.startswith("{") and line.endswith("}")
    ]
    return [entry for entry in entries if entry["logger"] == logger]


def test_two_hosts_give_the_statements_of_the_embedded_default(undisturbed, live, make_site, database_url):
    services, redis_port, password = make_site(), free_port(), secrets.token_hex(8)
    broker = start_redis(services, redis_port, password)
    shared = {
        "EJIAOYI_HOSTS": "market.example.org",
        "EJIAOYI_SECRET_KEY": secrets.token_urlsafe(50),
        "EJIAOYI_FILES_DIR": str(services.folder / "files"),
        "DATABASE_URL": database_url,
        "CELERY_BROKER_URL": f"redis://:{password}@{LOOPBACK}:{redis_port}/0",
        "C_FORCE_ROOT": "1",
    }
    first, second = hosts = make_site(**shared), make_site(**shared)
    copy_database(live, first)
    start_unit(first, "scheduler")
    for host in hosts:
        start_unit(host, "web", f"--bind={LOOPBACK}:{host.port}", "--workers=1")
        host.worker = start_unit(host, "worker", "--concurrency=1", f"--hostname=at{host.port}@%h")
    for host in hosts:
        wait_for(lambda host=host: host.request("GET", "/readyz")[0] == 200, "a web server")

    with first.attached():
        story = Story(first)
        with first.blocking(Reading) as until_blocked:
            story.upload()
            until_blocked(2)
        story.finish()

        # Without Redis the site still takes the request, and Redis comes back empty.
        broker.kill()
        broker.wait()
        story.site = second
        story.confirm()
        start_redis(services, redis_port, password)
        story.finish()

        with first.blocking(Entry) as until_blocked:
            story.settle()
            until_blocked(2)
            second.worker.children()[0].kill()
        story.finish()
        story.tell(story.close_auction)
        assert story.imported() == undisturbed.imported
        assert story.settled() == undisturbed.settled
        assert story.cleared() == undisturbed.cleared

    for host in hosts:
        assert "metering.read_file" in {entry.get("type") for entry in logged(host, "ejiaoyi.accounts.jobs")}
        posts = [entry for entry in logged(host, "ejiaoyi.requests") if entry["method"] == "POST"]
        assert {(entry["status"], entry["login"] is None) for entry in posts} == {(200, False)}
        for secret in (password, story.grid, story.clerk, shared["EJIAOYI_SECRET_KEY"]):
            assert secret not in host.log
        assert not [path for path in host.data_dir.rglob("*") if path.is_file()]
