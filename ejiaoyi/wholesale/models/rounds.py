from datetime import date, datetime, timedelta
from functools import cached_property

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.wholesale.clearing.listing import Allocation
from ejiaoyi.wholesale.clearing.network import Path
from ejiaoyi.wholesale.kinds import SIDE_CHOICES, Cycle, Product
from ejiaoyi.wholesale.methods import AUCTIONS, LISTINGS, Method
from ejiaoyi.wholesale.models.network import TransferPath
from ejiaoyi.wholesale.slots import HOURS, SHAPES, Block, Slot, slots_between

BLOCK_CHOICES = [
    (Block.MONTH.value, _("Each month, or the whole span within a month")),
    (Block.DAY.value, _("Each day")),
    (Block.WORKING_AND_REST.value, _("Working days and rest days apart")),
    (Block.YEAR.value, _("Each year")),
]
ALLOCATION_CHOICES = [
    (Allocation.PRO_RATA.value, _("Pro rata")),
    (Allocation.TIME.value, _("First come, first served")),
]


class RoundStatus(models.TextChoices):
    PLANNED = "planned", _("In the calendar")
    ANNOUNCED = "announced", _("Announced")
    OPEN = "open", _("Open for bids")
    PAUSED = "paused", _("Trading paused")
    CLEARING = "clearing", _("Being cleared")
    PROVISIONAL = "provisional", _("Awaiting the security check")
    CHECKED = "checked", _("Security check answered")
    PUBLISHED = "published", _("Result published")
    CONFIRMED = "confirmed", _("Result confirmed")
    CANCELLED = "cancelled", _("Round cancelled")


_S = RoundStatus
NEXT_STATUSES = {
    _S.PLANNED: {_S.ANNOUNCED, _S.CANCELLED},
    _S.ANNOUNCED: {_S.OPEN, _S.CANCELLED},
    _S.OPEN: {_S.PAUSED, _S.CLEARING, _S.CANCELLED},
    _S.PAUSED: {_S.OPEN, _S.CANCELLED},
    _S.CLEARING: {_S.PROVISIONAL, _S.CHECKED, _S.CANCELLED},
    _S.PROVISIONAL: {_S.CHECKED, _S.CANCELLED},
    _S.CHECKED: {_S.PUBLISHED, _S.CANCELLED},
    _S.PUBLISHED: {_S.CONFIRMED, _S.CANCELLED},
    _S.CONFIRMED: {_S.CANCELLED},
}
BEFORE_OPENING = (_S.PLANNED, _S.ANNOUNCED)
UNPUBLISHED = (_S.PROVISIONAL, _S.CHECKED)
CLEARED = (*UNPUBLISHED, _S.PUBLISHED, _S.CONFIRMED)

_KEY_TERMS = (
    "parameter_values", "path_values", "cycle", "product", "method", "start_date", "end_date", "block",
    "in_shapes", "as_curves", "allocation", "listing_side", "environmental_price", "opens_at",
)  # fmt: skip
_TERMS_CHANGED = " OR ".join(f"OLD.{name} IS DISTINCT FROM NEW.{name}" for name in _KEY_TERMS)


class Round(models.Model):
    """A trading round (交易序列): one product, traded by one method, for one delivery span."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="rounds")
    name = models.CharField(max_length=120, blank=True, help_text="Empty for the usual one, in any language.")
    status = models.CharField(max_length=20, choices=RoundStatus, default=RoundStatus.PLANNED)
    cycle = models.CharField(max_length=20, choices=Cycle)
    product = models.CharField(max_length=20, choices=Product, default=Product.DIRECT)
    method = models.CharField(max_length=20, choices=Method)
    start_date = models.DateField()
    end_date = models.DateField(help_text="Excluded.")
    block = models.CharField(max_length=20, choices=BLOCK_CHOICES, default=Block.MONTH.value)
    in_shapes = models.BooleanField(default=False, help_text="Trades D1 to D5 instead of hours.")
    as_curves = models.BooleanField(default=False, help_text="A listing is taken in its own shape.")
    allocation = models.CharField(
        max_length=20, choices=ALLOCATION_CHOICES, default=Allocation.PRO_RATA.value
    )
    listing_side = models.CharField(max_length=4, choices=SIDE_CHOICES, blank=True)
    path = models.ForeignKey(TransferPath, models.PROTECT, null=True, blank=True, related_name="+")
    price_floor = models.IntegerField(null=True, blank=True)
    price_cap = models.IntegerField(null=True, blank=True)
    environmental_price = models.PositiveIntegerField(default=0, help_text="In a green auction or book.")
    interruption_kw = models.PositiveBigIntegerField(null=True, blank=True, help_text="Empty when firm.")
    interruption_conditions = models.TextField(blank=True)
    notes = models.TextField(blank=True)
    calendar_key = models.CharField(max_length=80, blank=True, help_text="Set on the calendar's own rounds.")
    parameter_values = models.JSONField(default=dict)
    path_values = models.JSONField(default=list)

    announced_at = models.DateTimeField(null=True, blank=True)
    opens_at = models.DateTimeField()
    listing_closes_at = models.DateTimeField(null=True, blank=True)
    closes_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True, blank=True, help_text="When the present step must be over.")
    published_at = models.DateTimeField(null=True, blank=True)

    name_is_translated = True

    class Meta:
        indexes = [models.Index(name="round_by_status", fields=["market", "status"])]
        constraints = [
            models.CheckConstraint(
                name="round_delivers", condition=models.Q(start_date__lt=models.F("end_date"))
            ),
            models.CheckConstraint(
                name="round_opens_first", condition=models.Q(opens_at__lt=models.F("closes_at"))
            ),
            models.UniqueConstraint(
                name="one_round_a_calendar_entry",
                fields=["market", "calendar_key"],
                condition=~models.Q(calendar_key=""),
            ),
        ]
        triggers = [
            pgtrigger.Protect(
                name="terms_freeze_at_opening",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    f"OLD.status NOT IN ('planned', 'announced') AND ({_TERMS_CHANGED})"
                ),
            )
        ]

    def __str__(self) -> str:
        span = Slot(self.start_date, self.end_date, HOURS[0]).span_label
        words = (span, self.get_cycle_display(), self.get_product_display(), self.get_method_display())
        return self.name or " · ".join(words)

    @cached_property
    def parameters(self) -> Parameters:
        """The rulebook's values as they stood when the round opened."""
        return Parameters(self.market.rulebook, self.parameter_values)

    @cached_property
    def paths(self) -> list[Path]:
        """The paths as they stood when the round opened; none in a provincial market."""
        return [Path(**values) for values in self.path_values]

    def slots(self) -> list[Slot]:
        """The periods that can be traded, in order."""
        bands = SHAPES if self.in_shapes else HOURS
        return slots_between(self.start_date, self.end_date, Block(self.block), bands)

    def is_open_at(self, instant: datetime) -> bool:
        """Whether bids are taken, whether or not the scheduler has caught up."""
        return self.status in (_S.ANNOUNCED, _S.OPEN) and self.opens_at <= instant < self.closes_at

    @property
    def last_date(self) -> date:
        return self.end_date - timedelta(days=1)

    @property
    def is_auction(self) -> bool:
        return self.method in AUCTIONS

    @property
    def is_listing(self) -> bool:
        return self.method in LISTINGS

    @property
    def is_cleared(self) -> bool:
        return self.status in CLEARED
