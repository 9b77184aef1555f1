import json
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from ejiaoyi.packages import wording
from ejiaoyi.packages.eligibility import Conditions, UserFacts, obstacle
from ejiaoyi.packages.term_checks import check_terms
from ejiaoyi.packages.terms import Cycle, Green, Source, SourceShare, Termination, Terms, banded, bands_of
from ejiaoyi.rules.parameters.base import Parameters
from tests.packages.factories import APRIL, deviation, make_terms

MWH = 10**6
JANUARY, NEXT_JANUARY = date(2027, 1, 1), date(2028, 1, 1)
BY_MONTH = tuple((30000 + 100 * month,) for month in range(12))
RANGES = {"fee_floor": "2", "fee_ceiling": "20", "fixed_price_floor": "200", "fixed_price_ceiling": "400"}


def faults(terms, rulebook="qinghai", conditions=None, **parameters):
    checks = check_terms(terms, conditions or Conditions(), Parameters(rulebook, parameters))
    return [check.fault.code for check in checks if check.fault]


def sourced(*shares_pct, price=2500):
    shares = tuple(SourceShare(source, pct, price) for source, pct in zip(Source, shares_pct, strict=False))
    return make_terms(green=Green(price, sources=shares))


def test_terms_survive_storage_and_equal_terms_have_one_digest():
    terms = replace(sourced(30, 20), deviation=deviation("5.50", 100))
    assert Terms.from_json(json.loads(json.dumps(terms.to_json()))) == terms
    assert replace(terms, deviation=deviation("5.5", 100)).digest == terms.digest
    assert replace(terms, deviation=deviation("5.6", 100)).digest != terms.digest


def test_a_fixed_price_may_differ_by_month_and_a_fee_may_not():
    terms = make_terms(JANUARY, NEXT_JANUARY, fixed_price=1, prices=BY_MONTH)
    assert (faults(terms), terms.tariff(APRIL).prices) == ([], (30300,))
    assert faults(replace(terms, prices=BY_MONTH[:11])) == ["invalid_prices"]
    assert faults(make_terms(JANUARY, NEXT_JANUARY, prices=BY_MONTH)) == ["invalid_prices"]


def test_the_bands_are_those_of_annex_3():
    prices = banded(3, 2, 1)
    assert "".join(map(str, prices)) == "222222233111111113333332"
    assert (bands_of(prices), bands_of((9, *prices[1:]))) == ((3, 2, 1), None)


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        (make_terms(APRIL, date(2028, 2, 1)), "invalid_period"),
        (make_terms(APRIL, NEXT_JANUARY, cycle=Cycle.ANNUAL), "invalid_period"),
        (make_terms(cycle=Cycle.MULTI_MONTH), "invalid_period"),
        (make_terms(APRIL, APRIL), "invalid_period"),
        (make_terms(fee=1005), "invalid_prices"),
        (make_terms(fee=-10), "invalid_prices"),
        (make_terms(fee=(10,) * 24, time_of_use=False), "invalid_prices"),
        (make_terms(deviation=deviation(5, "100.01")), "invalid_percentage"),
        (make_terms(termination=Termination(by_agreement=False)), "no_termination_clause"),
        (make_terms(catalogue="green", fixed_price=30000), "fee_only"),
        (make_terms(green=Green(1, certificates_only=True), time_of_use=True), "invalid_green_terms"),
        (sourced(50), "invalid_green_terms"),
    ],
)
def test_faulty_terms(terms, code):
    assert faults(terms) == [code]


def test_a_micro_profit_fee_is_at_most_3_yuan_and_bears_no_deviation():
    assert faults(make_terms(catalogue="micro", fee=300), fee_floor="5") == []
    assert faults(make_terms(catalogue="micro", fee=310)) == ["price_out_of_range"]
    assert faults(make_terms(catalogue="micro", fee=300, deviation=deviation(50, 1))) == [
        "deviation_not_permitted"
    ]


@pytest.mark.parametrize(("key", "low", "high"), [("fee", 200, 2000), ("fixed_price", 20000, 40000)])
def test_the_operators_price_range_holds_in_every_hour(key, low, high):
    assert faults(make_terms(**{key: banded(high, high, low)}), **RANGES) == []
    for prices in (banded(high + 10, high, low), banded(high, high, low - 10)):
        assert faults(make_terms(**{key: prices}), **RANGES) == ["price_out_of_range"]
        assert faults(make_terms(**{key: prices})) == []


def test_yunnan_green_power_names_shares_of_at_most_100_per_cent_with_ceilings():
    assert faults(sourced(50, 30, 20), "yunnan") == []
    for terms in (sourced(50, 30, 21), sourced(), sourced(10, price=-1), sourced(10, 10, 10, 10)):
        assert faults(terms, "yunnan") == ["invalid_green_terms"]
    assert faults(sourced(10, 10, 10, 10), "yunnan", green_sources="all") == []
    green = Green(3000, sources=(SourceShare(Source.WIND, 50, 2000),))
    assert [green.environmental_price(price, "wind") for price in (1999, 2001)] == [1999, 2000]


def test_conditions_that_nobody_could_meet_are_refused():
    assert faults(make_terms(), conditions=Conditions(min_use_wh=2, max_use_wh=1)) == [
        "impossible_conditions"
    ]


def why_not(terms, conditions=None, kv=10, use_wh=50 * MWH, hourly=True, entered=JANUARY):
    user = UserFacts(kv and Decimal(kv), use_wh, hourly, entered)
    refusal = obstacle(terms, conditions or Conditions(), user, Parameters("qinghai"))
    return refusal and refusal.code


def test_micro_and_custom_packages_are_for_users_of_their_size():
    micro, custom = make_terms(catalogue="micro"), make_terms(catalogue="custom")
    assert why_not(micro) is None
    assert why_not(micro, use_wh=50 * MWH + 1) == "use_too_high"
    assert why_not(micro, kv=20) == "voltage_too_high"
    assert why_not(micro, use_wh=None) == "use_unknown"
    assert why_not(custom, kv=110, use_wh=100_000 * MWH) is None
    assert why_not(custom, kv=110, use_wh=100_000 * MWH - 1) == "use_too_low"
    assert why_not(custom, kv=66, use_wh=100_000 * MWH) == "voltage_too_low"


def test_a_retailers_own_conditions():
    terms = make_terms()
    assert why_not(terms, kv=None, use_wh=None, hourly=False) is None
    assert why_not(terms, Conditions(min_use_wh=50 * MWH, min_voltage_kv=Decimal(10))) is None
    assert why_not(terms, Conditions(min_use_wh=50 * MWH + 1)) == "use_too_low"
    assert why_not(terms, Conditions(min_voltage_kv=Decimal(35))) == "voltage_too_low"
    assert why_not(terms, Conditions(needs_hourly_meter=True), hourly=False) == "no_hourly_meter"
    assert why_not(make_terms(time_of_use=True), hourly=False) == "no_hourly_meter"


def test_multi_month_packages_are_for_users_who_entered_that_year():
    terms = make_terms(APRIL, NEXT_JANUARY)
    assert why_not(terms, entered=JANUARY) is None
    assert why_not(terms, entered=date(2026, 12, 31)) == "not_a_new_user"


def test_the_terms_in_plain_words():
    terms = make_terms(
        fixed_price=banded(42000, 30000, 18050),
        gain_share_pct=Decimal(60),
        loss_share_pct=Decimal(20),
        deviation=deviation(5, 50),
    )
    words = dict(wording.describe(terms))
    assert words["Fixed price"] == "Peak 420.0, shoulder 300.0, valley 180.5 yuan/MWh"
    assert "lower, 60 % of the difference comes off" in words["How the price is set"]
    assert "5 % is free, and 50 % of the rest" in words["Deviation terms"]
    assert "20.0 yuan for each undelivered MWh" in words["Termination clauses"]
