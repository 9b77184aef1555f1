"""Excel and CSV exports in which text stays text and numbers keep their digits."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from numbers import Integral
from typing import Any

from django.utils import timezone
from django.utils.functional import Promise
from django.utils.translation import gettext as _

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
CSV_TYPE = "text/csv; charset=utf-8"

# Limits of the file format.
MAX_ROWS = 1_048_576
MAX_CELL_LENGTH = 32_767
MAX_TITLE_LENGTH = 31
EXACT_DIGITS = 15

ROWS_MEASURED = 200
FORMULA_START = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
LOOKS_NUMERIC = re.compile(r"[\s.(]*\d[\d\s.,:/%eE+\-)]*")


@dataclass(frozen=True)
class Sheet:
    """A worksheet. `rows` may be a generator, and is read once.

    `int` and `Decimal` cells are numbers shown with their own decimal places, dates are dates,
    `None` is empty, and anything else is text. `notes` are lines above the header.
    """

    title: str | Promise
    header: Sequence[str | Promise]
    rows: Iterable[Sequence[object]]
    notes: Sequence[str | Promise] = ()


def workbook(sheets: Iterable[Sheet]) -> bytes:
    """An XLSX file. A sheet too long for the format continues on further sheets."""
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True}) as book:
        writer = _Writer(book)
        for sheet in sheets:
            writer.add(sheet)
    return output.getvalue()


def csv_bytes(header: Sequence[str | Promise], rows: Iterable[Sequence[object]]) -> bytes:
    """A CSV file that Excel and WPS open as it is: UTF-8 with a byte order mark.

    CSV has no types, so text that a spreadsheet would run gets a leading apostrophe, and text
    that it would turn into a number or a date, such as an account, gets a trailing tab.
    """
    output = io.StringIO()
    csv.writer(output).writerows(map(_csv_cell, row) for row in chain([header], rows))
    return output.getvalue().encode("utf-8-sig")


def _plain(cell: object) -> str | Decimal | date | None:
    """The cell as one of the types that both formats know."""
    if cell is None or (isinstance(cell, float | Decimal) and not math.isfinite(cell)):
        return None
    if isinstance(cell, bool):
        return _("Yes") if cell else _("No")
    if isinstance(cell, Decimal | Integral | float):
        number = Decimal(str(cell))
        # A spreadsheet would round a longer number.
        return (
            number
            if len(number.as_tuple().digits) <= EXACT_DIGITS or isinstance(cell, float)
            else f"{number:f}"
        )
    if isinstance(cell, datetime):
        local = timezone.localtime(cell) if timezone.is_aware(cell) else cell
        return local.replace(tzinfo=None, microsecond=0)
    return cell if isinstance(cell, date) else str(cell)


def _csv_cell(cell: object) -> str:
    value = _plain(cell)
    if isinstance(value, Decimal):
        return f"{value:f}"
    if not isinstance(value, str):
        return "" if value is None else str(value)
    if FORMULA_START.match(value):
        return f"'{value}"
    return f"{value}\t" if LOOKS_NUMERIC.fullmatch(value) else value


def _width(cell: object) -> int:
    value = _plain(cell)
    words = f"{value:,f}" if isinstance(value, Decimal) else str(value or "")
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in words[:60])


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._titles = {"history"}  # Excel reserves this one.
        self._formats: dict[str, Any] = {}
        self._heading = book.add_format(
            {"bold": True, "font_color": "#ffffff", "bg_color": "#0f766e", "num_format": "@"}
        )

    def add(self, sheet: Sheet) -> None:
        rows = iter(sheet.rows)
        sample = list(islice(rows, ROWS_MEASURED))
        top = len(sheet.notes)
        page, at = self._start(sheet, sample), top
        for row in chain(sample, rows):
            if at == MAX_ROWS - 1:
                self._finish(page, sheet, at)
                page, at = self._start(sheet, sample), top
            at += 1
            for column, cell in enumerate(row):
                self._write(page, at, column, _plain(cell))
        self._finish(page, sheet, at)

    def _start(self, sheet: Sheet, sample: Sequence[Sequence[object]]) -> Any:
        page = self._book.add_worksheet(self._title(str(sheet.title)))
        for at, note in enumerate(sheet.notes):
            self._text(page, at, 0, str(note), self._format("General"))
        for column, name in enumerate(sheet.header):
            widest = max(_width(row[column]) for row in [sheet.header, *sample] if column < len(row))
            page.set_column(column, column, min(60, max(8, widest + 3)))
            self._text(page, len(sheet.notes), column, str(name), self._heading)
        page.freeze_panes(len(sheet.notes) + 1, 0)
        # Accounts are text on purpose, so the offer to convert them would only do harm.
        page.ignore_errors({"number_stored_as_text": f"A1:XFD{MAX_ROWS}"})
        return page

    @staticmethod
    def _finish(page: Any, sheet: Sheet, last_row: int) -> None:
        if sheet.header:
            page.autofilter(len(sheet.notes), 0, last_row, len(sheet.header) - 1)

    def _title(self, wanted: str) -> str:
        clean = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wanted)[:MAX_TITLE_LENGTH].strip("' ") or "Sheet"
        title, number = clean, 1
        while title.casefold() in self._titles:
            number += 1
            suffix = f" ({number})"
            title = clean[: MAX_TITLE_LENGTH - len(suffix)] + suffix
        self._titles.add(title.casefold())
        return title

    def _format(self, pattern: str) -> Any:
        if pattern not in self._formats:
            self._formats[pattern] = self._book.add_format({"num_format": pattern})
        return self._formats[pattern]

    def _write(self, page: Any, row: int, column: int, value: str | Decimal | date | None) -> None:
        if isinstance(value, str):
            self._text(page, row, column, value, self._format("@"))
        elif isinstance(value, Decimal):
            places = min(9, -int(value.as_tuple().exponent))
            pattern = "#,##0." + "0" * places if places > 0 else "0"
            page.write_number(row, column, value, self._format(pattern))
        elif value is not None:
            pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else "yyyy-mm-dd"
            page.write_datetime(row, column, value, self._format(pattern))

    @staticmethod
    def _text(page: Any, row: int, column: int, words: str, look: Any) -> None:
        if len(words) > MAX_CELL_LENGTH:
            words = words[: MAX_CELL_LENGTH - 1] + "…"
        if words.startswith("<r>") and words.endswith("</r>"):
            # XlsxWriter copies such a string into the file as markup. In pieces it is escaped.
            page.write_rich_string(row, column, words[0], words[1], words[2:], look)
        else:
            page.write_string(row, column, words, look)
