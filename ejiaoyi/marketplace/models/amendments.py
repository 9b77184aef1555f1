"""Changes to signed contracts, and the sealed copies of both."""

from datetime import date

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.marketplace import volumes
from ejiaoyi.marketplace.models.contracts import RetailContract


class AmendmentKind(models.TextChoices):
    CHANGE = "change", _("Change of volumes")
    AGREEMENT = "agreement", _("Termination by agreement")
    PENALTY = "penalty", _("Termination against a penalty")
    FORCED = "forced", _("Forced termination")
    CONSEQUENT = "consequent", _("Termination with the main contract")
    EXIT = "exit", _("Termination on leaving the market")


class AmendmentStatus(models.TextChoices):
    PROPOSED = "proposed", _("Awaiting the other party")
    CONFIRMED = "confirmed", _("Confirmed and in force")
    DECLINED = "declined", _("Declined")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    LAPSED = "lapsed", _("Lapsed")


NEXT_STATUSES = {AmendmentStatus.PROPOSED: set(AmendmentStatus) - {AmendmentStatus.PROPOSED}}


class Amendment(models.Model):
    """A change of volumes or an early termination. Once decided, it stays as it is."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    contract = models.ForeignKey(RetailContract, models.PROTECT, related_name="amendments")
    kind = models.CharField(max_length=20, choices=AmendmentKind)
    status = models.CharField(max_length=20, choices=AmendmentStatus, default=AmendmentStatus.PROPOSED)
    proposer = models.ForeignKey(
        Participant, models.PROTECT, null=True, blank=True, related_name="+", help_text="None: the exchange."
    )
    reason = models.TextField(blank=True)
    volumes_before = models.JSONField(help_text="Wh of the months that it touches.")
    volumes_after = models.JSONField(help_text="The same months afterwards; empty for a termination.")
    month = models.DateField(help_text="The month in which it is proposed and decided, and a penalty billed.")
    effective_date = models.DateField()
    penalty_fen = models.PositiveBigIntegerField(default=0, help_text="The proposer pays it.")
    signatures = models.JSONField(default=dict)
    proposed_at = models.DateTimeField()
    decided_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_proposal_a_contract",
                fields=["contract"],
                condition=models.Q(status="proposed"),
            )
        ]
        indexes = [models.Index(name="amendment_by_month", fields=["market", "status", "month"])]
        triggers = [
            pgtrigger.Protect(
                name="decided_for_good",
                operation=pgtrigger.Update,
                condition=~pgtrigger.Q(old__status="proposed"),
            ),
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return f"{self.contract.number}-BG{self.pk}"

    @property
    def is_termination(self) -> bool:
        return self.kind != AmendmentKind.CHANGE

    @property
    def before(self) -> dict[date, volumes.Slots]:
        return volumes.from_stored(self.volumes_before)

    @property
    def after(self) -> dict[date, volumes.Slots]:
        """For every month of `before`: zeros where the contract ends."""
        stored = volumes.from_stored(self.volumes_after)
        return {month: stored.get(month, (0,) * len(slots)) for month, slots in self.before.items()}

    @property
    def difference_wh(self) -> int:
        return volumes.total_wh(self.after) - volumes.total_wh(self.before)


class SealedCopy(models.Model):
    """The PDF of a contract or an amendment. It is made when first asked for, and then never again."""

    contract = models.ForeignKey(RetailContract, models.PROTECT, related_name="+")
    amendment = models.OneToOneField(Amendment, models.PROTECT, null=True, blank=True, related_name="+")
    file = models.FileField(upload_to="retail-contracts")
    sha256 = models.CharField(max_length=64, unique=True)
    sealed_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_sealed_copy_a_contract", fields=["contract"], condition=models.Q(amendment=None)
            )
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return self.sha256
