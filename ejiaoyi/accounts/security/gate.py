"""What a session must pass after its password: the second factor, then the platform agreement."""

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login

_VERIFIED = "second_factor_passed"


def next_step(request: HttpRequest, login: Login) -> str | None:
    """The URL name of the page that the session has yet to pass."""
    if login.has_second_factor and not request.session.get(_VERIFIED):
        return "enter-code"
    return first_visit_step(login)


def first_visit_step(login: Login) -> str | None:
    if settings.TWO_FACTOR_REQUIRED and not login.has_second_factor:
        return "second-factor"
    return None if login.agreed_at else "agreement"


def mark_verified(request: HttpRequest) -> None:
    request.session.cycle_key()
    request.session[_VERIFIED] = True


@transaction.atomic
def accept_agreement(actor: Actor, login: Login) -> None:
    if Login.objects.filter(pk=login.pk, agreed_at=None).update(agreed_at=actor.now):
        audit.record(actor, gettext_noop("Platform agreement accepted"), login)
