from datetime import date
from io import BytesIO

import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.wholesale import capabilities, forecasts, misses
from ejiaoyi.wholesale.models.capabilities import Capability, ForecastMiss
from tests.factories import make_market, make_participant, official, staff_of
from tests.metering.factories import make_history, make_readings
from tests.support import refused
from tests.wholesale.contract_factories import MWH, make_contract, make_forecast, make_trader
from tests.wholesale.negotiation_steps import APRIL, MAY

pytestmark = pytest.mark.django_db
MARCH = date(2027, 3, 1)


@pytest.fixture
def market():
    return make_market("yunnan")


@pytest.fixture
def plant(market):
    plant = make_participant(market, "plant", capacity_kw=1_000_000)
    for year, volume_mwh in ((2025, 1000), (2026, 3000)):
        for month in (3, 4, 5):
            make_readings(plant, date(year, month, 1), total_wh=volume_mwh * MWH)
    return plant


def flow_of(participant):
    return "generation" if participant.kind == "plant" else "consumption"


def submit(participant, mwh, month=APRIL, **more):
    return forecasts.submit_forecast(staff_of(participant), flow_of(participant), month, mwh * MWH, **more)


def limit_mwh(participant, month=APRIL):
    actor = Actor.system(participant.market)
    return forecasts.outlook_of(actor, participant, flow_of(participant), month).energy_wh(month) / MWH


def test_up_to_the_historical_maximum_is_automatic_and_beyond_it_is_verified(market, plant):
    assert (limit_mwh(plant), submit(plant, 3000).status, limit_mwh(plant)) == (2000, "in_force", 3000)
    with refused("evidence_needed"):
        submit(plant, 3001, evidence="来水预测")
    pending = submit(plant, 3001, evidence="来水预测", pledge=True)
    assert limit_mwh(plant) == 3000
    with refused("reason_needed"):
        forecasts.verify_forecast(official(market), pending, approve=False)
    forecasts.verify_forecast(official(market), pending, approve=True)
    assert limit_mwh(plant) == 3001


def test_it_cannot_fall_below_what_is_contracted(market, plant):
    make_contract(plant, make_trader(market, "grid"), APRIL, MWH, 200_00, product="priority")
    with refused("below_commitments"):
        submit(plant, 719)
    assert (limit_mwh(plant), submit(plant, 720).status) == (2000, "in_force")


def test_windows_and_two_adjustments_each_way_in_the_month(plant, clock):
    clock.set("2027-07-30 23:59:59")
    make_forecast(plant, "generation", date(2027, 8, 1), 100 * MWH)
    submit(plant, 90, date(2027, 8, 1))
    clock.advance(seconds=1)
    with refused("adjustment_window_closed"):
        submit(plant, 80, date(2027, 8, 1))
    clock.set("2027-03-05 10:00")
    for mwh in (2100, 2200, 1500, 1400):
        submit(plant, mwh, MARCH)
    for mwh in (2300, 1300):
        with refused("adjustments_used"):
            submit(plant, mwh, MARCH)


def test_demand_moves_within_the_month_only_once_it_is_passed(market):
    user = make_participant(market, entered_as_wholesale=True)
    make_history(user, MARCH, [500 * MWH] * 11 + [900 * MWH])
    with refused("demand_not_passed"):
        submit(user, 900, MARCH)
    make_readings(user, MARCH, [[10 * MWH] * 24] * 3 + [[-1] * 24] * 28)
    assert submit(user, 900, MARCH).status == "in_force"
    with refused("not_a_wholesale_user"):
        submit(make_participant(market), 1)


def test_chongqing_verifies_and_publicises_a_forecast_above_the_limit():
    market = make_market("chongqing")
    user = make_participant(market, entered_as_wholesale=True, declared_annual_wh=12_000 * MWH)
    assert (limit_mwh(user), submit(user, 800).status, limit_mwh(user)) == (1200, "in_force", 800)
    forecasts.verify_forecast(
        official(market), submit(user, 1201, evidence="新产线", pledge=True), approve=True
    )
    assert limit_mwh(user) == 1201 and user.name in Notice.objects.get(market=market).title
    with refused("bad_months"):
        submit(user, 1, MARCH)
    with refused("no_forecasts"):
        submit(make_trader(market), 1)


def test_two_unexcused_errors_suspend_adjustments_for_three_months(market, plant, clock):
    operator, july = official(market), date(2027, 7, 1)
    make_contract(plant, make_trader(market, "grid"), MARCH, MWH, 200_00, months=3)
    make_readings(plant, date(2026, 7, 1), total_wh=10 * MWH)
    make_forecast(plant, "generation", july, 99 * MWH)
    for month, metered_mwh in ((MARCH, 52_000), (APRIL, 52_001), (MAY, 60_000)):
        make_readings(plant, month, total_wh=metered_mwh * MWH)
        clock.set(f"2027-{month.month + 1:02d}-10 08:00")
        misses.assess_last_month(Actor.system(market))
    first, second = ForecastMiss.objects.order_by("month")
    assert (first.month, first.forecast_wh, misses.assess(operator, MAY)) == (APRIL, 2000 * MWH, 0)
    misses.judge(
        operator, misses.explain(staff_of(plant), first, "来水偏丰"), excuse=False, reason="理由不足"
    )
    assert limit_mwh(plant, july) == 99
    assert misses.judge(operator, second, excuse=False, reason="未说明").banned_until_date == date(
        2027, 9, 10
    )
    assert (limit_mwh(plant, july), plant.credit_records.count()) == (10, 2)
    with refused("adjustments_suspended"):
        submit(plant, 5, july)


def test_who_publishes_capabilities_and_within_what(market):
    plant, user, grid = (
        make_trader(market),
        make_trader(market, "user"),
        staff_of(make_trader(market, "grid")),
    )
    dispatcher = official(market, "dispatcher")
    for actor in (grid, staff_of(plant)):
        with refused("forbidden"):
            capabilities.publish_capability(actor, plant, "generation", [APRIL], energy_wh=MWH)
    with refused("over_capacity"):
        capabilities.publish_capability(dispatcher, plant, "generation", [APRIL], hourly_kw=[100_001] * 24)
    for power_kw in (5, 7):
        capabilities.publish_capability(grid, user, "consumption", [APRIL, MAY], hourly_kw=[power_kw] * 24)
    assert [each.hourly_kw[0] for each in Capability.objects.all()] == [7, 7]


def test_a_capability_file_is_taken_whole_or_not_at_all(market):
    plant, dispatcher = make_trader(market), official(market, "dispatcher")
    table = f"经营主体,月份,可用电力(kW),可用电量(MWh)\n{plant.name},2027-04,80000,\n"
    with refused("unknown_participant"):
        capabilities.import_capabilities(
            dispatcher, "generation", BytesIO(f"{table}无,2027-04,1,\n".encode()), "a.csv"
        )
    assert not Capability.objects.exists()
    in_mw = table.replace("(kW)", "(MW)").replace("80000", "80")
    assert capabilities.import_capabilities(dispatcher, "generation", BytesIO(in_mw.encode()), "a.csv") == 1
    assert Capability.objects.get().hourly_kw == [80_000] * 24
