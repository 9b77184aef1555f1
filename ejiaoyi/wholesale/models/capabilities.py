from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant, Source


class Flow(models.TextChoices):
    """The capacity in which a participant trades. Storage and aggregators have both."""

    GENERATION = "generation", _("Generation")
    CONSUMPTION = "consumption", _("Consumption")


class Capability(models.Model):
    """What the dispatcher or the grid company says that a participant can generate or draw in a month."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    flow = models.CharField(max_length=20, choices=Flow)
    month = models.DateField()
    hourly_kw = ArrayField(models.PositiveBigIntegerField(), size=24, null=True, blank=True)
    energy_wh = models.PositiveBigIntegerField(null=True, blank=True)
    elsewhere_wh = models.PositiveBigIntegerField(
        default=0, help_text="Already contracted in markets that this installation does not run."
    )
    note = models.CharField(max_length=200, blank=True)
    published_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_capability_a_month", fields=["participant", "flow", "month"])
        ]

    def __str__(self) -> str:
        return f"{self.participant} {self.month:%Y-%m}"


class ForecastStatus(models.TextChoices):
    PENDING = "pending", _("Awaiting verification")
    IN_FORCE = "in_force", _("Forecast in force")
    REJECTED = "rejected", _("Forecast rejected")
    SUPERSEDED = "superseded", _("Replaced by a later forecast")


class Forecast(models.Model):
    """A participant's own figure for a month's capability or demand, in place of the one from history."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    submitter = models.ForeignKey(
        Participant, models.PROTECT, related_name="+", help_text="Itself, or a retail user's retailer."
    )
    flow = models.CharField(max_length=20, choices=Flow)
    month = models.DateField()
    status = models.CharField(max_length=20, choices=ForecastStatus)
    energy_wh = models.PositiveBigIntegerField()
    previous_wh = models.PositiveBigIntegerField()
    ceiling_wh = models.PositiveBigIntegerField(help_text="The most that takes effect without verification.")
    evidence = models.TextField(blank=True)
    submitted_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_forecast_a_status",
                fields=["participant", "flow", "month", "status"],
                condition=models.Q(status__in=["pending", "in_force"]),
            )
        ]

    def __str__(self) -> str:
        return f"{self.participant} {self.month:%Y-%m}"


class MissStatus(models.TextChoices):
    OPEN = "open", _("Explanation due")
    EXPLAINED = "explained", _("Explanation given")
    EXCUSED = "excused", _("Excused")
    UNEXCUSED = "unexcused", _("Not excused")


class ForecastMiss(models.Model):
    """A month in which capability or demand was far from the meter (Yunnan 94, 95)."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = models.DateField()
    status = models.CharField(max_length=20, choices=MissStatus, default=MissStatus.OPEN)
    forecast_wh = models.PositiveBigIntegerField()
    metered_wh = models.PositiveBigIntegerField()
    explanation = models.TextField(blank=True)
    banned_from_date = models.DateField(null=True, blank=True)
    banned_until_date = models.DateField(
        null=True, blank=True, help_text="Set on the miss that suspends adjustments."
    )

    class Meta:
        constraints = [models.UniqueConstraint(name="one_miss_a_month", fields=["participant", "month"])]

    def __str__(self) -> str:
        return f"{self.participant} {self.month:%Y-%m}"

    @property
    def accuracy(self) -> Decimal | None:
        """Per cent."""
        if not self.metered_wh:
            return None
        return round(100 - Decimal(100 * abs(self.forecast_wh - self.metered_wh)) / self.metered_wh, 2)


class CurveKind(models.TextChoices):
    YEAR = "year", _("Typical year: full-load hours of each month")
    DISTRIBUTED_YEAR = "distributed_year", _("Typical year of distributed plants")
    MONTH = "month", _("Typical month: weight of each day")
    PEAK = "D2", _("D2, peak hours")
    FLAT = "D3", _("D3, flat hours")
    VALLEY = "D4", _("D4, valley hours")
    SOLAR = "D5", _("D5, typical solar curve")


class SplittingCurve(models.Model):
    """A published typical curve. A later one for the same kind, source and month replaces it."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=CurveKind)
    source = models.CharField(max_length=20, choices=Source, blank=True)
    month = models.DateField(null=True, blank=True)
    weights = ArrayField(models.DecimalField(max_digits=12, decimal_places=4))
    published_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.get_kind_display()
