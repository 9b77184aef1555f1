"""Column headings, and the units that they or a title state."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ejiaoyi.documents.tables.cells import Cell, clean
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _


@dataclass(frozen=True)
class Unit:
    name: str
    size: int
    """Wh, W, or fen per MWh, in one of this unit."""
    quantity: str
    """`energy`, `power` or `price`."""


_SPELLINGS = {
    Unit("yuan/MWh", 100, "price"): r"(?:元|yuan|cny|rmb)/(?:mw[·.]?h|兆瓦时|千千瓦时)",
    Unit("yuan/kWh", 100_000, "price"): r"(?:元|yuan|cny|rmb)/(?:kw[·.]?h|千瓦时|度)",
    Unit("fen/kWh", 1_000, "price"): r"(?:分|fen)/(?:kw[·.]?h|千瓦时|度)",
    Unit("10MWh", 10**7, "energy"): r"万 ?(?:kw[·.]?h|千瓦时|度)|10 ?mwh",
    Unit("10MW", 10**7, "power"): r"万 ?(?:kw|千瓦)",
    Unit("MWh", 10**6, "energy"): r"m[ _]?w[·.* _-]?h|兆瓦·?时|千千瓦时",
    Unit("kWh", 10**3, "energy"): r"k[ _]?w[·.* _-]?h|千瓦[·小]?时|(?<=[(\[:/ ])度|^度",
    Unit("MW", 10**6, "power"): r"m[ _]?w|兆瓦",
    Unit("kW", 10**3, "power"): r"k[ _]?w|千瓦",
    Unit("Wh", 1, "energy"): r"(?<=[(\[:_])(?:wh|瓦时)|^(?:wh|瓦时)",
    Unit("W", 1, "power"): r"(?<=[(\[])[w瓦](?=[)\]])",
}
UNITS = {unit.name: unit for unit in _SPELLINGS}
# A unit behind a multiplier that is not listed, such as 亿千瓦时, is no unit rather than a wrong one.
_UNIT = re.compile(
    r"(?<![a-z万亿百十千吉0-9])(?<![万亿g] )(?<!00 )"
    rf"(?:{'|'.join(f'({each})' for each in _SPELLINGS.values())})(?![a-z])",
    re.IGNORECASE,
)


def units_in(text: str) -> list[Unit]:
    return [list(_SPELLINGS)[(found.lastindex or 0) - 1] for found in _UNIT.finditer(text)]


def name_of(text: str) -> str:
    """A heading without its unit, brackets, case and spacing, for comparing."""
    bare = _UNIT.sub("", re.sub(r"[(\[【].*?[)\]】]", "", clean(text)[:200]))
    return re.sub(r"[\s_*:/.#-]", "", bare).lower()


@dataclass(frozen=True)
class Heading:
    cell: Cell

    @property
    def column(self) -> int:
        return self.cell.column

    @cached_property
    def name(self) -> str:
        return name_of(self.cell.raw)

    @cached_property
    def unit(self) -> Unit | None:
        return next(iter(units_in(self.cell.text)), None)


@dataclass(frozen=True)
class Column:
    """A column that a caller wants: `Column("mwh", ("电量", "volume"))`. Its key is a heading too."""

    key: str
    headings: Sequence[str] = ()
    required: bool = True

    @cached_property
    def _names(self) -> list[str]:
        return [name_of(text) or text.lower() for text in (*self.headings, self.key)]

    def matches(self, heading: Heading) -> bool:
        return (heading.name or heading.cell.text.lower()) in self._names

    def find(self, headings: Iterable[Heading]) -> Heading | None:
        """The column under the earliest of this one's names. Refuses two under that same name."""
        found = [heading for heading in headings if self.matches(heading)]
        found.sort(key=lambda heading: self._names.index(heading.name or heading.cell.text.lower()))
        if len(found) > 1 and found[0].name == found[1].name:
            raise found[1].cell.refusal("repeated_column", _("Two columns have this heading."))
        return found[0] if found else None

    @property
    def title(self) -> str:
        return " / ".join(dict.fromkeys((*self.headings[:1], self.key)))


def missing_columns(columns: Iterable[Column]) -> Refusal:
    return Refusal(
        "missing_column",
        _("No header row has these columns: %(columns)s."),
        columns="; ".join(column.title for column in columns),
    )
