"""What the dates and times of a whole sheet mean: which days, and whether times start or end intervals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from ejiaoyi.documents.tables import moments
from ejiaoyi.documents.tables.cells import Cell
from ejiaoyi.documents.tables.moments import DAY_MINUTES, Clock
from ejiaoyi.documents.tables.options import Options
from ejiaoyi.rules import periods
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import IntArray

STEPS = (60, 30, 15, 5)
"""The minutes that an interval may last."""
_ORDINAL = re.compile(r"(?:第|时段|[a-z]{1,8}[ _]?)?([0-9]{1,4})(?:点|时段|段|时)?", re.IGNORECASE)
_LEAST_ROWS_FOR_OWN_STEP = 12
_EVENING_MINUTE = 18 * 60


def minute_of(day: date) -> int:
    """Minutes are counted in market time from the start of `date.toordinal`'s day 0."""
    return day.toordinal() * DAY_MINUTES


def instant_of(minute: int) -> datetime:
    day, rest = divmod(minute, DAY_MINUTES)
    return periods.at(date.fromordinal(day)) + timedelta(minutes=rest)


def _not_a_time(cell: Cell) -> Refusal:
    return cell.refusal("not_a_time", _("A time of day on the quarter hour is expected, like 07:15."))


def clocks_of(cells: Sequence[tuple[str, Cell]]) -> list[Clock]:
    """The times of one column or header. Numbers 1 to 24, 48 or 96 count the day's intervals."""
    texts = {text for text, _cell in cells}
    ordinals = {text: int(found[1]) for text in texts if (found := _ORDINAL.fullmatch(text))}
    clocks = {text: moments.parse_clock(text) for text in texts}
    if len(ordinals) == len(texts):
        last = max(ordinals.values())
        count = last + (0 in ordinals.values())
        if all(number % 100 < 60 for number in ordinals.values()) and 2300 <= last <= 2400:
            clocks = {text: moments.parse_clock(f"{n // 100}:{n % 100:02}") for text, n in ordinals.items()}
        elif last <= 24 or count in (48, 96, 288):
            step = 60 if last <= 24 else DAY_MINUTES // count
            clocks = {text: Clock(n * step, closes=n * step == DAY_MINUTES) for text, n in ordinals.items()}
    elif "1" in texts and any(text.startswith("0.") for text in texts):
        clocks["1"] = Clock(DAY_MINUTES, closes=True)  # 24:00 as Excel's fraction of a day.
    found_clocks = []
    for text, cell in cells:
        clock = clocks[text]
        if clock is None or clock.minute % STEPS[-1] or clock.span_minutes not in (0, *STEPS):
            raise _not_a_time(cell)
        found_clocks.append(clock)
    return found_clocks


def labels_are_ends(clocks: Sequence[Clock], first: int, last: int, cell: Cell, options: Options) -> bool:
    """Days that run from 00:00 are starts, and days that run to midnight are ends."""
    if all(clock.span_minutes for clock in clocks):
        return False
    if options.time_labels:
        return options.time_labels == "end"
    starts = first % DAY_MINUTES == 0
    ends = last % DAY_MINUTES == 0 or any(clock.closes for clock in clocks)
    if starts == ends:
        raise _unclear_labels(cell)
    return ends


def _unclear_labels(cell: Cell) -> Refusal:
    return cell.refusal(
        "unclear_time_labels",
        _(
            "It is unclear whether a time labels the start or the end of its interval. "
            "Say which (--time-labels), or write intervals like 7:00-8:00."
        ),
    )


@dataclass(frozen=True, slots=True)
class Stamp:
    """The first place where a sheet writes one date and time."""

    date_cell: Cell
    time_cell: Cell | None = None
    series: int = 0
    follows: int | None = None
    """The stamp of the same series' row before this one, where that is known."""


@dataclass(frozen=True)
class Timeline:
    stamps: Sequence[Stamp]
    minutes: IntArray
    """Each stamp's label."""
    step_minutes: int
    """The shortest interval in the sheet. 0 where the stamps are months."""
    ends: bool = False

    @classmethod
    def of_days(cls, stamps: Sequence[Stamp], options: Options) -> "Timeline":
        texts = [moments.split_moment(stamp.date_cell.text)[0] for stamp in stamps]
        cells = (stamp.date_cell for stamp in stamps)
        days = moments.decide_dates(zip(texts, cells, strict=True), options.date_order)
        return cls(stamps, np.array([minute_of(days[text]) for text in texts]), DAY_MINUTES)

    @classmethod
    def of_months(cls, stamps: Sequence[Stamp], options: Options) -> "Timeline":
        months = [moments.parse_month(stamp.date_cell.text) for stamp in stamps]
        dated = [stamp for stamp, month in zip(stamps, months, strict=True) if month is None]
        days = (instant_of(minute).date() for minute in cls.of_days(dated, options).minutes.tolist())
        minutes = [minute_of(month or periods.month_of(next(days))) for month in months]
        return cls(stamps, np.array(minutes), 0)

    @classmethod
    def of_times(cls, stamps: Sequence[Stamp], options: Options) -> "Timeline":
        times = [(_time_text(stamp), stamp.time_cell or stamp.date_cell) for stamp in stamps]
        if not any(text for text, _cell in times):
            raise _too_coarse(stamps[0])
        # A workbook's midnight is a bare date.
        clocks = clocks_of([(text or "0:00", cell) for text, cell in times])
        days = cls.of_days(stamps, options).minutes
        of_day = np.array([clock.minute for clock in clocks])
        if _midnight_closes_its_day(stamps, days, clocks, options):
            of_day[of_day == 0] = DAY_MINUTES
        minutes = days + of_day
        spans = {clock.span_minutes for clock in clocks}
        if len(spans) > 1:
            odd = next(i for i, clock in enumerate(clocks) if clock.span_minutes != clocks[0].span_minutes)
            raise times[odd][1].refusal(
                "mixed_intervals", _("This interval differs in length from the others.")
            )
        distinct = np.unique(minutes)
        if len(distinct) > 2 and np.diff(distinct).min() > 60 and spans == {0}:
            raise _too_coarse(stamps[1])
        cell = times[int(minutes.argmin())][1]
        ends = labels_are_ends(clocks, int(distinct[0]), int(distinct[-1]), cell, options)
        timeline = cls(stamps, minutes, spans.pop() or _step_of(minutes), ends)
        timeline._refuse_strays(
            np.arange(len(stamps)), timeline.step_minutes, declared=clocks[0].span_minutes
        )
        return timeline

    @staticmethod
    def hours_of_day(stamps: Sequence[Stamp], options: Options) -> list[int]:
        """The hour, 0 to 23, of each time in a column that has no dates."""
        cells = [stamp.date_cell for stamp in stamps]
        clocks = clocks_of([(cell.text, cell) for cell in cells])
        minutes = [clock.minute for clock in clocks]
        if len(minutes) > 2 and minutes[-1] == 0 and minutes[0] == 60 and not clocks[0].span_minutes:
            minutes[-1] = DAY_MINUTES
        last = max(minutes) or 1
        ends = labels_are_ends(clocks, min(minutes), last, cells[0], options)
        hours = [minute // 60 - ends for minute in minutes]
        for hour, clock, cell in zip(hours, clocks, cells, strict=True):
            if clock.minute % 60 or clock.span_minutes not in (0, 60) or not 0 <= hour < 24:
                raise cell.refusal("not_an_hour", _("A whole hour is expected, like 7:00-8:00."))
        return hours

    def intervals(self, codes: IntArray) -> tuple[IntArray, int]:
        """The starts and the length of one series' intervals. An hourly meter may share a 96-point file."""
        minutes = self.minutes[codes]
        step = self.step_minutes
        if step in STEPS[1:] and len(codes) >= _LEAST_ROWS_FOR_OWN_STEP and not self._has_spans:
            step = _step_of(minutes)
            self._refuse_strays(codes, step)
        return minutes - step * self.ends, step

    @property
    def _has_spans(self) -> bool:
        clock = moments.parse_clock(_time_text(self.stamps[0]))
        return bool(clock and clock.span_minutes)

    def _refuse_strays(self, codes: IntArray, step: int, declared: int = 0) -> None:
        """One 07:20 among whole hours is a slip, not proof of a five-minute meter."""
        if declared or step in STEPS[1:]:
            strays = codes[self.minutes[codes] % (declared or STEPS[STEPS.index(step) - 1]) != 0]
            if len(strays) and (declared or len(strays) * 10 < len(codes)):
                stamp = self.stamps[int(strays[0])]
                cause = _("This time does not fit the intervals of the other rows.")
                raise (stamp.time_cell or stamp.date_cell).refusal("stray_time", cause)


def _time_text(stamp: Stamp) -> str:
    if stamp.time_cell is None:
        return moments.split_moment(stamp.date_cell.text)[1]
    text = stamp.time_cell.text
    if not text:
        raise _not_a_time(stamp.time_cell)
    return text


def _step_of(minutes: IntArray) -> int:
    return next(step for step in STEPS if not (minutes % step).any())


def _too_coarse(stamp: Stamp) -> Refusal:
    cause = _("The file needs a value for every hour, half hour or quarter hour, or one for each month.")
    return stamp.date_cell.refusal("intervals_too_long", cause)


def _midnight_closes_its_day(
    stamps: Sequence[Stamp], days: IntArray, clocks: Sequence[Clock], options: Options
) -> bool:
    """Whether days are written 01:00, ..., 23:00, 00:00, all under the same date. Gaps do not hide that."""

    def earlier_that_evening(index: int | None) -> int | None:
        if index is None or (before := stamps[index].follows) is None or days[before] != days[index]:
            return None
        return (
            before
            if _EVENING_MINUTE <= clocks[before].minute < (clocks[index].minute or DAY_MINUTES)
            else None
        )

    midnights = [index for index, clock in enumerate(clocks) if clock == Clock(0)]
    closing = [each for each in midnights if earlier_that_evening(earlier_that_evening(each)) is not None]
    if not closing or options.time_labels == "start":
        return False
    if len(closing) * 2 > len(midnights) or options.time_labels == "end":
        return True
    raise _unclear_labels(stamps[closing[0]].time_cell or stamps[closing[0]].date_cell)
