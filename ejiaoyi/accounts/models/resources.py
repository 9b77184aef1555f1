from datetime import date
from decimal import Decimal

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import BigIntegerRangeField, DateRangeField, RangeOperators
from django.db import models
from django.db.models import F, Func, Q, Value
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.participants import Participant, Source


class Siting(models.TextChoices):
    """The classes by which Chongqing 53 to 55 work out what a unit may sell."""

    CENTRALISED = "centralised", _("Centralised")
    DISPERSED = "dispersed", _("Household solar or dispersed wind")
    METROPOLITAN = "metropolitan", _("Commercial solar in the metropolitan area")
    COMMERCIAL = "commercial", _("Commercial solar elsewhere")
    LARGE_COMMERCIAL = "large_commercial", _("Large commercial solar")


class GeneratingUnit(models.Model):
    """A plant's unit or project batch, or a storage unit.

    What it delivers from `connected_date` until `commercial_date` is commissioning energy (Qinghai 167).
    """

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="units")
    name = models.CharField(max_length=100)
    source = models.CharField(max_length=20, choices=Source, blank=True, help_text="Blank for storage.")
    capacity_kw = models.PositiveBigIntegerField()
    siting = models.CharField(max_length=20, choices=Siting, default=Siting.CENTRALISED)
    storage_wh = models.PositiveBigIntegerField(default=0)
    account_number = models.CharField(max_length=40, blank=True, help_text="The account that meters it.")
    project_code = models.CharField(
        max_length=40, blank=True, help_text="In the national renewables register."
    )
    is_captive = models.BooleanField(default=False, help_text="自备, as opposed to public.")
    mechanism_share = models.DecimalField(
        max_digits=5,
        decimal_places=4,
        default=Decimal(0),
        help_text="The share of its output, 0 to 1, under the renewables price mechanism (Qinghai 164).",
    )
    earlier_mechanism_shares = models.JSONField(
        default=dict, db_default={}, blank=True, help_text="By the first month in which each no longer held."
    )
    is_subsidised = models.BooleanField(
        default=False, db_default=False, help_text="It draws the national renewables subsidy."
    )
    connected_date = models.DateField()
    commercial_date = models.DateField(null=True, blank=True, help_text="None while it is commissioning.")
    retired_date = models.DateField(
        null=True, blank=True, help_text="The first day that it no longer counts."
    )

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="mechanism_share_is_a_share", condition=Q(mechanism_share__range=(0, 1))
            ),
            models.CheckConstraint(
                name="commercial_once_connected", condition=Q(commercial_date__gte=F("connected_date"))
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def mechanism_share_in(self, month: date) -> Decimal:
        ended = sorted(end for end in self.earlier_mechanism_shares if end > month.isoformat())
        return Decimal(self.earlier_mechanism_shares[ended[0]]) if ended else self.mechanism_share


class Aggregation(models.TextChoices):
    OFFERED = "offered", _("Awaiting the resource's confirmation")
    AGREED = "agreed", _("Confirmed by both sides")
    DECLINED = "declined", _("Declined")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class AggregatedResource(models.Model):
    """The contract by which an aggregator trades for a registered user, plant or storage."""

    aggregator = models.ForeignKey(Participant, models.PROTECT, related_name="aggregated_resources")
    resource = models.ForeignKey(Participant, models.PROTECT, related_name="aggregations")
    status = models.CharField(max_length=20, choices=Aggregation, default=Aggregation.OFFERED)
    capacity_kw = models.PositiveBigIntegerField(help_text="What the aggregator may adjust.")
    import_price = models.BigIntegerField(help_text="What the resource pays for energy that it draws.")
    export_price = models.BigIntegerField(help_text="What it is paid for energy that it delivers.")
    start_month = models.DateField()
    end_month = models.DateField(help_text="The first month that is not covered.")
    end_asked_by = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        constraints = [
            ExclusionConstraint(
                name="one_aggregator_at_a_time",
                expressions=[
                    (
                        Func(
                            *(F("resource"), F("resource"), Value("[]")),
                            function="int8range",
                            output_field=BigIntegerRangeField(),
                        ),
                        RangeOperators.OVERLAPS,
                    ),
                    (
                        Func("start_month", "end_month", function="daterange", output_field=DateRangeField()),
                        RangeOperators.OVERLAPS,
                    ),
                ],
                condition=Q(status=Aggregation.AGREED),
            )
        ]
        triggers = frozen(
            "aggregator", "resource", "capacity_kw", "import_price", "export_price", "start_month"
        )

    def __str__(self) -> str:
        return f"{self.aggregator} – {self.resource}"
