from django.db import models
from django.utils.translation import gettext

from ejiaoyi.accounts.languages import for_reader
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant


class Message(models.Model):
    """For all the staff of one participant, or for all logins with one role that belong to none."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    role = models.CharField(max_length=20, choices=Role, blank=True)
    template = models.TextField(help_text="In English; translated when shown.")
    figures = models.JSONField(default=dict)
    subject_type = models.CharField(max_length=80, blank=True)
    subject_id = models.BigIntegerField(null=True, blank=True)
    once_key = models.CharField(max_length=200, blank=True)
    sent_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True, blank=True)
    awaits_email = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="a_reminder_is_sent_once",
                fields=["market", "once_key"],
                condition=~models.Q(once_key=""),
            )
        ]
        indexes = [
            models.Index(name="message_to_email", fields=["id"], condition=models.Q(awaits_email=True))
        ]

    def __str__(self) -> str:
        figures = {
            name: for_reader(each) if isinstance(each, dict) else each for name, each in self.figures.items()
        }
        return gettext(self.template) % figures if figures else gettext(self.template)
