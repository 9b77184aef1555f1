from decimal import Decimal

from django.db import models

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant


class SupplyAccount(models.Model):
    """A 户号: where a user draws energy or a plant delivers it. Readings belong to it."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="supply_accounts")
    number = models.CharField(max_length=40)
    voltage_kv = models.DecimalField(max_digits=7, decimal_places=2, default=Decimal(10))
    capacity_kw = models.PositiveBigIntegerField()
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

    def __str__(self) -> str:
        return self.number
