from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market


class JobStatus(models.TextChoices):
    RUNNING = "running", _("In progress")
    DONE = "done", _("Completed")
    FAILED = "failed", _("Failed")


class Job(models.Model):
    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    login = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    type = models.CharField(max_length=60)
    title = models.CharField(max_length=200, help_text="In English; translated when shown.")
    language = models.CharField(max_length=10)
    arguments = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    subject_type = models.CharField(max_length=80, blank=True)
    subject_id = models.BigIntegerField(null=True, blank=True)
    status = models.CharField(max_length=10, choices=JobStatus, default=JobStatus.RUNNING)
    result = models.JSONField(null=True, blank=True, encoder=DjangoJSONEncoder)
    error = models.JSONField(null=True, blank=True)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return gettext(self.title)

    @property
    def is_running(self) -> bool:
        return self.status == JobStatus.RUNNING

    @property
    def percent(self) -> int:
        if self.status == JobStatus.DONE:
            return 100
        counts = self.steps.aggregate(
            all=models.Count("pk"), done=models.Count("pk", filter=models.Q(is_done=True))
        )
        return int(100 * counts["done"] // max(counts["all"], 1))


class Phase(models.IntegerChoices):
    PLAN = 1
    CHUNK = 2
    FINISH = 3


class JobStep(models.Model):
    """One transaction of a job. Its work and `is_done` commit together, so it takes effect exactly once."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="steps")
    phase = models.PositiveSmallIntegerField(choices=Phase)
    chunk = models.JSONField(null=True, blank=True, encoder=DjangoJSONEncoder)
    result = models.JSONField(null=True, blank=True, encoder=DjangoJSONEncoder)
    is_done = models.BooleanField(default=False)
    attempts = models.PositiveSmallIntegerField(
        default=0, help_text="Counted before each, so a crash counts."
    )
    sent_at = models.DateTimeField(help_text="Real time, not the market's.")

    class Meta:
        indexes = [models.Index(name="step_to_do", fields=["sent_at"], condition=models.Q(is_done=False))]

    def __str__(self) -> str:
        return f"{self.job_id}.{self.pk}"
