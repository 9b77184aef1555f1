"""Lines and bars over labelled positions, such as hours, days or months."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from django.utils.safestring import SafeString
from django.utils.translation import pgettext

from ejiaoyi.documents.charts.axes import Plot, Scale
from ejiaoyi.documents.charts.canvas import (
    Drawing,
    Key,
    Table,
    element,
    figure,
    shortened,
    stroke,
    text_width,
    tooltip,
)
from ejiaoyi.documents.charts.data import Series, Text, colour_of, plotted, written

MAX_TOOLTIPS = 100
MAX_BAR_WIDTH = 44
# Showing every third or sixth label reads naturally for hours and months; every fifth would not.
STRIDES = (1, 2, 3, 4, 6, 8, 12, 24, 48, 72, 96, 120, 168, 240)


def hour_labels() -> list[str]:
    """The 24 hours of a day, each named by its start."""
    return [f"{hour}:00" for hour in range(24)]


def lines(
    title: Text,
    labels: Sequence[Text],
    series: Sequence[Series],
    *,
    unit: Text,
    x_title: Text = "",
    stepped: bool = False,
    zero: bool = False,
    table: bool = True,
) -> SafeString:
    """A line for each series, broken where a value is missing.

    `stepped` holds each value across its position, as suits hourly prices. `zero` keeps zero on
    the axis. `table=False` leaves out the figures, for a page that already shows them.
    """
    chart = _Chart(labels, (), _coloured(series, 0), unit, x_title, stepped=stepped, zero=zero)
    return chart.figure(title, table=table)


def bars(
    title: Text,
    labels: Sequence[Text],
    series: Sequence[Series],
    *,
    unit: Text,
    x_title: Text = "",
    stacked: bool = False,
    overlay: Sequence[Series] = (),
    table: bool = True,
) -> SafeString:
    """Bars side by side, or `stacked` with negative values hanging below zero.

    `overlay` adds stepped lines in the same unit, such as a contract over the metered use.
    """
    chart = _Chart(
        labels, _coloured(series, 0), _coloured(overlay, len(series)), unit, x_title, stacked=stacked
    )
    return chart.figure(title, table=table)


def _coloured(series: Sequence[Series], first: int) -> list[Series]:
    return [replace(each, colour=colour_of(each.colour, at)) for at, each in enumerate(series, first)]


@dataclass(frozen=True)
class _Chart:
    labels: Sequence[Text]
    bars: Sequence[Series]
    lines: Sequence[Series]
    unit: Text
    x_title: Text
    stacked: bool = False
    stepped: bool = True
    zero: bool = True

    @property
    def series(self) -> list[Series]:
        return [*self.bars, *self.lines]

    def figure(self, title: Text, *, table: bool) -> SafeString:
        for each in self.series:
            if len(each.values) != len(self.labels):
                message = f"{each.name} has {len(each.values)} values for {len(self.labels)} labels"
                raise ValueError(message)
        extremes = [end for _series, _position, _start, end in self._blocks()]
        extremes += [v for each in self.lines for v in map(plotted, each.values) if v is not None]
        if not extremes:
            return figure(title, None)
        scale = Scale.covering(extremes, zero=self.zero)
        keys = [Key(each.name, str(each.colour)) for each in self.bars]
        keys += [Key(each.name, str(each.colour), line=True, dashed=each.dashed) for each in self.lines]
        return figure(title, lambda width: self._draw(scale, width), keys, self._table() if table else None)

    def _table(self) -> Table:
        first = self.x_title or pgettext("chart table", "Item")
        names = [f"{each.name} ({self.unit})" for each in self.series]
        rows = (
            [name, *(written(each.values[position]) for each in self.series)]
            for position, name in enumerate(self.labels)
        )
        return Table([first, *names], rows)

    def _blocks(self) -> Iterator[tuple[int, int, float, float]]:
        """Each bar as its series' number, its position, and the values at its two ends."""
        for position in range(len(self.labels)):
            reached = {True: 0.0, False: 0.0}
            for number, each in enumerate(self.bars):
                if (value := plotted(each.values[position])) is not None:
                    start = reached[value >= 0] if self.stacked else 0.0
                    reached[value >= 0] = start + value
                    yield number, position, start, start + value

    def _draw(self, scale: Scale, width: int) -> Drawing:
        plot = Plot.fitted(scale, width, x_title=bool(self.x_title))
        slot = (plot.right - plot.left) / len(self.labels)
        parts = [*plot.frame(self.unit, self.x_title), *self._ticks(plot, slot), *self._bars(plot, slot)]
        for each in self.lines:
            parts += self._line(each, plot, slot)
        if len(self.labels) <= MAX_TOOLTIPS:
            parts += self._tooltips(plot, slot)
        return Drawing(plot.height, parts)

    def _ticks(self, plot: Plot, slot: float) -> Iterator[str]:
        # A handful of labels are names, and none may be skipped. Many are times, and can be.
        room = slot - 4 if len(self.labels) <= 5 else 96
        names = [shortened(name, room) for name in self.labels]
        needed = math.ceil((max(map(text_width, names)) + (3 if len(names) <= 5 else 10)) / slot)
        stride = next((each for each in STRIDES if each >= needed), needed)
        for position in range(0, len(names), stride):
            yield plot.tick(names[position], plot.left + (position + 0.5) * slot)

    def _bars(self, plot: Plot, slot: float) -> Iterator[str]:
        abreast = 1 if self.stacked else max(1, len(self.bars))
        width = min(slot * 0.74 / abreast, MAX_BAR_WIDTH)
        for number, position, start, end in self._blocks():
            offset = (0 if self.stacked else number) - abreast / 2
            yield element(
                "rect",
                x=plot.left + (position + 0.5) * slot + offset * width,
                y=plot.y(max(start, end)),
                width=width * (0.92 if abreast > 1 else 1),
                height=abs(plot.y(start) - plot.y(end)),
                fill=self.bars[number].colour,
            )

    def _line(self, series: Series, plot: Plot, slot: float) -> Iterator[str]:
        colour = str(series.colour)
        points = [
            None if value is None else (plot.left + (position + 0.5) * slot, plot.y(value))
            for position, value in enumerate(map(plotted, series.values))
        ]
        for _gap, group in groupby(points, key=lambda point: point is None):
            run = [point for point in group if point is not None]
            if not run:
                continue
            if self.stepped:
                run = [(x + side * slot / 2, y) for x, y in run for side in (-1, 1)]
            elif len(run) == 1 or slot >= 22:
                yield from (element("circle", cx=x, cy=y, r=2.6, fill=colour) for x, y in run)
            if self.bars and slot >= 3:
                yield stroke(run, "#fff", 4)  # Sets the line off from the bars behind it.
            yield stroke(run, colour, 2 if slot >= 3 else 1.2, series.dashed)

    def _tooltips(self, plot: Plot, slot: float) -> Iterator[str]:
        for position, name in enumerate(self.labels):
            figures = (f"{each.name}: {written(each.values[position])} {self.unit}" for each in self.series)
            yield element(
                "rect",
                tooltip("\n".join([str(name), *figures])),
                class_="chart-slot",
                x=plot.left + position * slot,
                y=plot.top,
                width=slot,
                height=plot.bottom - plot.top,
                fill="none",
            )
