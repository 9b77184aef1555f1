"""Running `calc` cases of every kind."""

import json
from decimal import Decimal
from importlib.util import find_spec
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from ejiaoyi.rules.cases import calculate
from ejiaoyi.rules.discovery import import_modules
from ejiaoyi.rules.refusal import Refusal


def read_cases(content: bytes) -> Any:
    """JSON in UTF-8 or UTF-16, with numbers kept exact."""
    try:
        return json.loads(content, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise Refusal("invalid_json", _("The file is not valid JSON: %(cause)s"), cause=error) from None


def results_of(cases: Any) -> Any:
    """One result for one case, or a list for a list. A refused case gives `{"error": ...}` in its place."""
    for app in settings.MARKET_APPS:
        if find_spec(f"{app}.cases"):
            import_modules(f"{app}.cases")
    return [_result_of(case) for case in cases] if isinstance(cases, list) else _result_of(cases)


def _result_of(case: Any) -> dict[str, Any]:
    try:
        return calculate(case)
    except Refusal as refusal:
        return {"error": refusal.as_json()}
