"""Logos for the demo's stores, drawn from circles and lines."""

import math
from io import BytesIO

from PIL import Image, ImageDraw

_SIDE = 384
_COLOURS = ("#0f766e", "#166534", "#4338ca", "#0369a1", "#b45309", "#be123c", "#475569", "#a16207")


def logo(number: int) -> BytesIO:
    """A PNG file. The numbers from 0 to 7 each give a different one."""
    colour = _COLOURS[number % len(_COLOURS)]
    image = Image.new("RGB", (_SIDE, _SIDE), colour)
    pen = ImageDraw.Draw(image)

    def shape(*percents: float) -> list[float]:
        return [each * _SIDE / 100 for each in percents]

    def spokes(count: int, inner: float, outer: float) -> list[float]:
        radii = ((inner if step % 2 else outer, step * math.pi / count) for step in range(2 * count))
        return shape(*(at for r, turn in radii for at in (50 + r * math.sin(turn), 52 - r * math.cos(turn))))

    match number % 8:
        case 0:
            pen.polygon(shape(57, 14, 27, 56, 47, 56, 42, 86, 73, 43, 53, 43), "white")
        case 1:
            for top in (14, 31, 48):
                pen.polygon(shape(50, top, 34 - top / 4, top + 30, 66 + top / 4, top + 30), "white")
        case 2:
            pen.polygon(spokes(4, 12, 37), "white")
        case 3:
            for level in (32, 50, 68):
                wave = (at for x in range(18, 83) for at in (x, level + 5 * math.sin(x / 6)))
                pen.line(shape(*wave), "white", 24, "curve")
        case 4:
            pen.polygon(spokes(3, 8, 38), "white")
        case 5:
            pen.pieslice(shape(20, 32, 80, 92), 180, 360, "white")
            pen.rectangle(shape(14, 68, 86, 74), "white")
        case 6:
            pen.polygon(shape(12, 74, 40, 26, 56, 52, 66, 40, 88, 74), "white")
        case _:
            pen.polygon(spokes(12, 22, 36), "white")
            pen.ellipse(shape(36, 38, 64, 66), colour)
    file = BytesIO()
    image.save(file, "PNG")
    file.seek(0)
    return file
