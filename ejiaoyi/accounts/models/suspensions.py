from django.db import models

from ejiaoyi.accounts.models.participants import Participant


class Suspension(models.Model):
    """One ground for barring a participant from trading. It trades again once all are lifted."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="suspensions")
    reason = models.TextField()
    started_at = models.DateTimeField()
    lifted_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return str(self.participant)
