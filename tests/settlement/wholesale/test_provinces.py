"""Yunnan, Chongqing, and the spot market."""

from datetime import date
from decimal import Decimal

import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.metering.storing import store_month
from ejiaoyi.rules.periods import at
from ejiaoyi.settlement import ledger
from ejiaoyi.settlement.models.wholesale_inputs import SpotState
from ejiaoyi.settlement.wholesale.inputs import dispatch, figures, notices
from tests.factories import make_market, make_participant, official, set_parameters, staff_of
from tests.metering.factories import first_account, make_history, make_readings
from tests.settlement.wholesale.support import (
    HOURS,
    MONTH,
    MWH,
    hours,
    lines_of,
    set_curves,
    set_price,
    settled,
    waits_of,
)
from tests.wholesale.contract_factories import make_contract

pytestmark = pytest.mark.django_db
MARCH = date(2027, 3, 1)


def test_yunnan_settles_each_deviation_at_that_days_benchmark():
    market = make_market("yunnan")
    plant, buyer = make_participant(market, Kind.PLANT), make_participant(market, entered_as_wholesale=True)
    make_contract(plant, buyer, MONTH, 100 * MWH, 300_00, publish=False)
    set_price(market, "deviation_benchmark", daily=[[250_00] * 24] + [[None] * 24] * 27)
    make_readings(plant, MONTH, hours(100, day1=90))
    make_readings(buyer, MONTH, hours(100, day2=110))
    settled(market)
    assert lines_of(plant)["Under-generation at the deviation price"] == -24 * 10 * 250
    assert lines_of(buyer)["Energy over-used at the deviation price"] == 24 * 10 * 400


def test_the_dispatchers_record_splits_a_plants_deviation(clock):
    market = make_market("yunnan")
    plant, dispatcher = make_participant(market, Kind.PLANT), official(market, Role.DISPATCHER)
    make_contract(plant, None, MONTH, 100 * MWH, 300_00, publish=False)
    set_price(market, "deviation_benchmark")
    make_readings(plant, MONTH, hours(100, day1=70))
    clock.set("2027-01-31 23:59:59")
    figures.declare_regulation_prices(staff_of(plant), MONTH, 350_00, 120_00)
    clock.set("2027-03-05 10:00")
    record = dispatch.record_plant_deviation(
        dispatcher,
        plant,
        at(MONTH),
        at(MONTH, 10),
        own_wh=-50 * MWH,
        excused_wh=100 * MWH,
        explanation="Outage",
    )
    settled(market)
    assert list(lines_of(plant).items())[1:] == [
        ("Under-generation on the dispatcher's order", -150 * 120),
        ("Under-generation exempt from assessment", -100 * 300),
        ("Under-generation at the deviation price", -(50 + 14 * 30) * 400),
    ]
    dispatch.void_record(dispatcher, record, "Wrong plant")
    settled(market)
    assert list(lines_of(plant).values())[1:] == [-24 * 30 * 400]


def test_an_approved_share_of_solar_output_leaves_the_market():
    market = make_market("yunnan")
    plant = make_participant(market, Kind.PLANT, source="solar")
    notices.enter_approved_price(official(market), plant, MONTH, Decimal(60), 335_80, "Notice 1")
    notices.enter_approved_price(official(market), plant, MARCH, Decimal(0), 0, "Notice 2")
    set_price(market, "deviation_benchmark")
    make_readings(plant, MONTH, 10 * MWH)
    settled(market)
    assert list(lines_of(plant).values()) == [HOURS * 4 * 400, HOURS * 6 * Decimal("335.8")]


@pytest.fixture
def chongqing(db):
    market = make_market("chongqing", forecast_tolerance="0.1", forecast_price_factor="1.5")
    set_curves(market, day_ahead_price=355_00, real_time_price=370_00)
    return market


def test_spot_settlement_has_three_parts_at_the_plants_node(chongqing):
    plant = make_participant(chongqing, Kind.PLANT)
    make_contract(plant, None, MONTH, 100 * MWH, 350_00)
    make_readings(plant, MONTH, 120 * MWH)
    settled(chongqing)
    assert waits_of(plant) == {"export": "missing_input"}
    set_curves(chongqing, plant, day_ahead_export=110 * MWH, day_ahead_price=360_00)
    settled(chongqing)
    assert list(lines_of(plant).values()) == [HOURS * each for each in (35000, 500, 3600, 3700)]


def test_parameters_choose_the_reference_point_and_do_without_day_ahead_volumes(chongqing):
    set_parameters(chongqing, reference_point="real_time", day_ahead_volumes="real_time")
    plant = make_participant(chongqing, Kind.PLANT)
    make_contract(plant, None, MONTH, 100 * MWH, 350_00)
    make_readings(plant, MONTH, 120 * MWH)
    settled(chongqing)
    assert list(lines_of(plant).values()) == [HOURS * each for each in (35000, -1500, 7400)]


def test_a_month_can_mix_spot_days_with_others_and_needs_prices_only_for_those(market):
    inside, outside = (make_participant(market, entered_as_wholesale=True) for _ in range(2))
    operator = official(market)
    notices.give_spot_notice(operator, SpotState.LISTED, MONTH, date(2027, 2, 4), "Trial")
    notices.give_spot_notice(operator, SpotState.JOINS, MONTH, MARCH, "Trial", inside)
    notices.give_spot_notice(operator, SpotState.STOPPED, date(2027, 2, 3), date(2027, 2, 4), "Fault")
    set_price(market)
    set_curves(market, inside, day_ahead_import=0)
    for buyer in (inside, outside):
        make_readings(buyer, MONTH, MWH)
    store_month(Actor.system(market), MONTH, {first_account(inside): (HOURS + 1) * MWH}, "import")
    set_curves(
        market, day_ahead_price=100_00, real_time_price=[-80_00] * 24 + [200_00] * 23 + [None] * (HOURS - 47)
    )
    settled(market)
    assert waits_of(inside) == {"import": "missing_price"}
    set_curves(market, real_time_price=[None] * 47 + [200_00] + [None] * (HOURS - 48))
    set_curves(market, real_time_volume=[MWH] * 24 + [3 * MWH] * (HOURS - 24))
    settled(market)
    assert lines_of(inside) == {
        "Energy over-used at the deviation price": (HOURS - 48) * 440,
        "Real-time market, positive deviation": 24 * (200 - 80),
        "Monthly metering true-up": (3 * 200 - 80) / 4,
    }
    assert lines_of(outside) == {"Energy over-used at the deviation price": HOURS * 440}


def test_a_forecast_is_charged_as_declared_or_by_the_largest_month(chongqing, clock):
    declared, silent, exact = buyers = [
        make_participant(chongqing, entered_as_wholesale=True) for _ in range(3)
    ]
    make_history(silent, MONTH, [500 * MWH] * 11 + [1000 * MWH])
    clock.set("2027-01-20 10:00")
    for buyer, mwh in ((declared, 5000), (declared, 800), (exact, 739)):
        figures.declare_forecast(staff_of(buyer), MONTH, mwh * MWH)
    clock.set("2027-03-05 10:00")
    for buyer in buyers:
        make_readings(buyer, MONTH, MWH)
        set_curves(chongqing, buyer, day_ahead_import=MWH)
    set_price(chongqing, average=395_00)
    settled(chongqing)
    charges = [lines_of(buyer).get("Charge for an excessive forecast") for buyer in buyers]
    assert charges == [(800 - Decimal("739.2")) * 60, (1000 - Decimal("739.2")) * 60, None]


def test_a_forecast_charge_waits_for_its_parameters():
    market = make_market("chongqing", spot_running="false")
    buyer = make_participant(market, entered_as_wholesale=True)
    make_history(buyer, MONTH, 1000 * MWH)
    make_readings(buyer, MONTH, MWH)
    set_price(market)
    settled(market)
    assert waits_of(buyer) == {"import": "missing_parameter"}


def test_the_grids_four_categories_share_its_contracts_and_day_ahead_volumes(chongqing):
    grid = make_participant(chongqing, Kind.GRID)
    make_contract(None, grid, MONTH, 50 * MWH, 300_00, product="agency")
    uses = {"residential": 100, "agency": 60, "line_losses": 10, "bulk_supply": 30}
    set_curves(chongqing, grid, day_ahead_import=180 * MWH, **{kind: mwh * MWH for kind, mwh in uses.items()})
    settled(chongqing)
    assert list(lines_of(grid, scope="line_losses").values()) == [
        HOURS * 5 * 300,
        HOURS * 4 * 355,
        HOURS * 370,
    ]
    assert list(lines_of(grid, scope="residential").values()) == [HOURS * 90 * 355, HOURS * 10 * 370]


def test_the_surplus_spread_goes_to_all_users_by_their_use(chongqing):
    set_parameters(chongqing, day_ahead_volumes="real_time")
    grid = make_participant(chongqing, Kind.GRID)
    small, green = (make_participant(chongqing, entered_as_wholesale=True) for _ in range(2))
    make_contract(grid, small, MONTH, 10 * MWH, 400_00, product="surplus")
    set_curves(
        chongqing, grid, surplus=12 * MWH, agency=20 * MWH, residential=MWH, line_losses=0, bulk_supply=0
    )
    make_readings(small, MONTH, 10 * MWH)
    make_readings(green, MONTH, 30 * MWH)
    settled(chongqing)
    assert waits_of(grid) == {"surplus": "missing_price", "surplus_spread": "missing_price"}
    figures.enter_on_grid_price(staff_of(grid), MONTH, 320_00)
    figures.enter_outside_green(official(chongqing), green, MONTH, HOURS * 10 * MWH, "Statement 9")
    settled(chongqing)
    assert list(lines_of(grid, scope="surplus").values()) == [HOURS * 4000, HOURS * 740, -HOURS * 900]
    shares = [
        sum(lines_of(each, "allocation", scope="surplus_spread").values()) for each in (small, green, grid)
    ]
    assert shares == [HOURS * 180, HOURS * 360, HOURS * 360]
    assert ledger.balances(ledger.entries_of(chongqing, MONTH)).get("surplus_spread", 0) == 0
