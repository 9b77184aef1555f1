"""Sealed auctions, from a bid to its contract."""

from datetime import date

import pytest

from ejiaoyi.accounts import jobs, standing
from ejiaoyi.accounts.models.jobs import JobStep
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.config.calculations import results_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale.models.rounds import RoundStatus
from ejiaoyi.wholesale.queries import net_bought
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import closing, outcomes, replay
from ejiaoyi.wholesale.trading.sealed import submit_bids, withdraw_bids
from tests.factories import make_market, official, set_parameters
from tests.support import race, refused
from tests.wholesale.contract_factories import MWH, publish_shapes, set_retail_volume
from tests.wholesale.round_factories import make_path, make_round
from tests.wholesale.trading_steps import (
    APRIL,
    buy,
    buyer,
    clear,
    confirm,
    hour,
    plant,
    room_mwh,
    sell,
    traded,
)

pytestmark = pytest.mark.django_db


def explained(round, actor):
    bids = list(round.bids.filter(participant=actor.own, status="standing").order_by("pk"))
    outcomes.explain(bids)
    return [bid.explanation for bid in bids]


def test_a_monthly_auction_makes_contracts_at_the_uniform_price(market, clock):
    round, cheap, dear, retailer = (
        make_round(market),
        plant(market),
        plant(market),
        buyer(market, Kind.RETAILER),
    )
    submit_bids(cheap, round, [sell(100, 300), sell(50, 500, hour(9))])
    submit_bids(dear, round, [sell(100, 350), sell(10, 390)])
    submit_bids(retailer, round, [buy(150, 400), buy(50, 320), buy(50, 300, hour(9))])
    confirm(round, clock)

    assert traded(round) == [
        (cheap.own.pk, retailer.own.pk, 100, 350),
        (dear.own.pk, retailer.own.pk, 50, 350),
    ]
    assert net_bought(retailer.own.pk, APRIL).sum(axis=0).tolist() == [0] * 7 + [150 * MWH] + [0] * 16
    assert net_bought(dear.own.pk, APRIL).sum() == -50 * MWH
    assert room_mwh(dear, round, Side.SELL) == 3000 - 50
    assert explained(round, dear) == [
        "Yours was the last price matched. The volume left for it was shared pro rata.",
        "Not filled: your price 390.0 is above the last selling price matched, 350.0.",
    ]
    assert "no buyer bid as much" in explained(round, cheap)[1]
    assert outcomes.result_of(round).by_slot[hour(9).key].price is None


def test_the_last_valid_bid_counts_and_a_refused_one_changes_nothing(market, clock):
    round, seller, user = make_round(market), plant(market), buyer(market)
    submit_bids(seller, round, [sell(3000, 300)])
    submit_bids(seller, round, [sell(2000, 320)])
    with refused("over_limit"):
        submit_bids(seller, round, [sell("3000.001", 100)])
    assert room_mwh(seller, round, Side.SELL) == 1000
    submit_bids(user, round, [buy(2500, 320)])
    assert traded(clear(round, clock)) == [(seller.own.pk, user.own.pk, 2000, 320)]


def test_bids_for_one_month_leave_the_other_months_standing(market):
    round = make_round(market, cycle="annual", start_date=date(2028, 1, 1), end_date=date(2029, 1, 1))
    seller, slots = plant(market), round.slots()
    assert len(slots) == 12 * 24
    submit_bids(seller, round, [sell(1, 300, slot) for slot in slots])
    submit_bids(seller, round, [sell(2, 300, slots[0])], slots=slots[:24], side=Side.SELL)
    assert round.bids.filter(status="standing").count() == 11 * 24 + 1
    assert room_mwh(seller, round, Side.SELL, slots[24]) == 100 * 29 - 1


def test_withdrawing_frees_the_limit(market):
    round, seller = make_round(market), plant(market)
    submit_bids(seller, round, [sell(3000, 300)])
    withdraw_bids(seller, round)
    assert room_mwh(seller, round, Side.SELL) == 3000
    with refused("nothing_to_withdraw"):
        withdraw_bids(seller, round)


def test_a_retailer_bids_within_its_retail_volume(market):
    round, retailer = make_round(market), buyer(market, Kind.RETAILER)
    set_retail_volume(retailer.own, APRIL, 40 * MWH)
    submit_bids(retailer, round, [buy(40, 400)])
    with refused("over_limit") as caught:
        submit_bids(retailer, round, [buy(40, 400), buy("0.001", 390)])
    assert caught.value.article.key == "qinghai:97"


@pytest.mark.parametrize(
    ("time", "accepted"), [("10:59:59", False), ("11:00", True), ("15:59:59", True), ("16:00", False)]
)
def test_the_window_follows_the_clock_without_the_scheduler(market, clock, time, accepted):
    opens_at = clock.now.replace(hour=11)
    round, seller = make_round(market, status=RoundStatus.ANNOUNCED, opens_at=opens_at), plant(market)
    clock.set(f"2027-03-05 {time}")
    if accepted:
        submit_bids(seller, round, [sell(1, 300)])
    else:
        with refused("round_not_open"):
            submit_bids(seller, round, [sell(1, 300)])
    assert round.bids.count() == accepted


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ([sell(1, "1000.01")], "price_out_of_limits"),
        ([sell(1, "-0.01")], "price_out_of_limits"),
        ([sell(1)], "price_missing"),
        ([sell("0.0005", 300)], "volume_off_tick"),
        ([sell(-1, 300)], "volume_off_tick"),
        ([sell(1, 300, hour(band="D1"))], "no_such_period"),
        ([sell(1, 300), buy(1, 200)], "one_direction"),
        ([sell(1, 300 + step) for step in range(11)], "too_many_steps"),
        ([], "no_lines"),
    ],
)
def test_a_bid_that_breaks_a_rule_is_refused(market, lines, code):
    round, seller = make_round(market), plant(market)
    submit_bids(seller, round, [sell(1, 0), sell("0.001", 1000)])
    with refused(code):
        submit_bids(seller, round, lines)
    assert round.bids.filter(status="standing").count() == 2


def ladder(*steps):
    return [sell(mwh, yuan) for mwh, yuan in steps]


@pytest.mark.parametrize(
    ("source", "lines", "code"),
    [
        ("hydro", ladder((1, 300), (4, 310), (5, 340)), None),
        ("hydro", ladder(("9.9", 300)), None),
        ("hydro", ladder((10, 300)), "not_a_ladder"),
        ("hydro", ladder(("0.9", 300), (4, 310), (5, 340)), "not_a_ladder"),
        ("hydro", ladder((3, 300), (4, "309.99"), (5, 330)), "not_a_ladder"),
        ("hydro", ladder((3, 300), (4, "330.01"), (5, 350)), "not_a_ladder"),
        ("hydro", ladder((3, 340), (4, 320), (5, 300)), "not_a_ladder"),
        ("hydro", ladder(("0.15", 300)), "volume_off_tick"),
        ("coal", ladder((4, 300), (4, 310), (4, 320), (4, 330)), "not_a_ladder"),
        ("coal", ladder((4, 300), (4, 310), (4, 320), (4, 330), (4, 340)), None),
    ],
)
def test_chongqing_bids_are_ladders(source, lines, code):
    market = make_market("chongqing")
    round, seller = make_round(market), plant(market, source=source)
    if code:
        with refused(code):
            submit_bids(seller, round, lines)
    else:
        assert len(submit_bids(seller, round, lines)) == len(lines)


def test_chongqings_grid_company_takes_the_price(clock):
    market = make_market("chongqing")
    round, seller, user, grid = make_round(market), plant(market), buyer(market), buyer(market, Kind.GRID)
    with refused("price_not_taken"):
        submit_bids(grid, round, [buy(20, 400)])
    with refused("wrong_side"):
        submit_bids(grid, round, [sell(20)])
    submit_bids(grid, round, [buy(20)])
    submit_bids(seller, round, [sell(9, 300)])
    submit_bids(user, round, [buy(5, 400)])
    assert traded(clear(round, clock)) == [
        (seller.own.pk, user.own.pk, 5, 350),
        (seller.own.pk, grid.own.pk, 4, 350),
    ]


def test_yunnan_trades_shapes_at_the_last_pairs_price(clock):
    market = make_market("yunnan")
    publish_shapes(market)
    round, seller, user = make_round(market, "last_pair", in_shapes=True), plant(market), buyer(market)
    peak = hour(band="D2")
    with refused("volume_off_tick"):
        submit_bids(seller, round, [sell("0.999", 300, peak)])
    submit_bids(seller, round, [sell(240, 300, peak), sell(100, 390, peak)])
    submit_bids(user, round, [buy(300, 340, peak)])
    assert traded(confirm(round, clock)) == [(seller.own.pk, user.own.pk, 240, 320)]
    by_hour = net_bought(user.own.pk, APRIL).sum(axis=0)
    assert (by_hour[9], by_hour[8], by_hour.sum()) == (30 * MWH, 0, 240 * MWH)


def test_in_yunnan_storage_may_take_both_sides_but_not_meet_itself():
    market = make_market("yunnan")
    round, storage = make_round(market, "last_pair"), buyer(market, Kind.STORAGE)
    with refused("self_trade"):
        submit_bids(storage, round, [buy(5, 300), sell(5, 300)])
    assert len(submit_bids(storage, round, [buy(5, 200), sell(5, 300)])) == 2


def test_multipath_keeps_to_the_room_that_earlier_rounds_left(clock):
    market = make_market("yangtze")
    make_path(market, "AH", "SH", limit_kw=2000)
    make_path(market, "FJ", "SH")
    anhui, fujian, user = plant(market, area="AH"), plant(market, area="FJ"), buyer(market, area="SH")
    first = make_round(market, "multipath")
    submit_bids(anhui, first, [sell(100, 300)])
    submit_bids(fujian, first, [sell(100, 340)])
    submit_bids(user, first, [buy(98, 450)])
    with refused("no_path"):
        submit_bids(plant(market, area="SH"), first, [sell(1, 300)])
    confirm(first, clock)
    assert [(mwh, str(price)) for *_parties, mwh, price in traded(first)] == [(60, "355.6"), (40, "375.6")]
    assert net_bought(user.own.pk, APRIL).sum() == 98 * MWH
    assert "tie was full" in explained(first, anhui)[0]
    assert results_of(replay.cases_of(first)[0])["paths"]["AH-SH"] == {"mwh": "60", "price": "355.60"}

    second = make_round(market, "multipath")
    submit_bids(anhui, second, [sell(10, 300)])
    submit_bids(user, second, [buy(10, 450)])
    assert traded(clear(second, clock)) == []


def test_an_auction_over_one_path_converts_the_buyers_price(clock):
    market = make_market("yangtze")
    round = make_round(market, "last_pair", path=make_path(market, limit_kw=1000))
    seller, user = plant(market, area="AH"), buyer(market, area="SH")
    submit_bids(seller, round, [sell(100, 340)])
    submit_bids(user, round, [buy(100, 450)])
    [match] = clear(round, clock).matches.all()
    assert (match.volume_wh, match.price, match.landed_price) == (30 * MWH, 375_60, 413_67)
    assert results_of(replay.cases_of(round)[0])["periods"][hour().key]["price"] == "375.60"


def test_a_week_trades_working_and_rest_days_apart(clock):
    market = make_market("yangtze")
    make_path(market, limit_kw=1000)
    week = {"start_date": date(2027, 3, 15), "end_date": date(2027, 3, 22), "block": "working_and_rest"}
    round, seller, user = (
        make_round(market, "multipath", cycle="weekly", **week),
        plant(market, area="AH"),
        buyer(market, area="SH"),
    )
    slots = [Slot.parse("2027-03-15+7W@07"), Slot.parse("2027-03-15+7R@07")]
    submit_bids(seller, round, [sell(50, 300, slot) for slot in slots])
    submit_bids(user, round, [buy(50, 450, slot) for slot in slots])
    assert dict(clear(round, clock).matches.values_list("slot_key", "volume_wh")) == {
        slots[0].key: 5 * MWH,
        slots[1].key: 2 * MWH,
    }


def test_the_clearing_check_voids_a_suspended_bidder_and_trims_to_a_fallen_limit(market, clock):
    round, barred, shrunk, user = make_round(market), plant(market), plant(market), buyer(market)
    submit_bids(barred, round, [sell(100, 200)])
    submit_bids(shrunk, round, [sell(45, 300), sell(15, 310)])
    submit_bids(user, round, [buy(500, 310)])
    standing.suspend(official(market), barred.own, "collusion")
    Participant.objects.filter(pk=shrunk.own.pk).update(capacity_kw=1000)
    assert [(seller, mwh) for seller, _buyer, mwh, _price in traded(clear(round, clock))] == [
        (shrunk.own.pk, 22.5),
        (shrunk.own.pk, 7.5),
    ]
    assert "cut this to 22.50 MWh" in explained(round, shrunk)[0]
    assert results_of(replay.cases_of(round)[0])["periods"][hour().key]["mwh"] == "30"


def test_parameters_freeze_when_the_round_opens(market, clock):
    round, seller, user = make_round(market, status=RoundStatus.ANNOUNCED), plant(market), buyer(market)
    set_parameters(market, spread_share="0.3")
    submit_bids(seller, round, [sell(1, 300)])
    set_parameters(market, spread_share="0.9")
    submit_bids(user, round, [buy(1, 400)])
    assert traded(clear(round, clock))[0][3] == 370


def test_clearing_survives_a_dying_worker_and_a_second_delivery(market, clock, monkeypatch):
    round, seller, user = make_round(market), plant(market), buyer(market)
    submit_bids(seller, round, [sell(10, 300)])
    submit_bids(user, round, [buy(10, 300)])
    clock.set(round.closes_at)
    with jobs.without_broker():
        job = closing.close_round(official(market), round)
        assert closing.close_round(official(market), round) == job

    def die(*_arguments):
        raise SystemExit

    with monkeypatch.context() as patched, pytest.raises(SystemExit):
        patched.setattr(closing.security, "submit_for_check", die)
        jobs.run_pending()
    assert traded(round) == []
    jobs.run_pending()
    for step in JobStep.objects.all():
        jobs.run_step(step.pk)
    assert traded(round) == [(seller.own.pk, user.own.pk, 10, 300)]


def test_a_round_is_not_cleared_early_or_while_the_market_is_halted(market, clock):
    round = make_round(market)
    with refused("round_still_open"):
        closing.close_round(official(market), round)
    clock.set(round.closes_at)
    market.is_halted = True
    with refused("market_halted"):
        closing.close_round(official(market), round)


@pytest.mark.django_db(transaction=True)
def test_two_rounds_cannot_share_one_limit():
    market = make_market()
    seller, rounds = plant(market), [make_round(market), make_round(market, "pairwise")]
    raced = race(*(lambda round=round: submit_bids(seller, round, [sell(1800, 300)]) for round in rounds))
    assert sorted(isinstance(each, Refusal) for each in raced) == [False, True]
