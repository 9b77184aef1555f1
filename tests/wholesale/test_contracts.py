from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from ejiaoyi.accounts import signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.collateral import cover_of
from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.disclosure import prices
from ejiaoyi.wholesale import capabilities, limits, positions, priority, profiles, queries, surplus
from ejiaoyi.wholesale.curves import month_slot, total_wh
from ejiaoyi.wholesale.deals import Deal, Route
from ejiaoyi.wholesale.models.contracts import DeliveryMonth, WholesaleContract
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import sealed
from tests.factories import make_market, official, staff_of
from tests.support import refused
from tests.wholesale import trading_steps
from tests.wholesale.contract_factories import (
    MWH,
    make_contract,
    make_trader,
    publish_shapes,
    set_retail_volume,
)
from tests.wholesale.negotiation_steps import APRIL, MAY, conclude, room_mwh
from tests.wholesale.round_factories import make_path, make_round

pytestmark = pytest.mark.django_db
SEVEN, EIGHT = month_slot(APRIL, "07"), month_slot(APRIL, "08")


@pytest.fixture
def plant(market):
    return make_trader(market)


@pytest.fixture
def user(market):
    return make_trader(market, "user")


def price_of(market, series, participant=None):
    return prices.latest(market, series, APRIL, participant)


def test_two_prices_in_one_hour_are_two_contracts_and_nothing_is_averaged(market, plant, user):
    trades = [(SEVEN, 30, 300_00), (SEVEN, 60, 333_33), (EIGHT, 30, 250_00), (SEVEN, 30, 300_00)]
    first, second = conclude(
        make_round(market, "continuous"),
        [Deal(slot, plant.pk, user.pk, mwh * MWH, price) for slot, mwh, price in trades],
    )
    assert [row.volumes_wh[0, 7:9].tolist() for each in (first, second) for row in each.current_months()] == [
        [2 * MWH, MWH],
        [2 * MWH, 0],
    ]
    assert first.current_months()[0].prices[0, 7:9].tolist() == [300_00, 250_00]
    assert queries.net_bought(user.pk, APRIL)[0, 7] == 4 * MWH


def test_overlapping_shapes_keep_their_own_prices():
    market = make_market("yunnan")
    publish_shapes(market)
    plant, user = make_trader(market), make_trader(market, "user")
    deals = [
        Deal(month_slot(APRIL, shape), plant.pk, user.pk, 720 * MWH, price)
        for shape, price in (("D1", 200_00), ("D2", 300_00))
    ]
    conclude(make_round(market, "continuous", in_shapes=True), deals)
    hourly = price_of(market, "market_average").hourly
    assert (hourly[3], hourly[10]) == (200_00, 275_00)


@settings(max_examples=6)
@given(lots=st.lists(st.integers(1, 10**6), min_size=2, max_size=2), share=st.fractions(0, 1))
def test_a_yearly_pool_splits_by_source_and_every_month_balances(lots, share):
    market = make_market("chongqing")
    summer = [Decimal(each) for each in [0] * 5 + [100, 300] + [0] * 5]
    profiles.publish_curve(Actor.system(market), "year", summer, source="solar")
    sellers, buyers = (
        [make_trader(market, source=each) for each in ("solar", "coal")],
        [make_trader(market, "user") for _each in range(2)],
    )
    year = Slot(date(2028, 1, 1), date(2029, 1, 1), "12")
    round = make_round(
        market, cycle="annual", start_date=year.start_date, end_date=year.end_date, block="year"
    )
    bought = [int(sum(lots) * share), sum(lots) - int(sum(lots) * share)]
    deals = [
        Deal(year, None, each.pk, count * 1000, 400_00) for each, count in zip(buyers, bought, strict=True)
    ]
    deals += [
        Deal(year, each.pk, None, count * 1000, 400_00) for each, count in zip(sellers, lots, strict=True)
    ]
    contracts = conclude(round, deals)
    for number in range(1, 13):
        assert (
            sum(each.signed_wh.sum() for each in queries.month_contracts(market, date(2028, number, 1))) == 0
        )
    assert {month.month for month in contracts[0].volumes()} <= {6, 7}
    assert sum(total_wh(each.volumes()) for each in contracts) == 2000 * sum(lots)


def test_the_database_keeps_contracts_as_written(plant, user):
    make_contract(plant, user, APRIL, MWH, 300_00)
    for attempt in (
        lambda: WholesaleContract.objects.update(shortfall_price=1),
        lambda: DeliveryMonth.objects.update(packed_prices=b""),
        lambda: DeliveryMonth.objects.all().delete(),
    ):
        with pytest.raises(DatabaseError), transaction.atomic():
            attempt()


def test_published_averages(market, plant, user):
    retailer = make_trader(market, "retailer")
    make_contract(plant, retailer, APRIL, 2 * MWH, 200_00, cycle="annual")
    make_contract(plant, retailer, APRIL, MWH, 260_00, product="green", environmental_price=24_00)
    make_contract(plant, user, APRIL, [0] * 12 + [2 * MWH] * 12, 340_00, method="uniform")
    make_contract(plant, make_trader(market, "grid"), APRIL, 50 * MWH, 100_00, product="priority")
    make_contract(retailer, user, APRIL, MWH, 240_00, product="transfer")
    published = {
        series: price_of(market, series).average
        for series in (
            "market_average",
            "annual_average",
            "monthly_average",
            "green_average",
            "environmental_value",
        )
    }
    assert list(published.values()) == [250_00, 200_00, 300_00, 260_00, 24_00]
    assert price_of(market, "monthly_auction").hourly == [None] * 12 + [340_00] * 12
    assert price_of(market, "annual_average").volume_wh == 1440 * MWH
    assert price_of(market, "intra_month_average") is None
    assert price_of(market, "retailer_average", retailer).average == 210_00
    assert price_of(market, "retailer_green_average", retailer).average == 260_00
    assert cover_of(Actor.system(market), retailer).volume_wh(Book.WHOLESALE, APRIL, MAY) == 1440 * MWH
    make_contract(retailer, user, APRIL, 2 * MWH, 240_00, product="transfer")
    assert price_of(market, "retailer_average", retailer) is None


def test_yunnans_benchmarks_are_clean_energy_by_day_and_hour():
    market = make_market("yunnan")
    hydro, user = make_trader(market), make_trader(market, "user")
    make_contract(hydro, user, APRIL, MWH, 200_00)
    make_contract(make_trader(market, source="coal"), user, APRIL, MWH, 400_00)
    make_contract(hydro, user, APRIL, [[MWH] * 24] + [[0] * 24] * 29, 262_00, cycle="daily")
    assert price_of(market, "up_regulation_benchmark").average == 200_00
    deviation = price_of(market, "deviation_benchmark")
    assert (deviation.daily[0][0], deviation.daily[1][0], deviation.average) == (231_00, 200_00, 202_00)


def test_yangtzes_sending_prices_and_interpolated_plan():
    market = make_market("yangtze")
    plant, user, route = (
        make_trader(market),
        make_trader(market, "user"),
        Route("AH", "SH", 0, 0, Decimal("0.02")),
    )
    make_contract(plant, user, APRIL, [4 * MWH] + [0] * 23, [300_00] + [1] * 23, route=route)
    make_contract(plant, user, APRIL, [4 * MWH] + [0] * 23, 400_00, route=route)
    assert [price_of(market, f"sending_{name}").average for name in ("average", "highest", "lowest")] == [
        350_00,
        400_00,
        300_00,
    ]
    actor = Actor.system(market)
    totals = positions.market_totals(actor, APRIL)
    assert (totals[Side.SELL][APRIL].sum(), totals[Side.BUY][APRIL].sum()) == (240 * MWH, 235_200_000)
    points = positions.day_points(totals[Side.SELL], APRIL, actor.parameters)
    assert (points[:5], points[-3:]) == ([8, 6, 4, 2, 0], [2, 4, 6])
    assert positions.flows_between_provinces(actor, APRIL)["AH", "SH"].sum() == 240 * MWH


def test_a_retailers_open_position(market, plant):
    retailer, actor = make_trader(market, "retailer"), Actor.system(market)
    set_retail_volume(retailer, APRIL, 100 * MWH)
    make_contract(plant, retailer, APRIL, 2 * MWH, 300_00)
    limits.reserve(actor, retailer, make_round(market), Side.BUY, {SEVEN: 15 * MWH})
    assert positions.uncovered(actor, retailer, APRIL)[7:9] == [25 * MWH, 40 * MWH]


def test_a_priority_plan_comes_before_the_market(market, plant):
    grid, operator = make_trader(market, "grid"), official(market)

    def register(*monthly_mwh):
        volumes = [mwh * MWH for mwh in (*monthly_mwh, *[0] * 12)][:12]
        return priority.register_plan(operator, plant, grid, 2027, volumes, 170_00, "青能〔2026〕1号")

    with refused("month_begun"):
        register(0, 0, 1)
    with refused("over_capacity"):
        register(0, 0, 0, 72_001)
    contract = register(0, 0, 0, 7200, 100)
    assert room_mwh(plant, make_round(market), Side.SELL) == 2700
    priority.replan(operator, contract, APRIL, 14_400 * MWH, "来水偏丰")
    assert room_mwh(plant, make_round(market), Side.SELL) == 2400
    with refused("forbidden"):
        priority.replan(staff_of(plant), contract, APRIL, 0, "")


def test_a_cross_provincial_plan_runs_over_a_path():
    market = make_market("yangtze")
    plan = (
        official(market),
        make_trader(market, area="AH"),
        make_trader(market, "grid", area="SH"),
        2028,
        [MWH] * 12,
        380_00,
        "x",
    )
    with refused("no_path"):
        priority.register_plan(*plan)
    make_path(market)
    assert priority.register_plan(*plan).route.loss == Decimal("0.02")


def test_chongqings_surplus_is_listed_past_15_per_cent_at_the_auctions_price(clock):
    market = make_market("chongqing", bid_ladders="false")
    grid, plant, user = (
        make_trader(market, "grid"),
        make_trader(market, source="coal"),
        make_trader(market, "user"),
    )
    make_contract(grid, user, APRIL, 10 * MWH, 400_00, product="surplus", cycle="annual", method="uniform")
    round = make_round(market)
    for actor, line in ((staff_of(plant), trading_steps.sell), (staff_of(user), trading_steps.buy)):
        sealed.submit_bids(actor, round, [line(100, 420, SEVEN), line(20, 432, EIGHT)])
    trading_steps.clear(round, clock)
    for forecast_mwh, listed_mwh in ((8280, 0), (9600, 2400)):
        capabilities.publish_capability(
            staff_of(grid), grid, "generation", [APRIL], energy_wh=forecast_mwh * MWH
        )
        blocks = surplus.monthly_offer(market, APRIL)
        assert sum(each.volume_wh for each in blocks) == listed_mwh * MWH
        assert room_mwh(grid, make_round(market, "listing", product="surplus"), Side.SELL) == listed_mwh
    assert [(each.price, each.is_thin) for each in blocks[7:9]] == [(420_00, False), (402_00, True)]


def test_contracts_block_an_exit_and_end_with_a_forced_one(market, plant, user):
    actor, contract = Actor.system(market), make_contract(plant, user, APRIL, MWH, 300_00, months=2)
    [obstacle] = signals.obstacles_from(signals.exit_obstacles, actor=actor, participant=plant)
    assert contract.number in obstacle
    signals.participant_exiting.send(
        Participant, actor=actor, participant=plant, forced=True, month=MAY, last_resort=None
    )
    assert (queries.net_bought(user.pk, APRIL).sum(), queries.net_bought(user.pk, MAY).sum()) == (
        720 * MWH,
        0,
    )
    assert prices.latest(market, "market_average", MAY) is None
    make_contract(make_trader(market), plant, APRIL, MWH, 300_00, product="transfer")
    assert signals.obstacles_from(signals.exit_obstacles, actor=actor, participant=plant) == []
