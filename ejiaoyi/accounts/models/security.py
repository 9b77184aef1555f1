from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.logins import Login


class Scope(models.TextChoices):
    """Reading is one scope; each other one permits the writes of an area."""

    READ = "read", _("Read everything that I can see")
    RETAIL = "retail", _("Write: stores, packages and retail contracts")
    WHOLESALE = "wholesale", _("Write: wholesale trading")
    METERING = "metering", _("Write: supply accounts and readings")
    SETTLEMENT = "settlement", _("Write: settlement")
    ADMINISTRATION = "administration", _("Write: members, disclosure and oversight")


class ApiToken(models.Model):
    login = models.ForeignKey(Login, models.PROTECT, related_name="api_tokens")
    name = models.CharField(max_length=60)
    digest = models.CharField(
        max_length=64, unique=True, help_text="SHA-256 of the token, which is not kept."
    )
    scopes = ArrayField(models.CharField(max_length=20, choices=Scope))
    issued_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.name


class RequestCount(models.Model):
    """Requests of one login or address in the current minute, shared by all web processes."""

    key = models.CharField(max_length=60, primary_key=True)
    minute = models.BigIntegerField()
    count = models.IntegerField()

    def __str__(self) -> str:
        return self.key
