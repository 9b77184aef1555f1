import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.metering.models.shared_meters import SharedMeter
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.models.uploads import Upload
from ejiaoyi.metering.packing import DIRECTION_LABELS, unpack
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.units import IntArray

DIRECTION_CHOICES = [(direction.value, _(label)) for direction, label in DIRECTION_LABELS.items()]


class Reading(models.Model):
    """One version of one account's month in one direction.

    An upload's rows wait here, without `stored_at`, until it is confirmed. From then on they never change,
    except that `is_current` passes to a later version.
    """

    account = models.ForeignKey(SupplyAccount, models.PROTECT, related_name="readings", db_index=False)
    month = models.DateField()
    direction = models.CharField(max_length=6, choices=DIRECTION_CHOICES)
    version = models.PositiveIntegerField()
    is_current = models.BooleanField(default=False)
    stored_at = models.DateTimeField(null=True, blank=True)
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="readings")
    shared_meter = models.ForeignKey(
        SharedMeter, models.PROTECT, null=True, blank=True, related_name="+", db_index=False
    )
    hours = models.BinaryField(
        null=True, help_text="See `packing`. Empty where there is only a monthly total."
    )
    by_hour_of_day = models.BinaryField(null=True, help_text="24 sums, as `<i8`, once no hour is missing.")
    missing_hours = models.PositiveSmallIntegerField()
    hours_wh = models.PositiveBigIntegerField(help_text="The sum of the hours that are there.")
    monthly_total_wh = models.PositiveBigIntegerField(
        null=True, blank=True, help_text="The month as the meter's register counted it, where that was given."
    )
    total_wh = models.PositiveBigIntegerField(
        null=True, blank=True, help_text="The monthly total, or else the sum of a month that lacks no hour."
    )
    changed_values = models.PositiveSmallIntegerField(help_text="How many the version before had otherwise.")

    class Meta:
        indexes = [
            models.Index(name="reading_by_account", fields=["account", "month"]),
            models.Index(
                name="reading_by_month", fields=["-month", "account"], condition=models.Q(is_current=True)
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                name="one_current_reading",
                fields=["account", "month", "direction"],
                condition=models.Q(is_current=True),
            ),
            models.CheckConstraint(
                name="current_reading_is_stored",
                condition=models.Q(is_current=False) | models.Q(stored_at__isnull=False),
            ),
        ]
        triggers = [
            pgtrigger.ReadOnly(name="frozen_fields", exclude=["is_current", "stored_at"]),
            pgtrigger.Protect(
                name="stored_stays_stored",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(
                    old__stored_at__isnull=False, old__stored_at__df=pgtrigger.F("new__stored_at")
                ),
            ),
            pgtrigger.Protect(
                name="never_deleted",
                operation=pgtrigger.Delete,
                condition=pgtrigger.Q(old__stored_at__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.account} {format_month(self.month)} v{self.version}"

    @property
    def hourly_wh(self) -> IntArray | None:
        """`days × 24`, with `GAP` for missing hours."""
        return None if self.hours is None else unpack(self.hours)


class TypicalCurve(models.Model):
    """The year's published shape for users without hourly meters (Yunnan 137). The latest one holds."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    year = models.PositiveSmallIntegerField()
    weights = ArrayField(models.PositiveIntegerField(), size=24, help_text="In ten-thousandths of a day.")
    published_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.year)
