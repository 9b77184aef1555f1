"""Markets, participants and logins, made directly for tests that are about something else."""

from datetime import date
from itertools import count

from django.test import Client
from stdnum.cn import uscc

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES, STAFF_ROLES, Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.rules.periods import at

LONG_AGO = date(2020, 1, 1)
_serial = count(1)


def make_market(rulebook="qinghai", **parameters):
    market = Market.objects.create(
        code=f"{rulebook}-{next(_serial)}", name=f"{rulebook} market", rulebook=rulebook
    )
    set_parameters(market, **parameters)
    return market


def set_parameters(market, effective_date=LONG_AGO, **values):
    for name, value in values.items():
        market.parameter_values.create(
            name=name, value=str(value), effective_date=effective_date, published_at=at(LONG_AGO)
        )


def credit_code():
    body = f"91630100{next(_serial):09d}"
    return body + uscc.calc_check_digit(body)


def make_participant(market, kind=Kind.USER, **fields):
    defaults = {
        "name": f"{Kind(kind).value} {next(_serial)}",
        "credit_code": credit_code(),
        "status": Membership.ACTIVE,
        "entered_date": LONG_AGO,
        "capacity_kw": 100_000,
        "assets_fen": 300_000_000_00 if kind in (Kind.RETAILER, Kind.AGGREGATOR) else 0,
        "source": "hydro" if kind == Kind.PLANT else "",
    }
    return Participant.objects.create(market=market, kind=kind, **{**defaults, **fields})


def make_supply_account(participant, **fields):
    defaults = {
        "number": f"63{next(_serial):011d}",
        "capacity_kw": participant.capacity_kw,
        "start_month": LONG_AGO,
    }
    return SupplyAccount.objects.create(
        market=participant.market, participant=participant, **{**defaults, **fields}
    )


def _actor(market, participant, roles):
    name = f"login{next(_serial)}"
    login = Login.objects.create(
        username=name,
        display_name=name,
        market=market,
        participant=participant,
        roles=list(roles),
        agreed_at=at(LONG_AGO),
    )
    return Actor.of(login)


def staff_of(participant, *roles):
    """A new login of the participant, by default with every staff role. It follows the `clock` fixture."""
    return _actor(participant.market, participant, roles or STAFF_ROLES)


def official(market, *roles):
    """A new login of no participant, by default with every role of the exchange."""
    return _actor(market, None, roles or EXCHANGE_ROLES)


def client_of(actor=None):
    """A client for pages and the API, in English, logged in as the actor or a visitor."""
    client = Client()
    client.cookies["django_language"] = "en"
    if actor is not None:
        client.force_login(actor.login)
    return client
