"""Time series of any size, long or wide, one series at a time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise, repeat
from tempfile import TemporaryFile

import numpy as np

from ejiaoyi.documents.tables import options as limits
from ejiaoyi.documents.tables.blocks import DECIMALS, MISSING, Block
from ejiaoyi.documents.tables.cells import Cell, Row, is_remark, is_total
from ejiaoyi.documents.tables.headings import Heading, units_in
from ejiaoyi.documents.tables.layout import Layout
from ejiaoyi.documents.tables.moments import DAY_MINUTES
from ejiaoyi.documents.tables.options import Options
from ejiaoyi.documents.tables.spool import Spool
from ejiaoyi.documents.tables.timeline import Stamp, Timeline
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import IntArray, plain

Progress = Callable[[float], None]
"""Is told, often, the share of the work that is done, from 0 to 1."""

_READING_SHARE = 0.7
"""Of a scan's time, about this much goes on reading, and the rest on sorting the series out."""
_SKIPPED = (-1, -1)
_DATE_LIKE = re.compile(r"\W*(?:[A-Za-z]{3,9}\W+){0,2}[0-9]")


@dataclass(frozen=True)
class Series:
    """The rows that share their key cells, in time order, each interval once."""

    keys: tuple[Cell, ...]
    """From its first row."""
    starts: IntArray
    """The minute at which each interval starts: see `timeline.minute_of`."""
    step_minutes: int
    """0 where the intervals are months."""
    values: IntArray
    """`intervals × measures`, in units of `10 ** -DECIMALS`, or `MISSING`. A wide table has one measure."""
    _rows: IntArray
    _columns: Sequence[Heading]

    def cell(self, interval: int, measure: int) -> Cell:
        """Where a value was written."""
        row, position = divmod(interval * self.values.shape[1] + measure, len(self._columns))
        return _value_cell(int(self.values[interval, measure]), int(self._rows[row]), self._columns[position])

    def refuse_above(self, limit: int, measure: int = 0) -> None:
        """Refuse a value past `limit` on either side of zero, or so large that an hour would overflow."""
        limit = min(limit, 2**62 // (60 // (self.step_minutes or 60)))
        # The absolute value of `MISSING` wraps round to itself, which is below any limit.
        sizes = np.abs(self.values[:, measure])
        if sizes.max() > limit:
            cause = _("This value is too large to be real. Check the unit.")
            raise self.cell(int(sizes.argmax()), measure).refusal("implausible_value", cause)

    def by_hour(self, measure: int = 0) -> tuple[IntArray, IntArray]:
        """The hours that have all their intervals, each as `minute // 60`, and their intervals' sums."""
        hours, values = self.starts // 60, self.values[:, measure]
        if values.min() == MISSING:
            hours, values = hours[values != MISSING], values[values != MISSING]
        count = 60 // self.step_minutes
        # Intervals are distinct and in order, so an hour is whole where `count` in a row fall in it.
        usable = max(len(hours) - count + 1, 0)
        firsts = np.flatnonzero(hours[:usable] == hours[count - 1 :])
        return hours[firsts], sum((values[firsts + part] for part in range(1, count)), values[firsts])


def ignore_progress(_share: float) -> None:
    """For a caller that shows none."""


def _value_cell(value: int, row: int, heading: Heading) -> Cell:
    return Cell(plain(Decimal(value).scaleb(-DECIMALS)), row, heading.column, heading.cell.sheet)


class Scan:
    """Reads the `values` columns of a sheet (or its interval columns), grouped by the `keys` columns.

    Iterating reads the whole sheet before the first series comes. Afterwards `notes` says, in sentences, what
    was decided on the way. A row that is repeated counts once; two values for one interval are refused.
    """

    def __init__(
        self,
        layout: Layout,
        keys: Sequence[Heading],
        values: Sequence[Heading],
        options: Options,
        *,
        signed: bool = False,
        on_progress: Progress = ignore_progress,
    ) -> None:
        self._on_progress = on_progress
        self._layout, self._keys, self._values = layout, keys, layout.intervals or values
        self._options = replace(options, time_labels=options.time_labels or layout.time_labels)
        self._signed = signed
        self._when = [layout.date, *([layout.time] if layout.time else [])]
        self._series: list[tuple[Cell, ...]] = []
        self._stamps: list[Stamp] = []
        self._codes: tuple[dict[tuple[str, ...], int], ...] = ({}, {})
        self._raw_codes: tuple[dict[tuple[bytes, ...], int], ...] = ({}, {})
        self._previous = _SKIPPED
        self._mergeable = {heading.column for heading in (*keys[:1], layout.date)}
        self._filled: dict[int, Cell] = {}
        self._written_in_full: set[int] = set()
        self.notes: list[str] = []

    def __iter__(self) -> Iterator[Series]:
        self._refuse_merged_values()
        with TemporaryFile() as file:
            spool = Spool(file, 3 + len(self._values))
            for block in self._layout.sheet.blocks(after_row=self._layout.header.number):
                spool.add(self._coded(block))
                self._on_progress(_READING_SHARE * self._layout.sheet.share_read)
            if self._stamps:
                self._judge_blanks()
                timeline = self._timeline()
                for done, rows in enumerate(spool.groups()):
                    self._on_progress(_READING_SHARE + (1 - _READING_SHARE) * done / len(self._series))
                    yield self._series_of(rows, timeline)

    def _refuse_merged_values(self) -> None:
        columns = {heading.column for heading in self._values}
        for row, column in self._layout.sheet.merged:
            if row > self._layout.header.number and column in columns:
                cause = _("A value cannot be merged across rows: it is unclear which row it belongs to.")
                raise Cell("", row, column, self._layout.sheet.name).refusal("merged_value", cause)

    def _coded(self, block: Block) -> IntArray:
        """A row of integers for each row of data: its series, its stamp, its number, then its values."""
        timing = (*self._layout.date_parts, *self._when)
        texts = {heading.column: block.column(heading.column) for heading in (*self._keys, *timing)}
        for column in self._mergeable - self._written_in_full:
            if any(text and text == following for text, following in pairwise(texts[column])):
                self._written_in_full.add(column)
        keys = zip(*(texts[each.column] for each in self._keys), strict=True) if self._keys else repeat(())
        stamps = zip(*(texts[each.column] for each in timing), strict=True)
        known_series, known_stamps = (codes.get for codes in self._raw_codes)
        pairs = []
        for index, (key, stamp) in enumerate(zip(keys, stamps, strict=False)):
            pair = (known_series(key, -1), known_stamps(stamp, -1))
            if -1 in pair:
                pair = self._meet(block, index, (key, stamp))
            if pair is not _SKIPPED:
                self._previous = pair
            pairs.append(pair)
        codes = np.array(pairs, np.int64)
        block, codes = block.only(codes[:, 0] >= 0), codes[codes[:, 0] >= 0]
        past = self._layout.width
        if block.width > past:
            for index in np.flatnonzero(block.ends[:, past] > block.starts[:, past]).tolist():
                block.cell(index, past).refuse_overflow()
        values = block.values([heading.column for heading in self._values], signed=self._signed)
        return np.column_stack((codes, block.numbers, values))

    def _meet(self, block: Block, index: int, raw: tuple[tuple[bytes, ...], ...]) -> tuple[int, int]:
        """The codes of a row that has a new key or time, or is no row of data."""
        keys = [block.cell(index, heading.column) for heading in self._keys]
        when = [block.cell(index, heading.column) for heading in self._when]
        texts = [cell.text for cell in (*keys, *when)]
        ordinary = all(texts) and _DATE_LIKE.match(when[0].text) and not any(map(is_total, texts))
        if (not ordinary or is_remark(texts[:1])) and self._is_not_data(block.row(index)):
            return _SKIPPED
        if self._layout.date_parts:
            parts = (*(block.cell(index, each.column) for each in self._layout.date_parts), when[0])
            when[0] = replace(when[0], raw="-".join(cell.text.rstrip("年月日") for cell in parts))
        whole = bool(when[0].text and (not keys or keys[0].text))
        if keys and not keys[0].text:
            keys[0] = self._from_above(keys[0], lambda: self._series[self._previous[0]][0])
        if not when[0].text:
            when[0] = self._from_above(when[0], lambda: self._stamps[self._previous[1]].date_cell)
        series = self._codes[0].setdefault(tuple(cell.text for cell in keys), len(self._series))
        if series == len(self._series):
            self._series.append(tuple(keys))
        stamp = self._codes[1].setdefault(tuple(cell.text for cell in when), len(self._stamps))
        if stamp == len(self._stamps):
            self._stamps.append(
                Stamp(when[0], when[1] if len(when) > 1 else None, series, self._last_stamp(series))
            )
        if series >= limits.MAX_SERIES or stamp >= limits.MAX_TIMES:
            cause = _("A file may hold %(series)s accounts and %(times)s different times. Split it.")
            figures = {"series": f"{limits.MAX_SERIES:,}", "times": f"{limits.MAX_TIMES:,}"}
            raise when[0].refusal("too_many_series", cause % figures)
        if whole:
            self._raw_codes[0][raw[0]], self._raw_codes[1][raw[1]] = series, stamp
        return series, stamp

    def _last_stamp(self, series: int) -> int | None:
        """That of the row above; or, where the series take turns, the latest that this one brought."""
        if self._previous[0] == series:
            return self._previous[1]
        return len(self._stamps) - 1 if self._stamps and self._stamps[-1].series == series else None

    def _is_not_data(self, row: Row) -> bool:
        """Empty rows, totals, remarks, and the titles and header of a further page."""
        texts = [text for text in row.texts if text]
        if not texts or any(map(is_total, texts)) or is_remark(texts):
            return True
        header = self._layout.header
        if all(text in ("", header.cell(index).text) for index, text in enumerate(row.texts)):
            return True
        if _DATE_LIKE.match(row.cell(self._layout.date.column).text) and len(texts) > 1:
            return False
        cells = [row.cell(heading.column) for heading in self._values]
        if any(not cell.is_blank and not units_in(cell.text) for cell in cells):
            return False
        stated = {self._layout.unit_of(heading, "energy", "power", "price") for heading in self._values}
        for index, text in enumerate(row.texts):
            if None not in stated and not stated.issuperset(units_in(text)):
                raise row.cell(index).refusal("unit_changes", _("The unit changes here. Keep to one unit."))
        return True

    def _from_above(self, blank: Cell, above: Callable[[], Cell]) -> Cell:
        if self._previous is _SKIPPED:
            raise blank.refusal("missing_value", _("This value is missing."))
        self._filled.setdefault(blank.column, blank)
        return replace(blank, raw=above().raw)

    def _judge_blanks(self) -> None:
        """Merged cells become blanks in CSV. In a column that repeats its values, a blank is a slip."""
        for column, blank in self._filled.items():
            if column in self._written_in_full or not self._repeats(column):
                raise blank.refusal("missing_value", _("This value is missing."))
            note = _("Blank cells in the column “%(heading)s” repeat the cell above, as merged cells do.")
            self.notes.append(note % {"heading": self._layout.header.cell(column).text})

    def _repeats(self, column: int) -> bool:
        """Whether successive rows can share this column's value: a date with its time of day cannot."""
        return column != self._layout.date.column or bool(self._layout.time or self._layout.intervals)

    def _timeline(self) -> Timeline:
        if self._layout.intervals:
            return Timeline.of_days(self._stamps, self._options)
        if self._layout.monthly:
            return Timeline.of_months(self._stamps, self._options)
        timeline = Timeline.of_times(self._stamps, self._options)
        if timeline.ends:
            note = _("Each time in the column “%(heading)s” labels the end of its interval.")
        else:
            note = _("Each time in the column “%(heading)s” labels the start of its interval.")
        self.notes.append(note % {"heading": self._when[-1].cell.text})
        return timeline

    def _series_of(self, rows: IntArray, timeline: Timeline) -> Series:
        starts, step = timeline.intervals(rows[:, 1])
        if (starts[1:] <= starts[:-1]).any():
            order = np.argsort(starts, kind="stable")
            starts, rows = self._without_repeats(starts[order], rows[order])
        values = rows[:, 3:]
        if self._layout.intervals:
            step = DAY_MINUTES // len(self._values)
            starts = (starts[:, None] + np.arange(0, DAY_MINUTES, step)).ravel()
            values = values.reshape(-1, 1)
        return Series(self._series[int(rows[0, 0])], starts, step, values, rows[:, 2], self._values)

    def _without_repeats(self, starts: IntArray, rows: IntArray) -> tuple[IntArray, IntArray]:
        kept = np.concatenate(([True], np.diff(starts) > 0))
        firsts, groups = np.flatnonzero(kept), np.cumsum(kept) - 1
        values = rows[:, 3:]
        merged = np.maximum.reduceat(values, firsts)
        differing = np.argwhere((values != MISSING) & (values != merged[groups]))
        if len(differing):
            index, position = differing[0].tolist()
            twins = rows[(groups == groups[index]) & (values[:, position] != MISSING)]
            twins = twins[[0, int(np.argmax(twins[:, 3 + position] != twins[0, 3 + position]))]].tolist()
            first, second = (_value_cell(row[3 + position], row[2], self._values[position]) for row in twins)
            cause = _("Row %(row)s gives %(value)s for the same account and time.")
            raise second.refusal("conflicting_values", cause % {"row": first.row, "value": first.text})
        return starts[firsts], np.column_stack((rows[firsts, :3], merged))
