from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.markets import Market


class Kind(models.TextChoices):
    USER = "user", _("Electricity user")
    RETAILER = "retailer", _("Retailer")
    PLANT = "plant", _("Power plant")
    STORAGE = "storage", _("Energy storage")
    AGGREGATOR = "aggregator", _("Virtual power plant or aggregator")
    GRID = "grid", _("Grid company")


class Source(models.TextChoices):
    HYDRO = "hydro", _("Hydro")
    WIND = "wind", _("Wind")
    SOLAR = "solar", _("Solar")
    COAL = "coal", _("Coal")
    GAS = "gas", _("Gas")
    NUCLEAR = "nuclear", _("Nuclear")
    BIOMASS = "biomass", _("Biomass")


class Membership(models.TextChoices):
    APPLYING = "applying", _("Applying to join")
    ACTIVE = "active", _("In the market")
    EXITED = "exited", _("Left the market")


class Participant(models.Model):
    """One company in one capacity in one market. The same company elsewhere shares its `credit_code`."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="participants")
    kind = models.CharField(max_length=20, choices=Kind)
    name = models.CharField(max_length=200)
    credit_code = models.CharField(max_length=18, db_index=True)
    status = models.CharField(max_length=20, choices=Membership, default=Membership.APPLYING)
    entered_date = models.DateField(null=True, blank=True)
    is_suspended = models.BooleanField(default=False)
    area = models.CharField(max_length=2, blank=True, help_text="Province, as QH or SH.")
    group = models.CharField(max_length=200, blank=True, help_text="The controlling group, if any.")
    source = models.CharField(max_length=20, choices=Source, blank=True)
    capacity_kw = models.PositiveBigIntegerField(default=0, help_text="Over all units or supply accounts.")
    assets_fen = models.PositiveBigIntegerField(default=0)
    declared_annual_wh = models.PositiveBigIntegerField(
        null=True, blank=True, help_text="The approved yearly use of a user without a year's readings."
    )
    entered_as_wholesale = models.BooleanField(default=False, help_text="A user that chose to buy wholesale.")

    class Meta:
        indexes = [models.Index(name="participant_by_kind", fields=["market", "kind", "status"])]

    def __str__(self) -> str:
        return self.name
