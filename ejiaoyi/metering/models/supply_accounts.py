from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant, Tariff


class SupplyAccount(models.Model):
    """A 户号: where a user draws energy or a plant delivers it. Readings belong to it.

    A transfer ends this record and starts another with the same number: each holder keeps its readings.
    """

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="supply_accounts")
    number = models.CharField(max_length=40)
    voltage_kv = models.DecimalField(max_digits=7, decimal_places=2, default=Decimal(10))
    capacity_kw = models.PositiveBigIntegerField()
    tariff = models.CharField(max_length=20, choices=Tariff, default=Tariff.GENERAL)
    has_hourly_meter = models.BooleanField(default=True)
    is_resupplied = models.BooleanField(
        default=False, help_text="It has a 转供电 relation with another user."
    )
    start_month = models.DateField(help_text="The first month that its readings count for this participant.")
    end_month = models.DateField(null=True, blank=True, help_text="The first month that they no longer do.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_account_a_number",
                fields=["market", "number"],
                condition=models.Q(end_month=None),
            )
        ]
        indexes = [models.Index(name="account_by_number", fields=["market", "number"])]

    def __str__(self) -> str:
        return self.number


class GridChange(models.TextChoices):
    MERGED = "merged", _("Merged into another account")
    SPLIT = "split", _("Split into two accounts")
    TRANSFERRED = "transferred", _("Transferred to another holder")
    CLOSED = "closed", _("Account closed")
    AMENDED = "amended", _("Voltage, capacity or tariff class changed")


class ReportedChange(models.Model):
    """The grid company's word that an account has changed, which its holder must register (Retail 9, 15)."""

    account = models.ForeignKey(SupplyAccount, models.PROTECT, related_name="reported_changes")
    change = models.CharField(max_length=20, choices=GridChange)
    changed_date = models.DateField()
    due_date = models.DateField(help_text="The last day of the transition period.")
    remark = models.TextField(blank=True)
    closed_at = models.DateTimeField(null=True, blank=True, help_text="When it was registered or retracted.")
    is_retracted = models.BooleanField(default=False, db_default=False)
    is_chased = models.BooleanField(default=False, help_text="Everyone has been told that it is overdue.")

    def __str__(self) -> str:
        return f"{self.account}: {self.get_change_display()}"
