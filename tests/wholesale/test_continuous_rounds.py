"""Continuous matching on a book that lives in the database."""

from random import Random

import pytest
from django.db.models import Sum

from ejiaoyi.accounts import standing
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.config.calculations import results_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import json_mwh, json_yuan
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.queries import net_bought
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import replay
from ejiaoyi.wholesale.trading.continuous import cancel_orders, declare_total, place_orders
from tests.factories import make_market, official
from tests.support import race, refused
from tests.wholesale.contract_factories import MWH, make_contract
from tests.wholesale.round_factories import make_path, make_round
from tests.wholesale.trading_steps import APRIL, buy, buyer, confirm, hour, plant, room_mwh, sell, traded

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(("rulebook", "prices"), [("qinghai", [370, 385]), ("chongqing", [350, 380])])
def test_an_order_fills_in_part_and_rests(clock, rulebook, prices):
    market = make_market(rulebook)
    round, seller, user = make_round(market, "continuous"), plant(market), buyer(market)
    place_orders(seller, round, [sell(200, 380), sell(100, 350), sell(300, 400)])
    [order] = place_orders(user, round, [buy(500, 390)])
    assert [(mwh, price) for *_parties, mwh, price in traded(round)] == [(100, prices[0]), (200, prices[1])]
    assert order.left_wh == 200 * MWH
    confirm(round, clock)
    assert net_bought(user.own.pk, APRIL).sum() == 300 * MWH
    assert not round.holds.exists()


def test_orders_of_the_same_second_share_and_later_ones_wait(market, clock):
    round, sellers, user = make_round(market, "continuous"), [plant(market) for _ in range(3)], buyer(market)
    place_orders(sellers[0], round, [sell(30, 300)])
    clock.advance(milliseconds=999)
    place_orders(sellers[1], round, [sell(10, 300)])
    clock.advance(milliseconds=1)
    place_orders(sellers[2], round, [sell(50, 300)])
    place_orders(user, round, [buy(20, 310)])
    assert [(seller, mwh) for seller, _buyer, mwh, _price in traded(round)] == [
        (sellers[0].own.pk, 15),
        (sellers[1].own.pk, 5),
    ]


def test_cancelling_frees_only_what_is_open_and_keeps_the_direction(market):
    round, seller, user = make_round(market, "continuous"), plant(market), buyer(market)
    make_contract(seller.own, user.own, APRIL, MWH, 300_00)
    filled, partly, untouched = place_orders(
        seller, round, [sell(10, 400), sell(10, 410), sell(5, 410, hour(8))]
    )
    place_orders(user, round, [buy(14, 410)])
    with refused("order_not_open"):
        cancel_orders(seller, round, filled)
    with refused("order_not_open"):
        cancel_orders(user, round, partly)
    assert cancel_orders(seller, round) == [partly, untouched]
    assert room_mwh(seller, round, Side.SELL) == 3000 - 30 - 14
    with refused("one_direction"):
        place_orders(seller, round, [buy(1, 300, hour(8))])


def test_in_a_fused_round_a_plant_buys_back_what_it_holds(market, clock):
    round, seller, user = make_round(market, "continuous", product="fused"), plant(market), buyer(market)
    make_contract(seller.own, user.own, APRIL, MWH, 300_00)
    with refused("over_limit"):
        place_orders(seller, round, [buy("30.001", 300)])
    place_orders(seller, round, [buy(30, 300)])
    place_orders(user, round, [sell(30, 300)])
    confirm(round, clock)
    assert net_bought(user.own.pk, APRIL)[:, 7].sum() == 0


def test_a_suspended_participants_order_does_not_trade(market):
    round, seller, user = make_round(market, "continuous"), plant(market), buyer(market)
    place_orders(seller, round, [sell(10, 300)])
    standing.suspend(official(market), seller.own, "arrears")
    place_orders(user, round, [buy(10, 400)])
    assert traded(round) == []


def test_yangtze_converts_prices_and_never_matches_within_a_province(clock):
    market = make_market("yangtze")
    make_path(market, "AH", "SH", limit_kw=1000)
    make_path(market, "SH", "AH")
    round = make_round(market, "continuous")
    far, near, user = plant(market, area="AH"), plant(market, area="SH"), buyer(market, area="SH")
    with refused("total_not_declared"):
        place_orders(user, round, [buy(50, 450)])
    for actor in (far, near, user):
        declare_total(actor, round, 50 * MWH)
    with refused("over_declared_total"):
        place_orders(user, round, [buy("50.001", 450)])
    [order] = place_orders(user, round, [buy(50, 450)])
    with refused("total_fixed"):
        declare_total(user, round, 60 * MWH)
    place_orders(near, round, [sell(50, 100)])
    place_orders(far, round, [sell(20, 300), sell(20, 300)])
    assert [(seller, mwh, str(price)) for seller, _buyer, mwh, price in traded(round)] == [
        (far.own.pk, 20, "411.2"),
        (far.own.pk, 10, "411.2"),
    ]
    with refused("cancel_all_only"):
        cancel_orders(user, round, order)
    cancel_orders(user, round)
    place_orders(user, round, [buy(20, 440)])
    assert [trade["mwh"] for trade in results_of(replay.cases_of(round)[0])["trades"]] == ["20", "10"]
    confirm(round, clock)
    assert net_bought(user.own.pk, APRIL).sum() == 29_400_000


def test_the_stored_book_equals_an_uninterrupted_one_in_memory(market, clock):
    random, round = Random(7), make_round(market, "continuous")
    traders = [(plant(market), sell), (plant(market), sell), (buyer(market), buy), (buyer(market), buy)]
    orders = []
    for _event in range(50):
        clock.advance(seconds=random.choice([0, 0, 1]))
        # A fresh copy each time stands for another process, or one that has restarted.
        round = Round.objects.get(pk=round.pk)
        actor, order = random.choice(traders)
        orders += place_orders(actor, round, [order(random.randint(1, 9), random.choice([300, 305, 310]))])
        if random.random() < 0.2 and orders[-1].left_wh:
            cancel_orders(actor, round)
    stored = [
        {
            "buy": str(m.buy_bid_id),
            "sell": str(m.sell_bid_id),
            "mwh": json_mwh(m.volume_wh),
            "price": json_yuan(m.price),
        }
        for m in round.matches.order_by("pk")
    ]
    replayed = results_of(replay.cases_of(round)[0])
    assert len(stored) > 10
    assert (replayed["trades"], replayed["refused"]) == (stored, [])


@pytest.mark.django_db(transaction=True)
def test_rival_connections_never_fill_an_order_twice():
    market = make_market()
    round, seller, users = make_round(market, "continuous"), plant(market), [buyer(market) for _ in range(4)]
    place_orders(seller, round, [sell(100, 300)])
    raced = race(
        *(
            lambda user=user: place_orders(user, Round.objects.get(pk=round.pk), [buy(60, 300)])
            for user in users
        )
    )
    assert not any(isinstance(each, Refusal) for each in raced)
    assert sorted(mwh for *_parties, mwh, _price in traded(round)) == [40, 60]
    assert round.bids.aggregate(left=Sum("left_wh"))["left"] == 140 * MWH


def test_trades_shrink_pro_rata_when_a_limit_has_fallen_by_the_close(market, clock):
    round, first, second, user = make_round(market, "continuous"), plant(market), plant(market), buyer(market)
    place_orders(first, round, [sell(45, 300)])
    place_orders(second, round, [sell(15, 300)])
    place_orders(user, round, [buy(60, 300)])
    Participant.objects.filter(pk=user.own.pk).update(capacity_kw=1000)
    assert [mwh for *_parties, mwh, _price in traded(confirm(round, clock))] == [22.5, 7.5]
