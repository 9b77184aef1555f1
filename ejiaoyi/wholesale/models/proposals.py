from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.wholesale.curves import Curve, unpack_curve
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.models.terms import Terms
from ejiaoyi.wholesale.slots import Side


class Curves(models.Model):
    """Hourly volumes and prices for every month that the record's span touches."""

    start_date = models.DateField()
    volume_wh = models.PositiveBigIntegerField()
    packed_volumes = models.BinaryField()
    packed_prices = models.BinaryField()

    class Meta:
        abstract = True

    @property
    def volumes(self) -> Curve:
        return unpack_curve(self.packed_volumes, self.start_date)

    @property
    def prices(self) -> Curve:
        return unpack_curve(self.packed_prices, self.start_date)


class ProposalStatus(models.TextChoices):
    PROPOSED = "proposed", _("Proposed, awaiting an answer")
    AWAITING_CONSENT = "awaiting_consent", _("Awaiting the contract's other party")
    AGREED = "agreed", _("Agreed, awaiting the round's result")
    CONCLUDED = "concluded", _("Contract concluded")
    DECLINED = "declined", _("Declined")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    REPLACED = "replaced", _("Replaced by a new proposal")
    LAPSED = "lapsed", _("Lapsed")
    CURTAILED = "curtailed", _("Curtailed in full")


class Proposal(Terms, Curves):
    """A bilateral trade, transfer or buy-back from its offer to its contract. Its terms never change.

    In a transfer the transferor takes the side opposite to the one it has in `source`.
    """

    round = models.ForeignKey("wholesale.Round", models.PROTECT, related_name="proposals")
    status = models.CharField(max_length=20, choices=ProposalStatus, default=ProposalStatus.PROPOSED)
    seller = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    buyer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    proposer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    consenter = models.ForeignKey(
        Participant,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The other party to a green contract that is being transferred.",
    )
    source = models.ForeignKey(
        WholesaleContract, models.PROTECT, null=True, blank=True, related_name="proposals"
    )
    replaces = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")
    contract = models.OneToOneField(
        WholesaleContract, models.PROTECT, null=True, blank=True, related_name="proposal"
    )
    environmental_price = models.BigIntegerField(default=0)
    note = models.TextField(blank=True)
    proposed_at = models.DateTimeField()
    agreed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        triggers = frozen(
            *(field.name for field in Terms._meta.fields),
            *("round", "seller", "buyer", "proposer", "source", "environmental_price"),
            *("volume_wh", "packed_volumes", "packed_prices"),
        )

    def __str__(self) -> str:
        return f"SB-{self.start_date:%Y}-{self.pk:07d}"

    @property
    def proposer_side(self) -> Side:
        return Side.SELL if self.proposer_id == self.seller_id else Side.BUY

    def party(self, side: Side) -> Participant:
        return self.seller if side is Side.SELL else self.buyer

    @property
    def addressee(self) -> Participant:
        return self.buyer if self.proposer_id == self.seller_id else self.seller


class ChangeStatus(models.TextChoices):
    PROPOSED = "proposed", _("Proposed, awaiting an answer")
    CHECKING = "checking", _("Awaiting the security check")
    APPLIED = "applied", _("Change in force")
    DECLINED = "declined", _("Declined")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    FAILED_CHECK = "failed_check", _("Failed the security check")
    LAPSED = "lapsed", _("Lapsed")


class ContractChange(Curves):
    """A proposed change to the days of a contract from `start_date`: the curves are the months as changed."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    contract = models.ForeignKey(WholesaleContract, models.PROTECT, related_name="changes")
    status = models.CharField(max_length=20, choices=ChangeStatus, default=ChangeStatus.PROPOSED)
    proposer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    addressee = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    end_date = models.DateField()
    based_on = models.PositiveIntegerField(help_text="How many month revisions the contract had.")
    previous_wh = models.PositiveBigIntegerField()
    environmental_price = models.BigIntegerField(null=True, blank=True, help_text="Null to keep it.")
    reason = models.TextField()
    proposed_at = models.DateTimeField()

    class Meta:
        triggers = frozen(
            *("contract", "start_date", "end_date", "environmental_price", "packed_volumes", "packed_prices")
        )
        constraints = [
            models.UniqueConstraint(
                name="one_open_wholesale_change",
                fields=["contract"],
                condition=models.Q(status__in=["proposed", "checking"]),
            )
        ]

    def __str__(self) -> str:
        return f"BG-{self.start_date:%Y}-{self.pk:07d}"


class InterruptionStatus(models.TextChoices):
    REQUESTED = "requested", _("Interruption requested")
    ARRANGED = "arranged", _("Interruption arranged")
    RESUMED = "resumed", _("Delivery resumed")
    DECLINED = "declined", _("Declined")


class Interruption(models.Model):
    """A stop to an interruptible contract, which the sending province's dispatcher asks for."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    contract = models.ForeignKey(WholesaleContract, models.PROTECT, related_name="interruptions")
    status = models.CharField(max_length=20, choices=InterruptionStatus, default=InterruptionStatus.REQUESTED)
    start_date = models.DateField()
    end_date = models.DateField(help_text="The first day of delivery afterwards.")
    power_kw = models.PositiveBigIntegerField()
    reason = models.TextField()
    requested_at = models.DateTimeField()
    volume_wh = models.PositiveBigIntegerField(default=0)
    packed_cut = models.BinaryField(default=b"", help_text="What was taken out of the contract's curve.")

    def __str__(self) -> str:
        return f"ZD-{self.start_date:%Y}-{self.pk:07d}"

    @property
    def cut(self) -> Curve:
        return unpack_curve(self.packed_cut, self.start_date)
