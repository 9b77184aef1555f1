"""What wholesale settlement takes from other systems and from notices. A change is always a new row."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant


class CurveKind(models.TextChoices):
    DAY_AHEAD_PRICE = "day_ahead_price", _("Day-ahead price")
    REAL_TIME_PRICE = "real_time_price", _("Real-time price")
    DAY_AHEAD_VOLUME = "day_ahead_volume", _("The market's day-ahead volume")
    REAL_TIME_VOLUME = "real_time_volume", _("The market's real-time volume")
    DAY_AHEAD_IMPORT = "day_ahead_import", _("Use cleared day-ahead")
    DAY_AHEAD_EXPORT = "day_ahead_export", _("Output cleared day-ahead")
    RESIDENTIAL = "residential", _("Residential and agricultural use")
    AGENCY = "agency", _("Use by the grid's agency customers")
    LINE_LOSSES = "line_losses", _("Industrial and commercial line losses")
    BULK_SUPPLY = "bulk_supply", _("Bulk supply to other grids")
    SURPLUS = "surplus", _("Output of surplus priority generation")
    TIE_SCHEDULE = "tie_schedule", _("Scheduled net import over the tie lines")
    TIE_METERED = "tie_metered", _("Metered net import over the tie lines")


PRICE_CURVES = frozenset({CurveKind.DAY_AHEAD_PRICE, CurveKind.REAL_TIME_PRICE})


class HourlyCurve(models.Model):
    """One version of a month of imported prices or volumes. Without a participant it is the market's."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    month = models.DateField()
    kind = models.CharField(max_length=20, choices=CurveKind)
    version = models.PositiveIntegerField()
    hours = ArrayField(models.BigIntegerField(null=True), help_text="Wh or fen per MWh; null for a gap.")
    file_name = models.CharField(max_length=255, blank=True)
    notes = models.JSONField(default=list, help_text="What the reader decided about the file.")
    entered_at = models.DateTimeField()

    class Meta:
        triggers = append_only()
        constraints = [
            models.UniqueConstraint(
                name="one_hourly_curve_a_version",
                fields=["market", "month", "kind", "participant", "version"],
                nulls_distinct=False,
            )
        ]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} {self.get_kind_display()}"

    @property
    def is_price(self) -> bool:
        return self.kind in PRICE_CURVES

    @property
    def missing_hours(self) -> int:
        return self.hours.count(None)

    @property
    def is_withdrawn(self) -> bool:
        return self.missing_hours == len(self.hours)


class FigureKind(models.TextChoices):
    FORECAST = "forecast", _("Forecast use")
    OUTSIDE_GREEN = "outside_green", _("Green energy from other provinces")
    UP_PRICE = "up_price", _("Declared price for raised output")
    DOWN_PRICE = "down_price", _("Declared price for lowered output")
    ON_GRID_PRICE = "on_grid_price", _("Mean on-grid price of surplus priority generation")
    COMMISSIONING_PRICE = "commissioning_price", _("Price of commissioning energy")


ENERGY_FIGURES = frozenset({FigureKind.FORECAST, FigureKind.OUTSIDE_GREEN})


class MonthlyFigure(models.Model):
    """One participant's figure for a month. The latest of its kind holds."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = models.DateField()
    kind = models.CharField(max_length=20, choices=FigureKind)
    value = models.BigIntegerField(help_text="Wh, or fen per MWh.")
    note = models.CharField(max_length=200, blank=True)
    entered_at = models.DateTimeField()

    class Meta:
        triggers = append_only()
        indexes = [models.Index(name="monthly_figure_by_month", fields=["market", "month"])]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} {self.get_kind_display()}"

    @property
    def is_energy(self) -> bool:
        return self.kind in ENERGY_FIGURES


class SpotState(models.TextChoices):
    ALL = "all", _("The spot market runs for everyone")
    LISTED = "listed", _("The spot market runs for those listed")
    STOPPED = "stopped", _("The spot market does not run")
    JOINS = "joins", _("This participant is listed for the spot market")
    STAYS_OUT = "stays_out", _("This participant stays out of the spot market")


PERSONAL_STATES = (SpotState.JOINS, SpotState.STAYS_OUT)


class SpotNotice(models.Model):
    """On which days the spot market settles, and for whom. Where notices overlap, the latest holds."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    state = models.CharField(max_length=20, choices=SpotState)
    start_date = models.DateField()
    end_date = models.DateField()
    reason = models.TextField()
    entered_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.start_date} {self.get_state_display()}"


class ApprovedPrice(models.Model):
    """The share of a plant's output that has a government-approved price. The latest for a month holds."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    start_month = models.DateField()
    share_pct = models.DecimalField(max_digits=5, decimal_places=2)
    price = models.BigIntegerField()
    document = models.CharField(max_length=200)
    entered_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.document
