from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.credit import Arrear
from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.models.suspensions import Suspension


class ContractedVolume(models.Model):
    """A running total of what a participant has contracted for one month, in one book."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    book = models.CharField(max_length=10)
    month = models.DateField()
    volume_wh = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_total_a_book_and_month", fields=["participant", "month", "book"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.book} {self.month:%Y-%m}"


class Instrument(models.TextChoices):
    GUARANTEE = "guarantee", _("Bank guarantee")
    INSURANCE = "insurance", _("Performance insurance")
    DEPOSIT = "deposit", _("Cash deposit")


class BondStatus(models.TextChoices):
    LODGED = "lodged", _("Awaiting review")
    ACCEPTED = "accepted", _("Accepted")
    REJECTED = "rejected", _("Rejected")
    EXPIRED = "expired", _("Expired")
    RELEASED = "released", _("Handed back")


class Bond(models.Model):
    """A 履约保函, insurance or deposit. Once accepted it counts from `start_date` through `expiry_date`."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="bonds")
    instrument = models.CharField(max_length=20, choices=Instrument, default=Instrument.GUARANTEE)
    issuer = models.CharField(max_length=200)
    number = models.CharField(max_length=60)
    amount_fen = models.PositiveBigIntegerField()
    drawn_fen = models.PositiveBigIntegerField(default=0)
    start_date = models.DateField()
    expiry_date = models.DateField()
    status = models.CharField(max_length=20, choices=BondStatus, default=BondStatus.LODGED)
    is_reminded = models.BooleanField(
        default=False, help_text="Its holder has been told that it will expire."
    )

    class Meta:
        constraints = [
            models.CheckConstraint(name="bond_is_not_overdrawn", condition=Q(drawn_fen__lte=F("amount_fen")))
        ]
        triggers = frozen("participant", "issuer", "number", "amount_fen", "start_date", "expiry_date")

    def __str__(self) -> str:
        return f"{self.issuer} {self.number}"

    @property
    def remaining_fen(self) -> int:
        return self.amount_fen - self.drawn_fen


class ClaimStatus(models.TextChoices):
    SUBMITTED = "submitted", _("Awaiting review")
    APPROVED = "approved", _("Paid from the bond")
    REJECTED = "rejected", _("Rejected")


class Claim(models.Model):
    """The grid company's request to be paid an arrear out of the debtor's bonds (Qinghai 48)."""

    arrear = models.ForeignKey(Arrear, models.PROTECT, related_name="claims")
    amount_fen = models.PositiveBigIntegerField()
    status = models.CharField(max_length=20, choices=ClaimStatus, default=ClaimStatus.SUBMITTED)
    submitted_at = models.DateTimeField()

    class Meta:
        triggers = frozen("arrear", "amount_fen", "submitted_at")

    def __str__(self) -> str:
        return str(self.arrear)


class Drawing(models.Model):
    """The part of an approved claim that one bond paid."""

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="drawings")
    bond = models.ForeignKey(Bond, models.PROTECT, related_name="drawings")
    amount_fen = models.PositiveBigIntegerField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.bond)


class Lack(models.TextChoices):
    BOND = "bond", _("Bond below the amount due")
    ASSETS = "assets", _("Assets too low for the volume sold")


class TopUpNotice(models.Model):
    """A demand to make good a shortfall by `due_date`, after which the participant is suspended."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="top_up_notices")
    lack = models.CharField(max_length=10, choices=Lack)
    shortfall_fen = models.PositiveBigIntegerField()
    issued_at = models.DateTimeField()
    due_date = models.DateField()
    met_at = models.DateTimeField(null=True, blank=True)
    suspension = models.ForeignKey(Suspension, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_notice_a_lack", fields=["participant", "lack"], condition=Q(met_at=None)
            )
        ]

    def __str__(self) -> str:
        return f"{self.participant}: {self.get_lack_display()}"
