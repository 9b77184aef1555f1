"""Logs: one line for each request, and on a public site one JSON object a line, for log collectors.

No query string, header, cookie or body is ever logged. A record's `fields` become keys of its object.
"""

import json
import logging
import re
import time
from collections.abc import Callable
from contextvars import ContextVar
from datetime import UTC, datetime
from uuid import uuid4

from django.http import HttpRequest, HttpResponse
from django.utils.functional import SimpleLazyObject

logger = logging.getLogger("ejiaoyi.requests")
_request_id: ContextVar[str] = ContextVar("request_id", default="")
_PLAIN_ID = re.compile(r"[\w-]{8,64}", re.ASCII)
_RESET_LINK = re.compile(r"(/login/reset/)[\w-]+/[\w-]+")


def _without_secrets(text: str) -> str:
    """A link to reset a password is the one path that holds a secret."""
    return _RESET_LINK.sub(r"\1***", text)


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _without_secrets(f"{record.levelname} {record.name}: {super().format(record)}")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if request_id := _request_id.get():
            entry["request_id"] = request_id
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return _without_secrets(json.dumps(entry, ensure_ascii=False, default=str))


class RequestLogMiddleware:
    """Gives each request an id, or keeps the proxy's, and returns it as `X-Request-ID`."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        given, started = request.META.get("HTTP_X_REQUEST_ID", ""), time.monotonic()
        token = _request_id.set(given if _PLAIN_ID.fullmatch(given) else uuid4().hex)
        try:
            response = self.get_response(request)
            response["X-Request-ID"] = _request_id.get()
            if logger.isEnabledFor(logging.INFO):
                _log(request, response, time.monotonic() - started)
            return response
        finally:
            _request_id.reset(token)


def _log(request: HttpRequest, response: HttpResponse, seconds: float) -> None:
    # Logging is set up before models can be imported.
    from ejiaoyi.accounts.security.rates import client_address

    user = getattr(request, "user", None)
    if type(user) is SimpleLazyObject:
        user = getattr(request, "_cached_user", None)  # Looking a login up only to log it would cost a query.
    fields = {
        "method": request.method,
        "path": request.get_full_path().partition("?")[0],
        "status": response.status_code,
        "duration_ms": round(seconds * 1000),
        "login": getattr(user, "pk", None),
        "address": client_address(request),
    }
    logger.info("%(method)s %(path)s %(status)s in %(duration_ms)s ms", fields, extra={"fields": fields})
