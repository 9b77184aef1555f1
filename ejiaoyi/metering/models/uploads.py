from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.jobs import Job
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market


class UploadStatus(models.TextChoices):
    READING = "reading", _("Being read")
    PREVIEW = "preview", _("Awaiting confirmation")
    STORING = "storing", _("Being stored")
    STORED = "stored", _("Stored")
    UNCHANGED = "unchanged", _("Nothing new")
    REFUSED = "refused", _("File refused")
    DISCARDED = "discarded", _("Discarded")


class Upload(models.Model):
    """One delivery of readings, and what was understood of it."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    login = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    name = models.CharField(max_length=200)
    file = models.FileField(upload_to="readings/%Y/%m", max_length=200, blank=True)
    options = models.JSONField(default=dict, help_text="What the uploader said about the file.")
    status = models.CharField(max_length=10, choices=UploadStatus, default=UploadStatus.READING)
    summary = models.JSONField(default=dict, help_text="A `Summary`.")
    error = models.JSONField(null=True, blank=True)
    reason = models.CharField(max_length=500, blank=True, help_text="Why earlier readings were corrected.")
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+")
    received_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
