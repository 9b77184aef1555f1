"""What a program sends, made ready for a form.

A form passes over what it does not expect, and reads nearly any word as a tick. From a program those are
mistakes, such as a misspelt limit on an order, so they are refused.
"""

import json
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _
from rest_framework import exceptions
from rest_framework.parsers import BaseParser

from ejiaoyi.accounts.web.fields import RowsField, row_from_json
from ejiaoyi.accounts.web.schema import field_schema
from ejiaoyi.accounts.web.serving import Invalid

MAX_JSON_BYTES = 5_000_000
_BOOLEANS = {"true", "false", "on", ""}


class FormJsonParser(BaseParser):
    """Gives a JSON object to a form as a browser would have sent it. Numbers keep every digit."""

    media_type = "application/json"

    def parse(self, stream: Any, media_type: Any = None, parser_context: Any = None) -> Any:
        content = stream.read(MAX_JSON_BYTES + 1)
        if len(content) > MAX_JSON_BYTES:
            raise exceptions.ParseError(
                _("A JSON body holds %(most)s bytes at most.") % {"most": MAX_JSON_BYTES}
            )
        try:
            body = json.loads(content, parse_float=Decimal)
            if not isinstance(body, dict):
                raise exceptions.ParseError(_("The body must be a JSON object."))
            data = QueryDict(mutable=True)
            for name, value in body.items():
                if value is not None:
                    items = value if isinstance(value, list) else [value]
                    data.setlist(_text(name), [_text(item) for item in items])
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise exceptions.ParseError(
                _("The body is not valid JSON: %(cause)s") % {"cause": error}
            ) from None
        return data


def _text(value: Any) -> str:
    if isinstance(value, str | Decimal):
        text = str(value)
    else:
        text = "" if value is None else json.dumps(value, default=str, ensure_ascii=False)
    if "\\u0000" in text and not isinstance(value, str):
        raise exceptions.ParseError(_("The request holds a null character."))
    text.encode()  # Refuses a lone surrogate, which PostgreSQL cannot store.
    return text


def require_expected(data: Any, fields: Mapping[str, forms.Field], also: Collection[str] = ()) -> None:
    """Refuse a name that is in neither `fields` nor `also`, and a value of a shape that its field lacks."""
    faults = {
        name: found
        for name, values in data.lists()
        if name not in also and (found := list(_faults(name, values, fields)))
    }
    if faults:
        raise Invalid(faults, {name: name for name in faults})


def _faults(name: str, values: list[Any], fields: Mapping[str, forms.Field]) -> Iterator[str]:
    field = fields.get(name)
    if field is None:
        # A table may be sent as a page sends it, with a list for each `table.column`.
        if name.partition(".")[0] not in fields:
            yield _unknown(fields)
    elif len(values) > 1 and field_schema(field).get("type") not in ("array", None):
        yield _("One value is expected, not a list.")
    elif isinstance(field, forms.BooleanField):
        if not {str(value).lower() for value in values} <= _BOOLEANS:
            yield _("Either true or false is expected.")
    elif isinstance(field, RowsField):
        strange = {key for text in values for key in row_from_json(str(text))} - field.columns.keys()
        yield from (f"{key}: {_unknown(field.columns)}" for key in sorted(strange)[:1])


def _unknown(names: Collection[str]) -> str:
    return _("This name is unknown here. The known names are: %(names)s") % {"names": ", ".join(names) or "—"}
