"""Form fields for the product's units. They parse a page's form and an API request alike.

People enter MWh, yuan/MWh and yuan; `cleaned_data` and `initial` hold integers of Wh, fen/MWh and fen.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Model, Q
from django.utils.translation import gettext, gettext_lazy

from ejiaoyi.accounts.web.columns import DECIMAL_SCHEMA, labels_of
from ejiaoyi.rules import periods, units
from ejiaoyi.rules.refusal import Refusal

MAX_OPTIONS = 300


def _parsed(parse: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return parse(*arguments)
    except Refusal as refusal:
        raise ValidationError(str(refusal), refusal.code) from None


class _Quantity(forms.Field):
    """`step` is in the stored unit. Values below zero are refused unless `signed`, zero too if `positive`."""

    unit: Any
    openapi = DECIMAL_SCHEMA

    def __init__(
        self, *, step: int = 1, signed: bool = False, positive: bool = False, **options: Any
    ) -> None:
        self.step, self.signed, self.positive = step, signed, positive
        super().__init__(**options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"class": "num", "autocomplete": "off", **({} if self.signed else {"inputmode": "decimal"})}

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def to_python(self, value: Any) -> Any:
        if value is None or not str(value).strip():
            return None
        number = _parsed(self.parse, units.ungrouped(str(value)))
        if self.positive and number <= 0:
            raise ValidationError(gettext("Enter a number above zero."), "not_positive")
        if number < 0 and not self.signed:
            raise ValidationError(gettext("%(value)s is below zero.") % {"value": value}, "negative")
        return number


class EnergyField(_Quantity):
    unit = gettext_lazy("MWh")

    def parse(self, text: str) -> int:
        return units.to_wh(text, self.step)

    def prepare_value(self, value: Any) -> Any:
        return units.json_mwh(int(value)) if isinstance(value, Integral) else value


class MoneyField(_Quantity):
    unit = gettext_lazy("yuan")

    def parse(self, text: str) -> int:
        return units.to_fen(text)

    def prepare_value(self, value: Any) -> Any:
        return units.plain(units.yuan(int(value))) if isinstance(value, Integral) else value


class PriceField(MoneyField):
    unit = gettext_lazy("yuan/MWh")

    def parse(self, text: str) -> int:
        return units.to_price(text, self.step)


class PercentField(_Quantity):
    """0 to 100 with two decimals at most, as a `Decimal`."""

    unit = "%"

    def parse(self, text: str) -> Decimal:
        hundredths = units.to_fen(text)
        if hundredths > 100_00:
            raise ValidationError(gettext("A percentage from 0 to 100 is expected."), "over_100")
        return Decimal(units.plain(units.yuan(hundredths)))


class PowerField(forms.IntegerField):
    unit = gettext_lazy("kW")

    def __init__(self, *, min_value: int = 0, max_value: int = 10**9, **options: Any) -> None:
        super().__init__(min_value=min_value, max_value=max_value, **options)


class LongTextField(forms.CharField):
    def __init__(self, *, max_length: int = 2000, rows: int = 4, **options: Any) -> None:
        super().__init__(max_length=max_length, widget=forms.Textarea({"rows": rows}), **options)


class ChoiceField(forms.ChoiceField):
    """Takes whatever `col.Choice` takes. `radio` shows the choices side by side."""

    def __init__(self, choices: Any = (), *, radio: bool = False, **options: Any) -> None:
        blank = [] if options.get("required", True) else [("", gettext_lazy("Not specified"))]
        options.setdefault("widget", forms.RadioSelect if radio else forms.Select)
        super().__init__(choices=lambda: [*blank, *labels_of(choices).items()], **options)


def _require_year(value: date | None) -> None:
    if value is not None and value.year not in periods.YEARS:
        raise ValidationError(gettext("The year must be from 2000 to 2099."), "year_out_of_range")


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    input_formats = ["%Y-%m-%d", "%Y/%m/%d"]
    default_validators = [_require_year]


class InstantField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    default_validators = [_require_year]

    def clean(self, value: Any) -> datetime | None:
        instant = super().clean(value)
        return instant.astimezone(periods.MARKET_ZONE) if instant else None


class MonthField(forms.Field):
    widget = forms.TextInput({"type": "month", "placeholder": "2027-03"})
    openapi = {"type": "string", "pattern": r"^\d{4}-\d{2}$"}

    def to_python(self, value: Any) -> date | None:
        return _parsed(periods.parse_month, str(value)) if value else None

    def prepare_value(self, value: Any) -> Any:
        return periods.format_month(value) if isinstance(value, date) else value


class _SelectOrType(forms.Select):
    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        records: Any = self.choices
        if records.queryset[MAX_OPTIONS:].exists():
            hint = {"placeholder": gettext("Type its full name or number")}
            return forms.TextInput(hint).render(name, value, attrs, renderer)
        return super().render(name, value, attrs, renderer)


class RecordField(forms.ModelChoiceField):
    """One record by its id, or by a `find_by` field. It offers nothing until `prepare` sets its `queryset`.

    A long list becomes a box to type in, so that no page grows with the market.
    """

    widget = _SelectOrType
    openapi = {"type": "integer"}

    def __init__(self, model: type[Model], *, find_by: Sequence[str] = (), **options: Any) -> None:
        self.find_by = find_by
        super().__init__(model._default_manager.none(), **options)

    def to_python(self, value: Any) -> Any:
        text = str(value or "").strip()
        records: Any = self.queryset
        by_id = text.isascii() and text.isdigit() and len(text) < 18 and records.filter(pk=text).first()
        if by_id or not text or not self.find_by:
            return by_id or super().to_python(value)
        found = list(records.filter(Q(*((field, text) for field in self.find_by), _connector=Q.OR))[:2])
        if len(found) != 1:
            raise ValidationError(self.error_messages["invalid_choice"], "invalid_choice", {"value": text})
        return found[0]


class _SeriesInput(forms.Widget):
    template_name = "components/series_input.html"
    use_fieldset = True
    labels: Sequence[Any] = ()

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[Any]:
        return list(data.getlist(name))

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        values = list(value or [])
        values = values * len(self.labels) if len(values) == 1 else values + [None] * len(self.labels)
        return {"name": name, "cells": list(zip(self.labels, values, strict=False))}


class SeriesField(forms.Field):
    """One value of `each` for every label, by default the 24 hours. A row pasted from Excel fills it.

    A blank entry takes the value `blank`, or is refused if that is not given. Left wholly blank it is None.
    """

    widget = _SeriesInput
    _REFUSE = object()

    def __init__(
        self, each: forms.Field, labels: Sequence[Any] | None = None, *, blank: Any = _REFUSE, **options: Any
    ) -> None:
        super().__init__(**options)
        self.each, self.blank, self.unit = each, blank, getattr(each, "unit", "")
        self.set_labels(labels or [periods.hour_label(hour) for hour in range(periods.HOURS)])

    def set_labels(self, labels: Sequence[Any]) -> None:
        self.labels = self.widget.labels = labels

    def prepare_value(self, value: Any) -> Any:
        return None if value is None else [self.each.prepare_value(item) for item in value]

    def to_python(self, value: Any) -> list[Any] | None:
        if not any(str(item).strip() for item in value or ()):
            return None
        if len(value) != len(self.labels):
            counts = {"wanted": len(self.labels), "found": len(value)}
            raise ValidationError(
                gettext("%(wanted)s values are expected, not %(found)s.") % counts, "length"
            )
        return [
            self.blank
            if not item.strip() and self.blank is not self._REFUSE
            else _clean_at(label, self.each, item)
            for label, item in zip(self.labels, value, strict=True)
        ]


def _clean_at(place: Any, field: forms.Field, value: Any) -> Any:
    try:
        return field.clean(value)
    except ValidationError as error:
        raise ValidationError(f"{place}: {error.messages[0]}", "invalid") from None


class _RowsInput(forms.Widget):
    template_name = "components/rows_input.html"
    use_fieldset = True
    columns: Mapping[str, forms.Field] = {}
    spare = 1

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[Any]:
        if name in data:
            return [row_from_json(text) for text in data.getlist(name)]
        cells = zip(*(data.getlist(f"{name}.{key}") for key in self.columns), strict=False)
        return [dict(zip(self.columns, row, strict=True)) for row in cells]

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        spare: list[Any] = [{}] * self.spare
        rows = [
            [
                field.widget.render(
                    f"{name}.{key}", field.prepare_value(row.get(key)), {"aria-label": field.label}
                )
                for key, field in self.columns.items()
            ]
            for row in [*(row for row in value or [] if _has_content(row)), *spare]
        ]
        return {"fields": self.columns.values(), "rows": rows}


def row_from_json(text: str) -> dict[str, str]:
    try:
        return {
            key: "" if cell is None else str(cell) for key, cell in json.loads(text, parse_float=str).items()
        }
    except (ValueError, AttributeError, RecursionError):
        return {"?": text}


def _has_content(row: Mapping[str, Any]) -> bool:
    return any(cell is not None and str(cell).strip() for cell in row.values())


class RowsField(forms.Field):
    """A table to fill or paste into, and in the API a list of objects. Blank rows are dropped.

    Make choice columns `required=False`, so that an untouched row stays blank; and use no check boxes.
    """

    widget = _RowsInput

    def __init__(
        self, columns: Mapping[str, forms.Field], *, spare: int = 2, most: int = 1000, **options: Any
    ) -> None:
        super().__init__(**options)
        self.most, self.widget.spare = most, spare
        self.set_columns(columns)

    def set_columns(self, columns: Mapping[str, forms.Field]) -> None:
        self.columns = self.widget.columns = columns

    def to_python(self, value: Any) -> list[dict[str, Any]]:
        rows = [(number, row) for number, row in enumerate(value or [], 1) if _has_content(row)]
        if len(rows) > self.most:
            raise ValidationError(
                gettext("At most %(most)s rows can be entered.") % {"most": self.most}, "length"
            )
        place = gettext("Row %(row)s, %(column)s")
        return [
            {
                key: _clean_at(place % {"row": number, "column": field.label}, field, row.get(key, ""))
                for key, field in self.columns.items()
            }
            for number, row in rows
        ]
