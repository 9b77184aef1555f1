from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant, Source
from ejiaoyi.rules.periods import format_month
from ejiaoyi.settlement.green.tracing import LEGACY_HYDRO, UNSPECIFIED

TRACED_SOURCES = [
    (LEGACY_HYDRO, _("Existing conventional hydropower")),
    *Source.choices,
    (UNSPECIFIED, _("Priority generation and other supply")),
]


class FrozenVolume(models.Model):
    """A month's metered energy as it stood when environmental value was first settled (Yunnan green 35)."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    month = models.DateField()
    direction = models.CharField(max_length=6)
    volume_wh = models.PositiveBigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="frozen_once", fields=["participant", "month", "direction"])
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.participant} {format_month(self.month)}"


class RetailMatching(models.Model):
    """How a retailer gives a month's green contracts to its users (Yunnan green 30). Its latest one holds."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = models.DateField()
    volume_wh = models.PositiveBigIntegerField()
    submitted_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return gettext("Green power matching for %(month)s") % {"month": format_month(self.month)}


class Match(models.Model):
    matching = models.ForeignKey(RetailMatching, models.PROTECT, related_name="matches")
    contract_id = models.BigIntegerField()
    contract_number = models.CharField(max_length=60)
    user = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    volume_wh = models.PositiveBigIntegerField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.contract_number} {self.user}"


class Scope(models.TextChoices):
    GREEN = "green", _("Green power trades")
    FULL = "full", _("All energy")


class Tracing(models.Model):
    """One block of a market's hash chain: a month's records. The latest of its month and scope holds."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    number = models.PositiveIntegerField(help_text="Its place in the market's chain, from 1.")
    month = models.DateField()
    scope = models.CharField(max_length=5, choices=Scope)
    records_hash = models.CharField(max_length=64)
    previous_hash = models.CharField(max_length=64)
    head_hash = models.CharField(max_length=64)
    is_current = models.BooleanField(default=True)
    published_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="chain_has_no_fork", fields=["market", "number"]),
            models.UniqueConstraint(
                name="one_current_tracing",
                fields=["market", "month", "scope"],
                condition=models.Q(is_current=True),
            ),
        ]
        triggers = frozen(
            "market", "number", "month", "scope", "records_hash", "previous_hash", "head_hash", "published_at"
        )

    def __str__(self) -> str:
        return gettext("Tracing %(number)s, for %(month)s") % {
            "number": self.number,
            "month": format_month(self.month),
        }


class Step(models.TextChoices):
    GREEN = "green", _("Green power settlement")
    CONTRACT = "contract", _("Contract tracing")
    BALANCE = "balance", _("Balance tracing")
    RETAIL = "retail", _("Retail tracing")
    PROJECT = "project", _("Project matching")


CERTIFIED_STEPS = (Step.GREEN, Step.PROJECT)
"""The steps whose records move certificates."""


class Trace(models.Model):
    """Energy from one plant to one user. An empty plant or user is the priority sector as a whole."""

    tracing = models.ForeignKey(Tracing, models.PROTECT, related_name="records")
    step = models.CharField(max_length=8, choices=Step)
    source = models.CharField(max_length=20, choices=TRACED_SOURCES)
    plant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    project = models.CharField(max_length=200, blank=True)
    project_code = models.CharField(max_length=40, blank=True)
    retailer = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    user = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    contract_number = models.CharField(max_length=60, blank=True)
    is_green_trade = models.BooleanField(default=False)
    volume_wh = models.PositiveBigIntegerField()
    certificates = models.PositiveBigIntegerField(default=0)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.tracing_id}.{self.pk}"


class SwapStatus(models.TextChoices):
    PROPOSED = "proposed", _("Awaiting the users' confirmation")
    EFFECTIVE = "effective", _("In effect")
    DECLINED = "declined", _("Declined")


class SourceSwap(models.Model):
    """Two of a retailer's users exchange equal volumes of two sources (Yunnan green 41)."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = models.DateField()
    first = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    second = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    first_source = models.CharField(max_length=20, choices=TRACED_SOURCES)
    second_source = models.CharField(max_length=20, choices=TRACED_SOURCES)
    volume_wh = models.PositiveBigIntegerField()
    first_agrees = models.BooleanField()
    second_agrees = models.BooleanField()
    status = models.CharField(max_length=10, choices=SwapStatus, default=SwapStatus.PROPOSED)
    proposed_at = models.DateTimeField()

    class Meta:
        triggers = frozen(
            "retailer", "month", "first", "second", "first_source", "second_source", "volume_wh"
        )

    def __str__(self) -> str:
        return gettext("Tracing adjustment for %(month)s") % {"month": format_month(self.month)}


class TracingObjection(models.Model):
    tracing = models.ForeignKey(Tracing, models.PROTECT, related_name="objections")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    grounds = models.TextField()
    raised_at = models.DateTimeField()
    due_date = models.DateField()
    answer = models.TextField(blank=True)

    class Meta:
        triggers = frozen("tracing", "participant", "grounds", "raised_at")

    def __str__(self) -> str:
        return gettext("Objection to tracing %(number)s") % {"number": self.tracing.number}


class TenantShare(models.Model):
    """Certified energy that a reseller or a park passes to one of its own consumers (Yunnan green 45)."""

    supplier = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = models.DateField()
    name = models.CharField(max_length=200)
    credit_code = models.CharField(max_length=18)
    used_wh = models.PositiveBigIntegerField()
    volume_wh = models.PositiveBigIntegerField()
    is_current = models.BooleanField(default=True)
    submitted_at = models.DateTimeField()

    class Meta:
        triggers = frozen("supplier", "month", "name", "credit_code", "used_wh", "volume_wh", "submitted_at")

    def __str__(self) -> str:
        return f"{self.name} {format_month(self.month)}"
