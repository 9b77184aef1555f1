from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant


class StoreDetails(models.Model):
    """What Retail 57 and 88 want a store to show."""

    name = models.CharField(max_length=60)
    abbreviation = models.CharField(max_length=4, help_text="The four letters in its packages' codes.")
    logo = models.FileField(upload_to="logos")
    introduction = models.TextField()
    contact = models.CharField(max_length=60)
    telephone = models.CharField(max_length=30)
    address = models.CharField(max_length=200)
    charter = models.TextField(blank=True, help_text="服务章程")
    is_last_resort = models.BooleanField(default=False)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name


DETAILS = tuple(field.name for field in StoreDetails._meta.fields)


class Store(StoreDetails):
    """A retailer's store as last approved. It exists from its first approval."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    retailer = models.OneToOneField(Participant, models.PROTECT, related_name="store")
    opened_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(name="one_store_an_abbreviation", fields=["market", "abbreviation"])
        ]


class Decision(models.TextChoices):
    IN_REVIEW = "in_review", _("In review")
    APPROVED = "approved", _("Approved")
    RETURNED = "returned", _("Returned for changes")
    RECALLED = "recalled", _("Recalled")


class StoreApplication(StoreDetails):
    """Details sent for review. The public sees them only once they are approved."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    status = models.CharField(max_length=20, choices=Decision, default=Decision.IN_REVIEW)
    submitted_by = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    submitted_at = models.DateTimeField()
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                name="one_store_application_in_review",
                fields=["retailer"],
                condition=models.Q(status="in_review"),
            )
        ]
        triggers = frozen(*DETAILS, "retailer")
