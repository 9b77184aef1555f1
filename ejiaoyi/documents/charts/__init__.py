"""Charts as server-rendered SVG, for pages and PDFs alike.

Each function returns a safe `<figure>` with its caption, legend and data table, ready for
`{{ chart }}`. Values are in the unit shown (MWh, yuan), and `None` is a gap, never a zero:

    lines("Hourly price", hour_labels(), [Series("April", prices)], unit="yuan/MWh")

Only presentation attributes are used, so the charts need no inline style.
"""

from ejiaoyi.documents.charts.categories import bars, hour_labels, lines
from ejiaoyi.documents.charts.curves import steps
from ejiaoyi.documents.charts.data import (
    AMBER,
    BLUE,
    SLATE,
    TEAL,
    VIOLET,
    Curve,
    Series,
    Span,
)
from ejiaoyi.documents.charts.rows import ranking, timeline

__all__ = [
    "AMBER",
    "BLUE",
    "SLATE",
    "TEAL",
    "VIOLET",
    "Curve",
    "Series",
    "Span",
    "bars",
    "hour_labels",
    "lines",
    "ranking",
    "steps",
    "timeline",
]
