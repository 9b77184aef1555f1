"""The system libraries that pip cannot install. Run as a script, it installs what is missing where it may.

It uses the standard library alone, because `make install` runs it before anything else is there.
"""

import ctypes
import importlib.util
import os
import shutil
import subprocess
import sys

_LIBRARIES = {
    "libpango-1.0-0": "libpango-1.0.so.0",
    "libpangoft2-1.0-0": "libpangoft2-1.0.so.0",
    "libharfbuzz-subset0": "libharfbuzz-subset.so.0",
}


def find_chromium() -> str | None:
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_for_serving() -> list[str]:
    """Debian's names for what is missing. Other systems than Linux are left to WeasyPrint's own message."""
    if sys.platform != "linux":
        return []
    missing = [package for package, library in _LIBRARIES.items() if not _loads(library)]
    if not shutil.which("fc-list"):
        return [*missing, "fontconfig", "fonts-noto-cjk"]
    has_font = subprocess.run(["fc-list", ":lang=zh-cn"], capture_output=True).stdout
    return missing if has_font else [*missing, "fonts-noto-cjk"]


def _install_command(packages: list[str]) -> str:
    return f"apt-get update && apt-get install -y --no-install-recommends {' '.join(packages)}"


def advice(packages: list[str]) -> str:
    return (
        "Some system packages are missing. On Debian or Ubuntu, run this and try again:\n\n"
        f"    sudo sh -c '{_install_command(packages)}'\n"
    )


def main(with_browser: bool) -> None:
    packages = missing_for_serving()
    if importlib.util.find_spec("ensurepip") is None:
        packages.append("python3-venv")
    if with_browser and not find_chromium():
        packages.append("chromium")
    if not packages:
        return
    as_root = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
    command = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "sh", "-c", _install_command(packages)]
    if not (shutil.which("apt-get") and shutil.which(command[0])) or subprocess.run(command).returncode:
        sys.exit(advice(packages))


if __name__ == "__main__":
    main("--with-browser" in sys.argv)
