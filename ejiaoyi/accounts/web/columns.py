"""How one value is shown: on a page, in the API and its schema, and in a spreadsheet.

    col.Energy("mwh", _("Contracted volume"), "volume_wh")

The first argument is the name in the API. The source is a dotted path of attributes or keys, or a function
of the record, and defaults to the name. A value of None shows as a dash, and as null in the API.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Choices, Manager
from django.template.defaultfilters import linebreaksbr
from django.template.loader import render_to_string
from django.utils.html import conditional_escape, format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext, gettext_lazy

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.registry import url_for
from ejiaoyi.rules import periods, units
from ejiaoyi.rules.articles import Article

Source = str | Callable[[Any], Any]
DECIMAL_SCHEMA = {"type": "string", "format": "decimal"}


class Text:
    """The plainest column, and the base of all. `on_page=False` keeps one to the API, `in_api=False` to pages."""

    unit: Any = ""
    css = ""
    is_block = False
    """Blocks get a section of their own on a page, instead of a place among the facts."""
    type_schema: dict[str, Any] = {"type": "string"}

    def __init__(
        self,
        name: str,
        label: Any,
        source: Source | None = None,
        *,
        unit: Any = None,
        on_page: bool = True,
        in_api: bool = True,
    ) -> None:
        self.name, self.label, self.source = name, label, source or name
        self.on_page, self.in_api = on_page, in_api
        if unit is not None:
            self.unit = unit

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else str(self.label)

    def value_of(self, record: Any) -> Any:
        if callable(self.source):
            return self.source(record)
        for part in self.source.split("."):
            if record is None:
                break
            record = record.get(part) if isinstance(record, Mapping) else getattr(record, part)
        return record.all() if isinstance(record, Manager) else record

    def json_of(self, record: Any) -> Any:
        value = self.value_of(record)
        return None if value is None else self.json(value)

    def html_of(self, record: Any, actor: Actor) -> SafeString:
        value = self.value_of(record)
        is_empty = value is None or (isinstance(value, str) and not value)
        return conditional_escape("—" if is_empty else self.html(value, actor))

    def cell_of(self, record: Any) -> Any:
        value = self.value_of(record)
        return None if value is None else self.cell(value)

    def schema(self) -> dict[str, Any]:
        return {**self.type_schema, "nullable": True, "description": self.heading}

    def text(self, value: Any) -> str:
        return str(value)

    def json(self, value: Any) -> Any:
        return self.text(value)

    def html(self, value: Any, actor: Actor) -> Any:
        return self.text(value)

    def cell(self, value: Any) -> Any:
        return self.text(value)


Column = Text


class Code(Text):
    """A package code, an account number, a hash."""

    css = "code"


class LongText(Text):
    css = "long"

    def html(self, value: Any, actor: Actor) -> Any:
        return linebreaksbr(str(value), autoescape=True)


class Translated(Text):
    """A text that is stored in English, having been marked with `gettext_noop`."""

    def text(self, value: str) -> str:
        return gettext(value)


class Citation(Text):
    """An `Article`, or its stored key."""

    css = "cited"

    def text(self, value: Article | str) -> str:
        return str(Article.from_key(value) if value and isinstance(value, str) else value)


class Number(Text):
    css = "num"
    type_schema = DECIMAL_SCHEMA

    def cell(self, value: Any) -> Any:
        return Decimal(str(value))

    def text(self, value: Any) -> str:
        return units.plain(Decimal(self.cell(value)), grouped=True)

    def json(self, value: Any) -> Any:
        return units.plain(self.cell(value))


class Integer(Number):
    type_schema = {"type": "integer"}

    def json(self, value: Any) -> int:
        return int(value)


class Percent(Number):
    """From a number of per cent: 15 for 15 %."""

    unit = "%"


class Power(Integer):
    unit = gettext_lazy("kW")


class Energy(Number):
    """From Wh."""

    unit = gettext_lazy("MWh")

    def cell(self, value: int) -> Decimal:
        return units.mwh(value)

    def text(self, value: int) -> str:
        return units.format_mwh(value)


class Money(Number):
    """From fen."""

    unit = gettext_lazy("yuan")

    def cell(self, value: int) -> Decimal:
        return units.yuan(value)

    def text(self, value: int) -> str:
        return units.format_yuan(value)

    def json(self, value: int) -> str:
        return units.json_yuan(value)


class Price(Money):
    """From fen per MWh."""

    unit = gettext_lazy("yuan/MWh")

    def text(self, value: int) -> str:
        return units.format_price(value)


class Flag(Text):
    type_schema = {"type": "boolean"}

    def text(self, value: bool) -> str:
        return gettext("Yes") if value else gettext("No")

    def json(self, value: bool) -> bool:
        return bool(value)


class Day(Text):
    css = "nowrap"
    type_schema = {"type": "string", "format": "date"}


class Month(Text):
    css = "nowrap"
    type_schema = {"type": "string", "pattern": r"^\d{4}-\d{2}$"}

    def text(self, value: date) -> str:
        return periods.format_month(value)


class Instant(Text):
    css = "nowrap"
    type_schema = {"type": "string", "format": "date-time"}

    def text(self, value: datetime) -> str:
        return periods.format_instant(value)

    def json(self, value: datetime) -> str:
        return value.astimezone(periods.MARKET_ZONE).isoformat()


class Hour(Text):
    """An hour of the day, 0 to 23."""

    css = "nowrap"
    type_schema = {"type": "integer"}

    def text(self, value: int) -> str:
        return periods.hour_label(value)

    def json(self, value: int) -> int:
        return int(value)


def labels_of(choices: Any) -> dict[Any, Any]:
    """From a `Choices` class, a mapping, pairs, or an enum whose members have a `label`; read when shown."""
    if isinstance(choices, type):
        return dict(choices.choices) if issubclass(choices, Choices) else {m.value: m.label for m in choices}  # type: ignore[attr-defined]
    return dict(choices() if callable(choices) else choices)


class Choice(Text):
    """The stored value in the API, its label elsewhere. With `good`, `warn` or `bad` values it is a badge."""

    def __init__(
        self,
        name: str,
        label: Any,
        choices: Any,
        source: Source | None = None,
        *,
        good: Iterable[Any] = (),
        warn: Iterable[Any] = (),
        bad: Iterable[Any] = (),
        **options: Any,
    ) -> None:
        super().__init__(name, label, source, **options)
        self.choices = choices
        toned = (("good", good), ("warn", warn), ("bad", bad))
        self.tones = {value: tone for tone, values in toned for value in values}

    def schema(self) -> dict[str, Any]:
        values = ", ".join(f"`{value}`" for value in labels_of(self.choices))
        return {**super().schema(), "description": f"{self.label}: {values}"}

    def text(self, value: Any) -> str:
        return str(labels_of(self.choices).get(value, value))

    def json(self, value: Any) -> str:
        return str(value)

    def html(self, value: Any, actor: Actor) -> Any:
        if not self.tones:
            return self.text(value)
        return format_html('<span class="badge {}">{}</span>', self.tones.get(value, ""), self.text(value))


class Named(Text):
    """Another record: its name on a page, its id and name in the API."""

    type_schema = {"type": "object", "properties": {"id": {"type": "integer"}, "name": {"type": "string"}}}

    def json(self, value: Any) -> dict[str, Any]:
        return {"id": value.pk, "name": str(value)}


class Link(Named):
    """Another record, linked to its page. Only for one that whoever sees this record can see too."""

    def html(self, value: Any, actor: Actor) -> Any:
        url = url_for(value, actor)
        return format_html('<a href="{}">{}</a>', url, value) if url else str(value)


class Many(Text):
    """A list of values of one column: `Many(Price("hourly_prices", _("By hour")))`."""

    def __init__(self, each: Column) -> None:
        super().__init__(
            each.name, each.label, each.source, unit=each.unit, on_page=each.on_page, in_api=each.in_api
        )
        self.each = Text.__new__(type(each))
        self.each.__dict__.update(each.__dict__, source=lambda value: value)
        self.type_schema = {"type": "array", "items": {**each.type_schema, "nullable": True}}

    def json(self, value: Iterable[Any]) -> list[Any]:
        return [self.each.json_of(item) for item in value]

    def text(self, value: Iterable[Any]) -> str:
        return "; ".join("" if item is None else self.each.text(item) for item in value)

    def html(self, value: Iterable[Any], actor: Actor) -> Any:
        return format_html_join("; ", "{}", ((self.each.html_of(item, actor),) for item in value)) or "—"


class Json(Text):
    """Data that is JSON already, for the API alone."""

    type_schema = {}

    def __init__(self, name: str, label: Any, source: Source | None = None) -> None:
        super().__init__(name, label, source, on_page=False)

    def json(self, value: Any) -> Any:
        return value


class Figure(Text):
    """Safe markup for the page alone, such as a chart. Left out where the source gives nothing."""

    is_block = True

    def __init__(self, label: Any, source: Source) -> None:
        super().__init__("", label, source, in_api=False)

    def html(self, value: Any, actor: Actor) -> Any:
        return value


class Group(Text):
    """A nested object: a section of facts on a page."""

    is_block = True

    def __init__(
        self, name: str, label: Any, columns: Sequence[Column], source: Source | None = None, **options: Any
    ) -> None:
        super().__init__(name, label, source, **options)
        self.columns = columns

    def schema(self) -> dict[str, Any]:
        return {**object_schema(self.columns), "nullable": True, "description": self.heading}

    def json(self, value: Any) -> Any:
        return as_json(self.columns, value)

    def html(self, value: Any, actor: Actor) -> Any:
        return render_to_string("components/facts.html", as_facts(self.columns, value, actor))


class Table(Group):
    """A bounded list of nested objects. Anything that grows with the market needs a resource of its own."""

    def schema(self) -> dict[str, Any]:
        return {
            "type": "array",
            "items": object_schema(self.columns),
            "nullable": True,
            "description": self.heading,
        }

    def json(self, value: Iterable[Any]) -> Any:
        return [as_json(self.columns, row) for row in value]

    def html(self, value: Iterable[Any], actor: Actor) -> Any:
        return render_to_string("components/table.html", as_table(self.columns, value, actor, self.label))


def object_schema(columns: Sequence[Column]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": {column.name: column.schema() for column in columns if column.in_api},
    }


def as_json(columns: Sequence[Column], record: Any) -> dict[str, Any]:
    return {column.name: column.json_of(record) for column in columns if column.in_api}


def as_facts(columns: Sequence[Column], record: Any, actor: Actor) -> dict[str, Any]:
    """The context of `components/facts.html` and `components/blocks.html`. Empty values are left out."""
    shown = []
    for column in columns:
        value = column.value_of(record) if column.on_page else None
        if value is not None and not (isinstance(value, str) and not value):
            shown.append((column, conditional_escape(column.html(value, actor))))
    return {
        "facts": [(column, html) for column, html in shown if not column.is_block],
        "blocks": [(column, html) for column, html in shown if column.is_block],
        "named": {column.name: html for column, html in shown},
    }


def as_table(
    columns: Sequence[Column],
    records: Iterable[Any],
    actor: Actor,
    label: Any,
    link: Callable[[Any], str] | None = None,
) -> dict[str, Any]:
    """The context of `components/table.html`. `link` makes each row's first cell a link."""
    shown = [column for column in columns if column.on_page]
    rows = []
    for record in records:
        cells = [(column, column.html_of(record, actor)) for column in shown]
        if link:
            first = shown[0].value_of(record)
            text = str(record) if first is None or first == "" else shown[0].text(first)
            cells[0] = (shown[0], format_html('<a href="{}">{}</a>', link(record), text))
        rows.append(cells)
    return {"columns": shown, "rows": rows, "label": label, "stacked": link is not None}
