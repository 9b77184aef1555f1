from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.units import IntArray
from ejiaoyi.wholesale.curves import Curve, unpack
from ejiaoyi.wholesale.kinds import AgencyUnit, Cycle
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.terms import Terms
from ejiaoyi.wholesale.slots import Side


class WholesaleContract(Terms):
    """A concluded trade. Where a pool cleared, each participant's contract has no other party."""

    round = models.ForeignKey(
        "wholesale.Round", models.PROTECT, null=True, blank=True, related_name="contracts"
    )
    cycle = models.CharField(max_length=20, choices=Cycle)
    method = models.CharField(max_length=20, choices=Method, blank=True)
    seller = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    buyer = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    source = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="offsets",
        help_text="The contract that this one transfers or buys back.",
    )
    agency_unit = models.CharField(max_length=20, choices=AgencyUnit, blank=True, default="", db_default="")
    plan_reference = models.CharField(max_length=200, blank=True, help_text="A priority plan's document.")
    concluded_at = models.DateTimeField()

    class Meta:
        triggers = append_only()
        constraints = [
            models.CheckConstraint(
                name="wholesale_contract_has_a_party",
                condition=models.Q(seller__isnull=False) | models.Q(buyer__isnull=False),
            ),
            models.CheckConstraint(
                name="wholesale_contract_parties_differ", condition=~models.Q(seller=models.F("buyer"))
            ),
            models.CheckConstraint(
                name="wholesale_contract_has_days", condition=models.Q(start_date__lt=models.F("end_date"))
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return f"PF-{self.start_date:%Y}-{self.pk:07d}"

    @property
    def parties(self) -> dict[Side, int]:
        """The participant ids, without a pool."""
        ids = {Side.SELL: self.seller_id, Side.BUY: self.buyer_id}
        return {side: participant_id for side, participant_id in ids.items() if participant_id is not None}

    def side_of(self, participant_id: int) -> Side:
        return Side.SELL if participant_id == self.seller_id else Side.BUY

    @property
    def has_ended(self) -> bool:
        """Whether an exit or a cancelled result has ended it early. No volume can then return to it."""
        return self.months.filter(cause__in=(Cause.ENDED, Cause.ANNULLED)).exists()

    def current_months(self) -> list["DeliveryMonth"]:
        return list(self.months.filter(is_current=True).order_by("month"))

    def volumes(self) -> Curve:
        """What the seller now has to send."""
        return {row.month: row.volumes_wh for row in self.current_months()}


class Cause(models.TextChoices):
    CONCLUDED = "concluded", _("As concluded")
    CHANGED = "changed", _("Changed by agreement")
    TRANSFERRED = "transferred", _("Transferred to a third party")
    INTERRUPTED = "interrupted", _("Delivery interrupted")
    RESUMED = "resumed", _("Delivery resumed")
    REPLANNED = "replanned", _("Priority plan revised")
    ENDED = "ended", _("Ended by a party's exit")
    POOL_SHRANK = "pool_shrank", _("Reduced by an exit from the pool")
    ANNULLED = "annulled", _("Ended by a cancelled result")
    RETURNED = "returned", _("Returned by a cancelled transfer")


class DeliveryMonth(models.Model):
    """One revision of a contract's month, with `days × 24` packed arrays. A change adds a revision."""

    contract = models.ForeignKey(WholesaleContract, models.PROTECT, related_name="months")
    month = models.DateField()
    revision = models.PositiveIntegerField(default=1)
    is_current = models.BooleanField(default=True)
    cause = models.CharField(max_length=20, choices=Cause, default=Cause.CONCLUDED)
    created_at = models.DateTimeField()
    volume_wh = models.PositiveBigIntegerField()
    packed_volumes = models.BinaryField()
    packed_prices = models.BinaryField()
    packed_delivered = models.BinaryField(null=True, help_text="At the buyer's end, across provinces.")
    packed_landed_prices = models.BinaryField(null=True)
    environmental_price = models.BigIntegerField(default=0)
    users = models.JSONField(default=list, help_text="Pairs of a retail user's id and its green Wh.")
    projects = models.JSONField(default=list, help_text="Pairs of an aggregated plant's id and its Wh.")

    class Meta:
        triggers = frozen(
            "contract",
            "month",
            "revision",
            "cause",
            "created_at",
            "volume_wh",
            "packed_volumes",
            "packed_prices",
            "packed_delivered",
            "packed_landed_prices",
            "environmental_price",
            "users",
            "projects",
        )
        constraints = [
            models.UniqueConstraint(name="one_row_a_revision", fields=["contract", "month", "revision"]),
            models.UniqueConstraint(
                name="one_current_delivery_month",
                fields=["month", "contract"],
                condition=models.Q(is_current=True),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.month:%Y-%m}"

    @property
    def volumes_wh(self) -> IntArray:
        return unpack(self.packed_volumes)

    @property
    def prices(self) -> IntArray:
        """As agreed, before any index moves them."""
        return unpack(self.packed_prices)

    def volumes_at(self, side: Side) -> IntArray:
        """The volumes at one party's own end."""
        return (
            unpack(self.packed_delivered) if side is Side.BUY and self.packed_delivered else self.volumes_wh
        )
