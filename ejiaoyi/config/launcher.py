"""Running database, web server, workers and scheduler together on one machine, until Ctrl-C."""

import ctypes
import fcntl
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection

from ejiaoyi.config import environment, system
from ejiaoyi.config.collector import rare_collections
from ejiaoyi.config.postgres import EmbeddedPostgres, PostgresError

HOST = "127.0.0.1"
STOP_SECONDS = 8
LINGER_SECONDS = 60
"""How long the web server of a killed launcher may take to give up its port."""
PR_SET_PDEATHSIG = 1
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
logger = logging.getLogger(__name__)


def launch(
    port: int, prepare: Callable[[], None], announce: Callable[[str], None], *, processes: int = 2
) -> None:
    """`prepare` runs on the migrated database; `announce` gets the address once the site answers.

    From then on, any part that stops is started again.
    """
    if processes < 1:
        raise CommandError("--processes is 1 or more.")
    for stop_signal in _STOP_SIGNALS:
        signal.signal(stop_signal, _interrupt)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        was_killed = stack.enter_context(_only_launcher())
        _require_free(port, LINGER_SECONDS if was_killed else 0)
        if missing := system.missing_for_serving():
            raise CommandError(system.advice(missing))
        postgres = None if os.environ.get("DATABASE_URL") else environment.embedded_postgres()
        if postgres:
            stack.callback(postgres.stop)
            postgres.start()
        with rare_collections():
            call_command("migrate", verbosity=0)
        prepare()
        connection.close()
        children = stack.enter_context(_children(port, processes))
        while not _answers(port):
            time.sleep(0.1)
            for child in children:
                if child.process.poll() is not None:
                    raise CommandError(f"The {child.name} stopped with status {child.process.returncode}.")
        announce(f"http://{HOST}:{port}/")
        while True:
            time.sleep(1)
            _revive(children, postgres)


def _interrupt(number: int, frame: object) -> None:
    # A second Ctrl-C must not cut the stopping short.
    for stop_signal in _STOP_SIGNALS:
        signal.signal(stop_signal, signal.SIG_IGN)
    raise KeyboardInterrupt


def _require_free(port: int, patience_seconds: float) -> None:
    deadline = time.monotonic() + patience_seconds
    while not _is_free(port):
        if time.monotonic() >= deadline:
            raise CommandError(
                f"Port {port} is in use or not allowed. Choose another, for example PORT=8001."
            )
        time.sleep(0.2)


def _is_free(port: int) -> bool:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        return False
    return port != 0


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


@contextmanager
def _only_launcher() -> Iterator[bool]:
    """Gives whether the last launcher was killed, which leaves its process id in the file."""
    with (settings.DATA_DIR / "launcher.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CommandError(f"ejiaoyi is already running on {settings.DATA_DIR}.") from None
        was_killed = lock.tell() > 0
        lock.truncate(0)
        print(os.getpid(), file=lock, flush=True)
        try:
            yield was_killed
        finally:
            lock.truncate(0)


def stop_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


class _Child:
    """A Python module, run in a process group of its own."""

    def __init__(self, name: str, *command: str) -> None:
        self.name, self.command = name, command
        self.start()

    def start(self) -> None:
        search_path = [str(environment.PACKAGE_DIR.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        variables = {**os.environ, "PYTHONPATH": os.pathsep.join(search_path), "C_FORCE_ROOT": "1"}
        variables.update(EJIAOYI_DATA_DIR=str(settings.DATA_DIR), CELERY_SKIP_CHECKS="1")
        self.process = subprocess.Popen(
            [sys.executable, "-W", "ignore", "-m", *self.command],
            env=variables,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=stop_with_parent,
        )

    def kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


@contextmanager
def _children(port: int, processes: int) -> Iterator[list[_Child]]:
    web = (
        "gunicorn",
        "ejiaoyi.config.wsgi",
        f"--bind={HOST}:{port}",
        f"--workers={processes}",
        "--threads=4",
    )
    celery = ("celery", "--quiet", "--app=ejiaoyi.config.celery")
    # Without an event-driven broker, Celery's forked pool shares one lock, which a killed process never frees.
    worker = (*celery, "worker", "--pool=solo", "--without-mingle", "--without-gossip", "--without-heartbeat")
    commands = [
        ("web server", *web, "--timeout=600", "--graceful-timeout=3", "--log-level=warning", "--preload"),
        *(("worker", *worker, f"--hostname=worker{number}@%h") for number in range(processes)),
        ("scheduler", *celery, "beat", "--scheduler=celery.beat:Scheduler"),
    ]
    children: list[_Child] = []
    try:
        children.extend(_Child(*command) for command in commands)
        yield children
    finally:
        for child in children:
            child.process.terminate()
        deadline = time.monotonic() + STOP_SECONDS
        for child in children:
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(max(deadline - time.monotonic(), 0))
            child.kill_group()


def _revive(children: list[_Child], postgres: EmbeddedPostgres | None) -> None:
    if postgres and not postgres.is_running():
        logger.warning("PostgreSQL stopped, and is started again")
        try:
            postgres.start()
        except PostgresError as error:
            logger.error("%s", error)
    for child in children:
        if (status := child.process.poll()) is not None:
            logger.warning("the %s stopped with status %s, and is started again", child.name, status)
            child.kill_group()
            child.start()
