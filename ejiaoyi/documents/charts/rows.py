"""Charts with a row for each entry, which leaves room for long names."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.utils.safestring import SafeString
from django.utils.translation import pgettext

from ejiaoyi.documents.charts.canvas import (
    AXIS,
    GRID,
    INK,
    Drawing,
    Table,
    element,
    figure,
    label,
    rule,
    shortened,
    text_width,
    tooltip,
)
from ejiaoyi.documents.charts.data import AMBER, TEAL, Number, Span, Text, plotted, written

ROW_HEIGHT = 40
BAR_HEIGHT = 12
LONGEST_SPAN_BY_DAY = timedelta(days=62)


def ranking(
    title: Text,
    entries: Sequence[tuple[Text, Number | None]],
    *,
    unit: Text,
    limit: Number | None = None,
    table: bool = True,
) -> SafeString:
    """A horizontal bar for each `(name, value)`, in the order given.

    Negative values are amber and run to the left. `limit` draws a dashed line, and a value
    beyond it is amber too.
    """
    known = [value for _name, each in entries if (value := plotted(each)) is not None]
    if not known:
        return figure(title, None)
    ends = [0.0, *known] if limit is None else [0.0, *known, float(limit)]
    low, extent = min(ends), (max(ends) - min(ends)) or 1.0

    def draw(width: int) -> Drawing:
        def x(value: float) -> float:
            return 1 + (value - low) / extent * (width - 2)

        parts = []
        for row, (name, each) in enumerate(entries):
            top, value = row * ROW_HEIGHT, plotted(each)
            parts += _heading(name, f"{written(each)} {unit}", top, width)
            parts.append(_bar(0, width, top, "#f1f5f9"))
            if value is not None:
                colour = AMBER if value < 0 or (limit is not None and value > limit) else TEAL
                parts.append(_bar(x(min(0, value)), x(max(0, value)), top, colour, str(name)))
            if limit is not None:
                parts.append(rule((x(float(limit)), top + 18), (x(float(limit)), top + 37), INK, dashed=True))
        return Drawing(len(entries) * ROW_HEIGHT, parts)

    figures = Table([pgettext("chart table", "Item"), unit], ([name, written(v)] for name, v in entries))
    return figure(title, draw, table=figures if table else None)


def timeline(
    title: Text, spans: Sequence[Span], *, today: date | None = None, table: bool = True
) -> SafeString:
    """A bar for each span on one calendar, with a mark at `today` if it falls inside."""
    if not spans:
        return figure(title, None)
    first = min(span.start_date for span in spans)
    last = max(first + timedelta(days=1), *(span.end_date for span in spans))
    bottom = len(spans) * ROW_HEIGHT + 18

    def draw(width: int) -> Drawing:
        def x(day: date) -> float:
            return 1 + (day - first) / (last - first) * (width - 2)

        parts = [rule((0, bottom), (width, bottom), AXIS)]
        for day, words in _calendar(first, last, width):
            parts.append(rule((x(day), 18), (x(day), bottom + 4), GRID))
            if x(day) + text_width(words) <= width:
                parts.append(label(words, x(day), bottom + 18))
        for row, span in enumerate(spans):
            top = row * ROW_HEIGHT + 16
            words = " · ".join(map(str, _described(span)))
            parts += _heading(span.label, str(span.note), top, width)
            parts.append(_bar(x(span.start_date), x(span.end_date), top, span.colour or TEAL, words))
        if today and first <= today < last:
            name = pgettext("chart mark", "Today")
            centre = min(max(x(today), text_width(name) / 2), width - text_width(name) / 2)
            parts.append(rule((x(today), 15), (x(today), bottom), AMBER, dashed=True))
            parts.append(label(name, centre, 11, "middle", INK))
        return Drawing(bottom + 24, parts)

    header = [
        pgettext("chart table", "Item"),
        pgettext("chart table", "First day"),
        pgettext("chart table", "Last day"),
        pgettext("chart table", "Note"),
    ]
    return figure(title, draw, table=Table(header, map(_described, spans)) if table else None)


def _described(span: Span) -> list[Text]:
    return [span.label, str(span.start_date), str(span.end_date - timedelta(days=1)), span.note]


def _heading(name: Text, note: str, top: float, width: int) -> list[str]:
    note = shortened(note, width * 0.55)
    return [
        label(shortened(name, width - text_width(note) - 10), 0, top + 15, fill=INK),
        label(note, width, top + 15, "end"),
    ]


def _bar(left: float, right: float, top: float, colour: str, words: str = "") -> str:
    content = tooltip(words) if words else ""
    width = max(1.0, right - left)
    return element("rect", content, x=left, y=top + 21, width=width, height=BAR_HEIGHT, rx=3, fill=colour)


def _calendar(first: date, last: date, width: int) -> Iterator[tuple[date, str]]:
    """As many days, or first days of months, as can be labelled."""
    days = [first + timedelta(days=offset) for offset in range((last - first).days)]
    by_day = last - first <= LONGEST_SPAN_BY_DAY
    marks = days if by_day else [day for day in days if day.day == 1]
    for day in marks[:: math.ceil(len(marks) / (width // 64))]:
        yield day, f"{day:%m-%d}" if by_day else f"{day:%Y-%m}"
