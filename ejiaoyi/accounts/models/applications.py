from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.collateral import Bond
from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant


class Stage(models.TextChoices):
    CONSENT = "consent", _("Awaiting the other party's consent")
    REVIEW = "review", _("Awaiting review")
    RETURNED = "returned", _("Returned for correction")
    PUBLICITY = "publicity", _("In publicity")
    EFFECTIVE = "effective", _("In effect")
    REJECTED = "rejected", _("Rejected")
    WITHDRAWN = "withdrawn", _("Withdrawn")


OPEN_STAGES = (Stage.CONSENT, Stage.REVIEW, Stage.RETURNED, Stage.PUBLICITY)


class Application(models.Model):
    """A request to enter, change or leave the register: apply, commit, review, publicise, take effect."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="applications")
    counterparty = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    matter = models.CharField(max_length=40, help_text="The `code` of a `Matter`.")
    title = models.CharField(max_length=100, help_text="In English; translated when shown.")
    topic = models.CharField(max_length=80, help_text="What it is about; one application at a time on each.")
    particulars = models.JSONField(encoder=DjangoJSONEncoder)
    status = models.CharField(max_length=20, choices=Stage, default=Stage.REVIEW)
    remark = models.TextField(blank=True, help_text="The applicant's explanation.")
    finding = models.TextField(blank=True, help_text="The reason for the latest decision.")
    occurred_date = models.DateField(null=True, blank=True, help_text="When the reported change happened.")
    is_late = models.BooleanField(default=False, help_text="Reported after the time allowed.")
    submitted_by = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    submitted_at = models.DateTimeField()
    review_due_date = models.DateField()
    publicity_start_date = models.DateField(null=True, blank=True)
    publicity_last_date = models.DateField(null=True, blank=True)
    effective_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_application_a_topic",
                fields=["participant", "topic"],
                condition=Q(status__in=OPEN_STAGES),
            )
        ]
        indexes = [models.Index(name="application_by_stage", fields=["market", "status"])]
        triggers = frozen("participant", "matter")

    def __str__(self) -> str:
        return f"{self.participant}: {gettext(self.title)}"


class Inquiry(models.TextChoices):
    RECEIVED = "received", _("Awaiting investigation")
    ASKED = "asked", _("Awaiting an explanation")
    EXPLAINED = "explained", _("Explanation given")
    DISMISSED = "dismissed", _("Not upheld")
    UPHELD = "upheld", _("Upheld")


OPEN_INQUIRIES = (Inquiry.RECEIVED, Inquiry.ASKED, Inquiry.EXPLAINED)


class RegistrationObjection(models.Model):
    """Made under the objector's own name, which only the exchange and the regulator see (Qinghai 41)."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="objections")
    objector = models.CharField(max_length=200)
    contact = models.CharField(max_length=100)
    content = models.TextField()
    status = models.CharField(max_length=20, choices=Inquiry, default=Inquiry.RECEIVED)
    received_at = models.DateTimeField()
    question = models.TextField(blank=True, help_text="What the exchange put to the participant.")
    explanation_due_date = models.DateField(null=True, blank=True)
    explanation = models.TextField(blank=True)
    finding = models.TextField(blank=True)

    class Meta:
        triggers = frozen("application", "objector", "contact", "content", "received_at")

    def __str__(self) -> str:
        return str(self.application)


class Paper(models.TextChoices):
    IDENTITY = "identity", _("Business licence or identity document")
    ASSETS = "assets", _("Audit report or proof of assets")
    LICENCE = "licence", _("Electricity business licence or project approval")
    AUTHORISATION = "authorisation", _("Letter of authorisation")
    BOND = "bond", _("Scan of the bond")
    SUPPORTING = "supporting", _("Supporting document")


class Attachment(models.Model):
    """A checked upload. It belongs to exactly one application, bond or objection."""

    application = models.ForeignKey(Application, models.PROTECT, null=True, related_name="attachments")
    bond = models.ForeignKey(Bond, models.PROTECT, null=True, related_name="attachments")
    objection = models.ForeignKey(
        RegistrationObjection, models.PROTECT, null=True, related_name="attachments"
    )
    participant = models.ForeignKey(
        Participant,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Who may read it besides the exchange and the regulator.",
    )
    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    paper = models.CharField(max_length=20, choices=Paper)
    name = models.CharField(max_length=120)
    media_type = models.CharField(max_length=40)
    size_bytes = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    file = models.FileField(max_length=200)
    uploaded_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.name
