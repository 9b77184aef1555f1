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


class Tariff(models.TextChoices):
    """用电类别, which the grid company sets."""

    LARGE_INDUSTRY = "large_industry", _("Large industry")
    GENERAL = "general", _("General industry and commerce")
    GENERATION = "generation", _("Generation or storage")


class Membership(models.TextChoices):
    APPLYING = "applying", _("Applying to join")
    ACTIVE = "active", _("In the market")
    EXITED = "exited", _("Left the market")
    NOT_ADMITTED = "not_admitted", _("Not admitted")


BONDED_KINDS = (Kind.RETAILER, Kind.AGGREGATOR)
"""Those who trade for others, and so need assets, a bond and publicity."""
KINDS_WITH_UNITS = (Kind.PLANT, Kind.STORAGE)
KINDS_WITH_ACCOUNTS = (Kind.USER, *KINDS_WITH_UNITS)
CURRENT = (Membership.APPLYING, Membership.ACTIVE)


class Participant(models.Model):
    """One company in one capacity in one market. The same company elsewhere shares its `credit_code`."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="participants")
    kind = models.CharField(max_length=20, choices=Kind)
    name = models.CharField(max_length=200)
    credit_code = models.CharField(max_length=18, db_index=True)
    status = models.CharField(max_length=20, choices=Membership, default=Membership.APPLYING)
    entered_date = models.DateField(null=True, blank=True)
    exit_month = models.DateField(null=True, blank=True, help_text="The first month without it.")
    has_arrears = models.BooleanField(default=False, help_text="Kept in step with its `Arrear` records.")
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
    legal_representative = models.CharField(max_length=60, blank=True)
    address = models.CharField(max_length=200, blank=True)
    contact = models.CharField(max_length=60, blank=True)
    telephone = models.CharField(max_length=30, blank=True)
    licence_number = models.CharField(max_length=60, blank=True, help_text="Its 电力业务许可证.")
    runs_distribution = models.BooleanField(default=False, help_text="A retailer with a network of its own.")
    professionals = models.PositiveIntegerField(default=0, help_text="Its qualified full-time staff.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="registered_once_in_each_capacity",
                fields=["market", "kind", "credit_code"],
                condition=models.Q(status__in=CURRENT),
            )
        ]
        indexes = [models.Index(name="participant_by_kind", fields=["market", "kind", "status"])]

    def __str__(self) -> str:
        return self.name
