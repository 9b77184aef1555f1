"""Where a retailer's wholesale limits and contracts follow its real retail contracts."""

from datetime import date

import pytest

from ejiaoyi.packages.terms import Catalogue, Green
from ejiaoyi.wholesale import forecasts, negotiation, queries
from ejiaoyi.wholesale.deliveries import GreenShare
from ejiaoyi.wholesale.slots import Side
from tests.factories import make_market, make_participant, staff_of
from tests.marketplace import factories as retail
from tests.metering.factories import make_history
from tests.packages.factories import make_package, make_terms
from tests.support import refused
from tests.wholesale.contract_factories import MWH, make_contract, make_trader
from tests.wholesale.negotiation_steps import APRIL, agree, conclude, room_mwh, sell
from tests.wholesale.round_factories import make_round

pytestmark = pytest.mark.django_db


def customers_of(retailer, *volumes_mwh, **terms):
    package, users = make_package(retailer.own, make_terms(**terms)), []
    for mwh in volumes_mwh:
        users.append(make_participant(retailer.market))
        retail.make_contract(users[-1], package, mwh)
    return users


def test_green_purchases_are_tied_to_the_users_with_green_contracts(market):
    retailer, plant = retail.make_retailer(market), make_trader(market, source="wind")
    customers_of(retailer, 4800)
    first, second = customers_of(retailer, 240, 720, catalogue=Catalogue.GREEN, green=Green(30_00))
    round = make_round(market, "bilateral", product="green")
    assert room_mwh(retailer.own, round, Side.BUY) == 240
    with refused("over_limit"):
        agree(sell(round, plant, retailer.own, 961, environmental_price=25_00))
    agree(sell(round, plant, retailer.own, 480, environmental_price=25_00))
    conclude(round)
    users = queries.month_contracts(market, APRIL)[0].users
    assert users == (GreenShare(first.pk, 120 * MWH), GreenShare(second.pk, 360 * MWH))


def test_green_transfers_that_await_consent_count_against_a_retailers_ties(market):
    retailer, holder = retail.make_retailer(market), make_trader(market, "user")
    customers_of(retailer, 4800)
    customers_of(retailer, 240, catalogue=Catalogue.GREEN, green=Green(30_00))
    contract = make_contract(make_trader(market, source="wind"), holder, APRIL, MWH, 300_00, product="green")
    round = make_round(market, "bilateral", product="transfer")

    def transfer(mwh):
        return agree(negotiation.propose_offset(staff_of(holder), round, contract, retailer.own, mwh * MWH))

    transfer(200)
    with refused("over_limit"):
        transfer(41)
    assert transfer(40).status == "awaiting_consent"


@pytest.mark.parametrize(
    ("rulebook", "by_history", "adjusted"), [("yunnan", 200, 400), ("chongqing", 720, 660)]
)
def test_a_retailers_limit_is_the_sum_of_its_users_demand(rulebook, by_history, adjusted):
    market = make_market(rulebook, wholesale_market_volume=10**6)
    retailer, round = retail.make_retailer(market), make_round(market)
    users = customers_of(retailer, 24, 24)
    for user in users:
        make_history(user, date(2027, 3, 1), [100 * MWH] * 11 + [300 * MWH])
    assert room_mwh(retailer.own, round, Side.BUY) == by_history
    forecasts.submit_forecast(retailer, "consumption", APRIL, 300 * MWH, customer=users[0])
    assert room_mwh(retailer.own, round, Side.BUY) == adjusted
    with refused("forbidden"):
        forecasts.submit_forecast(retailer, "consumption", APRIL, MWH, customer=make_participant(market))
