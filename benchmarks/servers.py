"""A database and a web server of the benchmark's own, set up as `ejiaoyi serve` sets them up."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.core.management import call_command
from django.db import connection

from ejiaoyi.config import catalogue, environment, launcher


@contextmanager
def data_folder() -> Iterator[None]:
    """Set Django up on a temporary folder, so that no run can reach a real market."""
    for name in list(os.environ):
        if name.startswith("EJIAOYI_") or name in ("DATABASE_URL", "CELERY_BROKER_URL"):
            del os.environ[name]
    with tempfile.TemporaryDirectory(prefix="ejiaoyi-bench-") as folder:
        os.environ.update(EJIAOYI_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="benchmarks.settings")
        environment.prepare_data_dir()
        catalogue.compile_if_stale()
        django.setup()
        yield


@contextmanager
def database() -> Iterator[None]:
    """The embedded PostgreSQL with its usual settings: every commit waits for the disk."""
    postgres = environment.embedded_postgres()
    try:
        postgres.start()
        call_command("migrate", verbosity=0)
        yield
    finally:
        connection.close()
        postgres.stop("immediate")


def settle_down() -> None:
    """Finish what loading has left PostgreSQL to do, so that the next timing does not pay for it."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


@contextmanager
def web_server() -> Iterator[int]:
    """Gives its loopback port. Requests wait in the socket's queue until the server is up."""
    with socket.create_server((launcher.HOST, 0)) as listener:
        options = (f"--bind=fd://{listener.fileno()}", "--workers=2", "--threads=4", "--preload")
        server = subprocess.Popen(
            [sys.executable, "-m", "gunicorn", "ejiaoyi.config.wsgi", *options, "--log-level=warning"],
            cwd=environment.PACKAGE_DIR.parent,
            pass_fds=[listener.fileno()],
            preexec_fn=launcher.stop_with_parent,
        )
        port = listener.getsockname()[1]
    with server:
        try:
            yield port
        finally:
            server.terminate()
