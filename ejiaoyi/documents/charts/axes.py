"""Scales with round ticks, and the frame of a plot."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ejiaoyi.documents.charts.canvas import AXIS, GRID, label, rule, text_width
from ejiaoyi.documents.charts.data import Text


@dataclass(frozen=True)
class Scale:
    """A range that starts and ends on a tick."""

    low: float
    high: float
    step: float

    @classmethod
    def covering(cls, values: Iterable[float], *, zero: bool, intervals: int = 5) -> "Scale":
        known = [*values, 0.0] if zero else list(values)
        low, high = min(known), max(known)
        if math.isclose(low, high):
            margin = abs(low) / 10
            low, high = (low - margin, high + margin) if margin else (0.0, 1.0)
        rough = (high - low) / intervals
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * each for each in (1, 2, 5, 10, 20) if power * each >= rough)
        return cls(math.floor(low / step) * step, math.ceil(high / step) * step, step)

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[tuple[float, str]]:
        places = max(0, -math.floor(math.log10(self.step)))
        count = round((self.high - self.low) / self.step)
        values = (self.low + index * self.step for index in range(count + 1))
        return [(value, f"{value:z,.{places}f}") for value in values]


@dataclass(frozen=True)
class Plot:
    """The rectangle in which values are drawn, with its vertical scale."""

    scale: Scale
    left: float
    right: float
    top: float
    bottom: float
    height: float

    @classmethod
    def fitted(cls, scale: Scale, width: int, *, x_title: bool) -> "Plot":
        bottom = 170 + width // 10
        left = max(text_width(words) for _value, words in scale.ticks()) + 8
        return cls(scale, left, width - 8, 28, bottom, bottom + (40 if x_title else 24))

    def y(self, value: float) -> float:
        return self.bottom - self.scale.share(value) * (self.bottom - self.top)

    def x(self, share: float) -> float:
        return self.left + share * (self.right - self.left)

    def frame(self, unit: Text, x_title: Text) -> list[str]:
        """Grid lines, their values and the names of both axes."""
        parts = [label(unit, 0, 13)]
        for value, words in self.scale.ticks():
            y = self.y(value)
            baseline = abs(value) < self.scale.step / 2
            parts.append(rule((self.left, y), (self.right, y), AXIS if baseline else GRID))
            parts.append(label(words, self.left - 6, y + 4, "end"))
        if x_title:
            parts.append(label(x_title, self.right, self.height - 4, "end"))
        return parts

    def tick(self, words: str, x: float) -> str:
        """A label under the plot, nudged inwards where it would leave the drawing."""
        half = text_width(words) / 2
        centre = min(max(x, half), self.right + 8 - half)
        mark = rule((x, self.bottom), (x, self.bottom + 4), AXIS)
        return mark + label(words, centre, self.bottom + 18, "middle")
