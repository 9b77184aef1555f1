"""The way to a custom or green contract (Retail 67, 68)."""

import hashlib
import json
from functools import cached_property

from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.packages.terms import Terms


class Stage(models.TextChoices):
    SENT = "sent", _("Awaiting the retailer's response")
    NEGOTIATING = "negotiating", _("Under negotiation")
    IN_REVIEW = "in_review", _("Terms under review by the exchange")
    APPROVED = "approved", _("Terms approved, to be offered")
    OFFERED = "offered", _("Offered to the user")
    ORDERED = "ordered", _("Awaiting the retailer's signature")
    CONCLUDED = "concluded", _("Contract concluded")
    DECLINED = "declined", _("Declined")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    LAPSED = "lapsed", _("Lapsed")


_ENDS = {Stage.DECLINED, Stage.WITHDRAWN, Stage.LAPSED}
NEXT_STAGES = {
    Stage.SENT: {Stage.NEGOTIATING, Stage.OFFERED, *_ENDS},
    Stage.NEGOTIATING: {Stage.NEGOTIATING, Stage.IN_REVIEW, Stage.OFFERED, *_ENDS},
    Stage.IN_REVIEW: {Stage.APPROVED, Stage.NEGOTIATING, *_ENDS},
    Stage.APPROVED: {Stage.OFFERED, Stage.NEGOTIATING, *_ENDS},
    Stage.OFFERED: {Stage.ORDERED, Stage.CONCLUDED, Stage.NEGOTIATING, *_ENDS},
    Stage.ORDERED: {Stage.CONCLUDED, Stage.OFFERED, Stage.NEGOTIATING, *_ENDS},
}
OPEN_STAGES = tuple(NEXT_STAGES)


class Invitation(models.Model):
    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    user = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    catalogue = models.CharField(max_length=20)
    cycle = models.CharField(max_length=20)
    first_month = models.DateField()
    expected_wh = models.PositiveBigIntegerField()
    listed_package = models.ForeignKey(
        "packages.Package",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The green package in the catalogue that the user asked about.",
    )
    package = models.ForeignKey(
        "packages.Package",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The one in review, or offered.",
    )
    status = models.CharField(max_length=20, choices=Stage, default=Stage.SENT)
    ordered_volumes = models.JSONField(default=dict, blank=True)
    ordered_by = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    signatures = models.JSONField(default=dict, blank=True)
    contract = models.OneToOneField(
        RetailContract, models.PROTECT, null=True, blank=True, related_name="invitation"
    )
    sent_at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(name="invitation_by_stage", fields=["market", "status"])]

    def __str__(self) -> str:
        return f"YY{self.pk:06d}"

    @property
    def order_digest(self) -> str:
        """Changes whenever the package or the volumes that await the retailer's signature do."""
        return hashlib.sha256(
            json.dumps([self.package_id, self.ordered_volumes], sort_keys=True).encode()
        ).hexdigest()

    def other_party_id(self, participant_id: int | None) -> int:
        return self.retailer_id if participant_id == self.user_id else self.user_id


class Offer(models.Model):
    """One turn of a negotiation: a message, and perhaps the terms that its author would accept."""

    invitation = models.ForeignKey(Invitation, models.PROTECT, related_name="offers")
    author = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    message = models.TextField(blank=True)
    proposed_terms = models.JSONField(null=True, blank=True)
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.message[:40]

    @cached_property
    def terms(self) -> Terms | None:
        return Terms.from_json(self.proposed_terms) if self.proposed_terms else None
