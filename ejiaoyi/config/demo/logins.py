"""The logins that the demo offers."""

from collections import defaultdict
from typing import Any

from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind

PASSWORD = "ejiaoyi-demo"
OFFICIAL_ROLES = (Role.OPERATOR, Role.REGISTRAR, Role.REVIEWER, Role.CLERK, Role.DISPATCHER, Role.REGULATOR)
_OFFERED = {
    "user-6": _("Retail user"),
    "user-1": _("Retail user with a contract"),
    "user-4": _("Small retail user"),
    "user-5": _("Large retail user"),
    "retailer-1": Kind.RETAILER.label,
    "retailer-2": _("Last-resort retailer"),
    "plant-1": Kind.PLANT.label,
    "buyer-1": _("Wholesale user"),
    "storage-1": Kind.STORAGE.label,
    "aggregator-1": Kind.AGGREGATOR.label,
    "grid-1": Kind.GRID.label,
    **{role.value: role.label for role in OFFICIAL_ROLES},
}


def offered_logins() -> list[tuple[Market, list[tuple[Login, Any]]]]:
    labels = {
        f"{market.code}-{end}": label
        for market in Market.objects.filter(is_demo=True)
        for end, label in _OFFERED.items()
    }
    logins = Login.objects.select_related("market", "participant").in_bulk(labels, field_name="username")
    by_market = defaultdict(list)
    for name, label in labels.items():
        if name in logins:
            by_market[logins[name].market].append((logins[name], label))
    return list(by_market.items())
