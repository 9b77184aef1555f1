"""Calculations anyone can repeat: reading a JSON case, and the register of its kinds."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from ejiaoyi.rules import periods, units
from ejiaoyi.rules.parameters.base import Parameters, parameter_named
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import _


class Node:
    """A place in a case. Every refusal that it raises names that place: `bids[3].mwh`.

    volume_wh = case["bids"].items()[3]["mwh"].wh()
    """

    def __init__(self, value: Any, path: str = "") -> None:
        self.value = value
        self.path = path

    def refusal(self, cause: object, code: str = "invalid_case") -> Refusal:
        return Refusal(code, "%(path)s: %(cause)s", path=self.path or "case", cause=cause)

    def _mapping(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self.refusal(_("An object is expected here."))
        return self.value

    def __contains__(self, key: str) -> bool:
        return self._mapping().get(key) is not None

    def __getitem__(self, key: str) -> "Node":
        child = self.get(key, None)
        if child.value is None:
            raise child.refusal(_("This value is missing."))
        return child

    def get(self, key: str, default: Any) -> "Node":
        return Node(self.value[key] if key in self else default, f"{self.path}.{key}".lstrip("."))

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list)

    def items(self, length: int | None = None) -> list["Node"]:
        if not self.is_list:
            raise self.refusal(_("A list is expected here."))
        if length is not None and len(self.value) != length:
            counts = {"wanted": length, "found": len(self.value)}
            raise self.refusal(_("%(wanted)s values are expected, not %(found)s.") % counts)
        return [Node(item, f"{self.path}[{index}]") for index, item in enumerate(self.value)]

    def entries(self) -> dict[str, "Node"]:
        return {key: self[key] for key in self._mapping()}

    def items_by_id(self) -> dict[str, "Node"]:
        """A list of objects, keyed by their `id`, which must differ."""
        found: dict[str, Node] = {}
        for item in self.items():
            if found.setdefault(item["id"].text(), item) is not item:
                raise item["id"].refusal(_("This id is used twice."))
        return found

    def text(self) -> str:
        if isinstance(self.value, bool):
            return str(self.value).lower()
        if not isinstance(self.value, str | int | Decimal):
            raise self.refusal(_("A single value is expected here."))
        return str(self.value)

    def choice(self, choices: Iterable[str]) -> str:
        permitted = list(choices)
        if self.text() not in permitted:
            raise self.refusal(_("Choose one of: %(choices)s.") % {"choices": ", ".join(permitted)})
        return self.text()

    def flag(self) -> bool:
        return self.choice(("true", "false")) == "true"

    @contextmanager
    def _naming_the_place(self) -> Iterator[str]:
        text = self.text()
        try:
            yield text
        except Refusal as refusal:
            raise self.refusal(refusal.message, refusal.code) from None

    def _not_negative(self, value: int | Decimal, signed: bool) -> None:
        if value < 0 and not signed:
            raise self.refusal(_("%(value)s is below zero.") % {"value": self.text()}, "negative")

    def decimal(self, *, signed: bool = False) -> Decimal:
        with self._naming_the_place() as text:
            number = units.to_decimal(text)
        self._not_negative(number, signed)
        return number

    def percent(self) -> Decimal:
        if self.decimal() > 100:
            raise self.refusal(_("A percentage from 0 to 100 is expected."))
        return self.decimal()

    def integer(self, low: int, high: int) -> int:
        number = self.decimal(signed=True)
        if number != int(number) or not low <= number <= high:
            raise self.refusal(
                _("A whole number from %(low)s to %(high)s is expected.") % {"low": low, "high": high}
            )
        return int(number)

    def wh(self, step_wh: int = 1, *, signed: bool = False) -> int:
        with self._naming_the_place() as text:
            volume_wh = units.to_wh(text, step_wh)
        self._not_negative(volume_wh, signed)
        return volume_wh

    def price(self) -> int:
        with self._naming_the_place() as text:
            return units.to_price(text)

    def fen(self) -> int:
        with self._naming_the_place() as text:
            return units.to_fen(text)

    def month(self) -> date:
        with self._naming_the_place() as text:
            return periods.parse_month(text)

    def instant(self) -> datetime:
        """An ISO 8601 time. Without an offset it is market time."""
        try:
            instant = datetime.fromisoformat(self.text())
        except ValueError:
            raise self.refusal(_("A time like 2027-03-01T10:00:00+08:00 is expected.")) from None
        return instant if instant.tzinfo else instant.replace(tzinfo=periods.MARKET_ZONE)


Calculation = Callable[[Node, Parameters], dict[str, Any]]
KINDS: dict[str, Calculation] = {}


def calculation(kind: str) -> Callable[[Calculation], Calculation]:
    """Register `function(case, parameters)`, which returns JSON with quantities as decimal strings."""

    def register(function: Calculation) -> Calculation:
        KINDS[kind] = function
        return function

    return register


def calculate(case: Any) -> dict[str, Any]:
    """The result of one case, whose kind's module has been imported. Raises `Refusal`."""
    node = Node(case)
    function = KINDS[node["kind"].choice(sorted(KINDS))]
    rulebook = node["rulebook"].choice(Rulebook)
    overrides = {name: value.text() for name, value in node.get("parameters", {}).entries().items()}
    for name, text in overrides.items():
        parameter_named(name).parse(text, rulebook)
    return function(node, Parameters(rulebook, overrides))
