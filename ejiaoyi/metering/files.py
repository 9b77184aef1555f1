"""Meter files, read into months of hourly energy. Needs no database."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from ejiaoyi.documents.tables import Cell, open_table
from ejiaoyi.documents.tables.blocks import DECIMALS, MISSING
from ejiaoyi.documents.tables.headings import Unit
from ejiaoyi.documents.tables.layout import Layout, layouts_of
from ejiaoyi.documents.tables.records import no_rows
from ejiaoyi.documents.tables.series import Progress, Scan, Series, ignore_progress
from ejiaoyi.documents.tables.timeline import instant_of
from ejiaoyi.metering.columns import MeterColumns, MeterOptions
from ejiaoyi.metering.packing import GAP, Direction
from ejiaoyi.rules.periods import HOURS, add_months, days_in, format_month, month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import IntArray, divide

MAX_HOUR_WH = 10**11
"""100 GWh: about what the largest province uses in an hour."""
MAX_MONTH_WH = MAX_HOUR_WH * 31 * HOURS
MAX_ACCOUNT_MONTHS = 2_000_000
_SLOTS = 31 * HOURS + 1
"""A month on disk: its hours, then its monthly total."""

_Key = tuple[str, date, str]


@dataclass(frozen=True)
class MeterMonth:
    number: str
    month: date
    direction: Direction | None
    """None where the file does not say."""
    hourly_wh: IntArray | None
    """`days × 24`, with `GAP` for missing hours. None where the file has only a monthly total."""
    monthly_total_wh: int | None = None


class MeterFile:
    """What a file holds, kept on disk so that memory does not grow with it."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._places: dict[_Key, int] = {}
        self._meters: dict[tuple[str, str], str] = {}
        self._numbers: dict[str, str] = {}
        self._hourly: set[_Key] = set()
        self.notes: list[str] = []
        """What was decided while reading, in sentences."""
        self.units: set[str] = set()
        self.has_values = False
        self.steps: set[int] = set()
        """The lengths of its intervals in minutes, with 0 for monthly totals."""

    @property
    def accounts(self) -> int:
        return len(self._numbers)

    @property
    def directions(self) -> set[str]:
        return {direction for _number, _month, direction in self._places}

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[MeterMonth]:
        """By account, month and direction."""
        for key in sorted(self._places):
            number, month, direction = key
            slots = self._load(key)
            yield MeterMonth(
                number,
                month,
                Direction(direction) if direction else None,
                slots[: days_in(month) * HOURS].reshape(-1, HOURS) if key in self._hourly else None,
                None if slots[-1] == GAP else int(slots[-1]),
            )

    def read(self, layout: Layout, options: MeterOptions, on_progress: Progress) -> None:
        columns = MeterColumns(layout, options)
        scan = Scan(layout, columns.keys, columns.values, options, on_progress=on_progress)
        for series in scan:
            for measure in range(series.values.shape[1]):
                number, direction, meter, unit = columns.describe(series.keys, measure)
                place = series.keys[0] if series.keys else layout.date.cell
                self._check_identity(place, number, direction, meter)
                self.units.add(unit.name)
                self.steps.add(series.step_minutes)
                add = self._add_hours if series.step_minutes else self._add_totals
                add(series, measure, unit, number, direction)
        self.notes = list(dict.fromkeys([*self.notes, *columns.notes, *scan.notes]))

    def _check_identity(self, cell: Cell, number: str, direction: str, meter: str) -> None:
        twin = self._numbers.setdefault(re.sub("^0+(?=[0-9]+$)", "", number), number)
        if twin != number:
            raise cell.refusal(
                "leading_zero_lost", lost_zero(min(twin, number, key=len), max(twin, number, key=len))
            )
        if meter and self._meters.setdefault((number, direction), meter) != meter:
            cause = _("This account has several meters in the file. Give their sum for each account.")
            raise cell.refusal("several_meters", cause)

    def _add_totals(self, series: Series, measure: int, unit: Unit, number: str, direction: str) -> None:
        if unit.quantity != "energy":
            raise Refusal("wrong_unit", _("A monthly total must be energy, not power."))
        series.refuse_above(MAX_MONTH_WH * 10**DECIMALS // unit.size, measure)
        for minute, value in zip(series.starts.tolist(), series.values[:, measure].tolist(), strict=True):
            slots = np.full(_SLOTS, GAP, np.int64)
            slots[-1] = GAP if value == MISSING else divide(value * unit.size, 10**DECIMALS)
            self._add((number, instant_of(minute).date(), direction), slots)

    def _add_hours(self, series: Series, measure: int, unit: Unit, number: str, direction: str) -> None:
        points = 60 // series.step_minutes
        is_power = unit.quantity == "power"
        series.refuse_above(MAX_HOUR_WH // (1 if is_power else points) * 10**DECIMALS // unit.size, measure)
        hours, sums = series.by_hour(measure)
        divisor = 10**DECIMALS // unit.size * (points if is_power else 1)
        volumes_wh = (sums + divisor // 2) // divisor
        position = 0
        while position < len(series.starts):
            month = month_of(instant_of(int(series.starts[position])).date())
            first, end = (each.toordinal() * HOURS for each in (month, add_months(month, 1)))
            inside = slice(*hours.searchsorted((first, end)))
            slots = np.full(_SLOTS, GAP, np.int64)
            slots[hours[inside] - first] = volumes_wh[inside]
            self._add((number, month, direction), slots)
            self._hourly.add((number, month, direction))
            position = int(series.starts.searchsorted(end * 60))

    def _add(self, key: _Key, slots: IntArray) -> None:
        if key in self._places:
            earlier = self._load(key)
            if ((earlier != GAP) & (slots != GAP) & (earlier != slots)).any():
                raise Refusal(
                    "conflicting_values",
                    _("The file gives account %(account)s two different readings for one time in %(month)s."),
                    account=key[0],
                    month=format_month(key[1]),
                )
            slots = np.maximum(earlier, slots)
        elif len(self._places) >= MAX_ACCOUNT_MONTHS:
            raise Refusal(
                "too_many_months",
                _("A file may hold %(limit)s account-months. Split it."),
                limit=f"{MAX_ACCOUNT_MONTHS:,}",
            )
        self.has_values = self.has_values or bool(slots.max() != GAP)
        self._scratch.seek(self._places.setdefault(key, len(self._places) * slots.nbytes))
        self._scratch.write(slots.data)

    def _load(self, key: _Key) -> IntArray:
        self._scratch.seek(self._places[key])
        return np.frombuffer(self._scratch.read(_SLOTS * 8), np.int64)


def lost_zero(written: str, known: str) -> str:
    message = _(
        "%(written)s looks like account %(known)s after a spreadsheet stored it as a number. "
        "Format the column as text, and enter it again."
    )
    return message % {"written": written, "known": known}


@contextmanager
def read_meter_file(
    file: IO[bytes], name: str, options: MeterOptions, on_progress: Progress = ignore_progress
) -> Iterator[MeterFile]:
    """Any refusal comes before the first month does. An hour with a missing part is a gap, never zero."""
    with TemporaryFile() as scratch:
        found = MeterFile(scratch)
        with open_table(file, name, options) as table:
            layouts = layouts_of(table)

            def on_sheet_progress(sheets_done: int, share: float) -> None:
                on_progress((sheets_done + share) / len(layouts))

            for done, layout in enumerate(layouts):
                found.read(layout, options, partial(on_sheet_progress, done))
            for sheet in table.sheets:
                if not any(layout.sheet is sheet for layout in layouts):
                    note = _("The sheet “%(sheet)s” has no date or time column and was left out.")
                    found.notes.append(note % {"sheet": sheet.name})
        if not found.has_values:
            raise no_rows()
        yield found
