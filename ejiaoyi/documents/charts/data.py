"""What callers hand to a chart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.functional import Promise

Number = Decimal | int | float
Text = str | Promise

TEAL = "#0f766e"
AMBER = "#d97706"
BLUE = "#2563eb"
VIOLET = "#7c3aed"
SLATE = "#64748b"
PALETTE = (TEAL, AMBER, BLUE, VIOLET, SLATE)


@dataclass(frozen=True)
class Series:
    """One value for each label of a chart; `None` where there is none."""

    name: Text
    values: Sequence[Number | None]
    colour: str | None = None
    dashed: bool = False


@dataclass(frozen=True)
class Curve:
    """A staircase of `(volume, price)` levels in merit order. The chart adds up the volumes."""

    name: Text
    levels: Sequence[tuple[Number, Number]]
    colour: str | None = None


@dataclass(frozen=True)
class Span:
    """A bar on a timeline. Like every period, it excludes its end."""

    label: Text
    start_date: date
    end_date: date
    note: Text = ""
    colour: str | None = None


def colour_of(chosen: str | None, position: int) -> str:
    return chosen or PALETTE[position % len(PALETTE)]


def plotted(value: Number | None) -> float | None:
    """The value as geometry. NaN and infinity are gaps too."""
    if value is None or not math.isfinite(value):
        return None
    return float(value)


def written(value: Number | None) -> str:
    """The value as a reader sees it: decimals keep their digits, and a gap is a dash."""
    if value is None or plotted(value) is None:
        return "—"
    if isinstance(value, float):
        return f"{value:,.3f}".rstrip("0").rstrip(".")
    return f"{value:,f}" if isinstance(value, Decimal) else f"{value:,}"
