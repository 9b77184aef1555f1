from django.db import models

from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.wholesale.kinds import SIDE_CHOICES
from ejiaoyi.wholesale.slots import Slot


class Position(models.Model):
    """The running sum of a participant's contracts in a month, so that a limit reads one row.

    It changes only under the participant's lock. The arrays are `days × 24` Wh at the participant's own end.
    """

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = models.DateField(db_index=True)
    packed_bought = models.BinaryField()
    packed_sold = models.BinaryField()
    packed_green = models.BinaryField(help_text="Green volume bought, less green volume sold.")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_position_a_month", fields=["participant", "month"])]

    def __str__(self) -> str:
        return f"{self.participant} {self.month:%Y-%m}"


class Hold(models.Model):
    """What a participant has bid on one side of a round and is not yet a contract."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    round = models.ForeignKey("wholesale.Round", models.PROTECT, related_name="holds")
    side = models.CharField(max_length=4, choices=SIDE_CHOICES)
    slots = models.JSONField(default=dict, help_text="Wh by slot key.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_hold_a_side", fields=["participant", "round", "side"])
        ]

    def __str__(self) -> str:
        return f"{self.participant} {self.side}"

    @property
    def volumes(self) -> dict[Slot, int]:
        return {Slot.parse(key): volume_wh for key, volume_wh in self.slots.items()}


class GreenTie(models.Model):
    """A retailer's word on whose green demand it bids for, or an aggregator's on whose output."""

    round = models.ForeignKey("wholesale.Round", models.PROTECT, related_name="green_ties")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    side = models.CharField(max_length=4, choices=SIDE_CHOICES)
    holder = models.ForeignKey(
        Participant, models.PROTECT, related_name="+", help_text="A user when buying, a plant when selling."
    )
    volume_wh = models.PositiveBigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_tie_a_holder", fields=["round", "participant", "side", "holder"]
            )
        ]

    def __str__(self) -> str:
        return str(self.holder)
