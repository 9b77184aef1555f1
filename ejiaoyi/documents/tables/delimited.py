"""Text files: their encoding, their separator, and their rows in blocks."""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

from ejiaoyi.documents.tables.blocks import Block
from ejiaoyi.documents.tables.options import MAX_COLUMNS, MAX_LINE_CHARACTERS, MAX_ROWS
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _

# Small enough that a block's arrays stay in the processor's cache.
CHUNK_BYTES = 2**18
_ROWS_PER_BLOCK = 1_000
_LINES_PER_CELL = 20
_SEPARATORS = ("\t", ";", ",", "|", "，", "；")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def encoding_of(file: IO[bytes]) -> str:
    """By the byte-order mark; else UTF-16 by its zero bytes; else UTF-8 if that fits; else GB18030."""
    file.seek(0)
    chunk = file.read(CHUNK_BYTES)
    for mark, encoding in _MARKS:
        if chunk.startswith(mark):
            return encoding
    even, odd = chunk[0::2].count(0), chunk[1::2].count(0)
    if abs(even - odd) > len(chunk) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    while chunk and chunk.isascii():
        chunk = file.read(CHUNK_BYTES)
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(chunk + file.read(1024))
    broken = text.count("\ufffd")
    # A few broken characters among many sound ones mean damaged UTF-8, which is then refused at its line.
    return "utf-8" if broken * 4 <= len(text) - len(text.encode("ascii", "ignore")) else "gb18030"


def chunks_of(file: IO[bytes], encoding: str) -> Iterator[str]:
    """The text in runs of whole lines, each line ending in a line feed."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
    position, lines, rest = 0, 0, ""
    while True:
        file.seek(position)
        data = file.read(CHUNK_BYTES)
        position += len(data)
        text = rest + decoder.decode(data, final=not data)
        for bad in "\ufffd\x00":
            if bad in text:
                raise Refusal(
                    "unreadable_text",
                    _("Line %(line)s is not text in UTF-8, GBK or UTF-16. Save the file as CSV or XLSX."),
                    line=lines + text.count("\n", 0, text.index(bad)) + 1,
                )
        whole, line_feed, rest = text.rpartition("\n") if data else (text.rstrip("\x1a"), "\n", "")
        if len(rest) > MAX_LINE_CHARACTERS:
            raise Refusal(
                "line_too_long", _("A line is longer than %(limit)s characters."), limit=MAX_LINE_CHARACTERS
            )
        lines += whole.count("\n") + len(line_feed)
        if lines > MAX_ROWS:
            raise too_many_rows(MAX_ROWS)
        if whole or (data and line_feed):
            yield whole + line_feed
        if not data:
            return


def too_many_rows(limit: int) -> Refusal:
    return Refusal("too_many_rows", _("The file has more than %(limit)s rows."), limit=f"{limit:,}")


def separator_of(sample: str) -> str:
    """The one that Excel's `sep=` line declares, or that cuts the most lines into equally many cells."""
    declared = re.match(r'"?sep=([^\w"\n])"?\n', sample, re.IGNORECASE)
    if declared:
        return declared[1]
    lines = sample.split("\n", 200)[:200]

    def evenness(separator: str) -> tuple[int, int]:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            widths.update(len(row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True))
        return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))

    best = max(_SEPARATORS, key=evenness)
    return " " if evenness(best)[0] * 2 < evenness(" ")[0] else best


def blocks_of(chunks: Iterator[str], separator: str) -> Iterator[Block]:
    number = 1
    for chunk in chunks:
        block = Block.from_lines(chunk, separator, number)
        if block is not None and block.width <= MAX_COLUMNS:
            number += len(block)
            yield block
            continue
        rows: dict[int, list[str]] = {}
        for row in _quoted_rows(chunk, chunks, separator, number):
            if any(row):
                rows[number] = row[:MAX_COLUMNS]
            if any(row[MAX_COLUMNS:]):
                raise Refusal(
                    "too_many_columns",
                    _("Row %(row)s has more than %(limit)s columns."),
                    row=number,
                    limit=MAX_COLUMNS,
                )
            number += 1
            if len(rows) == _ROWS_PER_BLOCK:
                yield Block.from_rows(list(rows.values()), list(rows))
                rows = {}
        if rows:
            yield Block.from_rows(list(rows.values()), list(rows))


def _quoted_rows(chunk: str, chunks: Iterator[str], separator: str, number: int) -> Iterator[list[str]]:
    """The rows of `chunk`, and of as many more chunks as a cell with line breaks reaches into."""
    pending = deque(io.StringIO(chunk))

    def unclosed() -> Refusal:
        message = _(
            "Row %(row)s opens a quotation mark that is never closed, or has a cell that is too long."
        )
        return Refusal("unclosed_quote", message, row=number)

    def lines() -> Iterator[str]:
        while True:
            if not pending:
                pending.extend(io.StringIO(next(chunks, "")))
            if not pending or reader.line_num - first_line > _LINES_PER_CELL:
                raise unclosed()
            yield pending.popleft()

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    while pending:
        first_line = reader.line_num
        try:
            yield next(reader)
        except csv.Error:
            raise unclosed() from None
        number += 1
