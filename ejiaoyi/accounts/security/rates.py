"""Limits on requests. Rates are counted in PostgreSQL, so that they hold across processes and hosts."""

from django.conf import settings
from django.db import connection
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.access import LOGGED_IN, NOBODY
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.security import RequestCount
from ejiaoyi.rules.articles import qinghai
from ejiaoyi.rules.refusal import Refusal

STRANGERS_MEGABYTES = 55
"""Room for a registration's five documents."""
_SESSION_ROUTES = {"login", "demo-login", "logout", "language", "reset-password", "token"}
RATE_EXCEEDED = gettext_noop("Request rate exceeded")
# A count lost in a crash does no harm, so this statement does not wait for the disk.
_COUNT = f"""
    INSERT INTO {RequestCount._meta.db_table} AS counted (key, minute, count) VALUES (%s, %s, 1)
    ON CONFLICT (key) DO UPDATE SET minute = greatest(counted.minute, excluded.minute),
        count = CASE WHEN counted.minute >= excluded.minute THEN counted.count + 1 ELSE 1 END
    RETURNING count, set_config('synchronous_commit', 'off', true)
"""


class TooManyRequests(Refusal):
    status = 429


class TooLarge(Refusal):
    status = 413


def client_address(request: HttpRequest) -> str:
    """Behind the reverse proxy of a public site, the last address in X-Forwarded-For: the one it added."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.PUBLIC_HOSTS else ""
    return str(forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", ""))


def minute_of(actor: Actor) -> int:
    return int(actor.now.timestamp()) // 60


def is_large(request: HttpRequest) -> bool:
    length = request.META.get("CONTENT_LENGTH") or "0"
    return str(length).isdecimal() and int(length) > STRANGERS_MEGABYTES * 2**20


def check_size(request: HttpRequest, actor: Actor) -> None:
    """Anyone can visit or apply, so their uploads are refused before being written to disk."""
    if is_large(request) and not actor.can(LOGGED_IN):
        message = _("A request may hold %(limit)s MB at most.")
        raise TooLarge("request_too_large", message, limit=STRANGERS_MEGABYTES)


def count_request(request: HttpRequest, actor: Actor) -> None:
    """Refuse a request that is too large, or one too many."""
    check_size(request, actor)
    address = client_address(request)
    if most := settings.RATE_LIMITS.get("login" if actor.login else "visitor"):
        count = _count(f"login {actor.login.pk}" if actor.login else f"address {address}", minute_of(actor))
        if count == most + 1 and actor.login:
            audit.record(actor, RATE_EXCEEDED, actor.login, most=most)
        if count > most:
            message = _("At most %(most)s requests a minute are accepted. Wait a moment.")
            raise TooManyRequests("too_many_requests", message, article=qinghai(185), most=most)
    most = settings.RATE_LIMITS.get("submission")
    if (
        most
        and _is_submission(request)
        and _count(f"submission {address}", minute_of(actor) // 60 * 60) > most
    ):
        message = _("Public forms take %(most)s submissions an hour from one address. Try again later.")
        raise TooManyRequests("too_many_requests", message, article=qinghai(185), most=most)


def _is_submission(request: HttpRequest) -> bool:
    """A public form stores files, sends mail or makes work for the exchange. Logging in has its lock-out."""
    match = request.resolver_match
    if request.method != "POST" or match is None or match.url_name in _SESSION_ROUTES:
        return False
    return bool(getattr(match.func, "access", NOBODY).is_public)


def _count(key: str, first_minute: int) -> int:
    with connection.cursor() as cursor:
        cursor.execute(_COUNT, [key[:60], first_minute])
        count: int = cursor.fetchone()[0]
    return count
