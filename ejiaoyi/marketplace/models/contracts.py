"""Retail contracts, their months, and the bindings and totals that follow from them."""

from datetime import date
from functools import cached_property

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import ArrayField, BigIntegerRangeField, DateRangeField, RangeOperators
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.marketplace import volumes
from ejiaoyi.packages.terms import Terms
from ejiaoyi.rules.periods import add_months, market_date


class Phase(models.TextChoices):
    UPCOMING = "upcoming", _("Signed, not yet delivering")
    DELIVERING = "delivering", _("Being delivered")
    EXPIRED = "expired", _("Run its term")
    TERMINATED = "terminated", _("Terminated early")


class RetailContract(models.Model):
    """What both parties signed. Only `end_month` ever changes; today's volumes are in `months`."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+", db_index=False)
    user = models.ForeignKey(Participant, models.PROTECT, related_name="retail_purchases")
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="retail_sales")
    package = models.ForeignKey(
        "packages.Package",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="contracts",
        help_text="None where the exchange moved the user to a last-resort retailer.",
    )
    package_code = models.CharField(max_length=60, blank=True)
    catalogue = models.CharField(max_length=20)
    cycle = models.CharField(max_length=20)
    product = models.CharField(max_length=20)
    signed_terms = models.JSONField()
    terms_digest = models.CharField(max_length=64)
    signed_volumes = models.JSONField(help_text="Wh for each month, as ordered.")
    signatures = models.JSONField(help_text="For user and retailer: name, credit code, signatory and time.")
    ordered_by = models.ForeignKey(
        Login, models.PROTECT, null=True, blank=True, related_name="+", db_index=False
    )
    signed_at = models.DateTimeField()
    first_month = models.DateField()
    end_month = models.DateField(help_text="The first month without delivery; earlier after a termination.")
    is_terminated = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="retail_contract_ends_after_it_starts",
                condition=models.Q(end_month__gte=models.F("first_month")),
            )
        ]
        indexes = [models.Index(name="retail_contract_by_end", fields=["market", "end_month"])]
        triggers = frozen(
            *("market", "user", "retailer", "package", "package_code", "catalogue", "cycle", "product"),
            *("signed_terms", "terms_digest", "signed_volumes", "signatures", "ordered_by", "signed_at"),
            "first_month",
        )

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return contract_number(self.pk, market_date(self.signed_at).year)

    @cached_property
    def terms(self) -> Terms:
        return Terms.from_json(self.signed_terms)

    @property
    def last_month(self) -> date:
        return add_months(self.end_month, -1)

    def schedule(self) -> dict[date, volumes.Slots]:
        """The volumes in force, after changes and termination."""
        return {row.month: row.slots for row in sorted(self.months.all(), key=lambda row: row.month)}

    def other_party_id(self, participant_id: int | None) -> int:
        return self.retailer_id if participant_id == self.user_id else self.user_id

    def phase(self, month: date) -> Phase:
        if self.is_terminated and (month >= self.end_month or self.end_month == self.first_month):
            return Phase.TERMINATED
        if month < self.first_month:
            return Phase.UPCOMING
        return Phase.DELIVERING if month < self.end_month else Phase.EXPIRED


def contract_number(contract_id: int, year: int) -> str:
    """LS for 零售, the year of signing, and the id, which the database never gives twice."""
    return f"LS{year}-{contract_id:07d}"


class ContractMonth(models.Model):
    """One month's volumes in force. The parties, cycle and product repeat the contract's, to spare joins."""

    contract = models.ForeignKey(RetailContract, models.PROTECT, related_name="months", db_index=False)
    market = models.ForeignKey(Market, models.PROTECT, related_name="+", db_index=False)
    user = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    cycle = models.CharField(max_length=20)
    product = models.CharField(max_length=20)
    month = models.DateField()
    volume_wh = models.PositiveBigIntegerField()
    packed_wh = models.BinaryField(help_text="1 or 24 little-endian 64-bit integers.")
    fixed_days = models.PositiveSmallIntegerField(
        default=0, help_text="The days that a change during the month left as they were."
    )
    fixed_wh = models.BinaryField(null=True, help_text="The volume of those days, packed alike.")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_row_a_contract_month", fields=["contract", "month"])]
        indexes = [
            models.Index(name="contract_month_by_user", fields=["user", "month"]),
            models.Index(name="contract_month_by_retailer", fields=["month", "retailer"]),
        ]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"

    @property
    def slots(self) -> volumes.Slots:
        return volumes.unpack(self.packed_wh)

    def executed(self, days: int) -> volumes.Slots:
        """The volume of the month's first `days` days."""
        earlier = volumes.unpack(self.fixed_wh) if self.fixed_wh else None
        return volumes.executed(self.slots, self.month, days, earlier, self.fixed_days)


class Binding(models.Model):
    """A run of months in which a user is served by one retailer (Retail 2, 69, 70)."""

    user = models.ForeignKey(Participant, models.PROTECT, related_name="bindings")
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="customer_bindings")
    months = DateRangeField()

    class Meta:
        constraints = [
            ExclusionConstraint(
                name="one_retailer_at_a_time",
                expressions=[
                    # A range of one id can be compared by GiST without the btree_gist extension.
                    (
                        models.Func(
                            "user",
                            "user",
                            models.Value("[]"),
                            function="int8range",
                            output_field=BigIntegerRangeField(),
                        ),
                        RangeOperators.OVERLAPS,
                    ),
                    ("months", RangeOperators.OVERLAPS),
                ],
            )
        ]

    def __str__(self) -> str:
        return str(self.months)


class RetailerTotal(models.Model):
    """The running sum of a retailer's contract months, so that no limit has to add them up."""

    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    month = models.DateField()
    cycle = models.CharField(max_length=20)
    product = models.CharField(max_length=20)
    volume_wh = models.BigIntegerField()
    hourly_wh = ArrayField(models.BigIntegerField(), size=24)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_retailer_total", fields=["retailer", "month", "cycle", "product"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} {self.cycle} {self.product}"


class MarketUse(models.Model):
    """Last year's use by all users, as last added up: the default base of the 30 % share."""

    market = models.OneToOneField(Market, models.PROTECT, primary_key=True, related_name="+")
    volume_wh = models.PositiveBigIntegerField()
    counted_date = models.DateField()

    def __str__(self) -> str:
        return self.counted_date.isoformat()
