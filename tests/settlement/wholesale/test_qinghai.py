from datetime import date
from decimal import Decimal

import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.metering.storing import store_month
from ejiaoyi.settlement import daily, explaining, ledger
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.wholesale.inputs import exemptions, figures
from ejiaoyi.settlement.wholesale.statements import metered
from ejiaoyi.wholesale.deliveries import IndexLink
from tests.accounts.membership_factories import make_aggregation, make_unit
from tests.factories import make_participant, make_supply_account, official, staff_of
from tests.metering.factories import first_account, make_readings
from tests.settlement.factories import statement_of
from tests.settlement.retail_month import RetailMonth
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

SOLD, BOUGHT = (f"Contracts {side}: Direct trade, Monthly" for side in ("sold", "bought"))


@pytest.fixture
def plant(market):
    return make_participant(market, Kind.PLANT)


@pytest.fixture
def buyer(market):
    return make_participant(market, entered_as_wholesale=True)


def test_contracts_are_paid_in_full_and_deviations_by_their_band(market, plant, buyer):
    make_contract(plant, buyer, MONTH, 100 * MWH, 300_00)
    set_price(market, hourly=[500_00] + [None] * 23)
    make_readings(plant, MONTH, hours(100, day1=125))
    make_readings(buyer, MONTH, hours(100, day2=75, day3=110))
    settled(market)
    reference = 500 + 23 * 400
    assert lines_of(plant) == {
        SOLD: HOURS * 100 * 300,
        "Over-generation within the free band": 24 * 15 * 300,
        "Over-generation at the deviation price": 10 * reference * Decimal("0.9"),
    }
    assert lines_of(buyer) == {
        BOUGHT: HOURS * 100 * 300,
        "Energy over-used within the free band": 24 * 10 * 300,
        "Energy under-used within the free band": -24 * 15 * 300,
        "Energy under-used at the deviation price": -10 * reference * Decimal("0.9"),
    }
    statement = statement_of(buyer, "wholesale")
    days = explaining.content_of(statement).days
    assert (days[0].amount_fen, days[2].volume_wh) == (24 * 100 * 300_00, 24 * 110 * MWH)
    assert sum(day.amount_fen for day in days) == statement.total_fen


def test_without_a_contract_all_energy_is_deviation(market, plant, buyer):
    set_price(market)
    make_readings(plant, MONTH, 10 * MWH)
    make_readings(buyer, MONTH, 10 * MWH)
    idle = make_participant(market, Kind.RETAILER)
    settled(market)
    assert lines_of(plant) == {"Over-generation at the deviation price": HOURS * 10 * 360}
    assert lines_of(buyer) == {"Energy over-used at the deviation price": HOURS * 10 * 440}
    assert not Statement.objects.filter(participant=idle).exists()


def test_a_statement_waits_for_what_it_needs_and_no_other_does(market, plant, buyer):
    short, indexed, unmetered = (make_participant(market, Kind.PLANT) for _ in range(3))
    make_contract(plant, buyer, MONTH, 100 * MWH, 300_00)
    make_contract(short, None, MONTH, 100 * MWH, 300_00)
    make_contract(unmetered, None, MONTH, MWH, 300_00)
    make_contract(indexed, None, MONTH, MWH, 300_00, index_link=IndexLink("benchmark", 300_00, Decimal(50)))
    gap = hours(100)
    gap[3, 3] = -1
    for participant, energy in ((plant, 110 * MWH), (buyer, gap), (short, 50 * MWH), (indexed, MWH)):
        make_readings(participant, MONTH, energy)
    settled(market)
    assert sum(lines_of(plant).values()) == HOURS * 110 * 300
    assert (waits_of(buyer), waits_of(unmetered)) == (
        {"import": "missing_readings"},
        {"export": "missing_readings"},
    )
    assert waits_of(short) == waits_of(indexed) == {"export": "missing_price"}
    set_price(market)
    set_price(market, "benchmark", 320_00)
    settled(market)
    assert lines_of(short)["Under-generation at the deviation price"] == -HOURS * 35 * 440
    assert lines_of(indexed) == {SOLD: HOURS * 310}


def test_the_monthly_total_is_trued_up_at_the_auction_average(market, buyer):
    make_contract(None, buyer, MONTH, MWH, 300_00)
    set_price(market)
    make_readings(buyer, MONTH, MWH)
    store_month(Actor.system(market), MONTH, {first_account(buyer): (HOURS + 2) * MWH}, "import")
    settled(market)
    assert lines_of(buyer) == {BOUGHT: HOURS * 300, "Monthly metering true-up": 800}
    assert statement_of(buyer, "wholesale").volume_wh == (HOURS + 2) * MWH


def test_an_approved_exemption_spares_the_ordered_change(market, plant):
    make_contract(plant, None, MONTH, 100 * MWH, 300_00)
    set_price(market)
    make_readings(plant, MONTH, hours(100, day1=60, day2=140, day3=60))
    exemption = exemptions.apply_for_exemption(
        staff_of(plant),
        start_date=MONTH,
        end_date=date(2027, 2, 3),
        change="less",
        change_kw=20_000,
        water_order="No. 7",
        explanation="Ice flood control",
    )
    settled(market)
    assert lines_of(plant)["Under-generation at the deviation price"] == -48 * 25 * 440
    exemptions.review_exemption(official(market), exemption, approve=True)
    settled(market)
    lines = lines_of(plant)
    assert lines["Under-generation exempt from assessment"] == -24 * 20 * 300
    assert lines["Under-generation at the deviation price"] == -24 * (5 + 25) * 440
    assert lines["Over-generation at the deviation price"] == 24 * 25 * 360
    exemptions.review_exemption(official(market), exemption, approve=False, reason="Another river")
    settled(market)
    assert "Under-generation exempt from assessment" not in lines_of(plant)


def test_priority_generation_is_paid_for_what_it_delivers(market, plant):
    make_contract(plant, None, MONTH, 100 * MWH, 200_00, product="priority")
    make_readings(plant, MONTH, 40 * MWH)
    settled(market)
    assert sum(lines_of(plant).values()) == HOURS * 40 * 200


def test_commissioning_energy_has_the_agency_price_in_the_order_of_the_article(market, plant, clock):
    make_unit(plant, capacity_kw=30_000)
    make_unit(plant, name="B", capacity_kw=10_000, connected_date=date(2027, 2, 27), commercial_date=None)
    make_contract(plant, None, MONTH, 30 * MWH, 300_00)
    make_readings(plant, MONTH, hours(30, day27=40, day28=40))
    hydro, wind = make_participant(market, Kind.PLANT), make_participant(market, Kind.PLANT, source="wind")
    steps = [
        (lambda: set_price(market, "grid_agency", 280_00), 280),
        (lambda: make_contract(wind, None, MONTH, MWH, 260_00, product="agency"), 260),
        (lambda: make_contract(hydro, None, date(2026, 12, 1), MWH, 240_00, product="agency"), 240),
        (lambda: make_contract(hydro, None, MONTH, MWH, 220_00, product="agency"), 220),
        (lambda: figures.enter_commissioning_price(official(market), plant, MONTH, 200_00, "Notice"), 200),
    ]
    for step, price in steps:
        step()
        settled(market, "Again")
        assert lines_of(plant) == {SOLD: HOURS * 30 * 300, "Commissioning energy of B": 48 * 10 * price}


def test_a_unit_with_its_own_meter_is_not_shared_by_capacity(market, plant):
    old, new = make_supply_account(plant), make_supply_account(plant)
    make_unit(plant, account_number=old.number)
    make_unit(plant, name="B", account_number=new.number, commercial_date=date(2027, 2, 2))
    store_month(Actor.system(market), MONTH, {old: hours(30), new: hours(2)}, "export")
    set_price(market)
    set_price(market, "grid_agency", 280_00)
    settled(market)
    assert lines_of(plant)["Commissioning energy of B"] == 24 * 2 * 280


def test_an_aggregators_two_directions_are_never_netted(market, plant, buyer):
    aggregator = make_participant(market, Kind.AGGREGATOR)
    for resource in (plant, buyer):
        make_aggregation(aggregator, resource)
        make_readings(resource, MONTH, 10 * MWH)
    set_price(market)
    settled(market)
    assert lines_of(aggregator, scope="export") == {
        "Over-generation at the deviation price": HOURS * 10 * 360
    }
    assert lines_of(aggregator, scope="import") == {
        "Energy over-used at the deviation price": HOURS * 10 * 440
    }
    assert [sum(lines_of(each).values()) for each in (plant, buyer)] == [HOURS * 10 * 300, HOURS * 10 * 350]
    assert lines_of(aggregator, scope="resources_export") == {
        "Energy that its resources delivered": HOURS * 3000
    }
    assert ledger.balances(ledger.entries_of(market, MONTH)).get("aggregation", 0) == 0


def test_storage_offsets_a_contract_on_the_side_that_it_belongs_to(market):
    storage = make_participant(market, Kind.STORAGE)
    sale = make_contract(storage, None, MONTH, 10 * MWH, 500_00)
    make_contract(None, storage, MONTH, 2 * MWH, 450_00, product="buy_back", source=sale)
    make_contract(None, storage, MONTH, 9 * MWH, 200_00)
    make_readings(storage, MONTH, 8 * MWH, direction="export")
    make_readings(storage, MONTH, 9 * MWH, direction="import")
    settled(market)
    assert list(lines_of(storage, scope="export").values()) == [HOURS * 5000, -HOURS * 900]
    assert lines_of(storage, scope="import") == {BOUGHT: HOURS * 1800}


def test_the_grids_categories_are_settled_apart(market):
    grid = make_participant(market, Kind.GRID)
    make_contract(None, grid, MONTH, 50 * MWH, 200_00, product="priority")
    make_contract(None, grid, MONTH, 100 * MWH, 300_00, product="agency")
    set_price(market)
    set_curves(market, grid, residential=60 * MWH)
    settled(market)
    assert waits_of(grid) == {"residential": "missing_input", "agency": "missing_input"}
    set_curves(market, grid, agency=90 * MWH)
    settled(market)
    assert sum(lines_of(grid, scope="residential").values()) == HOURS * (
        Decimal("57.5") * 200 + Decimal("2.5") * 440
    )
    assert sum(lines_of(grid, scope="agency").values()) == HOURS * 90 * 300


def test_a_retailer_answers_for_its_customers_use_and_keeps_the_margin(market, monkeypatch):
    monkeypatch.setattr(metered, "LOADED_AT_ONCE", 2)
    retail = RetailMonth(market)
    users = [retail.user(used_mwh=HOURS * 2) for _ in range(3)]
    make_contract(None, retail.retailer, MONTH, 5 * MWH, 280_00, publish=False)
    settled(market)
    cost = HOURS * (Decimal("5.75") * 280 + Decimal("0.25") * 440)
    assert sum(lines_of(retail.retailer).values()) == cost
    revenue_fen = sum(statement_of(user, "retail").total_fen for user in users)
    assert statement_of(retail.retailer, "retailer").margin_fen == revenue_fen - cost * 100


def test_the_running_month_clears_up_to_the_first_day_that_is_not_read(market, plant, clock):
    def cleared():
        (so_far,) = daily.clear_days(Actor.system(market), plant, MONTH)
        assert so_far.flow == "receives"
        return [day.amount_fen // 24_00 for day in so_far.days if day]

    make_contract(plant, None, MONTH, 100 * MWH, 300_00)
    first_account(plant)
    assert cleared() == []
    energy = hours(100, day2=110, day3=125)
    energy[4:, 5] = -1
    make_readings(plant, MONTH, energy)
    assert cleared() == [30000, 33000]
    set_price(market)
    assert cleared() == [30000, 33000, 38100, 30000]
    clock.set("2027-02-02 23:59")
    assert cleared() == [30000]
