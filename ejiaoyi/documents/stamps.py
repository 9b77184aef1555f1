"""The round red mark that shows where a document is sealed. The proof is in `seals`."""

import math
from html import escape

from django.utils.safestring import SafeString

from ejiaoyi.documents.charts.canvas import element, path, text_width

RED = "#c81e1e"
FONTS = "Noto Serif CJK SC, SimSun, serif"
ARC_DEGREES = 250
TEXT_RADIUS = 71


def stamp(name: str, purpose: str) -> SafeString:
    """`name` runs around a star, with `purpose` (such as 合同专用章) beneath it."""
    corners = (
        (radius * math.sin(turn * math.pi / 5), -radius * math.cos(turn * math.pi / 5))
        for turn, radius in enumerate((27, 10.3) * 5)
    )
    parts = [
        element("circle", r=96, fill="none", stroke=RED, stroke_width=4.5),
        element("path", d=path(corners) + "Z"),
        element("text", escape(purpose), y=62, text_anchor="middle", font_size=_size(purpose, 104, 17)),
    ]
    size = _size(name, math.radians(ARC_DEGREES) * TEXT_RADIUS, 21)
    whole, done = text_width(name), 0.0
    for letter in name:
        angle = ((done + text_width(letter) / 2) / whole - 0.5) * ARC_DEGREES
        done += text_width(letter)
        glyph = element("text", escape(letter), y=-TEXT_RADIUS, text_anchor="middle", font_size=size)
        parts.append(element("g", glyph, transform=f"rotate({angle:.1f})"))
    return SafeString(
        element(
            "svg",
            element("g", "".join(parts), fill=RED, font_family=FONTS, font_weight="bold"),
            xmlns="http://www.w3.org/2000/svg",
            class_="stamp",
            viewBox="-100 -100 200 200",
            role="img",
            aria_label=f"{name} {purpose}",
        )
    )


def _size(words: str, room: float, largest: float) -> float:
    """The font size at which `words` fit into `room`."""
    return min(largest, room * text_width("口") / max(1.0, text_width(words)))
