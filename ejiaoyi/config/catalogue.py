"""Compiling the Chinese catalogue, so that neither a checkout nor a wheel needs the gettext tools."""

import os
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "locale" / "zh_Hans" / "LC_MESSAGES" / "django.po"


def compile_if_stale() -> None:
    compiled = SOURCE.with_suffix(".mo")
    if not SOURCE.exists() or not os.access(SOURCE.parent, os.W_OK):
        return
    if compiled.exists() and compiled.stat().st_mtime >= SOURCE.stat().st_mtime:
        return
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    partial = compiled.with_name(f"{os.getpid()}.mo")
    with SOURCE.open("rb") as source, partial.open("wb") as target:
        write_mo(target, read_po(source))
    partial.replace(compiled)
