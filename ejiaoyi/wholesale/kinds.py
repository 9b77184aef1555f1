"""What is traded, and for how long."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.wholesale.slots import Side

SIDE_LABELS = {Side.BUY: _("Buy"), Side.SELL: _("Sell")}
SIDE_CHOICES = [(side.value, label) for side, label in SIDE_LABELS.items()]


class Cycle(models.TextChoices):
    """The delivery cycle of a round and of its contracts, longest first."""

    MULTI_YEAR = "multi_year", _("Multi-year")
    ANNUAL = "annual", _("Annual")
    MULTI_MONTH = "multi_month", _("Multi-month")
    MONTHLY = "monthly", _("Monthly")
    TEN_DAY = "ten_day", _("Ten-day")
    WEEKLY = "weekly", _("Weekly")
    DAILY = "daily", _("Daily")


YEARLY_CYCLES = frozenset({Cycle.MULTI_YEAR, Cycle.ANNUAL})
MONTHLY_CYCLES = frozenset({Cycle.MULTI_MONTH, Cycle.MONTHLY})
INTRA_MONTH_CYCLES = frozenset({Cycle.TEN_DAY, Cycle.WEEKLY, Cycle.DAILY})


class Product(models.TextChoices):
    """The trading product (交易品种) of a round and of its contracts."""

    DIRECT = "direct", _("Direct trade")
    AGENCY = "agency", _("Grid agency purchase")
    GREEN = "green", _("Green power trade")
    PRIORITY = "priority", _("Priority generation")
    SURPLUS = "surplus", _("Surplus priority generation")
    TRANSFER = "transfer", _("Contract transfer")
    BUY_BACK = "buy_back", _("Contract buy-back")
    FUSED = "fused", _("Fused intra-month trade")


class AgencyUnit(models.TextChoices):
    """The trading units for which Chongqing's grid company buys, each by itself (Chongqing 68)."""

    BUSINESS = "business", _("Industrial and commercial use")
    BUSINESS_LOSSES = "business_losses", _("Industrial and commercial line losses")
    RESIDENTIAL = "residential", _("Residential and farm use, with its losses")
    BULK_SUPPLY = "bulk_supply", _("Bulk supply to local grids")
