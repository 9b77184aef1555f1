"""Staircases of price against accumulated volume: supply and demand, or an order book's depth."""

from collections.abc import Iterator, Sequence

from django.utils.safestring import SafeString
from django.utils.translation import pgettext

from ejiaoyi.documents.charts.axes import Plot, Scale
from ejiaoyi.documents.charts.canvas import (
    INK,
    Drawing,
    Key,
    Table,
    element,
    figure,
    label,
    rule,
    stroke,
    text_width,
)
from ejiaoyi.documents.charts.data import Curve, Number, Text, colour_of, written

Point = tuple[float, float]
MAX_TABLE_ROWS = 500


def steps(
    title: Text,
    curves: Sequence[Curve],
    *,
    x_unit: Text,
    y_unit: Text,
    crossing: tuple[Number, Number] | None = None,
    table: bool = True,
) -> SafeString:
    """Each curve's levels as a staircase from zero volume. `crossing` marks a `(volume, price)`.

    The table of figures is left out beyond `MAX_TABLE_ROWS` levels.
    """
    outlines = [list(_corners(curve)) for curve in curves]
    points = [point for outline in outlines for point in outline]
    if not points:
        return figure(title, None)
    if crossing:
        points.append((float(crossing[0]), float(crossing[1])))
    prices = Scale.covering((price for _volume, price in points), zero=False)
    keys = [Key(curve.name, colour_of(curve.colour, at), line=True) for at, curve in enumerate(curves)]

    def draw(width: int) -> Drawing:
        plot = Plot.fitted(prices, width, x_title=True)
        volumes = Scale.covering((volume for volume, _price in points), zero=True, intervals=width // 100)
        parts = plot.frame(y_unit, x_unit)
        parts += [plot.tick(words, plot.x(volumes.share(value))) for value, words in volumes.ticks()]
        for key, outline in zip(keys, outlines, strict=True):
            if outline:
                placed = ((round(plot.x(volumes.share(x)), 1), round(plot.y(y), 1)) for x, y in outline)
                # Thousands of small bids fall on the same pixel; each is drawn once.
                parts.append(stroke(dict.fromkeys(placed), key.colour, 2))
        if crossing:
            at = plot.x(volumes.share(float(crossing[0]))), plot.y(float(crossing[1]))
            parts += _marker(plot, at, f"{written(crossing[0])} @ {written(crossing[1])}")
        return Drawing(plot.height, parts)

    listed = table and sum(len(curve.levels) for curve in curves) <= MAX_TABLE_ROWS
    rows = ([c.name, written(volume), written(price)] for c in curves for volume, price in c.levels)
    figures = Table([pgettext("chart table", "Item"), x_unit, y_unit], rows)
    return figure(title, draw, keys, figures if listed else None)


def _corners(curve: Curve) -> Iterator[Point]:
    reached = 0.0
    for volume, price in curve.levels:
        yield reached, float(price)
        reached += float(volume)
        yield reached, float(price)


def _marker(plot: Plot, at: Point, words: str) -> list[str]:
    x, y = at
    half = text_width(words) / 2 + 5
    centre = min(max(x, plot.left + half), plot.right - half)
    top = y - 28 if y - 28 >= plot.top - 8 else y + 10
    return [
        rule((plot.left, y), at, INK, dashed=True),
        rule(at, (x, plot.bottom), INK, dashed=True),
        element("circle", cx=x, cy=y, r=4.5, fill="#fff", stroke=INK, stroke_width=2),
        element("rect", x=centre - half, y=top, width=2 * half, height=18, rx=4, fill=INK),
        label(words, centre, top + 13, "middle", "#fff"),
    ]
