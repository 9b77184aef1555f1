"""Assertions and concurrency helpers that many tests share."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from pathlib import Path

import pytest
from django.db import connection

from ejiaoyi.config.calculations import results_of
from ejiaoyi.rules.refusal import Refusal


@contextmanager
def refused(code):
    """`with refused("order_over_cap") as caught:`; afterwards `caught.value` is the refusal."""
    with pytest.raises(Refusal) as caught:
        yield caught
    assert caught.value.code == code, str(caught.value)


def race(*calls):
    """Run the calls at once, each on a connection of its own. Gives each one's result or refusal.

    The test needs `@pytest.mark.django_db(transaction=True)`.
    """
    barrier = threading.Barrier(len(calls))

    def run(call):
        try:
            connection.ensure_connection()
            barrier.wait(30)
            return call()
        except Refusal as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


def worked_cases(kind):
    """The entries of `tests/cases/KIND.json`, for `parametrize("entry", ...)`."""
    entries = json.loads((Path(__file__).parent / "cases" / f"{kind}.json").read_text("utf-8"))
    return [pytest.param(entry, id=entry["name"]) for entry in entries]


def assert_case(entry):
    assert_contains(results_of(entry["case"]), entry["expected"])


def assert_contains(got, wanted, where="result"):
    """Every key of `wanted` is in `got` with the same value; numbers compare by value."""
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            assert key in got, f"{where} lacks {key}: {got}"
            assert_contains(got[key], value, f"{where}.{key}")
    elif isinstance(wanted, list):
        assert len(got) == len(wanted), where
        for index, (each, value) in enumerate(zip(got, wanted, strict=True)):
            assert_contains(each, value, f"{where}[{index}]")
    elif got != wanted:
        try:
            same = Decimal(str(got)) == Decimal(str(wanted))
        except InvalidOperation:
            same = False
        assert same, f"{where}: wanted {wanted}, got {got}"
