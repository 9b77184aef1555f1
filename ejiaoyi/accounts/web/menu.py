"""The sections of the site's menu, in the order shown."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy


class Menu(models.TextChoices):
    SHOP = "shop", _("Retail marketplace")
    RETAIL = "retail", _("Retail business")
    WHOLESALE = "wholesale", _("Wholesale trading")
    METERING = "metering", pgettext_lazy("menu", "Metering")
    SETTLEMENT = "settlement", pgettext_lazy("menu", "Settlement")
    MEMBERS = "members", _("Members and credit")
    DISCLOSURE = "disclosure", _("Information disclosure")
    OVERSIGHT = "oversight", _("Market oversight")
    COMMITTEE = "committee", _("Market committee")
    SETTINGS = "settings", _("Rules and settings")
