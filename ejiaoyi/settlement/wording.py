"""Words and figures that are stored once and later shown in each reader's language."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from ejiaoyi.rules import units
from ejiaoyi.rules.text import _, gettext_noop


class Text:
    """A message marked with `gettext_noop`, and the values of its `%(name)s` places.

    Text(gettext_noop("Contract %(number)s"), number=contract.number)
    """

    __slots__ = ("message", "values")

    def __init__(self, message: str, /, **values: object) -> None:
        self.message = message
        self.values = {name: each if isinstance(each, Text) else str(each) for name, each in values.items()}

    @classmethod
    def literal(cls, words: object) -> "Text":
        """A name or a code, which is the same in every language."""
        return cls("%(words)s", words=words)

    def __str__(self) -> str:
        translated = _(self.message) if self.message else ""
        return translated % self.values if self.values else translated

    def __repr__(self) -> str:
        return f"Text({self.message!r}, {self.values!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and (self.message, self.values) == (other.message, other.values)

    def __hash__(self) -> int:
        return hash(self.message)


Words = Text | str
"""A plain string is a message marked with `gettext_noop` that has no places to fill."""

Value = int | Decimal | str | Text | None
"""An integer in the measure's own unit (Wh, fen per MWh, fen). A string is shown as it is."""


def say(words: Words) -> str:
    return str(words if isinstance(words, Text) else Text(words))


class Measure(StrEnum):
    ENERGY = "energy"
    PRICE = "price"
    MONEY = "money"
    PERCENT = "percent"
    PLAIN = "plain"

    @property
    def unit(self) -> str:
        return say(_UNITS[self])

    def exact(self, value: Value) -> Decimal | int | str | None:
        """The value in MWh, yuan/MWh or yuan, for spreadsheets and programs."""
        if isinstance(value, Text):
            return str(value)
        if isinstance(value, int) and self in _CONVERSIONS:
            return _CONVERSIONS[self](value)
        return value

    def show(self, value: Value) -> str:
        if value is None:
            return "—"
        if isinstance(value, int) and self in _FORMATS:
            return _FORMATS[self](value)
        return units.plain(value) if isinstance(value, Decimal) else str(value)


_UNITS = {
    Measure.ENERGY: gettext_noop("MWh"),
    Measure.PRICE: gettext_noop("yuan/MWh"),
    Measure.MONEY: gettext_noop("yuan"),
    Measure.PERCENT: "%",
    Measure.PLAIN: "",
}
_CONVERSIONS = {Measure.ENERGY: units.mwh, Measure.PRICE: units.yuan, Measure.MONEY: units.yuan}
_FORMATS = {
    Measure.ENERGY: units.format_mwh,
    Measure.PRICE: units.format_price,
    Measure.MONEY: units.format_yuan,
}


@dataclass(frozen=True)
class Figure:
    """One input of a formula: `Figure(gettext_noop("Contracted volume"), volume_wh, Measure.ENERGY)`."""

    label: Words
    value: Value
    measure: Measure = Measure.PLAIN


@dataclass(frozen=True)
class Column:
    label: Words
    measure: Measure = Measure.PLAIN


@dataclass(frozen=True)
class Table:
    """The workings of a line, such as one row an hour. Cells are Python's own integers, not NumPy's."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
