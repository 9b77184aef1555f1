"""`make bench ARGS="orders compare --scale 0.1"`: run benchmarks, print them, and write `build/bench.json`."""

import argparse
import json
import os
import platform
import signal
import sys
import traceback
from contextlib import ExitStack
from importlib import import_module
from typing import Any, NamedTuple

from benchmarks import servers
from benchmarks.measure import BUILD, Figures


class Benchmark(NamedTuple):
    module: str
    function: str
    target: float | None = None


BENCHMARKS = {
    "auction": Benchmark("in_memory", "auction", 100),
    "auction_small": Benchmark("in_memory", "auction_small", 10),
    "book": Benchmark("in_memory", "book", 10),
    "billing": Benchmark("in_memory", "billing", 20),
    "settlement": Benchmark("batches", "settlement", 1),
    "import": Benchmark("batches", "importing", 0.25),
    "compare": Benchmark("retail", "compare", 0.5),
    "orders": Benchmark("retail", "orders", 0.15),
    "multipath": Benchmark("in_memory", "multipath"),
    "growth": Benchmark("in_memory", "growth"),
    "continuous": Benchmark("wholesale", "continuous"),
    "round": Benchmark("wholesale", "whole_round"),
    "pages": Benchmark("pages", "pages"),
}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="The product beside its peers.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all by default: {', '.join(BENCHMARKS)}")
    parser.add_argument("--scale", type=float, default=1, help="of the usual sizes; the targets are for 1")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)}; choose from {', '.join(BENCHMARKS)}")
    if not 0 < arguments.scale <= 10:
        parser.error("--scale is above 0, and 10 at most")
    return arguments


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(each)}" for name, each in value.items())
    if isinstance(value, int | float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return str(value)


def _print_ratios(results: dict[str, Figures]) -> None:
    print(f"\n{'':14}{'ratio':>8}{'target':>8}")
    for name, figures in results.items():
        if "ratio" in figures:
            verdict = "reached" if figures["ratio"] >= figures["target"] else "SHORT"
            print(f"{name:14}{_shown(figures['ratio']):>8}{_shown(figures['target']):>8}  {verdict}")


def main() -> None:
    arguments, results, failed = _arguments(), {}, []
    for stop_signal in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop_signal, signal.default_int_handler)
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    BUILD.mkdir(exist_ok=True)
    chosen = {
        name: each for name, each in BENCHMARKS.items() if name in arguments.names or not arguments.names
    }
    with ExitStack() as stack:
        stack.enter_context(servers.data_folder())
        if any(each.module != "in_memory" for each in chosen.values()):
            stack.enter_context(servers.database())
        for name, (module, function, target) in chosen.items():
            try:
                figures = getattr(import_module(f"benchmarks.{module}"), function)(arguments.scale)
            except Exception:
                traceback.print_exc()
                failed.append(name)
                continue
            figures = figures | {"scale": arguments.scale, "load_average": os.getloadavg()[0]}
            results[name] = figures | ({"target": target} if target else {})
            print(f"{name}: {_shown(figures)}", flush=True)
            (BUILD / "bench.json").write_text(json.dumps(results, indent=2) + "\n")
    _print_ratios(results)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
