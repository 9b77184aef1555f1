"""Running database, web server, worker and scheduler together on one machine, until Ctrl-C."""

import ctypes
import fcntl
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

HOST = "127.0.0.1"
STOP_SECONDS = 8
PR_SET_PDEATHSIG = 1


def launch(
    port: int, prepare: Callable[[], None], announce: Callable[[str], None], *, processes: int = 2
) -> None:
    """`prepare` runs on the migrated database; `announce` gets the address once the site answers."""
    _require_free(port)
    if missing := system.missing_for_serving():
        raise CommandError(system.advice(missing))
    for stop_signal in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop_signal, _interrupt)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        stack.enter_context(_only_launcher())
        if not os.environ.get("DATABASE_URL"):
            stack.callback(environment.embedded_postgres().stop)
            environment.embedded_postgres().start()
        call_command("migrate", verbosity=0, run_syncdb=True)
        prepare()
        connection.close()
        children = stack.enter_context(_children(port, processes))
        while not _answers(port):
            _require_running(children)
        announce(f"http://{HOST}:{port}/")
        while True:
            _require_running(children)


def _interrupt(number: int, frame: object) -> None:
    # A second Ctrl-C must not cut the stopping short.
    for stop_signal in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop_signal, signal.SIG_IGN)
    raise KeyboardInterrupt


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        raise CommandError(
            f"Port {port} is in use or not allowed. Choose another, for example PORT=8001."
        ) from None


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


@contextmanager
def _only_launcher() -> Iterator[None]:
    with (settings.DATA_DIR / "launcher.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CommandError(f"ejiaoyi is already running on {settings.DATA_DIR}.") from None
        yield


def _stop_with_launcher() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


@contextmanager
def _children(port: int, processes: int) -> Iterator[dict[str, subprocess.Popen[bytes]]]:
    celery = ["celery", "--quiet", "--app=ejiaoyi.config.celery"]
    commands = {
        "web server": [
            *(
                "gunicorn",
                "ejiaoyi.config.wsgi",
                f"--bind={HOST}:{port}",
                f"--workers={processes}",
                "--threads=4",
            ),
            *("--timeout=600", "--graceful-timeout=3", "--log-level=warning", "--preload"),
        ],
        "worker": [*celery, "worker", f"--concurrency={processes}", "--without-mingle", "--without-gossip"],
        "scheduler": [*celery, "beat", "--scheduler=celery.beat:Scheduler"],
    }
    search_path = [str(environment.PACKAGE_DIR.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(search_path), "C_FORCE_ROOT": "1"}
    variables.update(EJIAOYI_DATA_DIR=str(settings.DATA_DIR), CELERY_SKIP_CHECKS="1")
    children: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for name, command in commands.items():
            children[name] = subprocess.Popen(
                [sys.executable, "-W", "ignore", "-m", *command],
                env=variables,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
                preexec_fn=_stop_with_launcher,
            )
        yield children
    finally:
        for child in children.values():
            child.terminate()
        for child in children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(STOP_SECONDS)
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)


def _require_running(children: dict[str, subprocess.Popen[bytes]]) -> None:
    time.sleep(0.2)
    for name, child in children.items():
        if child.poll() is not None:
            raise CommandError(f"The {name} stopped with status {child.returncode}.")
