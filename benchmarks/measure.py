"""Timing, checking, and the form of a result."""

import gc
import multiprocessing
import re
import resource
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import django

BUILD = Path(__file__).resolve().parent.parent / "build"
Figures = dict[str, Any]


class WrongResultError(Exception):
    """A timing of wrong work is worth nothing, so the benchmark gives none."""


def check(holds: object, fault: str) -> None:
    if not holds:
        raise WrongResultError(fault)


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median wall-clock seconds, and the last result."""
    seconds, result = [], None
    for _repeat in range(repeats):
        # The collector stays on, but is spared the last result and the harness's own objects.
        result = None
        gc.freeze()
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
        gc.unfreeze()
    return median(seconds), result


@contextmanager
def workers(number: int) -> Iterator[list[Executor]]:
    """New processes, with Django set up by the time they are given."""
    with ExitStack() as stack:
        spawn = multiprocessing.get_context("spawn")
        pools = [stack.enter_context(ProcessPoolExecutor(1, spawn, django.setup)) for _each in range(number)]
        wait([pool.submit(gc.freeze) for pool in pools])
        yield list(pools)


def peak_mb(pools: Iterable[Executor]) -> int:
    """The most memory that any of these workers has had."""
    return max(pool.submit(_peak_mb).result() for pool in pools)


def _peak_mb() -> int:
    # On Linux `ru_maxrss` starts from the parent's size. On macOS it does not, and counts bytes.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20
