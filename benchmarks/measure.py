"""Timing, checking, and the form of a result."""

import gc
import multiprocessing
import re
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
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


def in_worker(work: Callable[..., Figures], *arguments: Any) -> Figures:
    """What `work` measures in a new process with Django set up, and that process's `peak_mb`."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), django.setup) as worker:
        return worker.submit(work, *arguments).result() | {"peak_mb": worker.submit(_peak_mb).result()}


def _peak_mb() -> int:
    # On Linux `ru_maxrss` starts from the parent's size. On macOS it does not, and counts bytes.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20
