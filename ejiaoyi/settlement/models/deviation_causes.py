"""Why energy differed from its contracts, where the cause changes how it is settled."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.settlement.wholesale.formulas.bill import Party
from ejiaoyi.settlement.wholesale.formulas.crossing import Cause


class ExemptionStatus(models.TextChoices):
    PENDING = "pending", _("Awaiting review")
    APPROVED = "approved", _("Approved")
    REJECTED = "rejected", _("Rejected")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class OutputChange(models.TextChoices):
    LESS = "less", _("Less output than contracted")
    MORE = "more", _("More output than contracted")


class Exemption(models.Model):
    """A hydropower plant's application to be spared assessment after a water order (Qinghai 160)."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    start_date = models.DateField()
    end_date = models.DateField()
    change = models.CharField(max_length=10, choices=OutputChange)
    change_kw = models.PositiveBigIntegerField(help_text="The most by which the order changed the output.")
    water_order = models.CharField(max_length=200)
    explanation = models.TextField()
    status = models.CharField(max_length=20, choices=ExemptionStatus, default=ExemptionStatus.PENDING)
    entered_at = models.DateTimeField()

    class Meta:
        triggers = frozen("participant", "start_date", "end_date", "change", "change_kw", "water_order")

    def __str__(self) -> str:
        return self.water_order


class RecordStatus(models.TextChoices):
    STANDING = "standing", _("Counts in settlement")
    VOID = "void", _("Voided")


class DispatcherRecord(models.Model):
    """Some whole hours, as the dispatcher logged them. Volumes are spread evenly over those hours."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    start_at = models.DateTimeField()
    end_at = models.DateTimeField()
    explanation = models.TextField()
    status = models.CharField(max_length=20, choices=RecordStatus, default=RecordStatus.STANDING)
    entered_at = models.DateTimeField()

    class Meta:
        abstract = True


class PlantDeviation(DispatcherRecord):
    """Yunnan 151. What the two volumes leave of the plant's deviation in these hours is regulation."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    own_wh = models.BigIntegerField(help_text="Of the plant's own making; negative for a shortfall.")
    excused_wh = models.PositiveBigIntegerField(help_text="A shortfall for which the plant is not liable.")

    class Meta:
        triggers = frozen("participant", "start_at", "end_at", "own_wh", "excused_wh")

    def __str__(self) -> str:
        return self.explanation[:40]


CAUSE_LABELS = {
    Cause.SECURITY: _("Grid security"),
    Cause.AGREED: _("Adjustment agreed by both sides"),
    Cause.SUPPLY: _("Securing supply"),
    Cause.PEAKING: _("Lack of downward regulation"),
}
APPLICANT_LABELS = {Party.SELLER: _("The seller's dispatcher"), Party.BUYER: _("The buyer's dispatcher")}


class ExecutionDeviation(DispatcherRecord):
    """A cross-provincial contract that was scheduled otherwise than agreed (Yangtze 109, 119)."""

    contract = models.ForeignKey("wholesale.WholesaleContract", models.PROTECT, related_name="+")
    volume_wh = models.BigIntegerField(help_text="Scheduled less contracted, at the seller's end.")
    cause = models.CharField(
        max_length=20, choices=[(str(key), label) for key, label in CAUSE_LABELS.items()]
    )
    applicant = models.CharField(
        max_length=10, blank=True, choices=[(str(key), label) for key, label in APPLICANT_LABELS.items()]
    )

    class Meta:
        triggers = frozen("contract", "start_at", "end_at", "volume_wh", "cause", "applicant")

    def __str__(self) -> str:
        return self.explanation[:40]
