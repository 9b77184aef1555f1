from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.wholesale.kinds import SIDE_CHOICES, AgencyUnit
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Side, Slot


class BidStatus(models.TextChoices):
    STANDING = "standing", _("Valid bid")
    REPLACED = "replaced", _("Replaced by a later bid")
    WITHDRAWN = "withdrawn", _("Bid withdrawn")
    VOID = "void", _("Bid voided")


class Listing(models.Model):
    """An offer (挂牌) that the other side may take. Its volumes and prices are its bids."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="listings")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    side = models.CharField(max_length=4, choices=SIDE_CHOICES)
    environmental_price = models.PositiveIntegerField(default=0)
    listed_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        triggers = frozen("round", "participant", "side", "environmental_price", "listed_at")

    def __str__(self) -> str:
        return f"{self.participant} #{self.pk}"


class Bid(models.Model):
    """A volume at a price in one period: an auction step, an order, or a line of a listing or a take."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="bids", db_index=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    slot_key = models.CharField(max_length=24)
    side = models.CharField(max_length=4, choices=SIDE_CHOICES)
    volume_wh = models.PositiveBigIntegerField()
    price = models.IntegerField(null=True, blank=True, help_text="Empty for a price-taking bid.")
    area = models.CharField(max_length=2, blank=True)
    listing = models.ForeignKey(Listing, models.PROTECT, null=True, blank=True, related_name="bids")
    agency_unit = models.CharField(max_length=20, choices=AgencyUnit, blank=True, default="", db_default="")
    is_take = models.BooleanField(default=False)
    placed_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=BidStatus, default=BidStatus.STANDING)
    left_wh = models.PositiveBigIntegerField(help_text="Less what matched while open, or the check took off.")
    # With these two, a round's book can be replayed exactly.
    ended_after = models.BigIntegerField(null=True, blank=True, help_text="The last bid before it left.")
    tie_room_wh = models.JSONField(null=True, blank=True, help_text="What the ties could carry on arrival.")

    class Meta:
        indexes = [
            models.Index(name="bid_by_participant", fields=["round", "participant", "slot_key"]),
            models.Index(
                name="bid_in_the_book",
                fields=["round", "slot_key", "side", "price"],
                condition=models.Q(status="standing", left_wh__gt=0),
            ),
        ]
        constraints = [
            models.CheckConstraint(
                name="bid_never_overfilled",
                condition=models.Q(volume_wh__gt=0, left_wh__lte=models.F("volume_wh")),
            )
        ]
        triggers = frozen("round", "participant", "slot_key", "side", "volume_wh", "price", "placed_at")

    def __str__(self) -> str:
        return f"{self.slot.span_label} {self.slot.band_label} #{self.pk}"

    @property
    def slot(self) -> Slot:
        return Slot.parse(self.slot_key)

    @property
    def open_wh(self) -> int:
        return self.left_wh if self.status == BidStatus.STANDING else 0

    @property
    def is_buy(self) -> bool:
        return self.side == Side.BUY


class DeclaredTotal(models.Model):
    """The most that a participant will order in a continuous round (Yangtze annex 2)."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="declared_totals")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    volume_wh = models.PositiveBigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_total_a_round", fields=["round", "participant"])]

    def __str__(self) -> str:
        return str(self.participant)
