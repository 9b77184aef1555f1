"""The sections of the site's menu, and which of them are each login's daily work."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.accounts.models.participants import Kind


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


_OWN_AFFAIRS = (Menu.SETTLEMENT, Menu.METERING, Menu.MEMBERS, Menu.DISCLOSURE)
_WORK_OF_KIND: dict[str, tuple[Menu, ...]] = {
    Kind.USER: (Menu.WHOLESALE, Menu.SHOP, Menu.RETAIL, *_OWN_AFFAIRS),
    Kind.RETAILER: (Menu.RETAIL, Menu.SHOP, Menu.WHOLESALE, *_OWN_AFFAIRS),
    Kind.GRID: (Menu.METERING, Menu.SETTLEMENT, Menu.WHOLESALE, Menu.MEMBERS, Menu.DISCLOSURE),
}
_WORK_OF_ROLE: dict[str, tuple[Menu, ...]] = {
    Role.OPERATOR: (
        *(Menu.WHOLESALE, Menu.RETAIL, Menu.OVERSIGHT),
        *(Menu.DISCLOSURE, Menu.COMMITTEE, Menu.SETTINGS),
    ),
    Role.CLERK: (Menu.SETTLEMENT, Menu.METERING, Menu.MEMBERS, Menu.DISCLOSURE),
    Role.REGISTRAR: (Menu.MEMBERS, Menu.DISCLOSURE),
    Role.REVIEWER: (Menu.RETAIL, Menu.SHOP, Menu.MEMBERS),
    Role.ADMINISTRATOR: (Menu.MEMBERS,),
    Role.DISPATCHER: (Menu.WHOLESALE, Menu.SETTLEMENT, Menu.METERING, Menu.DISCLOSURE),
    Role.REGULATOR: (Menu.OVERSIGHT, Menu.COMMITTEE, Menu.MEMBERS, Menu.DISCLOSURE),
}


def daily_sections(login: Login) -> list[Menu]:
    """The most used first. The menu folds the other sections away."""
    if login.participant:
        return list(_WORK_OF_KIND.get(login.participant.kind, (Menu.WHOLESALE, *_OWN_AFFAIRS)))
    wanted = (each for role, work in _WORK_OF_ROLE.items() if role in login.roles for each in work)
    return list(dict.fromkeys(wanted))
