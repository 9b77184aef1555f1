"""Opening a real market, and making its first operator."""

from django.contrib.auth.password_validation import validate_password
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES, Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.rulebooks import Rulebook


def open_market(rulebook: str, code: str = "", name: str = "") -> Market:
    """The market with this code, by default the rulebook's name, made if it is not there."""
    name = name or _("%(area)s electricity market") % {"area": Rulebook(rulebook).label}
    return Market.objects.get_or_create(code=code or rulebook, defaults={"name": name, "rulebook": rulebook})[
        0
    ]


@transaction.atomic
def create_operator(market: Market, username: str, password: str) -> Login:
    """A login with every role of the exchange. Raises `ValidationError` for a taken name or a weak password."""
    login = Login(username=username, display_name=username, market=market, roles=list(EXCHANGE_ROLES))
    validate_password(password, login)
    login.set_password(password)
    login.full_clean()
    login.save()
    audit.record(Actor.system(market), gettext_noop("Operator's login created"), login)
    return login
