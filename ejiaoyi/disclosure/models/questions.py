from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.disclosure.models.notices import Notice


class QuestionStatus(models.TextChoices):
    ASKED = "asked", _("With the exchange")
    REFERRED = "referred", _("Referred for explanation")
    ANSWERED = "answered", _("Answered")


class Question(models.Model):
    """A member's doubt or objection about what was disclosed, or about when."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    asker = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, blank=True, related_name="questions")
    title = models.CharField(max_length=200)
    text = models.TextField()
    status = models.CharField(max_length=20, choices=QuestionStatus, default=QuestionStatus.ASKED)
    respondent = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    asked_at = models.DateTimeField()
    due_date = models.DateField()
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True, blank=True)
    is_shared = models.BooleanField(default=False, help_text="All members may read it, without the asker.")

    class Meta:
        ordering = ["-pk"]
        triggers = frozen("asker", "notice", "title", "text", "asked_at")

    def __str__(self) -> str:
        return self.title


class Fault(models.TextChoices):
    LATE = "late", _("Not disclosed in time")
    INACCURATE = "inaccurate", _("Inaccurate disclosure")
    INCOMPLETE = "incomplete", _("Incomplete disclosure")
    FALSE = "false", _("False information")
    MISLEADING = "misleading", _("Misleading information")
    OTHER = "other", _("Another breach of the disclosure rules")


class Lapse(models.Model):
    """A breach of the duty to disclose, as the exchange found it."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    fault = models.CharField(max_length=20, choices=Fault)
    description = models.TextField()
    is_reported = models.BooleanField(default=False, help_text="It was reported to the regulator.")
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ["-pk"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.participant}: {self.get_fault_display()}"
