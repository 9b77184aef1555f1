from datetime import timedelta

from django.db import models
from django.utils.translation import gettext

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.rules.parameters.base import parameter_named
from ejiaoyi.rules.rulebooks import Rulebook


class Market(models.Model):
    code = models.SlugField(unique=True)
    name = models.CharField(max_length=100)
    rulebook = models.CharField(max_length=20, choices=[(each.value, each.value) for each in Rulebook])
    is_halted = models.BooleanField(default=False)
    is_demo = models.BooleanField(default=False)
    clock_offset = models.DurationField(default=timedelta)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                name="only_a_demo_moves_its_clock",
                condition=models.Q(is_demo=True) | models.Q(clock_offset=timedelta()),
            )
        ]

    def __str__(self) -> str:
        return self.name


class ParameterValue(models.Model):
    """A published value. On any day the one with the latest `effective_date` so far holds."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="parameter_values")
    name = models.CharField(max_length=80)
    value = models.CharField(max_length=80)
    effective_date = models.DateField()
    reason = models.TextField(blank=True)
    published_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return gettext(parameter_named(self.name).label)


class CalendarDay(models.Model):
    """The operator's word on whether a day is a working day, over the official calendar."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="calendar_days")
    date = models.DateField()
    is_working = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_ruling_a_day", fields=["market", "date"])]

    def __str__(self) -> str:
        return self.date.isoformat()
