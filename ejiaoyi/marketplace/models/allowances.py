"""What bears on a user's right to order: its way of buying, rises in its cap, and moved windows."""

from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant


class Mode(models.TextChoices):
    GRID = "grid", _("Supplied by the grid company")
    RETAIL = "retail", _("Buying from a retailer")
    WHOLESALE = "wholesale", _("Buying in the wholesale market")
    FALLBACK = "fallback", _("Supplied by the grid company at the fallback price")


class ModeChoice(models.Model):
    """A user's choice of how to buy from `month` on (Retail 14). Of two for one month, the later holds."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    user = models.ForeignKey(Participant, models.PROTECT, related_name="mode_choices")
    mode = models.CharField(max_length=20, choices=Mode)
    month = models.DateField()
    chosen_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} {self.get_mode_display()}"


class RiseStatus(models.TextChoices):
    REQUESTED = "requested", _("Awaiting the retailer's consent")
    CONSENTED = "consented", _("Awaiting the exchange's review")
    GRANTED = "granted", _("Rise granted")
    DECLINED = "declined", _("Declined")
    WITHDRAWN = "withdrawn", _("Withdrawn")


NEXT_RISE_STATUSES = {
    RiseStatus.REQUESTED: {RiseStatus.CONSENTED, RiseStatus.DECLINED, RiseStatus.WITHDRAWN},
    RiseStatus.CONSENTED: {RiseStatus.GRANTED, RiseStatus.DECLINED, RiseStatus.WITHDRAWN},
}


class CapRise(models.Model):
    """A request for a higher monthly cap after an expansion (Retail 42.5)."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    user = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    former_use = models.JSONField(help_text="Wh in the same months of last year.")
    expected_use = models.JSONField(help_text="Wh now expected in each month.")
    reason = models.TextField()
    status = models.CharField(max_length=20, choices=RiseStatus, default=RiseStatus.REQUESTED)
    requested_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"TZ{self.pk:06d}"

    @property
    def rises_wh(self) -> dict[date, int]:
        """By how much each month's expected use exceeds last year's."""
        expected = sorted(self.expected_use.items())
        return {date.fromisoformat(month): max(0, wh - self.former_use[month]) for month, wh in expected}


class WindowNotice(models.Model):
    """The operator's word that a window has other days than the rules give. The latest holds."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    purpose = models.CharField(max_length=20)
    month = models.DateField(help_text="The month in which what is done in the window takes effect.")
    first_date = models.DateField()
    last_date = models.DateField()
    reason = models.TextField()
    published_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.first_date} – {self.last_date}"
