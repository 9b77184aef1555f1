import threading
from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale import contracting, green, limits, profiles, queries
from ejiaoyi.wholesale.curves import day_slot, month_slot
from ejiaoyi.wholesale.deals import Deal
from ejiaoyi.wholesale.limits import holds
from ejiaoyi.wholesale.models.capabilities import Capability
from ejiaoyi.wholesale.models.positions import Hold
from ejiaoyi.wholesale.slots import Side
from tests.accounts.membership_factories import make_aggregation, make_bond, make_unit
from tests.factories import make_market, make_participant, set_parameters, staff_of
from tests.metering.factories import make_history, make_readings
from tests.support import race, refused
from tests.wholesale.contract_factories import (
    MWH,
    make_contract,
    make_forecast,
    make_trader,
    publish_shapes,
    set_retail_volume,
)
from tests.wholesale.round_factories import make_round

pytestmark = pytest.mark.django_db
BUY, SELL = Side.BUY, Side.SELL
MARCH, APRIL = date(2027, 3, 1), date(2027, 4, 1)
NOON = month_slot(APRIL, "12")
NEXT_YEAR = {"cycle": "annual", "start_date": date(2028, 1, 1), "end_date": date(2029, 1, 1)}
TEN_DAYS = {"cycle": "daily", "start_date": date(2027, 4, 21), "end_date": date(2027, 5, 1), "block": "day"}


def bid(participant, round, side, volume_wh, slot=NOON):
    limits.reserve(Actor.system(round.market), participant, round, side, {slot: volume_wh})


def assert_limit(participant, round, side, left_wh, article, slot=NOON):
    """What is shown is what is enforced, on both sides of it."""
    assert limits.headroom(participant, round, side).by_slot[slot] == left_wh
    with refused("over_limit") as caught:
        bid(participant, round, side, left_wh + 1000, slot)
    assert caught.value.article.key == article
    bid(participant, round, side, left_wh, slot)
    limits.release(participant.pk, round, side, {slot: left_wh})


def publish(participant, flow="generation", **figures):
    now = Actor.system(participant.market).now
    Capability.objects.create(
        market=participant.market,
        participant=participant,
        flow=flow,
        month=APRIL,
        published_at=now,
        **figures,
    )


def test_a_plant_sells_its_capacity_less_contracts_and_open_bids(market):
    plant, round = make_trader(market), make_round(market)
    make_contract(plant, make_trader(market, "user"), APRIL, 10 * MWH, 300_00)
    bid(plant, make_round(market), SELL, 200 * MWH)
    assert_limit(plant, round, SELL, (3000 - 300 - 200) * MWH, "qinghai:102")


def test_the_dispatchers_capability_replaces_registered_capacity(market):
    plant, round = make_trader(market), make_round(market)
    publish(plant, hourly_kw=[40_000] * 24, energy_wh=2000 * MWH)
    assert_limit(plant, round, SELL, 1200 * MWH, "qinghai:102")
    bid(plant, round, SELL, 1000 * MWH, month_slot(APRIL, "01"))
    assert_limit(plant, round, SELL, 1000 * MWH, "qinghai:100")


def test_only_units_in_service_count(market):
    plant = make_trader(market)
    make_unit(plant, capacity_kw=10_000)
    make_unit(plant, capacity_kw=90_000, retired_date=APRIL)
    assert_limit(plant, make_round(market), SELL, 300 * MWH, "qinghai:102")


def test_each_side_undoes_only_what_it_holds(market):
    plant, user, round = make_trader(market), make_trader(market, "user"), make_round(market)
    make_contract(plant, user, APRIL, 10 * MWH, 300_00)
    assert_limit(plant, round, BUY, 300 * MWH, "qinghai:102")
    assert_limit(user, round, SELL, 300 * MWH, "qinghai:103")
    assert_limit(user, round, BUY, 2700 * MWH, "qinghai:103")


def test_one_direction_in_a_period(market):
    storage, round = make_trader(market, "storage"), make_round(market)
    bid(storage, round, SELL, MWH)
    bid(storage, round, BUY, MWH, month_slot(APRIL, "03"))
    with refused("one_direction"):
        bid(storage, round, BUY, MWH)


def test_a_retailer_buys_within_its_retail_contracts(market):
    retailer = make_participant(market, "retailer")
    with refused("no_bond"):
        bid(retailer, make_round(market), BUY, MWH)
    make_bond(retailer)
    january = date(2028, 1, 1)
    set_retail_volume(retailer, january, 100 * MWH, "annual")
    set_retail_volume(retailer, january, 24 * MWH, "monthly")
    slot = month_slot(january, "12")
    assert_limit(retailer, make_round(market, **NEXT_YEAR), BUY, 100 * MWH, "qinghai:97", slot)
    make_contract(make_trader(market), retailer, january, 3 * MWH, 300_00, cycle="annual")
    assert_limit(retailer, make_round(market, start_date=january), BUY, 31 * MWH, "qinghai:97", slot)


def test_the_bond_and_the_assets_limit_a_retailer(market):
    retailer, round = make_participant(market, "retailer"), make_round(market)
    set_retail_volume(retailer, APRIL, 10**7 * MWH)
    make_bond(retailer, 100_000_00)
    make_contract(make_trader(market), retailer, APRIL, MWH, 300_00)
    bid(retailer, make_round(market), BUY, 80 * MWH)
    assert_limit(retailer, round, BUY, (2000 - 720 - 80) * MWH, "qinghai:101")
    make_bond(retailer)
    retailer.assets_fen = 20_000_000_00
    retailer.save()
    assert_limit(retailer, round, BUY, (3_000_000 - 800) * MWH, "qinghai:101")


def test_an_aggregator_trades_its_resources_on_either_side_and_they_do_not(market):
    aggregator, round = make_trader(market, "aggregator"), make_round(market)
    plant = make_trader(market, capacity_kw=2000)
    make_aggregation(aggregator, plant)
    make_aggregation(aggregator, make_participant(market, capacity_kw=5000))
    assert_limit(aggregator, round, SELL, 60 * MWH, "qinghai:102")
    assert_limit(aggregator, round, BUY, 150 * MWH, "qinghai:103")
    with refused("aggregated"):
        bid(plant, round, SELL, MWH)


@pytest.mark.parametrize(
    ("kind", "fields", "product", "side", "code"),
    [
        ("user", {"entered_as_wholesale": False}, "direct", BUY, "not_a_wholesale_user"),
        ("plant", {"source": "coal"}, "green", SELL, "wrong_side"),
        ("grid", {}, "green", BUY, "wrong_side"),
        ("user", {}, "agency", BUY, "wrong_side"),
        ("plant", {}, "surplus", SELL, "wrong_side"),
    ],
)
def test_who_may_be_on_which_side(market, kind, fields, product, side, code):
    participant, round = make_trader(market, kind, **fields), make_round(market, product=product)
    assert limits.headroom(participant, round, side).obstacle.code == code
    with refused(code):
        bid(participant, round, side, MWH)


def test_green_power_comes_from_a_registered_project(market):
    plant, round = make_trader(market, source="solar"), make_round(market, product="green")
    unit = make_unit(plant)
    with refused("project_not_registered"):
        bid(plant, round, SELL, MWH)
    unit.project_code = "PPC2701630100001"
    unit.save()
    bid(plant, round, SELL, MWH)


def test_an_aggregators_green_bids_stay_within_its_declared_ties(market):
    aggregator, round = make_trader(market, "aggregator"), make_round(market, product="green")
    solar, coal = (make_participant(market, "plant", source=source) for source in ("solar", "coal"))
    make_aggregation(aggregator, solar)
    make_aggregation(aggregator, coal)
    with refused("not_your_holder"):
        green.declare(staff_of(aggregator), round, SELL, {coal.pk: MWH})
    green.declare(staff_of(aggregator), round, SELL, {solar.pk: 50 * MWH})
    bid(aggregator, round, SELL, 20 * MWH)
    assert_limit(aggregator, round, SELL, 30 * MWH, "qinghai:123")
    with refused("ties_below_bids"):
        green.declare(staff_of(aggregator), round, SELL, {solar.pk: 19 * MWH})


def test_a_retailer_without_green_customers_buys_no_green_power(market):
    assert_limit(make_trader(market, "retailer"), make_round(market, product="green"), BUY, 0, "qinghai:122")


def test_a_fallen_limit_is_found_before_clearing(market):
    plant, round = make_trader(market), make_round(market)
    bid(plant, round, SELL, 3000 * MWH)
    assert limits.over_limit(round) == {}
    publish(plant, hourly_kw=[60_000] * 24)
    assert limits.over_limit(round) == {(plant.pk, SELL, NOON): 1200 * MWH}


class TestChongqing:
    @pytest.fixture
    def market(self):
        return make_market("chongqing")

    def test_coal_by_the_month_and_by_the_day(self, market):
        plant = make_trader(market, source="coal")
        publish(plant, energy_wh=5000 * MWH, hourly_kw=[1] * 24)
        round, slot = make_round(market, **TEN_DAYS), day_slot(date(2027, 4, 21), "12")
        assert_limit(plant, round, SELL, 2400 * MWH, "chongqing:52", slot)
        make_contract(plant, make_trader(market, "user"), APRIL, 5 * MWH, 400_00)
        assert_limit(plant, round, SELL, 1400 * MWH, "chongqing:52", slot)

    def test_a_mature_wind_farm_has_its_own_hours_times_k1(self, market):
        plant = make_trader(market, source="wind")
        make_unit(plant, mechanism_share=Decimal("0.25"))
        make_history(plant, MARCH, 1000 * MWH)
        assert_limit(plant, make_round(market), SELL, 10_800 * MWH, "chongqing:53")

    def test_a_new_distributed_plant_has_typical_hours_for_its_remaining_months(self, market):
        plant, round = make_trader(market, source="solar"), make_round(market)
        make_unit(plant, siting="commercial", connected_date=APRIL, commercial_date=APRIL)
        with refused("typical_hours_not_published"):
            bid(plant, round, SELL, MWH)
        profiles.publish_curve(Actor.system(market), "distributed_year", [Decimal(70)] * 12, source="solar")
        assert_limit(plant, round, SELL, 37_800 * MWH, "chongqing:54")

    def test_a_plant_wholly_under_the_mechanism_sells_nothing(self, market):
        plant = make_trader(market, source="solar")
        make_unit(plant, mechanism_share=1)
        assert_limit(plant, make_round(market), SELL, 0, "chongqing:55")

    def test_a_user_buys_k3_times_its_highest_month_and_resells_no_green_power(self, market):
        user, round = make_participant(market, entered_as_wholesale=True), make_round(market)
        make_history(user, MARCH, [1000 * MWH] * 11 + [2000 * MWH])
        assert_limit(user, round, BUY, 2400 * MWH, "chongqing:59")
        make_contract(make_trader(market), user, APRIL, MWH, 400_00)
        make_contract(make_trader(market), user, APRIL, 2 * MWH, 400_00, product="green")
        assert_limit(user, round, SELL, 30 * MWH, "chongqing:58")

    def test_one_investors_retailers_share_15_per_cent(self, market):
        set_parameters(market, wholesale_market_volume=10_000)
        first, second = (make_trader(market, "retailer", group="甲") for _each in range(2))
        round = make_round(market)
        make_contract(make_trader(market), first, date(2027, 6, 1), MWH, 400_00)
        bid(first, round, BUY, 80 * MWH)
        assert_limit(second, round, BUY, 700 * MWH, "chongqing:60")
        assert_limit(make_trader(market, "retailer"), round, BUY, 1500 * MWH, "chongqing:60")

    def test_charging_frees_none_of_storages_selling_limit(self, market):
        storage = make_trader(market, "storage")
        publish(storage, energy_wh=500 * MWH)
        make_contract(make_trader(market), storage, APRIL, [10 * MWH] + [0] * 23, 300_00)
        assert_limit(storage, make_round(market), SELL, 500 * MWH, "chongqing:52")


class TestYunnan:
    @pytest.fixture
    def market(self):
        return make_market("yunnan", station_use_share=5)

    def test_default_capability_and_demand(self, market):
        hydro, coal = (make_participant(market, "plant", source=source) for source in ("hydro", "coal"))
        user, round = make_participant(market, entered_as_wholesale=True), make_round(market)
        for year, volume_mwh in ((2023, 9000), (2024, 100), (2025, 200), (2026, 600)):
            make_readings(hydro, date(year, 4, 1), total_wh=volume_mwh * MWH)
            make_readings(user, date(year, 4, 1), total_wh=volume_mwh * MWH)
        assert_limit(hydro, round, SELL, 300 * MWH, "yunnan:101")
        assert_limit(coal, round, SELL, 68_400 * MWH, "yunnan:101")
        assert_limit(user, round, BUY, 600 * MWH, "yunnan:102")

    def test_turnover_counts_both_directions(self, market):
        plant, user = make_participant(market, "plant"), make_trader(market, "user")
        make_forecast(plant, "generation", APRIL, 2000 * MWH)
        make_contract(plant, user, APRIL, 2 * MWH, 200_00)
        make_contract(user, plant, APRIL, MWH, 200_00, product="buy_back")
        assert_limit(plant, make_round(market), SELL, 40 * MWH, "yunnan:98")

    def test_a_day_gets_its_share_of_what_the_month_has_left(self, market):
        plant = make_participant(market, "plant")
        make_forecast(plant, "generation", APRIL, 1720 * MWH)
        make_contract(plant, make_trader(market, "user"), APRIL, MWH, 200_00)
        slot = day_slot(date(2027, 4, 25), "12")
        assert_limit(plant, make_round(market, **TEN_DAYS), SELL, 100 * MWH, "yunnan:96", slot)

    def test_generators_buy_only_by_negotiation_within_the_month(self, market):
        plant = make_trader(market)
        make_contract(plant, make_trader(market, "user"), APRIL, MWH, 200_00)
        slot = day_slot(date(2027, 4, 25), "12")
        for round in (make_round(market, "bilateral"), make_round(market, "continuous", **TEN_DAYS)):
            with refused("wrong_side"):
                bid(plant, round, BUY, MWH, slot)
        assert_limit(plant, make_round(market, "bilateral", **TEN_DAYS), BUY, MWH, "yunnan:101", slot)

    @settings(max_examples=8)
    @given(power_kw=st.integers(1, 9000), shape=st.sampled_from(["D1", "D2", "D5"]))
    def test_the_limit_shown_for_a_shape_can_be_bid(self, power_kw, shape):
        market = make_market("yunnan")
        publish_shapes(market)
        plant, round = make_trader(market), make_round(market, in_shapes=True)
        publish(plant, hourly_kw=[power_kw] * 24)
        slot = month_slot(APRIL, shape)
        most_wh = limits.headroom(plant, round, SELL).by_slot[slot]
        assert most_wh == power_kw * 30_000 * {"D1": 24, "D2": 8, "D5": 8}[shape]
        bid(plant, round, SELL, most_wh, slot)
        with refused("over_limit"):
            bid(plant, round, SELL, 24_000, slot)


def twins(kind="plant"):
    home, delta = make_market(), make_market("yangtze")
    at_home = make_trader(home, kind, area="AH")
    return at_home, make_participant(delta, kind, credit_code=at_home.credit_code, area="AH")


def test_provincial_and_cross_provincial_trades_share_one_limit():
    at_home, abroad = twins()
    provincial, regional = make_round(at_home.market), make_round(abroad.market)
    bid(at_home, provincial, SELL, 1000 * MWH)
    make_contract(abroad, make_trader(abroad.market, "grid"), APRIL, 20 * MWH, 350_00)
    assert_limit(at_home, provincial, SELL, 1400 * MWH, "qinghai:102")
    publish(at_home, hourly_kw=[80_000] * 24)
    assert_limit(abroad, regional, SELL, 800 * MWH, "yangtze:56")


def test_a_retailer_brings_its_home_provinces_limit_and_bond():
    at_home, abroad = twins("retailer")
    set_retail_volume(at_home, APRIL, 70 * MWH)
    assert_limit(abroad, make_round(abroad.market), BUY, 70 * MWH, "yangtze:56")


def test_cross_provincial_limits_deduct_the_mechanism_and_trades_elsewhere():
    market = make_market("yangtze")
    plant, round = make_trader(market, source="wind"), make_round(market)
    make_unit(plant, mechanism_share=Decimal("0.4"))
    assert_limit(plant, round, SELL, 1800 * MWH, "yangtze:53")
    publish(plant, energy_wh=1000 * MWH, elsewhere_wh=300 * MWH)
    assert_limit(plant, round, SELL, 700 * MWH, "yangtze:52")
    with refused("wrong_side"):
        bid(make_trader(market, "grid"), round, SELL, MWH)


def rivals(who):
    if who == "one plant":
        plant = make_trader(make_market())
        return SELL, plant, plant
    if who == "one company in two markets":
        return SELL, *twins()
    market = make_market("chongqing", wholesale_market_volume=20_000)
    return BUY, *(make_trader(market, "retailer", group="甲") for _each in range(2))


def race_for_3000(who):
    side, *participants = rivals(who)
    entries = [(each, make_round(each.market)) for each in participants]
    return race(*(lambda entry=entry: bid(*entry, side, 1800 * MWH) for entry in entries))


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("who", ["one plant", "one company in two markets", "one investor"])
def test_two_bids_at_once_cannot_both_take_the_last_room(who):
    assert sorted(isinstance(each, Refusal) for each in race_for_3000(who)) == [False, True]


@pytest.mark.django_db(transaction=True)
def test_without_the_lock_the_race_is_lost(monkeypatch):
    both_checked, check = threading.Barrier(2), holds._require_room
    monkeypatch.setattr(holds, "lock_name", lambda name: None)
    monkeypatch.setattr(holds, "_require_room", lambda *args: (check(*args), both_checked.wait(20)))
    assert race_for_3000("one company in two markets") == [None, None]


def test_a_provincial_contract_is_not_passed_on_between_provinces():
    at_home, abroad = twins()
    make_contract(at_home, make_trader(at_home.market, "user"), APRIL, 10 * MWH, 300_00)
    make_contract(abroad, make_trader(abroad.market, "grid"), APRIL, MWH, 300_00)
    assert_limit(abroad, make_round(abroad.market), BUY, 30 * MWH, "yangtze:65")
    assert_limit(at_home, make_round(at_home.market), BUY, 330 * MWH, "qinghai:102")
    with refused("no_purchase_transfers"):
        bid(
            make_trader(abroad.market, "user"),
            make_round(abroad.market, "listing", product="transfer"),
            BUY,
            MWH,
        )


@settings(max_examples=8)
@given(
    st.lists(st.tuples(st.sampled_from(Side), st.integers(1, 2500), st.booleans()), min_size=3, max_size=8)
)
def test_whatever_is_bid_and_concluded_a_position_stays_within_its_limits(steps):
    market = make_market()
    plant, actor = make_trader(market), Actor.system(market)
    for side, mwh, concludes in steps:
        round = make_round(market)
        with suppress(Refusal):
            bid(plant, round, side, mwh * MWH)
            parties = (plant.pk, None) if side is SELL else (None, plant.pk)
            if concludes:
                contracting.conclude(actor, round, [Deal(NOON, *parties, mwh * MWH, 300_00)])
        sold_wh = -queries.net_bought(plant.pk, APRIL).sum()
        bid_wh = Counter()
        for hold in Hold.objects.filter(participant=plant):
            bid_wh[hold.side] += sum(hold.slots.values())
        assert bid_wh[BUY] <= sold_wh <= 3000 * MWH - bid_wh[SELL]
