"""API tokens: scoped, expiring and revocable. A token never permits more than its login's roles."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, clock
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.security import ApiToken, Scope
from ejiaoyi.rules.refusal import Forbidden, Refusal

MAX_DAYS = 366
_WRITE_SCOPES = {
    "packages": Scope.RETAIL,
    "marketplace": Scope.RETAIL,
    "wholesale": Scope.WHOLESALE,
    "metering": Scope.METERING,
    "settlement": Scope.SETTLEMENT,
}


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def issue_token(actor: Actor, name: str, scopes: Collection[str], days: int) -> tuple[ApiToken, str]:
    """The record, and the secret, which cannot be shown again."""
    assert actor.login is not None
    secret = f"ejy_{secrets.token_urlsafe(32)}"
    token = actor.login.api_tokens.create(
        name=name,
        digest=_digest(secret),
        scopes=sorted(scopes),
        issued_at=actor.now,
        expires_at=actor.now + timedelta(days=days),
    )
    audit.record(actor, gettext_noop("API token issued"), token, scopes=token.scopes)
    return token, secret


@transaction.atomic
def revoke_token(actor: Actor, token: ApiToken) -> None:
    if not ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=actor.now):
        raise Refusal("already_revoked", _("This token has already been revoked."))
    audit.record(actor, gettext_noop("API token revoked"), token)


def revoke_all(actor: Actor, login: Login) -> None:
    """Part of resetting a credential: whoever had the old one may have issued a token."""
    in_force = list(login.api_tokens.filter(revoked_at=None))
    login.api_tokens.filter(revoked_at=None).update(revoked_at=actor.now)
    audit.record_many(actor, gettext_noop("API token revoked"), in_force)


def find_token(secret: str) -> ApiToken | None:
    """The token if it is in force, and so is its login."""
    usable = ApiToken.objects.filter(revoked_at=None, login__is_active=True, login__is_frozen=False)
    found = usable.select_related("login__market", "login__participant").filter(digest=_digest(secret))[:1]
    return next((token for token in found if clock.now(token.login.market) < token.expires_at), None)


def require_scope(token: ApiToken, app: str, *, writes: bool) -> None:
    scope = _WRITE_SCOPES.get(app, Scope.ADMINISTRATION) if writes else Scope.READ
    if scope not in token.scopes:
        raise Forbidden("scope_missing", _("This token lacks the scope “%(scope)s”."), scope=scope.value)
