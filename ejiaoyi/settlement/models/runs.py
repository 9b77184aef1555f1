from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.jobs import Job
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import format_month
from ejiaoyi.settlement.drafts import BOOK_LABELS
from ejiaoyi.settlement.packing import unpack_words
from ejiaoyi.settlement.wording import say

BOOKS = [(book.value, _(label)) for book, label in BOOK_LABELS.items()]


class RunStatus(models.TextChoices):
    RUNNING = "running", _("In progress")
    DONE = "done", _("Completed")
    FAILED = "failed", _("Failed")


class Run(models.Model):
    """One pass over a month. The first issues its statements; a later one issues what has changed since."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    month = models.DateField()
    number = models.PositiveIntegerField(help_text="Counts the month's runs from 1.")
    reason = models.TextField(blank=True)
    parameter_values = models.JSONField()
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+")
    status = models.CharField(max_length=10, choices=RunStatus, default=RunStatus.RUNNING)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True, blank=True)
    issued = models.PositiveIntegerField(default=0)
    revised = models.PositiveIntegerField(default=0)
    unchanged = models.PositiveIntegerField(default=0)
    waiting = models.PositiveIntegerField(default=0)
    announced_id = models.BigIntegerField(
        null=True, blank=True, default=0, help_text="The last statement announced; null once all are."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(name="runs_are_numbered", fields=["market", "month", "number"]),
            models.UniqueConstraint(
                name="one_run_at_a_time", fields=["market", "month"], condition=models.Q(status="running")
            ),
        ]
        triggers = frozen("market", "month", "number", "reason", "parameter_values", "started_at")

    def __str__(self) -> str:
        figures = {"month": format_month(self.month), "number": self.number}
        return gettext("Settlement of %(month)s, run %(number)s") % figures

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.market.rulebook, self.parameter_values)


class PriceSheet(models.Model):
    """The terms and prices that one step of a run used, kept once for all of its retail statements."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    body = models.BinaryField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.pk)


class Wait(models.Model):
    """A statement that the latest run could not make. The run that makes it removes this."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+", db_index=False)
    month = models.DateField()
    source = models.CharField(max_length=40)
    book = models.CharField(max_length=20, choices=BOOKS)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    retailer = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    scope = models.CharField(max_length=40, blank=True)
    code = models.CharField(max_length=40)
    packed_cause = models.TextField()

    class Meta:
        indexes = [models.Index(name="wait_by_month", fields=["market", "month"])]

    def __str__(self) -> str:
        return f"{format_month(self.month)} {self.get_book_display()}"

    @property
    def cause(self) -> str:
        return say(unpack_words(self.packed_cause))


class Changed(models.TextChoices):
    READINGS = "readings", _("Meter readings were added or corrected")
    PRICES = "prices", _("A published price was added or corrected")
    OBJECTION = "objection", _("An objection was upheld")
    OTHER = "other", _("Other settlement data was added or corrected")


class InputChange(models.Model):
    """Something that a settled month rests on has changed. The next run takes it up."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    month = models.DateField()
    what = models.CharField(max_length=20, choices=Changed)
    noted_at = models.DateTimeField()
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="changes")

    def __str__(self) -> str:
        return self.get_what_display()
