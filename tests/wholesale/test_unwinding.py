"""Contracts that end early: by a cancelled result, or by a forced exit from a pool."""

from datetime import date

import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.disclosure import prices
from ejiaoyi.wholesale import exits, negotiation
from ejiaoyi.wholesale.curves import total_wh
from ejiaoyi.wholesale.queries import month_contracts, net_bought
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading.interventions import annul_result
from ejiaoyi.wholesale.trading.sealed import submit_bids
from tests.factories import client_of, official
from tests.support import refused
from tests.wholesale.contract_factories import MWH, make_contract
from tests.wholesale.negotiation_steps import agree
from tests.wholesale.round_factories import make_round
from tests.wholesale.trading_steps import APRIL, buy, buyer, confirm, hour, plant, room_mwh, sell

pytestmark = pytest.mark.django_db


def net_mwh(actor):
    return net_bought(actor.own.pk, APRIL).sum() / MWH


@pytest.fixture
def auction(market, clock):
    seller, user, round = plant(market), buyer(market), make_round(market)
    submit_bids(seller, round, [sell(30, 200)])
    submit_bids(user, round, [buy(30, 300)])
    return confirm(round, clock), seller, user


def test_a_cancelled_result_frees_its_volume_and_withdraws_its_price(market, auction):
    round, seller, user = auction
    path = f"/rounds/{round.pk}/annul/"
    assert client_of(seller).post(path, {"reason": "collusion"}).status_code == 403
    assert path in client_of(official(market)).get(f"/rounds/{round.pk}/").text
    assert client_of(official(market)).post(path, {"reason": "collusion"}).status_code == 302
    assert (net_mwh(seller), net_mwh(user), room_mwh(seller, make_round(market), Side.SELL)) == (0, 0, 3000)
    assert prices.latest(market, "monthly_auction", APRIL) is None
    assert market.interventions.get().cause == "collusion"
    with refused("wrong_status"):
        annul_result(official(market), round, "again")


def test_days_that_can_no_longer_change_outlast_a_cancelled_result(market, auction, clock):
    round, seller, user = auction
    clock.set("2027-04-29 09:00:00")
    with refused("too_late_to_change"):
        annul_result(official(market), round, "collusion")
    clock.set("2027-04-28 09:00:00")
    annul_result(official(market), round, "collusion")
    assert (net_mwh(seller), net_mwh(user)) == (-29, 29)
    assert not net_bought(user.own.pk, APRIL)[date(2027, 4, 30).day - 1].any()


def test_a_cancelled_green_transfer_returns_to_the_original_contract(market, clock):
    first, second, user = plant(market, source="wind"), plant(market, source="wind"), buyer(market)
    contract = make_contract(first.own, user.own, APRIL, MWH, 300_00, product="green")
    round = make_round(market, "bilateral", product="transfer")
    agree(agree(negotiation.propose_offset(first, round, contract, second.own, 180 * MWH)))
    confirm(round, clock)
    assert total_wh(contract.volumes()) == 540 * MWH
    annul_result(official(market), round, "platform fault")
    assert (net_mwh(first), net_mwh(second), net_mwh(user)) == (-720, 0, 720)


@pytest.mark.parametrize("method", ["uniform", "pairwise"])
def test_a_pool_still_balances_after_a_forced_exit(market, clock, method):
    leaver, stayer, large, small = plant(market), plant(market), buyer(market), buyer(market)
    round = make_round(market, method)
    submit_bids(leaver, round, [sell(40, 200), sell(7, 220, hour(8))])
    submit_bids(stayer, round, [sell(60, 240), sell(3, 250, hour(8))])
    submit_bids(large, round, [buy(75, 300), buy(10, 310, hour(8))])
    submit_bids(small, round, [buy(25, 300)])
    confirm(round, clock)
    exits.end_contracts(Actor.system(market), leaver.own, APRIL)
    assert [net_mwh(each) for each in (leaver, stayer, large, small)] == pytest.approx(
        [0, -63, 48, 15], abs=0.02
    )
    deliveries = month_contracts(market, APRIL)
    assert not sum(each.signed_wh.sum(axis=0) for each in deliveries).any()
    assert sum((each.signed_wh * each.prices).sum() for each in deliveries) == 0
