from django.contrib.postgres.fields import ArrayField
from django.db import models

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.wholesale.clearing import network


class Tie(models.Model):
    """A tie line or section (断面), in one direction. The opposite direction is another tie."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="ties")
    name = models.CharField(max_length=60)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(name="one_tie_a_name", fields=["market", "name"])]

    def __str__(self) -> str:
        return self.name


class TieLimit(models.Model):
    """The dispatcher's available transfer capacity. On any day the latest one that covers it holds."""

    tie = models.ForeignKey(Tie, models.PROTECT, related_name="limits")
    start_date = models.DateField()
    end_date = models.DateField(help_text="Excluded.")
    hourly_kw = ArrayField(models.PositiveBigIntegerField(), size=24)
    note = models.TextField(blank=True, help_text="Outages and maintenance behind the figure.")
    published_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.tie} {self.start_date}"


class TransferPath(models.Model):
    """A way from one province to another. A round keeps a copy of the paths that it opened with."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="transfer_paths")
    name = models.CharField(max_length=60)
    origin = models.CharField(max_length=2)
    destination = models.CharField(max_length=2)
    ties = models.JSONField(default=dict, help_text="Tie name to its distribution factor, per million.")
    regional_tariff = models.PositiveIntegerField()
    export_tariff = models.PositiveIntegerField()
    loss_ppm = models.PositiveIntegerField()
    is_in_service = models.BooleanField(default=True)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(name="one_path_a_name", fields=["market", "name"]),
            models.CheckConstraint(
                name="path_leaves_its_province", condition=~models.Q(origin=models.F("destination"))
            ),
            models.CheckConstraint(
                name="path_delivers_something", condition=models.Q(loss_ppm__lt=network.MILLION)
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def as_path(self) -> network.Path:
        charges = self.regional_tariff, self.export_tariff, self.loss_ppm
        return network.Path(self.name, self.origin, self.destination, self.ties, *charges)
