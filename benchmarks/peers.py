"""The peers' own environment, and running one of them in it."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import BUILD

PINS = Path(__file__).with_name("peers.txt")
_HOME = BUILD / "peers"
_PYTHON = _HOME / "bin" / "python"


def install() -> None:
    installed = _HOME / PINS.name
    if installed.exists() and installed.read_bytes() == PINS.read_bytes():
        return
    print(f"Installing the peers into {_HOME} ...", flush=True)
    subprocess.run([sys.executable, "-m", "venv", _HOME], check=True)
    subprocess.run([_PYTHON, "-m", "pip", "install", "--quiet", "--requirement", PINS], check=True)
    installed.write_bytes(PINS.read_bytes())


def run(name: str, **arrays: Any) -> dict[str, Any]:
    """The result of the function `name` in `peer_side.py`."""
    install()
    # ASSUME writes a log into the working folder when it is imported.
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "inputs.npz"), **arrays)
        script = PINS.with_name("peer_side.py")
        subprocess.run([_PYTHON, "-I", script, name], cwd=folder, check=True, timeout=1800)
        result: dict[str, Any] = json.loads(Path(folder, "result.json").read_text())
        return result
