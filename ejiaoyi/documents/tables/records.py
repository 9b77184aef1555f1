"""Small tables with named columns: bids, volumes, participants."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import IO

from ejiaoyi.documents.tables import moments
from ejiaoyi.documents.tables.cells import Cell, Row, is_remark, is_total
from ejiaoyi.documents.tables.delimited import too_many_rows
from ejiaoyi.documents.tables.headings import UNITS, Column, Heading, Unit, missing_columns, name_of, units_in
from ejiaoyi.documents.tables.options import MAX_RECORDS, MAX_SMALL_FILE_BYTES, NO_OPTIONS, Options
from ejiaoyi.documents.tables.table import Sheet, open_table
from ejiaoyi.documents.tables.timeline import Stamp, Timeline
from ejiaoyi.rules import units
from ejiaoyi.rules.periods import month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _


class _Body:
    """The rows under one header, and what whole columns decide."""

    def __init__(self, sheet: Sheet, header: Row, headings: dict[str, Heading], options: Options) -> None:
        self.headings, self.options = headings, options
        self.rows = list(_data_rows(sheet, header, headings))
        self._unit_row = self.rows.pop(0) if self.rows and _states_units(self.rows[0], headings) else None
        self._titles = [text for row in sheet.head if row.number < header.number for text in row.texts]
        self._days: dict[str, dict[str, date]] = {}
        self._hours: dict[str, dict[str, int]] = {}

    def _cells(self, key: str) -> list[Cell]:
        cells = (row.cell(self.headings[key].column) for row in self.rows)
        return [cell for cell in cells if not cell.is_blank]

    @cached_property
    def _stated_units(self) -> set[Unit]:
        return {unit for text in self._titles for unit in units_in(text)}

    def _below(self, key: str) -> str:
        return self._unit_row.cell(self.headings[key].column).text if self._unit_row else ""

    def heading_text(self, key: str) -> str:
        text = self.headings[key].cell.text
        return f"{text} {self._below(key)}" if units_in(self._below(key)) else text

    def unit(self, key: str, default: Unit) -> Unit:
        heading = self.headings[key]
        own = {*filter(None, [heading.unit]), *units_in(self._below(key))}
        fitting = [unit for unit in own or self._stated_units if unit.quantity == default.quantity]
        if len(fitting) > 1 or (own and not fitting):
            cause = _("Give this column in %(unit)s.") % {"unit": default.name}
            raise heading.cell.refusal("wrong_unit", cause)
        return fitting[0] if fitting else default

    def days(self, key: str) -> dict[str, date]:
        if key not in self._days:
            cells = (cell for cell in self._cells(key) if not moments.parse_month(cell.text))
            texts = ((moments.split_moment(cell.text)[0], cell) for cell in cells)
            self._days[key] = moments.decide_dates(texts, self.options.date_order)
        return self._days[key]

    def hours(self, key: str) -> dict[str, int]:
        if key not in self._hours:
            cells = {cell.text: cell for cell in self._cells(key)}
            starts = Timeline.hours_of_day([Stamp(cell, cell) for cell in cells.values()], self.options)
            self._hours[key] = dict(zip(cells, starts, strict=True))
        return self._hours[key]


@dataclass(frozen=True)
class Record:
    """One row, by column key. Each getter refuses a blank: ask `has` first where a value is optional."""

    row: Row
    _body: _Body

    @property
    def number(self) -> int:
        return self.row.number

    def has(self, key: str) -> bool:
        return key in self._body.headings and not self.cell(key).is_blank

    def cell(self, key: str) -> Cell:
        """For `cell.refusal(...)` and `with cell.at_fault():`."""
        if key not in self._body.headings:
            raise missing_columns([Column(key)])
        return self.row.cell(self._body.headings[key].column)

    def heading(self, key: str) -> str:
        """The column's heading as the file writes it, with any unit under it, for units unknown here."""
        return self._body.heading_text(key)

    def _filled(self, key: str) -> Cell:
        if not self.has(key):
            raise self.cell(key).refusal("missing_value", _("This value is missing."))
        return self.cell(key)

    def text(self, key: str) -> str:
        """With full-width characters made plain; "" for a blank."""
        return self.cell(key).text if self.has(key) else ""

    def verbatim(self, key: str) -> str:
        """As typed, for names; "" for a blank."""
        return self.cell(key).verbatim if self.has(key) else ""

    def identifier(self, key: str) -> str:
        return self._filled(key).identifier()

    def decimal(self, key: str) -> Decimal:
        return self._filled(key).number()

    def wh(self, key: str, step_wh: int = 1) -> int:
        """Energy, in MWh unless the heading or a title states another unit. It may be negative."""
        return self._filled(key).wh(step_wh, self._body.unit(key, UNITS["MWh"]).size)

    def price(self, key: str, step: int = 1) -> int:
        """Fen per MWh, from yuan/MWh unless the heading or a title states another unit."""
        cell = self._filled(key)
        number = cell.number() * self._body.unit(key, UNITS["yuan/MWh"]).size / units.FEN_PER_YUAN
        with cell.at_fault():
            return units.to_price(number, step)

    def day(self, key: str) -> date:
        cell = self._filled(key)
        day = self._body.days(key).get(moments.split_moment(cell.text)[0])
        if day is None:
            raise cell.refusal("not_a_date", _("There is no such date. Write it like 2027-01-31."))
        return day

    def month(self, key: str) -> date:
        """Excel turns 2027-03 into its first day, so a date stands for its month."""
        return moments.parse_month(self._filled(key).text) or month_of(self.day(key))

    def hour(self, key: str) -> int:
        """0 to 23, from intervals like `7:00-8:00`, or from a column that runs from 0, or up to 24."""
        text = self._filled(key).text
        return self._body.hours(key)[text]


def read_records(
    file: IO[bytes],
    name: str,
    columns: Sequence[Column],
    options: Options = NO_OPTIONS,
    *,
    max_rows: int = MAX_RECORDS,
) -> list[Record]:
    """The rows of every sheet that has the required columns, without titles, totals and remarks."""
    records: list[Record] = []
    closest: list[Column] | None = None
    with open_table(file, name, options, max_bytes=MAX_SMALL_FILE_BYTES) as table:
        for sheet in table.sheets:
            header, found = max(
                ((row, _headings(row, columns)) for row in sheet.head), key=lambda pair: len(pair[1])
            )
            missing = [column for column in columns if column.required and column.key not in found]
            if not found:
                missing = missing or list(columns)
            closest = missing if closest is None else min(closest, missing, key=len)
            if not missing:
                body = _Body(sheet, header, found, options)
                records += [Record(row, body) for row in body.rows]
            if len(records) > max_rows:
                raise too_many_rows(max_rows)
    if closest:
        raise missing_columns(closest)
    if not records:
        raise no_rows()
    return records


def no_rows() -> Refusal:
    return Refusal("no_rows", _("The file has a header but no values under it."))


def _headings(row: Row, columns: Sequence[Column]) -> dict[str, Heading]:
    headings = [Heading(row.cell(index)) for index, text in enumerate(row.texts) if text]
    candidates = {column.key: list(filter(column.matches, headings)) for column in columns}
    if sum(map(bool, candidates.values())) < min(2, len(columns)):
        return {key: found[0] for key, found in candidates.items() if found}
    return {column.key: heading for column in columns if (heading := column.find(headings))}


def _states_units(row: Row, headings: dict[str, Heading]) -> bool:
    cells = (row.cell(heading.column) for heading in headings.values())
    return all(cell.is_blank or (units_in(cell.text) and not name_of(cell.text)) for cell in cells)


def _data_rows(sheet: Sheet, header: Row, headings: dict[str, Heading]) -> Iterator[Row]:
    header_texts = [text for text in header.texts if text]
    width = max(index for index, text in enumerate(header.texts) if text) + 1
    for count, row in enumerate(sheet.rows(after_row=header.number)):
        if count > MAX_RECORDS:
            raise too_many_rows(MAX_RECORDS)
        texts = [text for text in row.texts if text]
        if texts == header_texts or is_total(texts[0]) or is_remark(texts):
            continue
        if any(row.cell(heading.column).text for heading in headings.values()):
            row.cell(width).refuse_overflow()
            yield row
