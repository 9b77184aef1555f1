"""SVG elements, and the figure that holds a drawing."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from ejiaoyi.documents.charts.data import Text

INK = "#334155"
MUTED = "#556377"
AXIS = "#94a3b8"
GRID = "#e2e8f0"
FONT_SIZE = 12
FONTS = "Noto Sans CJK SC, PingFang SC, Microsoft YaHei, sans-serif"
DASHES = "5 4"

# Scaling one drawing would scale its text too, so each chart is laid out at three widths and
# `charts.css` shows the one that suits its container. PDFs use the medium one.
WIDTHS = {"narrow": 330, "medium": 620, "wide": 1000}


@dataclass(frozen=True)
class Drawing:
    height: float
    parts: Sequence[str]


@dataclass(frozen=True)
class Key:
    """An entry of the legend."""

    name: Text
    colour: str
    line: bool = False
    dashed: bool = False


@dataclass(frozen=True)
class Table:
    header: Sequence[Text]
    rows: Iterable[Sequence[Text]]


def element(tag: str, content: str = "", **attributes: str | float | None) -> str:
    """An SVG element around `content`, which is markup. `stroke_width` gives `stroke-width`."""
    pairs = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    return f"<{tag}{pairs}>{content}</{tag}>"


def _attribute(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 2):g}"


def label(words: Text, x: float, y: float, anchor: str = "start", fill: str = MUTED) -> str:
    return element("text", escape(str(words)), x=x, y=y, text_anchor=anchor, fill=fill)


def rule(start: tuple[float, float], end: tuple[float, float], colour: str, dashed: bool = False) -> str:
    dashes = DASHES if dashed else None
    return element(
        "line", x1=start[0], y1=start[1], x2=end[0], y2=end[1], stroke=colour, stroke_dasharray=dashes
    )


def stroke(points: Iterable[tuple[float, float]], colour: str, width: float, dashed: bool = False) -> str:
    return element(
        "path",
        d=path(points),
        fill="none",
        stroke=colour,
        stroke_width=width,
        stroke_linejoin="round",
        stroke_dasharray=DASHES if dashed else None,
    )


def path(points: Iterable[tuple[float, float]]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def tooltip(words: str) -> str:
    return element("title", escape(words))


def text_width(words: Text) -> float:
    """A generous estimate, since the server does not know the reader's font."""
    return FONT_SIZE * sum(
        1.0 if unicodedata.east_asian_width(letter) in "WFA" else 0.58 for letter in str(words)
    )


def shortened(words: Text, width: float) -> str:
    kept = str(words)
    if text_width(kept) <= width:
        return kept
    kept = kept[: int(width / 4)]
    while kept and text_width(kept + "…") > width:
        kept = kept[:-1]
    return kept + "…"


def figure(
    title: Text,
    draw: Callable[[int], Drawing] | None,
    keys: Sequence[Key] = (),
    table: Table | None = None,
) -> SafeString:
    """The whole chart. `draw` lays it out at a given width; without it the figure says it is empty."""
    if draw is None:
        body = format_html('<p class="chart-empty">{}</p>', _("There is nothing to draw yet."))
    else:
        drawings = "".join(_svg(title, size, width, draw(width)) for size, width in WIDTHS.items())
        body = SafeString(_legend(keys) + drawings + (_table(title, table) if table else ""))
    return format_html('<figure class="chart"><figcaption>{}</figcaption>{}</figure>', title, body)


def _svg(title: Text, size: str, width: int, drawing: Drawing) -> str:
    return element(
        "svg",
        "".join(drawing.parts),
        xmlns="http://www.w3.org/2000/svg",
        class_=f"chart-drawing chart-{size}",
        viewBox=f"0 0 {width} {drawing.height:g}",
        display=None if size == "medium" else "none",
        role="img",
        aria_label=str(title),
        font_family=FONTS,
        font_size=FONT_SIZE,
    )


def _legend(keys: Sequence[Key]) -> str:
    if len(keys) < 2:
        return ""
    items = "".join(f"<li>{_swatch(key)}{escape(str(key.name))}</li>" for key in keys)
    return f'<ul class="chart-legend">{items}</ul>'


def _swatch(key: Key) -> str:
    if key.line:
        shape = stroke([(0, 5), (16, 5)], key.colour, 2.5, key.dashed)
    else:
        shape = element("rect", x=3, width=10, height=10, rx=2, fill=key.colour)
    return element("svg", shape, width=16, height=10, viewBox="0 0 16 10", aria_hidden="true")


def _table(title: Text, table: Table) -> str:
    rows = "".join(
        f'<tr><th scope="row">{escape(str(first))}</th>'
        + "".join(f"<td>{escape(str(cell))}</td>" for cell in rest)
        + "</tr>"
        for first, *rest in table.rows
    )
    return format_html(
        '<details class="chart-data"><summary>{}</summary>'
        '<div tabindex="0" role="group" aria-label="{}"><table><thead><tr>{}</tr></thead>'
        "<tbody>{}</tbody></table></div></details>",
        _("Show the figures"),
        title,
        format_html_join("", '<th scope="col">{}</th>', ((name,) for name in table.header)),
        SafeString(rows),
    )
