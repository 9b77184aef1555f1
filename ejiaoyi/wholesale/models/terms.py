from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.wholesale.deals import Route
from ejiaoyi.wholesale.deliveries import IndexLink
from ejiaoyi.wholesale.kinds import Product


class Terms(models.Model):
    """What a bilateral proposal offers and a contract copies, beside the parties and the curves."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    product = models.CharField(_("Trading product"), max_length=20, choices=Product)
    start_date = models.DateField()
    end_date = models.DateField(help_text="The first day after delivery.")
    shortfall_price = models.BigIntegerField(default=0, help_text="Compensation for green volume not met.")

    index_series = models.CharField(max_length=40, blank=True, help_text="Empty for a fixed price.")
    index_base_price = models.BigIntegerField(default=0)
    index_share = models.DecimalField(max_digits=5, decimal_places=2, default=0)
    index_floor = models.BigIntegerField(null=True, blank=True)
    index_cap = models.BigIntegerField(null=True, blank=True)

    interruption_kw = models.PositiveBigIntegerField(null=True, blank=True, help_text="Null if firm.")
    interruption_conditions = models.TextField(blank=True)

    from_province = models.CharField(max_length=2, blank=True, help_text="Empty within one province.")
    to_province = models.CharField(max_length=2, blank=True)
    path_name = models.CharField(max_length=100, blank=True)
    export_tariff = models.BigIntegerField(default=0)
    regional_tariff = models.BigIntegerField(default=0)
    loss = models.DecimalField(max_digits=9, decimal_places=8, default=0)

    class Meta:
        abstract = True

    @property
    def index_link(self) -> IndexLink | None:
        if not self.index_series:
            return None
        return IndexLink(
            self.index_series, self.index_base_price, self.index_share, self.index_floor, self.index_cap
        )

    @index_link.setter
    def index_link(self, link: IndexLink | None) -> None:
        if link is not None:
            self.index_series, self.index_base_price = link.series, link.base_price
            self.index_share, self.index_floor, self.index_cap = link.share, link.floor, link.cap

    @property
    def route(self) -> Route | None:
        if not self.from_province:
            return None
        charges = (self.export_tariff, self.regional_tariff, self.loss)
        return Route(self.from_province, self.to_province, *charges, self.path_name)

    @route.setter
    def route(self, route: Route | None) -> None:
        if route is not None:
            self.from_province, self.to_province = route.from_province, route.to_province
            self.export_tariff, self.regional_tariff = route.export_tariff, route.regional_tariff
            self.loss, self.path_name = route.loss, route.name

    def copy_terms(self, other: "Terms") -> None:
        for field in Terms._meta.fields:
            setattr(self, field.attname, getattr(other, field.attname))
