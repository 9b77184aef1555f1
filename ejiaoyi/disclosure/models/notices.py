from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.languages import for_reader
from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant


class Audience(models.TextChoices):
    PUBLIC = "public", _("Public information")
    MEMBERS = "members", _("Members' information")
    ADDRESSED = "addressed", _("Addressed information")


class Category(models.TextChoices):
    TRADING = "trading", _("Trading announcements")
    RESULTS = "results", _("Trading results")
    PRICES = "prices", _("Market prices")
    RETAIL = "retail", _("Retail market")
    MEMBERSHIP = "membership", _("Market membership")
    SETTLEMENT = "settlement", _("Settlement notices")
    GREEN = "green", _("Green power")
    RULES = "rules", _("Rules and parameters")
    OVERSIGHT = "oversight", _("Oversight and interventions")
    COMMITTEE = "committee", _("Market committee")
    GRID = "grid", _("Grid operation")
    COMPANY = "company", _("Company information")
    OTHER = "other", _("Other notices")


class Frequency(models.TextChoices):
    ONCE = "once", _("As it arises")
    DAY = "day", _("Every day")
    WEEK = "week", _("Every week")
    MONTH = "month", _("Every month")
    QUARTER = "quarter", _("Every quarter")
    YEAR = "year", _("Every year")


class Issuer(models.TextChoices):
    EXCHANGE = "exchange", _("The power exchange")
    DISPATCHER = "dispatcher", _("Dispatcher")
    REGULATOR = "regulator", _("Regulator")
    PARTICIPANT = "participant", _("Market participant")


class Notice(models.Model):
    """A disclosure. It is never changed or deleted: a correction is a new notice that points at it."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    publisher = models.ForeignKey(
        Participant, models.PROTECT, null=True, blank=True, related_name="+", help_text="None: an official."
    )
    issuer = models.CharField(max_length=20, choices=Issuer, default=Issuer.EXCHANGE)
    title = models.CharField(max_length=300)
    body = models.TextField()
    templates = models.JSONField(
        default=dict, blank=True, help_text="For a notice that the product wrote: its messages and figures."
    )
    audience = models.CharField(max_length=20, choices=Audience)
    category = models.CharField(max_length=20, choices=Category)
    frequency = models.CharField(max_length=20, choices=Frequency, default=Frequency.ONCE)
    recipients = models.ManyToManyField(Participant, blank=True, related_name="+")
    attachment = models.FileField(upload_to="disclosure", blank=True)
    corrects = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="correction")
    once_key = models.CharField(max_length=100, blank=True)
    published_at = models.DateTimeField()
    sealed_date = models.DateField(help_text="From this day only the exchange and the regulator can read it.")
    kept_until_date = models.DateField()

    class Meta:
        ordering = ["-published_at", "-pk"]
        indexes = [models.Index(name="notices_newest_first", fields=["market", "-published_at"])]
        constraints = [
            models.UniqueConstraint(
                name="one_notice_a_key", fields=["market", "once_key"], condition=~models.Q(once_key="")
            )
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return self._in_readers_language("title")

    @property
    def text(self) -> str:
        return self._in_readers_language("body")

    def _in_readers_language(self, part: str) -> str:
        if not self.templates:
            return str(getattr(self, part))
        if "languages" in self.templates:
            return str(for_reader(self.templates["languages"])[part])
        return fill(self.templates[part], self.templates["figures"])


def fill(template: str, figures: dict[str, str]) -> str:
    return gettext(template) % figures if figures else gettext(template)
