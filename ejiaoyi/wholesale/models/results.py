from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.wholesale.models.bids import Bid
from ejiaoyi.wholesale.models.network import Tie
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Slot


class Match(models.Model):
    """A trade of a round: provisional until the round is confirmed, and then part of a contract.

    Across provinces the volumes and `price` are at the seller's end.
    """

    round = models.ForeignKey(Round, models.PROTECT, related_name="matches")
    slot_key = models.CharField(max_length=24)
    seller = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    buyer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    sell_bid = models.ForeignKey(Bid, models.PROTECT, null=True, blank=True, related_name="sales")
    buy_bid = models.ForeignKey(Bid, models.PROTECT, null=True, blank=True, related_name="purchases")
    proposal_id = models.BigIntegerField(null=True, blank=True, help_text="The agreement, if negotiated.")
    matched_wh = models.PositiveBigIntegerField()
    volume_wh = models.PositiveBigIntegerField(help_text="What curtailment has left of `matched_wh`.")
    price = models.IntegerField()
    environmental_price = models.PositiveIntegerField(default=0)
    path_name = models.CharField(max_length=60, blank=True)
    landed_price = models.IntegerField(null=True, blank=True)
    spread = models.IntegerField(null=True, blank=True, help_text="Between the two bids, in an auction.")
    agreed_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="curtailment_only_cuts", condition=models.Q(volume_wh__lte=models.F("matched_wh"))
            )
        ]
        triggers = frozen("round", "slot_key", "seller", "buyer", "matched_wh", "price")

    def __str__(self) -> str:
        return f"{self.round} #{self.pk}"

    @property
    def slot(self) -> Slot:
        return Slot.parse(self.slot_key)

    @property
    def curtailed_wh(self) -> int:
        return self.matched_wh - self.volume_wh


class ClearedPeriod(models.Model):
    """What an auction found in one period, before any curtailment."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="cleared_periods")
    slot_key = models.CharField(max_length=24)
    price = models.IntegerField(null=True, blank=True)
    last_buy_price = models.IntegerField(null=True, blank=True)
    last_sell_price = models.IntegerField(null=True, blank=True)
    is_congested = models.BooleanField(default=False)
    tie_room_wh = models.JSONField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(name="period_clears_once", fields=["round", "slot_key"])]
        triggers = append_only()

    def __str__(self) -> str:
        return self.slot_key


class Finding(models.Model):
    """A violation that the security check found: what must be cut, where and why.

    It concerns a tie, some plants, or with neither the whole market.
    """

    round = models.ForeignKey(Round, models.PROTECT, related_name="findings")
    tie = models.ForeignKey(Tie, models.PROTECT, null=True, blank=True, related_name="+")
    plants = models.ManyToManyField(Participant, blank=True, related_name="+")
    start_date = models.DateField()
    end_date = models.DateField(help_text="Excluded.")
    bands = ArrayField(models.CharField(max_length=2), default=list, blank=True, help_text="Empty for all.")
    excess_wh = models.PositiveBigIntegerField()
    reason = models.TextField()
    cut_wh = models.PositiveBigIntegerField(null=True, blank=True, help_text="Empty until it is applied.")

    def __str__(self) -> str:
        return f"{gettext('Finding')} #{self.pk}"


class AgreedCut(models.Model):
    """A plant's plan to meet a finding from its negotiated trades with one buyer (Yunnan 119)."""

    finding = models.ForeignKey(Finding, models.CASCADE, related_name="agreed_cuts")
    seller = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    buyer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    volume_wh = models.PositiveBigIntegerField()
    accepted_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_cut_a_pair", fields=["finding", "seller", "buyer"])]

    def __str__(self) -> str:
        return f"{self.seller} - {self.buyer}"


class ResultObjection(models.Model):
    """A participant's objection to a published result. The round is not confirmed while it is open."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="objections")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    grounds = models.TextField()
    raised_at = models.DateTimeField()
    answer_due_at = models.DateTimeField()
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        triggers = frozen("round", "participant", "grounds", "raised_at")

    def __str__(self) -> str:
        return f"{self.round}: {self.participant}"


class ResultAcceptance(models.Model):
    """A party's confirmation of a published result (Qinghai 135)."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="acceptances")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    accepted_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(name="result_accepted_once", fields=["round", "participant"])]
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.participant)


class SettlementConsent(models.Model):
    """A party's consent to settle curtailed volume with a counterparty as if it had flowed (Yunnan 116)."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="settlement_consents")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    counterparty = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    volume_wh = models.PositiveBigIntegerField()
    given_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_consent_a_pair", fields=["round", "participant", "counterparty"]
            )
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.participant} - {self.counterparty}"
