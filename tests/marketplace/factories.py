"""Retail users, retailers and contracts for tests."""

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.marketplace import ordering, parties, retailer_limits
from ejiaoyi.marketplace.contracting import write_contract
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.rules.units import to_wh
from tests.accounts.membership_factories import make_bond
from tests.factories import make_participant, make_supply_account, set_parameters, staff_of


def open_retail(market, **parameters):
    """Publish K1 to K3, and a market so large that the 30 % share is out of the way."""
    figures = {"annual_share": "0.85", "green_share": "0.75", "monthly_factor": "1.2"}
    set_parameters(market, **figures | {"retail_market_volume": 100_000_000} | parameters)
    return market


def make_user(market, annual_mwh=12_000, *, voltage_kv=10, **fields):
    """A user's login with every role. By default it may order 10,200 MWh a year and 180 MWh a month."""
    declared_wh = None if annual_mwh is None else to_wh(annual_mwh)
    user = make_participant(market, declared_annual_wh=declared_wh, **fields)
    make_supply_account(user, voltage_kv=voltage_kv)
    return staff_of(user)


def make_retailer(market, bond_yuan=500_000_000, **fields):
    """A retailer's login with every role."""
    retailer = make_participant(market, Kind.RETAILER, **fields)
    if bond_yuan:
        make_bond(retailer, bond_yuan * 100)
    return staff_of(retailer)


def schedule_of(terms, mwh):
    """`mwh` is one volume for every month (and hour, if time-of-use), a list of 24, or a dict by month."""

    def slots(value):
        values = value if isinstance(value, list | tuple) else [value] * (24 if terms.time_of_use else 1)
        return tuple(map(to_wh, values))

    by_month = mwh if isinstance(mwh, dict) else dict.fromkeys(terms.months, mwh)
    return {month: slots(value) for month, value in by_month.items()}


def place(user, package, mwh):
    """A real order by the actor `user`, under every rule."""
    return ordering.order(user, package, schedule_of(package.terms, mwh))


def make_contract(user, package, mwh):
    """A contract of the participant `user`, with its binding and totals, whatever the clock and caps say."""
    actor, terms = Actor.system(user.market).pinned(), package.terms
    schedule = schedule_of(terms, mwh)
    signatures = {each.kind: parties.signature(each, None, actor.now) for each in (user, package.retailer)}
    bound = set(ContractMonth.objects.filter(user=user).values_list("month", flat=True))
    contract = write_contract(
        actor, user.pk, package.retailer_id, terms, schedule, signatures, bound_months=bound, package=package
    )
    retailer_limits.add_to_totals(package.retailer_id, terms, retailer_limits.hourly_change({}, schedule))
    return contract
