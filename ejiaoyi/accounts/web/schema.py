"""Serializers made from columns and form fields, so that the OpenAPI schema cannot drift from the routes."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from django import forms
from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.registry import registry
from ejiaoyi.accounts.web.serving import detail_columns

_PLAIN_FIELDS: list[tuple[type[forms.Field], dict[str, Any]]] = [
    (forms.FileField, {"type": "string", "format": "binary"}),
    (forms.BooleanField, {"type": "boolean"}),
    (forms.ModelMultipleChoiceField, {"type": "array", "items": {"type": "integer"}}),
    (forms.ModelChoiceField, {"type": "integer"}),
    (forms.MultipleChoiceField, {"type": "array", "items": {"type": "string"}}),
    (forms.DecimalField, col.DECIMAL_SCHEMA),
    (forms.IntegerField, {"type": "integer"}),
    (forms.DateTimeField, {"type": "string", "format": "date-time"}),
    (forms.DateField, {"type": "string", "format": "date"}),
    (forms.JSONField, {}),
    (forms.Field, {"type": "string"}),
]


def field_schema(field: forms.Field) -> dict[str, Any]:
    """A field of your own describes itself in an `openapi` attribute."""
    if isinstance(field, fields.SeriesField):
        schema = {"type": "array", "items": field_schema(field.each)}
    elif isinstance(field, fields.RowsField):
        properties = {name: field_schema(each) for name, each in field.columns.items()}
        schema = {"type": "array", "items": {"type": "object", "properties": properties}}
    else:
        schema = getattr(field, "openapi", None) or next(
            s for kind, s in _PLAIN_FIELDS if isinstance(field, kind)
        )
    notes = [field.label, getattr(field, "unit", ""), field.help_text]
    if isinstance(field, forms.ChoiceField) and not isinstance(field, forms.ModelChoiceField):
        choices: Any = field.choices
        notes.append(", ".join(f"`{value}`" for value, _label in choices if value != ""))
    return {**schema, "description": "; ".join(str(note) for note in notes if note)}


class ShownValue(serializers.Field):
    def __init__(self, column: col.Column) -> None:
        self.column = column
        super().__init__(source="*", read_only=True)

    def __deepcopy__(self, memo: Any) -> "ShownValue":
        return ShownValue(self.column)

    def to_representation(self, value: Any) -> Any:
        return self.column.json_of(value)

    def openapi(self) -> dict[str, Any]:
        return self.column.schema()


class InputValue(serializers.Field):
    """Describes a form field. The form itself does the parsing."""

    def __init__(self, field: forms.Field) -> None:
        self.field = field
        super().__init__(required=field.required)

    def __deepcopy__(self, memo: Any) -> "InputValue":
        return InputValue(self.field)

    def openapi(self) -> dict[str, Any]:
        return field_schema(self.field)


class ShownValueExtension(OpenApiSerializerFieldExtension):
    target_class = ShownValue

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        return dict(self.target.openapi())


class InputValueExtension(ShownValueExtension):
    target_class = InputValue  # type: ignore[assignment]


def _serializer(name: str, declared: Mapping[str, Any]) -> type[serializers.Serializer]:
    class_name = "".join(word.title() for word in name.replace(".", "-").split("-"))
    # Set after the class is made, so that a field may be called `data`, `source` or `errors`.
    serializer: Any = type(class_name, (serializers.Serializer,), {"__doc__": ""})
    serializer._declared_fields = dict(declared)
    return serializer  # type: ignore[no-any-return]


def output_serializer(name: str, columns: Sequence[col.Column]) -> type[serializers.Serializer]:
    return _serializer(name, {column.name: ShownValue(column) for column in columns if column.in_api})


def input_serializer(name: str, form_fields: Mapping[str, forms.Field]) -> type[serializers.Serializer]:
    return _serializer(f"{name}-input", {key: InputValue(field) for key, field in form_fields.items()})


_ID = col.Integer("id", "Id", "pk")


@cache
def item_serializer(slug: str) -> type[serializers.Serializer]:
    return output_serializer(f"{slug}-item", [_ID, *registry().routes[slug].columns])


@cache
def detail_serializer(slug: str) -> type[serializers.Serializer]:
    return output_serializer(f"{slug}-detail", [_ID, *detail_columns(registry().routes[slug])])


def query_parameters(form_fields: Mapping[str, forms.Field]) -> list[OpenApiParameter]:
    schemas = {name: field_schema(field) for name, field in form_fields.items()}
    return [
        OpenApiParameter(name, schema, description=schema.pop("description"))
        for name, schema in schemas.items()
    ]


ERROR = output_serializer(
    "error",
    [
        col.Group(
            "error",
            "Why the request was refused",
            [
                col.Text("code", "Stable, for programs"),
                col.Text("message", "In the language of Accept-Language"),
                col.Text("article", "The article behind the refusal"),
                col.Json("figures", "The figures involved, by name"),
                col.Json("fields", "Messages by the name of the field at fault"),
            ],
        )
    ],
)
