from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.periods import HOURS, format_month


class Series(models.TextChoices):
    """Each has one price for a delivery month."""

    MARKET_AVERAGE = "market_average", _("Wholesale market average")
    ANNUAL_AVERAGE = "annual_average", _("Annual trading average")
    MONTHLY_AVERAGE = "monthly_average", _("Monthly trading average")
    INTRA_MONTH_AVERAGE = "intra_month_average", _("Intra-month trading average")
    MONTHLY_AUCTION = "monthly_auction", _("Monthly auction price")
    GREEN_AVERAGE = "green_average", _("Green power energy average")
    ENVIRONMENTAL_VALUE = "environmental_value", _("Environmental value average")
    GRID_AGENCY = "grid_agency", _("Grid agency purchase price")
    BENCHMARK = "benchmark", _("Coal-fired benchmark price")
    UP_REGULATION_BENCHMARK = "up_regulation_benchmark", _("Up-regulation benchmark price")
    DEVIATION_BENCHMARK = "deviation_benchmark", _("Deviation benchmark price")
    SENDING_AVERAGE = "sending_average", _("Average sending price")
    SENDING_HIGHEST = "sending_highest", _("Highest sending price")
    SENDING_LOWEST = "sending_lowest", _("Lowest sending price")
    RETAILER_AVERAGE = "retailer_average", _("Retailer's own wholesale average")
    RETAILER_GREEN_AVERAGE = "retailer_green_average", _("Retailer's own green power average")
    RETAILER_ENVIRONMENTAL_VALUE = "retailer_environmental_value", _("Retailer's own environmental value")


RETAILER_SERIES = (
    Series.RETAILER_AVERAGE,
    Series.RETAILER_GREEN_AVERAGE,
    Series.RETAILER_ENVIRONMENTAL_VALUE,
)


class PublishedPrice(models.Model):
    """One version of one month's price. The highest version holds; the earlier ones stay on record."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    series = models.CharField(max_length=40, choices=Series)
    month = models.DateField()
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    version = models.PositiveIntegerField()
    average = models.BigIntegerField()
    hourly = ArrayField(
        models.BigIntegerField(null=True),
        size=HOURS,
        null=True,
        blank=True,
        help_text="By hour of the day. An hour in which nothing traded has no price.",
    )
    daily = models.JSONField(null=True, blank=True, help_text="For each day, 24 prices or nulls.")
    volume_wh = models.BigIntegerField(default=0)
    is_withdrawn = models.BooleanField(default=False, help_text="From this version on there is no price.")
    is_current = models.BooleanField(default=True, help_text="No later version exists.")
    is_entered = models.BooleanField(
        default=False, help_text="Entered by a person, not computed from trades."
    )
    reason = models.TextField(blank=True)
    published_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_price_a_version",
                fields=["market", "month", "series", "participant", "version"],
                nulls_distinct=False,
            ),
            models.CheckConstraint(
                name="own_series_name_their_retailer",
                condition=models.Q(series__in=RETAILER_SERIES, participant__isnull=False)
                | (~models.Q(series__in=RETAILER_SERIES) & models.Q(participant__isnull=True)),
            ),
        ]
        indexes = [
            models.Index(
                name="prices_that_hold", fields=["market", "month"], condition=models.Q(is_current=True)
            )
        ]
        triggers = frozen(
            "series", "month", "participant", "version", "average", "hourly", "daily", "volume_wh"
        )

    def __str__(self) -> str:
        return f"{self.get_series_display()} {format_month(self.month)}"

    @property
    def by_hour(self) -> tuple[int, ...]:
        """24 prices. An hour without one of its own takes the month's average."""
        return tuple(self.average if price is None else price for price in self.hourly or [None] * HOURS)
