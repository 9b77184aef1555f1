from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant


class Matter(models.TextChoices):
    """A dispute between two members, or a complaint of a breach (Qinghai 192, Retail 97 and 101)."""

    DISPUTE = "dispute", _("Dispute over a trade or contract")
    MISLEADING = "misleading", _("Unfair competition or misleading users")
    FALSE_DOCUMENTS = "false_documents", _("False documents or commitments")
    MANIPULATION = "manipulation", _("Collusion or manipulation")
    LATE_PAYMENT = "late_payment", _("Failure to pay on time")
    INFORMATION = "information", _("False, improper or leaked information")
    DISPATCH = "dispatch", _("Breach of dispatch discipline")
    OTHER = "other", _("Another complaint or request")


class Stage(models.TextChoices):
    FILED = "filed", _("Awaiting acceptance")
    NEGOTIATION = "negotiation", _("The parties are negotiating")
    INVESTIGATION = "investigation", _("The exchange is investigating")
    REGULATOR = "regulator", _("With the regulator")
    ARBITRATION = "arbitration", _("In arbitration")
    COURT = "court", _("In court")
    CLOSED = "closed", _("Case closed")


NEXT_STAGES = {
    Stage.FILED: {Stage.INVESTIGATION, Stage.REGULATOR, Stage.CLOSED},
    Stage.INVESTIGATION: {Stage.REGULATOR, Stage.CLOSED},
    Stage.NEGOTIATION: {Stage.REGULATOR, Stage.ARBITRATION, Stage.COURT, Stage.CLOSED},
    Stage.REGULATOR: {Stage.ARBITRATION, Stage.COURT, Stage.CLOSED},
    Stage.ARBITRATION: {Stage.COURT, Stage.CLOSED},
    Stage.COURT: {Stage.CLOSED},
}


class Outcome(models.TextChoices):
    WITHDRAWN = "withdrawn", _("Withdrawn")
    SETTLED = "settled", _("Settled by agreement")
    UPHELD = "upheld", _("Complaint upheld")
    DISMISSED = "dismissed", _("Not upheld")
    RULED = "ruled", _("Ended by an award or judgment")


class Dispute(models.Model):
    """A complaint or a dispute."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    matter = models.CharField(max_length=20, choices=Matter)
    claimant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    respondent = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    is_served = models.BooleanField(help_text="The respondent has been told, and can read it.")
    title = models.CharField(max_length=120)
    filed_at = models.DateTimeField()
    due_date = models.DateField(null=True, blank=True, help_text="While it is the exchange's to decide.")
    status = models.CharField(max_length=20, choices=Stage)
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        triggers = frozen("matter", "claimant", "respondent", "title", "filed_at")

    def __str__(self) -> str:
        return f"ZY{self.pk:06d} {self.title}"


class Submission(models.Model):
    """What a party or an official has put on a dispute's file."""

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="submissions")
    party = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    is_regulators = models.BooleanField(default=False)
    stage = models.CharField(max_length=20, choices=Stage)
    text = models.TextField()
    evidence = models.FileField(upload_to="disputes", blank=True)
    evidence_name = models.CharField(max_length=120, blank=True)
    evidence_type = models.CharField(max_length=40, blank=True)
    submitted_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.party or (_("Regulator") if self.is_regulators else _("The power exchange")))
