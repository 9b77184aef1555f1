"""One-time codes from an authenticator app, with recovery codes for a lost phone."""

from django.db import transaction
from django.utils.translation import gettext_noop
from django_otp import verify_token
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.security.tokens import revoke_all

RECOVERY_CODES = 8


def pending_device(login: Login) -> TOTPDevice:
    """The authenticator that is being set up."""
    device: TOTPDevice | None = TOTPDevice.objects.filter(user=login, confirmed=False).first()
    return device or TOTPDevice.objects.create(user=login, confirmed=False, name="authenticator")


@transaction.atomic
def enrol(actor: Actor, login: Login, code: str) -> list[str] | None:
    """Confirm the pending authenticator in place of any other. Gives new recovery codes, or None if wrong."""
    device = pending_device(login)
    if not device.verify_token(code):
        return None
    TOTPDevice.objects.filter(user=login).exclude(pk=device.pk).delete()
    StaticDevice.objects.filter(user=login).delete()
    device.confirmed = True
    device.save()
    recovery = StaticDevice.objects.create(user=login, name="recovery")
    codes = [recovery.token_set.create(token=StaticToken.random_token()).token for _ in range(RECOVERY_CODES)]
    login.has_second_factor = True
    login.save(update_fields=["has_second_factor"])
    audit.record(actor, gettext_noop("Second factor set up"), login)
    return codes


def accepts(login: Login, code: str) -> bool:
    """A code works once, and each wrong one doubles the wait before the next. Call it outside a transaction."""
    model = TOTPDevice if code.isdigit() and len(code) == 6 else StaticDevice
    device = model.objects.filter(user=login, confirmed=True).first()
    return device is not None and verify_token(login, device.persistent_id, code.lower()) is not None


@transaction.atomic
def reset_second_factor(actor: Actor, login: Login) -> None:
    """For a login that has lost both its authenticator and its codes. It sets up another at its next login."""
    TOTPDevice.objects.filter(user=login).delete()
    StaticDevice.objects.filter(user=login).delete()
    revoke_all(actor, login)
    Login.objects.filter(pk=login.pk).update(has_second_factor=False)
    audit.record(actor, gettext_noop("Second factor reset"), login)
