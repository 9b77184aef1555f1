from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.oversight.models.interventions import Intervention
from ejiaoyi.rules.periods import format_month
from ejiaoyi.wholesale.models.rounds import Round


class Risk(models.TextChoices):
    """The kinds of risk of Qinghai 188."""

    BALANCE = "balance", _("Imbalance of supply and demand")
    PRICE = "price", _("Abnormal prices")
    COMPETITION = "competition", _("Unfair competition")
    PLATFORM = "platform", _("Abnormal running of the platform")
    DEFAULT = "default", _("Default on contracts")


class Indicator(models.TextChoices):
    HHI = "hhi", _("High concentration (HHI)")
    TOP_FOUR = "top_four", _("High share of the four largest")
    RETAIL_SHARE = "retail_share", _("A retailer is near its share limit")
    GROUP_SHARE = "group_share", _("An investor's retailers are near their share limit")
    PRICE = "price", _("Price far from the market average")
    AT_LIMIT = "at_limit", _("Much traded at a price limit")
    THIN_SUPPLY = "thin_supply", _("Offers fall short of bids")
    SHORT_MONTH = "short_month", _("Capability falls short of contracted demand")
    BOND = "bond", _("Bond shortfall")
    ASSETS = "assets", _("Asset shortfall")
    CANCELLATIONS = "cancellations", _("Rapid bidding and cancelling")
    RATE = "rate", _("Requests above the rate limit")
    ACCESS = "access", _("Requests beyond a login's rights")
    FAILED_JOBS = "failed_jobs", _("Background jobs have failed")


_I = Indicator
INDICATORS_OF = {
    Risk.COMPETITION: (_I.HHI, _I.TOP_FOUR, _I.RETAIL_SHARE, _I.GROUP_SHARE, _I.CANCELLATIONS),
    Risk.PRICE: (_I.PRICE, _I.AT_LIMIT),
    Risk.BALANCE: (_I.THIN_SUPPLY, _I.SHORT_MONTH),
    Risk.DEFAULT: (_I.BOND, _I.ASSETS),
    Risk.PLATFORM: (_I.RATE, _I.ACCESS, _I.FAILED_JOBS),
}
CONDUCT = (_I.CANCELLATIONS, _I.RATE, _I.ACCESS)
"""Counted from the audit trail. Once such a warning is closed, the count starts again."""
CONDITIONS = (_I.HHI, _I.TOP_FOUR, _I.RETAIL_SHARE, _I.GROUP_SHARE, _I.SHORT_MONTH, _I.BOND, _I.ASSETS)
"""States that can pass. Their warnings then clear by themselves; the others wait for the operator."""


class Segment(models.TextChoices):
    CAPACITY = "capacity", _("Installed capacity")
    SELLERS = "sellers", _("Wholesale sellers")
    BUYERS = "buyers", _("Wholesale buyers")
    RETAIL = "retail", _("Retail market")


class AlertStatus(models.TextChoices):
    OPEN = "open", _("Awaiting action")
    HANDLED = "handled", _("Dealt with")
    CLEARED = "cleared", _("Back to normal")


class Alert(models.Model):
    """A warning (预警): an indicator that has passed its threshold."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="alerts")
    indicator = models.CharField(max_length=20, choices=Indicator)
    key = models.CharField(max_length=220, help_text="What it is about, among its indicator's warnings.")
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    login = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    round = models.ForeignKey(Round, models.PROTECT, null=True, blank=True, related_name="+")
    segment = models.CharField(max_length=20, choices=Segment, blank=True)
    group = models.CharField(max_length=200, blank=True)
    month = models.DateField(null=True, blank=True)
    measured = models.DecimalField(max_digits=24, decimal_places=2)
    threshold = models.DecimalField(max_digits=24, decimal_places=2)
    raised_at = models.DateTimeField()
    is_current = models.BooleanField(default=True, help_text="While it is, its key raises no other.")
    status = models.CharField(max_length=10, choices=AlertStatus, default=AlertStatus.OPEN)
    intervention = models.ForeignKey(
        Intervention, models.PROTECT, null=True, blank=True, related_name="alerts"
    )
    conclusion = models.TextField(blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_current_warning_a_key",
                fields=["market", "indicator", "key"],
                condition=models.Q(is_current=True),
            )
        ]
        indexes = [models.Index(name="warning_by_status", fields=["market", "status"])]
        triggers = frozen("indicator", "key", "participant", "login", "round", "raised_at")

    def __str__(self) -> str:
        return self.get_indicator_display()

    @property
    def risk(self) -> Risk:
        return next(risk for risk, indicators in INDICATORS_OF.items() if self.indicator in indicators)

    @property
    def subject(self) -> str:
        named = self.participant or self.login or self.round or self.group or self.get_segment_display()
        return str(named or (format_month(self.month) if self.month else self.market))


class Watch(models.Model):
    """How far the monitoring of a market has got."""

    market = models.OneToOneField(Market, models.PROTECT, primary_key=True, related_name="+")
    surveyed_at = models.DateTimeField(null=True, blank=True)
    # Entries do not commit in the order of their ids, so each stretch of the trail is read twice.
    read_once_id = models.BigIntegerField(default=0)
    read_twice_id = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return str(self.market)


class CautionForm(models.TextChoices):
    EXPLANATION = "explanation", _("Request for an explanation")
    TALK = "talk", _("Reminder in a talk")
    LETTER = "letter", _("Written risk notice")
    ANNOUNCEMENT = "announcement", _("Risk announcement to all members")
    REFERRAL = "referral", _("Referral to the regulator")


class Caution(models.Model):
    """A step short of an intervention, towards a participant whose conduct is a risk (Yangtze 137)."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    alert = models.ForeignKey(Alert, models.PROTECT, null=True, blank=True, related_name="cautions")
    form = models.CharField(max_length=20, choices=CautionForm)
    text = models.TextField()
    issued_at = models.DateTimeField()
    reply = models.TextField(blank=True)
    replied_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        triggers = frozen("participant", "alert", "form", "text", "issued_at")

    def __str__(self) -> str:
        return self.get_form_display()


class MonitoringReport(models.Model):
    """A quarter's analysis as it was sent to the regulator (Qinghai 190, Yangtze 136)."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    start_month = models.DateField()
    analysis = models.TextField()
    pdf = models.BinaryField()
    filed_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_analysis_a_quarter", fields=["market", "start_month"])
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.start_month.year}-Q{(self.start_month.month + 2) // 3}"
