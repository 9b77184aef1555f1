"""Installations under test: their processes, their database, and their API."""

import http.client
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import dj_database_url
import psutil
import psycopg
from django.conf import settings
from django.db import connection
from django.test import override_settings
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from ejiaoyi.config.launcher import stop_with_parent
from ejiaoyi.config.postgres import EmbeddedPostgres

ROOT = Path(__file__).resolve().parents[2]
LOOPBACK = "127.0.0.1"
PATIENCE_SECONDS = 300
"""Only a failing test waits this long."""


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


def free_port():
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Site:
    """An installation in a folder of its own. Without `DATABASE_URL` it has the embedded database."""

    def __init__(self, folder, **variables):
        self.folder, self.data_dir = folder, folder / "data"
        folder.mkdir()
        self.postgres = EmbeddedPostgres(self.data_dir / "postgres")
        self.port, self.started, self.log_file = free_port(), [], folder / "output.log"
        self.variables = os.environ | {
            "DJANGO_SETTINGS_MODULE": "tests.faults.site_settings",
            "PYTHONPATH": str(ROOT),
            "EJIAOYI_DATA_DIR": str(self.data_dir),
            "EJIAOYI_JOB_RESEND_SECONDS": "1",
            "EJIAOYI_LOGIN_RATE": "0",
            **variables,
        }
        self.variables.pop("DJANGO_ALLOW_ASYNC_UNSAFE", None)

    @property
    def database_url(self):
        return self.variables.get("DATABASE_URL") or self.postgres.url()

    @property
    def log(self):
        return self.log_file.read_text() if self.log_file.exists() else ""

    def command(self, *arguments, status=0):
        """Run an `ejiaoyi` command to its end, and give what it printed."""
        done = subprocess.run(
            [sys.executable, ROOT / "manage.py", *map(str, arguments)],
            env=self.variables,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=PATIENCE_SECONDS,
        )
        assert done.returncode == status, done.stdout
        return done.stdout

    def spawn(self, *command):
        with self.log_file.open("a") as log:
            process = psutil.Popen(
                list(map(str, command)),
                env=self.variables,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=stop_with_parent,
            )
        self.started.append(process)
        return process

    def start_launcher(self):
        self.launcher = self.spawn(sys.executable, ROOT / "manage.py", "serve", f"--port={self.port}")
        return self.launcher

    def launch(self):
        announced = self.log.count("is running at")
        self.start_launcher()
        wait_for(
            lambda: self.log.count("is running at") > announced or not is_alive(self.launcher), "the site"
        )
        assert is_alive(self.launcher), self.log

    def launched(self, word):
        """The launcher's children with this word in their command."""
        return [each for each in self.launcher.children() if is_alive(each) and word in each.cmdline()]

    def postmaster(self):
        return psutil.Process(int((self.postgres.folder / "postmaster.pid").read_text().split()[0]))

    def close(self):
        for process in filter(is_alive, self.started):
            for each in (*process.children(recursive=True), process):
                with suppress(psutil.NoSuchProcess):
                    each.send_signal(signal.SIGKILL)
            process.wait()
        self.postgres.stop("immediate")
        for folder in (self.postgres.socket_folder, self.folder):
            shutil.rmtree(folder, ignore_errors=True)

    @contextmanager
    def attached(self):
        """This process's models and documents are the site's."""
        before, address = dict(connection.settings_dict), dj_database_url.parse(self.database_url)
        files = {
            "BACKEND": "django.core.files.storage.FileSystemStorage",
            "OPTIONS": {"location": self.variables.get("EJIAOYI_FILES_DIR") or self.data_dir / "files"},
        }
        connection.close()
        connection.settings_dict |= {
            key: address[key] for key in ("NAME", "USER", "PASSWORD", "HOST", "PORT")
        }
        try:
            with override_settings(STORAGES=settings.STORAGES | {"default": files}):
                yield self
        finally:
            connection.close()
            connection.settings_dict |= before

    @contextmanager
    def blocking(self, model):
        """Whoever writes to this table waits there. Gives a function that returns once `count` do."""
        table = model._meta.db_table
        holder = psycopg.connect(self.database_url)

        def until_blocked(count=1):
            query = "SELECT count(*) FROM pg_locks WHERE relation = %s::regclass AND NOT granted"
            wait_for(lambda: holder.execute(query, [table]).fetchone()[0] >= count, f"a write to {table}")

        try:
            holder.execute(f"LOCK TABLE {table} IN SHARE MODE")
            yield until_blocked
        finally:
            holder.close()

    def request(self, method, path, body=None, headers=()):
        """The status and the JSON of the answer. The status is 0 where none came."""
        client = http.client.HTTPConnection(LOOPBACK, self.port, timeout=PATIENCE_SECONDS)
        try:
            client.request(method, path, body, dict(headers))
            reply = client.getresponse()
            return reply.status, json.loads(reply.read() or "null")
        except (ConnectionError, http.client.HTTPException):
            return 0, None
        finally:
            client.close()

    def try_post(self, token, path, key="", **fields):
        if "file" in fields:
            kind, body = MULTIPART_CONTENT, encode_multipart(BOUNDARY, fields)
        else:
            kind, body = "application/json", json.dumps(fields)
        headers = {"Authorization": f"Bearer {token}", "Content-Type": kind, "Idempotency-Key": key}
        return self.request("POST", f"/api/v1/{path}/", body, headers | {"X-Forwarded-Proto": "https"})

    def post(self, token, path, **fields):
        status, answer = self.try_post(token, path, **fields)
        assert status == 200, (status, answer)
        return answer
