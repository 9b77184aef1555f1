"""Opening a file as sheets of rows, whatever its format. The content decides the format, never the name."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from ejiaoyi.documents.tables import delimited
from ejiaoyi.documents.tables import options as limits
from ejiaoyi.documents.tables.blocks import Block
from ejiaoyi.documents.tables.cells import Row, decimal_mark_of
from ejiaoyi.documents.tables.options import DECIMAL_MARKS, MIB, NO_OPTIONS, Options
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _

_HEAD_ROWS = 200
_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Sheet:
    """One grid. It can be read any number of times, and is never held whole."""

    def __init__(
        self,
        file: IO[bytes],
        encoding: str,
        separator: str,
        decimal_mark: str = "",
        name: str = "",
        merged: Sequence[tuple[int, int]] = (),
    ) -> None:
        self._file, self._encoding, self._separator = file, encoding, separator
        self._size = max(file.seek(0, os.SEEK_END), 1)
        self.name = name
        self.merged = merged
        """The row and column of each cell that is merged with the cells below it."""
        self.decimal_mark = decimal_mark
        self.head = list(islice(self.rows(), _HEAD_ROWS))
        if not decimal_mark:
            proven = decimal_mark_of(text for row in self.head for text in row.texts)
            # Where commas mark decimals, spreadsheets do not separate cells with them.
            self.decimal_mark = proven or ("." if separator == "," else "")

    @property
    def share_read(self) -> float:
        """How far `blocks` has come, from 0 to 1."""
        return self._file.tell() / self._size

    def blocks(self, after_row: int = 0) -> Iterator[Block]:
        for block in delimited.blocks_of(delimited.chunks_of(self._file, self._encoding), self._separator):
            wanted = block.only(block.numbers > after_row)
            if len(wanted):
                yield replace(wanted, sheet=self.name, decimal_mark=self.decimal_mark)

    def rows(self, after_row: int = 0) -> Iterator[Row]:
        """The rows that are not empty."""
        for block in self.blocks(after_row):
            for index in range(len(block)):
                row = block.row(index)
                if any(row.texts):
                    yield row


@dataclass(frozen=True)
class Table:
    name: str
    sheets: list[Sheet]
    """The visible sheets that hold anything; at least one."""


@contextmanager
def open_table(
    file: IO[bytes], name: str, options: Options = NO_OPTIONS, *, max_bytes: int = limits.MAX_TEXT_BYTES
) -> Iterator[Table]:
    """Open a seekable binary file, which stays open afterwards."""
    check_size(file, max_bytes)
    is_workbook = _signature(file) in (_ZIP, _COMPOUND_FILE)
    with ExitStack() as stack:
        sheets = _workbook_sheets(file, stack) if is_workbook else [_text_sheet(file, options)]
        filled = [sheet for sheet in sheets if sheet.head]
        if not filled:
            raise Refusal("empty_file", _("The file %(name)s is empty."), name=name)
        yield Table(name, filled)


def check_size(file: IO[bytes], max_bytes: int = limits.MAX_TEXT_BYTES) -> None:
    """Refuse a file that is too large, packed or unpacked, without reading it."""
    signature = _signature(file)
    if signature in (_ZIP, _COMPOUND_FILE):
        max_bytes = min(max_bytes, limits.MAX_WORKBOOK_BYTES)
    file.seek(0, os.SEEK_END)
    _limit_size(file.tell(), max_bytes)
    if signature == _ZIP:
        _limit_unpacked_size(file)


def _signature(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read(4)


def _limit_size(size: int, limit: int) -> None:
    if size > limit:
        raise Refusal(
            "file_too_large",
            _("The file has %(size)s MiB, and the limit for its kind is %(limit)s MiB."),
            size=-(-size // MIB),
            limit=limit // MIB,
        )


def _text_sheet(file: IO[bytes], options: Options) -> Sheet:
    encoding = delimited.encoding_of(file)
    sample = next(delimited.chunks_of(file, encoding), "")
    if sample.lstrip()[:9].lower().startswith(("<!doctype", "<html", "<table", "<?xml", "<meta")):
        raise Refusal(
            "not_a_table", _("This file is a web page or XML. Open it in Excel and save it as XLSX or CSV.")
        )
    return Sheet(file, encoding, delimited.separator_of(sample), DECIMAL_MARKS.get(options.decimal, ""))


def _unreadable_workbook() -> Refusal:
    return Refusal(
        "unreadable_workbook",
        _("The workbook is damaged, protected by a password, or has too many cells. Save it as CSV."),
    )


def _limit_unpacked_size(file: IO[bytes]) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise _unreadable_workbook() from None
    if size > limits.MAX_UNPACKED_BYTES:
        raise Refusal(
            "unpacked_too_large",
            _("The workbook unpacks to %(size)s MiB, and the limit is %(limit)s MiB. Save it as CSV."),
            size=-(-size // MIB),
            limit=limits.MAX_UNPACKED_BYTES // MIB,
        )


def _workbook_sheets(file: IO[bytes], stack: ExitStack) -> list[Sheet]:
    folder = Path(stack.enter_context(TemporaryDirectory(prefix="ejiaoyi-")))
    file.seek(0)
    with (folder / "workbook").open("wb") as copy:
        shutil.copyfileobj(file, copy)
    script = Path(__file__).with_name("unpack.py")
    arguments = (script, folder / "workbook", folder, limits.WORKBOOK_MEMORY_BYTES)
    try:
        done = subprocess.run(
            [sys.executable, "-P", *map(str, arguments)],
            capture_output=True,
            check=True,
            timeout=limits.WORKBOOK_SECONDS,
        )
    except subprocess.SubprocessError:
        raise _unreadable_workbook() from None
    sheets = []
    for about in json.loads(done.stdout):
        rows = stack.enter_context((folder / about["file"]).open("rb"))
        sheets.append(Sheet(rows, "utf-8", ",", ".", about["name"], about["merged"]))
    return sheets
