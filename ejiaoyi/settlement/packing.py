"""A draft as stored bytes, and back. Statements are never rewritten, so every format stays readable."""

import json
import zlib
from decimal import Decimal
from typing import Any

import numpy as np

from ejiaoyi.rules.articles import Article
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Day, Evidence, Flow, Line, StatementDraft
from ejiaoyi.settlement.wording import Column, Figure, Measure, Table, Text, Words

_RECORDS: dict[str, Any] = {
    each.__name__: each for each in (StatementDraft, Line, Day, Evidence, Figure, Column, Table)
}
_CONVERTED = {"flow": Flow, "account": Account, "measure": Measure}
_TAG = "$"


def _encode(value: object) -> Any:
    if isinstance(value, Text):
        return {_TAG: "Text", "message": value.message, "values": value.values}
    if isinstance(value, Article):
        return {_TAG: "Article", "key": value.key}
    if isinstance(value, Decimal):
        return {_TAG: "Decimal", "digits": str(value)}
    if isinstance(value, np.integer | np.ndarray):
        return value.tolist()
    if type(value).__name__ in _RECORDS:
        return {_TAG: type(value).__name__, **vars(value)}
    raise TypeError(f"a statement cannot hold a {type(value).__name__}")


def _decode(fields: dict[str, Any]) -> Any:
    match fields.pop(_TAG, None):
        case None:
            return fields
        case "Text":
            return Text(fields["message"], **fields["values"])
        case "Article":
            return Article.from_key(fields["key"])
        case "Decimal":
            return Decimal(fields["digits"])
        case name:
            converted = {key: convert(fields[key]) for key, convert in _CONVERTED.items() if key in fields}
            return _RECORDS[name](**fields | converted)


def _dumps(value: object) -> str:
    return json.dumps(value, default=_encode, ensure_ascii=False, separators=(",", ":"))


def pack_draft(draft: StatementDraft) -> bytes:
    return zlib.compress(_dumps(draft).encode(), 3)


def unpack_draft(body: bytes) -> StatementDraft:
    draft: StatementDraft = json.loads(zlib.decompress(body), object_hook=_decode)
    return draft


def pack_words(words: Words) -> str:
    return _dumps(words) if words else ""


def unpack_words(packed: str) -> Words:
    words: Words = json.loads(packed, object_hook=_decode) if packed else ""
    return words
