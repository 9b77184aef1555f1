"""Settlement and import, each run as the site's job, by workers in processes of their own."""

import csv
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import wait
from functools import cache
from pathlib import Path

import numpy as np
from django.conf import settings
from django.core.files import File
from django.db import connection
from django.db.models import Count, Sum
from psycopg import Cursor

from benchmarks import in_memory, servers, workloads
from benchmarks.measure import Figures, check, peak_mb, timed, workers
from benchmarks.province import MONTH, Province, add_users, open_market, province
from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.jobs import JobStatus, JobStep
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.metering import uploading
from ejiaoyi.metering.models.uploads import Upload
from ejiaoyi.metering.queries import current_readings
from ejiaoyi.settlement import running
from ejiaoyi.settlement.drafts import Book
from ejiaoyi.settlement.models.runs import Run
from ejiaoyi.settlement.models.statements import Statement
from tests.settlement.factories import assert_balanced, assert_reproduces

MOST_MB = 1024
WORKERS = 2
"""As many as `ejiaoyi serve` starts."""
_POLL_SECONDS = 0.02
_READINGS = """
    SELECT hours FROM metering_reading JOIN metering_supplyaccount account ON account.id = account_id
    WHERE is_current AND month = %s AND market_id = %s
"""


def province_size(scale: float) -> int:
    return max(round(100_000 * scale), 400)


def _take_steps(job_id: int) -> float:
    """Stands in for the broker: offers each waiting step to `run_step`. Returns the seconds spent in there."""
    waiting = JobStep.objects.filter(job=job_id, job__status=JobStatus.RUNNING, is_done=False).order_by("pk")
    busy_seconds = 0.0
    with jobs.without_broker():
        while step_ids := list(waiting.values_list("pk", flat=True)):
            start = time.perf_counter()
            for step_id in step_ids:
                jobs.run_step(step_id, raise_faults=True)
            busy_seconds += time.perf_counter() - start
            time.sleep(_POLL_SECONDS)
    return busy_seconds


def _run_jobs(*starts: Callable[[], Run | Upload]) -> Figures:
    """Time each request that starts a job, as the web server would make it, and the workers' doing that job."""
    with workers(WORKERS) as pools, jobs.without_broker():
        wait([pool.submit(_take_steps, 0) for pool in pools])  # Connects, as a waiting worker has.
        began, busy_seconds = time.perf_counter(), 0.0
        for start in starts:
            job_id = start().job_id or 0
            busy_seconds += sum(
                each.result() for each in [pool.submit(_take_steps, job_id) for pool in pools]
            )
        seconds, most_mb = time.perf_counter() - began, peak_mb(pools)
    check(most_mb < MOST_MB, f"a worker took {most_mb} MB")
    return {"seconds": seconds, "workers": WORKERS, "worker_seconds": busy_seconds, "peak_mb": most_mb}


def _settle(market: Market, reason: str = "") -> Figures:
    return _run_jobs(lambda: running.start_run(Actor.system(market), MONTH, reason))


def _only_read(market: Market) -> int:
    """The least that any settlement must do: fetch the month's hours, and add them up."""
    with Cursor(connection.connection) as cursor:
        rows = cursor.stream(_READINGS, (MONTH, market.pk), binary=True, size=1000)
        return sum(int(np.frombuffer(hours, "<i4").sum(dtype=np.int64)) for (hours,) in rows)


@cache
def settled(users: int) -> Figures:
    """The first settlement of `province(users)`."""
    made = province(users)
    figures = _settle(made.market)
    _check_statements(made)
    servers.settle_down()
    return figures


def _check_statements(made: Province) -> None:
    run = Run.objects.filter(market=made.market).latest("number")
    check(run.status == "done" and not run.waiting and not run.revised, f"the run left work: {vars(run)}")
    statements = Statement.objects.filter(market=made.market, month=MONTH)
    billed = statements.filter(book=Book.RETAIL).aggregate(users=Count("pk"), wh=Sum("volume_wh"))
    check(billed == {"users": made.users, "wh": made.metered_wh}, "the statements do not cover the readings")
    assert_balanced(made.market, MONTH)
    for book in (Book.RETAIL, Book.WHOLESALE):
        for statement in statements.filter(book=book).order_by("digest")[:20]:
            assert_reproduces(statement)


def settlement(scale: float) -> Figures:
    users = province_size(scale)
    tenth, whole, made = settled(users // 10), settled(users), province(users)
    reading_seconds = timed(lambda: _only_read(made.market), 3)[0]
    again = _settle(made.market, "Benchmark")
    _check_statements(made)
    rate, peer_rate = users / whole["seconds"], in_memory.billing(scale)["peer_user_months_per_second"]
    return {
        "ratio": rate / peer_rate,
        "users": users,
        **whole,
        "users_per_second": rate,
        "peer_user_months_per_second": peer_rate,
        "only_reading_seconds": reading_seconds,
        "multiple_of_only_reading": whole["seconds"] / reading_seconds,
        "settling_again_seconds": again["seconds"],
        "multiple_of_a_tenth": whole["seconds"] / tenth["seconds"],
    }


def _only_parse(path: Path) -> None:
    with path.open(encoding="utf-8", newline="") as file:
        deque(csv.reader(file), maxlen=0)


def _imported(users: int) -> Figures:
    market, path = open_market(), settings.DATA_DIR / "readings.csv"
    totals_wh = workloads.write_wide_file(
        path, [account.number for account in add_users(market, users)], MONTH
    )
    servers.settle_down()
    actor, csv_seconds = Actor.system(market), timed(lambda: _only_parse(path), 3)[0]
    with path.open("rb") as file:
        figures = _run_jobs(
            lambda: uploading.receive_file(actor, File(file, path.name)),
            lambda: uploading.confirm_upload(actor, Upload.objects.get(market=market)),
        )
    stored_wh = current_readings(market).order_by("account").values_list("total_wh", flat=True)
    check(list(stored_wh) == totals_wh, "the stored readings differ from the file")
    return {"users": users, "file_mb": path.stat().st_size / 2**20, **figures, "csv_seconds": csv_seconds}


def importing(scale: float) -> Figures:
    users = province_size(scale) // 10
    tenth, whole = _imported(users // 10), _imported(users)
    return {
        "ratio": whole["csv_seconds"] / whole["seconds"],
        **whole,
        "multiple_of_a_tenth": whole["seconds"] / tenth["seconds"],
    }
