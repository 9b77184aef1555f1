"""Writes each visible sheet of a workbook as CSV: `unpack.py WORKBOOK FOLDER MEMORY_BYTES`.

This runs as a process of its own, with its memory capped. The workbook library holds a whole sheet and aborts
when it cannot, so a small damaged file could otherwise take a web or worker process down with it.
"""

import csv
import json
import sys
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_EXACT_DIGITS = 15
_HALF_SECOND = timedelta(milliseconds=500)


def text_of(value: object) -> str:
    """What the cell shows. A number too long to be exact keeps its exponent, which gives it away."""
    if isinstance(value, float | int) and not isinstance(value, bool):
        digits = f"{value:.{_EXACT_DIGITS}G}"
        return format(Decimal(digits), "f") if "E-" in digits else digits
    if isinstance(value, date) and value.year <= 1900 and value.timetuple().tm_yday in (1, 365):
        return "24:00"  # Excel keeps this time of day as one whole day.
    if isinstance(value, datetime):
        return f"{value + _HALF_SECOND:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.combine(date.min, time())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value).replace("\x00", "").replace("\ufffd", "?")


def write_sheet(sheet: CalamineSheet, path: Path) -> list[tuple[int, int]]:
    """Repeat a merged cell in every row that it spans. Returns those cells' rows and columns."""
    spans: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for (top, left), (bottom, _right) in sheet.merged_cell_ranges or ():
        if bottom > top:
            spans[top][left] = bottom
    carried: dict[int, tuple[str, int]] = {}
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        # The library yields the empty rows above a sheet's first cell, but not the empty columns beside it.
        margin = [""] * sheet.start[1] if sheet.start else []
        for index, values in enumerate(sheet.iter_rows() if sheet.start else ()):
            row = margin + [text_of(value) for value in values]
            carried = {column: span for column, span in carried.items() if span[1] >= index}
            for column, bottom in spans.get(index, {}).items():
                if column < len(row):
                    carried[column] = (row[column], bottom)
            for column, (text, _bottom) in carried.items():
                row[column] = text
            writer.writerow(row)
    return [(top + 1, left) for top, columns in spans.items() for left in columns]


def main(source: str, folder: str, memory_bytes: str) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (int(memory_bytes), int(memory_bytes)))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with open(source, "rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    sheets = []
    for index, about in enumerate(workbook.sheets_metadata):
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            merged = write_sheet(workbook.get_sheet_by_index(index), Path(folder, f"{index}.csv"))
            sheets.append({"name": about.name, "file": f"{index}.csv", "merged": merged})
    json.dump(sheets, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
