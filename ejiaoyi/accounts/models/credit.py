from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.participants import Participant


class Conduct(models.TextChoices):
    EARLY_TERMINATION = "early_termination", _("Ending a retail contract early")
    MISLEADING = "misleading", _("Unfair competition or misleading users")
    FALSE_DOCUMENTS = "false_documents", _("False documents or commitments")
    LATE_PAYMENT = "late_payment", _("Failure to pay on time")
    BOND_SHORTFALL = "bond_shortfall", _("Failure to top up the bond")
    ASSET_SHORTFALL = "asset_shortfall", _("Assets too low for the volume sold")
    FORCED_EXIT = "forced_exit", _("Removal from the market")
    BREACH = "breach", _("Other breach of the market rules")


class CreditRecord(models.Model):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="credit_records")
    conduct = models.CharField(max_length=30, choices=Conduct)
    description = models.TextField(blank=True)
    article = models.CharField(max_length=40, blank=True, help_text="An `Article.key`.")
    is_serious = models.BooleanField(default=False, help_text="It bars registration until it is repaired.")
    recorded_at = models.DateTimeField()
    repaired_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        triggers = frozen("participant", "conduct", "description", "article", "is_serious", "recorded_at")

    def __str__(self) -> str:
        return f"{self.participant}: {self.get_conduct_display()}"


class Arrear(models.Model):
    """An overdue electricity bill, as the grid company reported it."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="arrears")
    creditor = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = models.DateField()
    due_date = models.DateField()
    amount_fen = models.PositiveBigIntegerField()
    outstanding_fen = models.PositiveBigIntegerField()

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="arrear_is_not_overpaid", condition=models.Q(outstanding_fen__lte=models.F("amount_fen"))
            ),
            models.UniqueConstraint(
                name="one_open_arrear_a_bill",
                fields=["participant", "creditor", "month"],
                condition=models.Q(outstanding_fen__gt=0),
            ),
        ]
        triggers = frozen("participant", "creditor", "month", "due_date", "amount_fen")

    def __str__(self) -> str:
        return f"{self.participant} {self.month:%Y-%m}"


class Verification(models.Model):
    """The exchange's check that a participant still meets the conditions of entry (Qinghai 34)."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="verifications")
    checked_date = models.DateField()
    is_passed = models.BooleanField()
    was_on_site = models.BooleanField(default=False)
    finding = models.TextField(blank=True)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.participant} {self.checked_date}"
