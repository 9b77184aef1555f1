from django.db import models

from ejiaoyi.accounts.models.participants import Participant


class LoadConsent(models.Model):
    """A user lets a retailer see its earlier readings, to be made an offer (Qinghai 46)."""

    user = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    granted_at = models.DateTimeField()
    ends_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.user} → {self.retailer}"
