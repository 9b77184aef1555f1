from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market


class AuditEntry(models.Model):
    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    login = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    occurred_at = models.DateTimeField()
    action = models.CharField(max_length=200, help_text="In English; translated when shown.")
    subject_type = models.CharField(max_length=80)
    subject_id = models.BigIntegerField()
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        indexes = [models.Index(name="audit_by_subject", fields=["subject_type", "subject_id"])]
        triggers = append_only()

    def __str__(self) -> str:
        return f"#{self.pk}"
