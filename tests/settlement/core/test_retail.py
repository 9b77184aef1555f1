"""Retail statements, against amounts worked out by hand."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.marketplace import termination
from ejiaoyi.metering import reported_changes
from ejiaoyi.metering.queries import MonthLoad
from ejiaoyi.metering.storing import store_month
from ejiaoyi.packages.terms import Green
from ejiaoyi.rules.periods import add_months, at
from ejiaoyi.settlement import explaining
from ejiaoyi.settlement.models.runs import Wait
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.presenting import ShownStatement
from ejiaoyi.settlement.retail.metered import billed_wh
from ejiaoyi.settlement.wording import say
from tests.factories import make_participant, make_supply_account, set_parameters, staff_of
from tests.marketplace.factories import make_contract
from tests.metering.factories import make_readings
from tests.packages.factories import deviation, make_package, make_terms
from tests.settlement.factories import assert_balanced, assert_reproduces, statement_of
from tests.settlement.retail_month import FEBRUARY, RetailMonth
from tests.wholesale.contract_factories import make_contract as make_wholesale_contract

MWH = 1_000_000
SHARES = {"gain_share_pct": Decimal(60), "loss_share_pct": Decimal(20)}


def amounts(statement):
    assert_reproduces(statement)
    return [line.amount_fen for line in explaining.content_of(statement).lines]


@pytest.mark.parametrize(
    ("terms", "used_mwh", "lines_fen"),
    [
        ({}, 120, [120 * 310_00]),
        ({"deviation": deviation(10, 50)}, 110, [110 * 310_00, 0]),
        ({"deviation": deviation(10, 50)}, 120, [120 * 310_00, 5 * (440_00 - 310_00)]),
        ({"deviation": deviation(10, 50)}, 80, [80 * 310_00, -5 * (360_00 - 310_00)]),
        ({"deviation": deviation(0, 100)}, 0, [0, -100 * (360_00 - 310_00)]),
        ({"fixed_price": 350_00, **SHARES}, 100, [100 * 320_00]),
        ({"fixed_price": 250_00, **SHARES}, 100, [100 * 260_00]),
        ({"catalogue": "custom", "fee": 2_50}, 100, [100 * 302_50]),
        ({"catalogue": "micro", "fee": 3_00}, "4.123456", [1249_41]),
    ],
)
def test_a_flat_package_is_billed_by_its_terms(shop, terms, used_mwh, lines_fen):
    user = shop.user(100, used_mwh, **terms)
    shop.settle()
    assert amounts(statement_of(user)) == lines_fen
    assert statement_of(user).deviation_fen == sum(lines_fen[1:])
    assert_balanced(shop.market, FEBRUARY)


def test_time_of_use_deviations_do_not_net_between_hours(shop):
    shop.publish(Series.MARKET_AVERAGE, 350, hourly=[300_00] * 12 + [400_00] * 12)
    user = shop.user(28, None, fee=(10_00,) * 24, deviation=deviation(0, 100))
    make_readings(user, FEBRUARY, [3 * MWH // 2, MWH // 2] + [MWH] * 22)
    shop.settle()
    assert amounts(statement_of(user)) == [336 * 310_00 + 336 * 410_00, 14 * 130_00 - 14 * 50_00]
    workings = explaining.content_of(statement_of(user)).lines[1].workings
    assert workings.rows[0] == ("0:00-1:00", 28 * MWH, 42 * MWH, 14 * MWH, 440_00, 310_00, 14 * 130_00)


def test_several_contracts_share_the_energy_and_green_power_has_its_own_price(shop):
    shop.publish(Series.RETAILER_AVERAGE, 280, participant=shop.retailer)
    shop.publish(Series.RETAILER_GREEN_AVERAGE, 260, participant=shop.retailer)
    user = shop.user(80, 110, fee=5_00)
    shop.contract(user, 20, catalogue="green", fee=15_00)
    shop.contract(user, 50, green=Green(3000, certificates_only=True))
    shop.settle()
    assert amounts(statement_of(user)) == [88 * 285_00, 22 * 275_00]


def test_the_formula_carries_the_users_own_numbers_and_sources(shop):
    user = shop.user(100, 120, deviation=deviation(10, 50))
    shop.settle()
    energy, over = ShownStatement(staff_of(user), statement_of(user)).lines
    assert "wholesale average 300.0 + service fee 10.0 = 310.0" in energy.formula
    assert "(|120.00 − 100.00| − 10% × 100.00) × 50% = 5.00 MWh" in over.formula
    assert (energy.line.article.key, over.line.article.key) == ("retail:41", "retail:47")
    assert [source.resource for source in over.evidence] == ["retail-contracts", "prices", "readings"]
    assert all(source.url for source in over.evidence)


def test_the_days_and_the_monthly_items_add_up_to_the_total(shop):
    user = shop.user(10, None, deviation=deviation(0, 100))
    hours = np.zeros((28, 24), np.int64)
    hours[0, 3], hours[27, 23] = 4 * MWH, 8 * MWH
    make_readings(user, FEBRUARY, hours)
    shop.settle()
    shown = ShownStatement(staff_of(user), statement_of(user))
    assert [day.amount_fen for day in shown.days] == [4 * 310_00, *[0] * 26, 8 * 310_00]
    assert shown.monthly_items_fen == 2 * 130_00


def test_a_register_total_prevails_over_the_hours():
    load = MonthLoad(np.full((28, 24), 10, np.int64), total_wh=28 * 24 * 10 + 25)
    assert billed_wh(load, by_hour=False) == [6745]
    assert billed_wh(load, by_hour=True) == [282] + [281] * 23
    assert billed_wh(MonthLoad(None, 500), by_hour=False) == [500]
    assert billed_wh(MonthLoad(None, 500), by_hour=True) is None


def test_the_total_is_broken_down_by_supply_account(shop):
    user = shop.user(100, 75)
    second = make_supply_account(user)
    store_month(
        Actor.system(shop.market), FEBRUARY, {second: np.pad([[25 * MWH]], ((0, 27), (0, 23)))}, "import"
    )
    shop.settle()
    assert [figure.value for figure in explaining.content_of(statement_of(user)).memo] == [23250_00, 7750_00]


def test_a_missing_hour_makes_one_statement_wait_while_the_others_go_on(shop):
    read, unread = shop.user(), shop.user(used_mwh=None)
    hours = np.full((28, 24), 1000, np.int64)
    hours[3, 4] = -1
    make_readings(unread, FEBRUARY, hours)
    run = shop.settle()
    assert (run.issued, run.waiting) == (1, 2)
    assert statement_of(read).total_fen == 31000_00
    assert "missing for 1 hours" in Wait.objects.get(participant=unread).cause
    assert Wait.objects.get(participant=shop.retailer).code == "waiting_for_users"

    shop.read(unread, 50)
    run = shop.settle()
    assert (run.issued, run.revised, run.unchanged, run.waiting) == (2, 0, 1, 0)
    assert not Wait.objects.exists()
    assert statement_of(shop.retailer).total_fen == 150 * 310_00


def test_one_absurd_reading_stops_nobody_else(shop):
    absurd, ordinary = shop.user(used_mwh=10_000_001), shop.user()
    shop.settle()
    assert Wait.objects.get(participant=absurd).code == "implausible"
    assert statement_of(ordinary).total_fen == 31000_00


def test_a_missing_price_is_never_zero(market, retail_only):
    shop = RetailMonth(market, priced=False)
    exact, over = (shop.user(100, used, deviation=deviation(0, 100)) for used in (100, 101))
    shop.settle()
    assert not Statement.objects.exists()
    shop.publish(Series.MARKET_AVERAGE, 300)
    shop.settle()
    assert statement_of(exact).total_fen == 31000_00
    assert_reproduces(statement_of(exact))
    assert Wait.objects.get(participant=over).code == "missing_price"


def lapsed_user(shop, mwh):
    user = make_participant(shop.market)
    make_contract(user, make_package(shop.retailer, make_terms(add_months(FEBRUARY, -1))), 10)
    shop.read(user, mwh)
    return user


def test_a_user_without_a_contract_pays_one_and_a_half_times_the_agency_price(shop):
    user, never_in_the_market = lapsed_user(shop, 10), make_participant(shop.market)
    shop.read(never_in_the_market, 10)
    shop.settle()
    assert "agency purchase price" in Wait.objects.get().cause
    shop.publish(Series.GRID_AGENCY, "333.33")
    shop.settle()
    assert amounts(Statement.objects.get()) == [10 * 500_00]
    assert sum(day.amount_fen for day in explaining.content_of(statement_of(user)).days) == 5000_00
    assert_balanced(shop.market, FEBRUARY)


def test_an_hourly_agency_price_is_charged_by_the_hour(shop):
    user = lapsed_user(shop, 672)
    shop.publish(Series.GRID_AGENCY, 300, hourly=[100_00] + [None] * 23)
    shop.settle()
    assert amounts(statement_of(user)) == [28 * 150_00 + 644 * 450_00]


@pytest.mark.parametrize(("user_ends_it", "flow", "sign"), [(True, "pays", 1), (False, "receives", -1)])
def test_whoever_ends_a_contract_pays_its_penalty(shop, clock, user_ends_it, flow, sign):
    user = shop.user(end_month=add_months(FEBRUARY, 11))
    parties = [staff_of(user), staff_of(shop.retailer)][:: 1 if user_ends_it else -1]
    clock.set("2027-02-08 10:00")
    proposal = termination.propose_termination(parties[0], user.retail_purchases.get(), "penalty", "Moving")
    termination.confirm_termination(parties[1], proposal)
    clock.set("2027-03-05 10:00")
    shop.settle()
    penalty = statement_of(user, source="penalties")
    assert (penalty.flow, amounts(penalty)) == (flow, [1000 * 20_00])
    assert amounts(statement_of(shop.retailer)) == [31000_00, sign * 20000_00]
    assert_balanced(shop.market, FEBRUARY)


def test_the_margin_is_retail_revenue_less_wholesale_cost(market):
    shop = RetailMonth(market, priced=False)
    plant = make_participant(market, Kind.PLANT)
    make_wholesale_contract(plant, shop.retailer, FEBRUARY, MWH, 300_00, method="uniform")
    make_readings(plant, FEBRUARY, MWH)
    shop.user(672, 672)
    shop.settle()
    own = statement_of(shop.retailer, "retailer")
    assert statement_of(shop.retailer, "wholesale").total_fen == statement_of(plant).total_fen == 672 * 300_00
    assert (own.total_fen, own.margin_fen) == (672 * 310_00, 672 * 10_00)
    assert "Retailer's margin" in [say(figure.label) for figure in explaining.content_of(own).memo]
    assert_balanced(market, FEBRUARY)


def test_the_delivered_price_is_shown_only_with_every_tariff(shop):
    user = shop.user()
    shop.settle()
    set_parameters(shop.market, transmission_tariff_1_kv=80, system_operation_price=12, levies_price=22)
    assert ShownStatement(staff_of(user), statement_of(user)).delivered == []
    set_parameters(shop.market, line_loss_pct=20, transmission_tariff_35_kv=70)
    parts = ShownStatement(staff_of(user), statement_of(user)).delivered
    assert [part.price for part in parts] == [310_00, 77_50, 80_00, 12_00, 22_00, 501_50]
    assert parts[-1].amount_fen == 50150_00


def test_a_retailer_that_runs_a_network_is_not_settled_on_a_margin(shop):
    shop.retailer.runs_distribution = True
    shop.retailer.save()
    shop.user()
    shop.settle()
    own = statement_of(shop.retailer, "retailer")
    assert (own.total_fen, own.margin_fen) == (100 * 310_00, None)


def reported(user, changed_date):
    grid = staff_of(make_participant(user.market, Kind.GRID))
    return grid, reported_changes.report(grid, user.supply_accounts.get(), "split", changed_date)


def test_an_unregistered_change_is_priced_at_the_average_and_then_at_the_fallback(shop):
    user = shop.user(672, 672)
    shop.settle()
    grid, change = reported(user, date(2027, 1, 11))
    shop.settle()
    assert Wait.objects.get(participant=user).code == "missing_price"
    shop.publish(Series.GRID_AGENCY, 400)
    shop.settle()
    # The thirty days end on 10 February. The user has been charged 310 yuan/MWh.
    assert amounts(statement_of(user, source="transitions")) == [240 * -10_00, 432 * 290_00]
    assert statement_of(user, source="retail").revision == statement_of(shop.retailer).revision == 1
    assert_balanced(shop.market, FEBRUARY)
    reported_changes.retract(grid, change, "Another account")
    shop.settle()
    assert statement_of(user, source="transitions").total_fen == 0
    assert_balanced(shop.market, FEBRUARY)


def test_the_contracts_price_returns_on_the_day_that_a_change_is_registered(shop):
    user = shop.user(672, 672)
    _grid, change = reported(user, date(2027, 2, 10))
    change.closed_at = at(date(2027, 2, 13))
    change.save()
    shop.settle()
    assert amounts(statement_of(user, source="transitions")) == [72 * -10_00]
