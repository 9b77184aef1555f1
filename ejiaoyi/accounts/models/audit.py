import pgtrigger
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market

CONTENT_FIELDS = ("id", "market", "login", "occurred_at", "action", "subject_type", "subject_id", "details")


class AuditEntry(models.Model):
    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    login = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    occurred_at = models.DateTimeField()
    action = models.CharField(max_length=200, help_text="In English; translated when shown.")
    subject_type = models.CharField(max_length=80)
    subject_id = models.BigIntegerField()
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    position = models.BigIntegerField(null=True, blank=True, help_text="In the market's hash chain.")
    digest = models.CharField(max_length=64, blank=True, db_default="")

    class Meta:
        indexes = [
            models.Index(name="audit_by_subject", fields=["subject_type", "subject_id"]),
            models.Index(name="audit_to_chain", fields=["market", "id"], condition=models.Q(position=None)),
        ]
        constraints = [
            models.UniqueConstraint(
                name="one_entry_a_position", fields=["market", "position"], condition=~models.Q(position=None)
            )
        ]
        triggers = [
            *frozen(*CONTENT_FIELDS),
            pgtrigger.Protect(
                name="chained_once",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__position__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return gettext(self.action)
