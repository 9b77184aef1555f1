"""HTTP clients for the benchmark's own server on loopback. Each sends a fixed list of requests, and stops."""

import json
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from typing import Any, NamedTuple, Self

from benchmarks.measure import check
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.security import Scope
from ejiaoyi.accounts.security.tokens import issue_token
from ejiaoyi.config.launcher import HOST

CLIENTS = 16
_PATIENCE_SECONDS = 60
_LONGEST_RUN_SECONDS = 600


class Call(NamedTuple):
    path: str
    headers: dict[str, str]
    body: bytes | None = None

    @classmethod
    def post(cls, path: str, token: str, **body: Any) -> Self:
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        return cls(f"/api/v1/{path}/", headers, json.dumps(body).encode())


class Sent(NamedTuple):
    seconds: float
    waits_seconds: list[float]
    """For each call, until its answer had been read."""


def token_of(actor: Actor) -> str:
    return issue_token(actor, "benchmark", Scope.values, 1)[1]


def send(port: int, calls: Sequence[Call], clients: int = CLIENTS) -> Sent:
    """Each client keeps one connection, and takes the next call when it has its answer. All must succeed."""
    waits, queue = [0.0] * len(calls), enumerate(calls)

    def client() -> None:
        with closing(HTTPConnection(HOST, port, timeout=_PATIENCE_SECONDS)) as connection:
            for place, call in queue:
                asked = time.perf_counter()
                check(asked - start < _LONGEST_RUN_SECONDS, f"{call.path} is too slow to go on with")
                connection.request("POST" if call.body else "GET", call.path, call.body, call.headers)
                answer = connection.getresponse()
                content = answer.read()
                waits[place] = time.perf_counter() - asked
                check(
                    answer.status == 200,
                    f"{call.path}: {answer.status} {content[:500].decode(errors='replace')}",
                )

    start = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        for each in [pool.submit(client) for _client in range(clients)]:
            each.result()
    return Sent(time.perf_counter() - start, waits)
