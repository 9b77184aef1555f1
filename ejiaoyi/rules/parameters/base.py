"""A parameter, and the values of all parameters under one rulebook on one day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum
from functools import cache
from typing import Any, Generic, TypeVar

from ejiaoyi.rules import units
from ejiaoyi.rules.articles import Article, Basis
from ejiaoyi.rules.discovery import import_modules
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import _, gettext_noop

T = TypeVar("T", int, Decimal, str, bool)


class Unit(Enum):
    """How a value is written by people, and what the code receives."""

    MWH = gettext_noop("MWh")  # int, Wh
    PRICE = gettext_noop("yuan/MWh")  # int, fen per MWh
    YUAN = gettext_noop("yuan")  # int, fen
    RATIO = gettext_noop("ratio")  # Decimal
    PERCENT = gettext_noop("per cent")  # Decimal, 15 for 15 %
    KV = gettext_noop("kV")  # Decimal
    COUNT = gettext_noop("count")  # int, as are the next six
    SECONDS = gettext_noop("seconds")
    DAYS = gettext_noop("days")
    WORKING_DAYS = gettext_noop("working days")
    MONTHS = gettext_noop("months")
    DAY_OF_MONTH = gettext_noop("day of the month")
    HOUR_OF_DAY = gettext_noop("hour of the day")
    CHOICE = gettext_noop("one of a list")  # str, one of `choices`: the name of a strategy
    SWITCH = gettext_noop("yes or no")  # bool, written "true" or "false"


_DEFINED: dict[str, "Parameter[Any]"] = {}


@dataclass(frozen=True, eq=False)
class Parameter(Generic[T]):
    """One figure of the rules. Defining it registers it.

    Values and bounds are written as people write them (`"0.85"`, `"3"` yuan/MWh). `default` holds for each
    rulebook that `by_rulebook` does not name; None leaves the figure to the operator's notice. `label` and
    the labels of `choices` are marked with `gettext_noop`. `fixed` figures are the regulation's own: a
    `calc` case may vary them, the operator may not.
    """

    name: str
    label: str
    unit: Unit
    basis: Article | Basis
    default: str | None = None
    by_rulebook: Mapping[Rulebook, str | None] = field(default_factory=dict)
    at_least: str | None = None
    at_most: str | None = None
    below: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    fixed: bool = False
    yearly: bool = False
    """Once set, it can change only from the first of January."""
    rulebooks: tuple[Rulebook, ...] = tuple(Rulebook)
    """The markets whose operator is shown it."""

    def __post_init__(self) -> None:
        if _DEFINED.setdefault(self.name, self) is not self:
            raise ValueError(f"the parameter {self.name} is defined twice")

    def article(self, rulebook: str) -> Article:
        return self.basis.under(rulebook) if isinstance(self.basis, Basis) else self.basis

    def default_under(self, rulebook: str) -> str | None:
        return self.by_rulebook.get(Rulebook(rulebook), self.default)

    @property
    def range_text(self) -> str:
        if self.unit in (Unit.CHOICE, Unit.SWITCH):
            return ", ".join(self.choices or ("true", "false"))
        bounds = (("≥", self.at_least), ("≤", self.at_most), ("<", self.below))
        return ", ".join(f"{sign} {bound}" for sign, bound in bounds if bound is not None)

    def parse(self, text: str, rulebook: str) -> T:
        """The value for the code. Refuses one outside the permitted range."""
        if not self._permits(text):
            raise Refusal(
                "parameter_out_of_range",
                _("%(parameter)s cannot be %(value)s. Permitted: %(range)s."),
                article=self.article(rulebook),
                parameter=_(self.label),
                value=text,
                range=self.range_text or _("a whole number"),
            )
        value: T = _CONVERSIONS.get(self.unit, lambda whole: int(units.to_decimal(whole)))(text)
        return value

    def _permits(self, text: str) -> bool:
        if self.unit in (Unit.CHOICE, Unit.SWITCH):
            return text in (self.choices or ("true", "false"))
        number = units.to_decimal(text)
        return not (
            (self.unit not in _CONVERSIONS and (number != int(number) or abs(number) > 10**6))
            or (self.at_least is not None and number < Decimal(self.at_least))
            or (self.at_most is not None and number > Decimal(self.at_most))
            or (self.below is not None and number >= Decimal(self.below))
        )


_CONVERSIONS: dict[Unit, Any] = {
    Unit.MWH: units.to_wh,
    Unit.PRICE: units.to_price,
    Unit.YUAN: units.to_fen,
    Unit.RATIO: units.to_decimal,
    Unit.PERCENT: units.to_decimal,
    Unit.KV: units.to_decimal,
    Unit.CHOICE: str,
    Unit.SWITCH: lambda text: text == "true",
}


@cache
def all_parameters() -> Mapping[str, Parameter[Any]]:
    import_modules(__package__)
    return _DEFINED


def parameter_named(name: str) -> Parameter[Any]:
    if name not in all_parameters():
        raise Refusal("unknown_parameter", _("There is no parameter “%(name)s”."), name=name[:60])
    return all_parameters()[name]


class Parameters:
    """A rulebook's values, with `overrides` (name to written value) on top: `parameters[ANNUAL_SHARE]`."""

    def __init__(self, rulebook: str, overrides: Mapping[str, str] | None = None) -> None:
        self.rulebook = Rulebook(rulebook)
        self.overrides = dict(overrides or {})
        self._parsed: dict[str, Any] = {}

    def written(self, parameter: Parameter[Any]) -> str | None:
        return self.overrides.get(parameter.name, parameter.default_under(self.rulebook))

    def get(self, parameter: Parameter[T]) -> T | None:
        """The value, or None where the operator has published none."""
        if parameter.name not in self._parsed:
            text = self.written(parameter)
            self._parsed[parameter.name] = None if text is None else parameter.parse(text, self.rulebook)
        value: T | None = self._parsed[parameter.name]
        return value

    def __getitem__(self, parameter: Parameter[T]) -> T:
        value = self.get(parameter)
        if value is None:
            raise Refusal(
                "parameter_not_set",
                _("The exchange has not yet published this parameter: %(parameter)s."),
                article=self.article(parameter),
                parameter=_(parameter.label),
            )
        return value

    def article(self, parameter: Parameter[Any]) -> Article:
        return parameter.article(self.rulebook)

    def snapshot(self, *parameters: Parameter[Any]) -> dict[str, str]:
        """The written values of `parameters` (default: all), to store and later pass as `overrides`."""
        pairs = ((each.name, self.written(each)) for each in parameters or all_parameters().values())
        return {name: text for name, text in pairs if text is not None}
