"""Rate limits, counted in PostgreSQL so that they hold across processes and hosts."""

from django.conf import settings
from django.db import connection
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.security import RequestCount
from ejiaoyi.rules.articles import qinghai
from ejiaoyi.rules.refusal import Refusal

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


def client_address(request: HttpRequest) -> str:
    """Behind the reverse proxy of a public site, the last address in X-Forwarded-For: the one it added."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.PUBLIC_HOSTS else ""
    return str(forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", ""))


def minute_of(actor: Actor) -> int:
    return int(actor.now.timestamp()) // 60


def count_request(request: HttpRequest, actor: Actor) -> None:
    most = settings.RATE_LIMITS.get("login" if actor.login else "visitor")
    if not most:
        return
    key = f"login {actor.login.pk}" if actor.login else f"address {client_address(request)}"[:60]
    with connection.cursor() as cursor:
        cursor.execute(_COUNT, [key, minute_of(actor)])
        count = cursor.fetchone()[0]
    if count == most + 1 and actor.login:
        audit.record(actor, RATE_EXCEEDED, actor.login, most=most)
    if count > most:
        raise TooManyRequests(
            "too_many_requests",
            _("At most %(most)s requests a minute are accepted. Wait a moment."),
            article=qinghai(185),
            most=most,
        )
