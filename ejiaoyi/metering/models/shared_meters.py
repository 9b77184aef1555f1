from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.metering.models.supply_accounts import SupplyAccount


class SharingMethod(models.TextChoices):
    CAPACITY = "capacity", _("By rated capacity")
    GENERATION = "generation", _("By actual generation")
    AGREED = "agreed", _("By agreed shares")


class SharedMeter(models.Model):
    """One meter behind which units are settled apart (Qinghai 140). Its readings are split as they arrive."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    number = models.CharField(max_length=40)
    method = models.CharField(max_length=10, choices=SharingMethod)
    start_month = models.DateField()
    end_month = models.DateField(null=True, blank=True, help_text="The first month that it is not shared.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_shared_meter_a_number",
                fields=["market", "number"],
                condition=models.Q(end_month=None),
            )
        ]

    def __str__(self) -> str:
        return self.number


class MeterShare(models.Model):
    meter = models.ForeignKey(SharedMeter, models.PROTECT, related_name="shares")
    account = models.ForeignKey(SupplyAccount, models.PROTECT, related_name="meter_shares")
    weight = models.PositiveBigIntegerField(help_text="kW, or hundredths of a per cent where agreed.")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_share_an_account", fields=["meter", "account"])]

    def __str__(self) -> str:
        return f"{self.meter} {self.account}"


class UnitGeneration(models.Model):
    """What the units of one share generated in a month, by their own meters."""

    share = models.ForeignKey(MeterShare, models.PROTECT, related_name="generation")
    month = models.DateField()
    volume_wh = models.PositiveBigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_generation_a_month", fields=["share", "month"])]

    def __str__(self) -> str:
        return f"{self.share} {self.month:%Y-%m}"
