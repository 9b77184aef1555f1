from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ejiaoyi.rules.cases import calculate
from ejiaoyi.rules.discovery import import_modules
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import amount_fen, divide, json_mwh, json_yuan, round_to
from tests.support import assert_case, worked_cases

import_modules("ejiaoyi.settlement.cases")


def bill(*hours, side="buyer", rulebook="qinghai", **more):
    case = {"kind": "wholesale_bill", "rulebook": rulebook, "side": side, "mode": "deviation"}
    return calculate(case | {"hours": list(hours)} | more)


def hour(metered, contracts=(("100", "300"),), reference="400", **more):
    held = [{"mwh": mwh, "price": price} for mwh, price in contracts]
    return {"contracts": held, "metered_mwh": metered, "reference_price": reference} | more


@pytest.mark.parametrize("entry", worked_cases("wholesale_bill"))
def test_worked_cases(entry):
    assert_case(entry)


def test_a_deviation_is_split_at_the_band():
    parts = bill(hour("125"))["parts"]
    assert parts["band"] == {"mwh": "15", "amount": "4500.00"}
    assert parts["assessed"] == {"mwh": "10", "amount": "4400.00"}
    assert [
        bill(hour(use))["parts"]["assessed"]["mwh"] for use in ("115", "115.000001", "85", "84.999999")
    ] == [*("0", "0.000001", "0", "-0.000001")]


def test_hours_do_not_offset_each_other_and_each_is_rounded():
    assert bill(hour("125"), hour("75"))["hourly_amounts"] == ["38900.00", "21900.00"]
    assert bill(*[hour("0.01", [("0.01", "400.5")])] * 3)["total"] == "12.03"


def test_a_net_seller_on_the_buying_side_has_no_band():
    assert bill(hour("0", [("10", "300"), ("-30", "350")]))["total"] == "1300.00"


def test_parameters_override_the_rulebook():
    assert (
        bill(hour("125"), parameters={"deviation_band": "5", "over_use_factor": "1.5"})["total"] == "43500.00"
    )
    assert (
        bill(hour("125"), rulebook="yunnan", parameters={"wholesale_over_use_factor": "2"})["total"]
        == "50000.00"
    )


def test_exempt_energy_has_the_contract_price_or_else_the_bare_reference_price():
    assert bill(hour("60", exempt_mwh="20"), side="seller")["total"] == "17300.00"
    assert bill(hour("10", (), exempt_mwh="99"), side="seller")["total"] == "4000.00"


def test_regulation_has_the_declared_price():
    regulated = hour("130", regulation_mwh="20", regulation_price="350")
    assert bill(regulated, side="seller", rulebook="yunnan")["total"] == "41000.00"


@pytest.mark.parametrize(
    ("hours", "place"),
    [
        ([], "hours"),
        ([hour("-1")], "hours[0].metered_mwh"),
        ([hour("1", reference=None)], "hours[0].reference_price"),
    ],
)
def test_a_bad_case_is_refused_by_its_place(hours, place):
    with pytest.raises(Refusal) as refused:
        bill(*hours)
    assert refused.value.figures["path"] == place


VOLUMES = st.integers(0, 10**9) | st.integers(0, 10**15)
PRICES = st.integers(-(10**4), 10**5) | st.integers(-(10**8), 10**8)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.lists(st.tuples(VOLUMES | VOLUMES.map(lambda v: -v), PRICES), max_size=4), VOLUMES, PRICES)
def test_arrays_agree_with_plain_integers_at_any_size(contracts, metered, reference):
    net = sum(volume for volume, _price in contracts)
    band = max(net, 0) * 15 // 100
    within = max(-band, min(band, metered - net))
    mean = divide(sum(volume * price for volume, price in contracts), net) if net > 0 else 0
    assessed_price = round_to(reference * Fraction(11 if metered > net else 9, 10))
    products = [*contracts, (within, mean), (metered - net - within, assessed_price)]
    written = [(json_mwh(volume), json_yuan(price)) for volume, price in contracts]
    result = bill(hour(json_mwh(metered), written, json_yuan(reference)))
    assert result["total"] == json_yuan(sum(amount_fen(*product) for product in products))


@pytest.mark.parametrize(
    ("forecast", "total"), [("900", "0.00"), ("1100", "0.00"), ("1100.001", "0.06"), ("1300", "12000.00")]
)
def test_only_a_forecast_beyond_the_tolerance_is_charged(forecast, total):
    case = {
        "kind": "forecast_penalty",
        "rulebook": "chongqing",
        "forecast_mwh": forecast,
        "metered_mwh": "1000",
    }
    case |= {"auction_price": "380", "day_ahead_price": "420"}
    with pytest.raises(Refusal, match="k4"):
        calculate(case)
    factors = {"forecast_tolerance": "0.1", "forecast_price_factor": "1.5"}
    assert calculate(case | {"parameters": factors})["total"] == total


def crossing(side, *departures):
    hours = [{"mwh": "100", "price": "362", "delivered_mwh": "98", "landed_price": "410"}]
    case = {"kind": "cross_provincial_bill", "rulebook": "yangtze", "side": side, "hours": hours}
    case |= {"export_tariff": "30", "regional_tariff": "10", "loss": "0.02"}
    return calculate(case | {"departures": list(departures), "highest_price": "450", "lowest_price": "300"})


def test_a_landed_price_is_taken_apart_into_its_charges():
    result = crossing("buyer")
    charges = [result[name] for name in ("energy", "losses", "export_tariff", "regional_tariff", "landing")]
    assert charges == ["35476.00", "724.00", "3000.00", "980.00", "0.00"]
    assert (result["total"], crossing("seller")["total"]) == ("40180.00", "36200.00")


@pytest.mark.parametrize(
    ("cause", "applicant", "mwh", "execution", "compensation"),
    [
        ("security", None, "-10", "-3620.00", "0.00"),
        ("agreed", None, "10", "3620.00", "0.00"),
        ("supply", "buyer", "10", "4500.00", "0.00"),
        ("supply", "seller", "-10", "-3620.00", "-880.00"),
        ("peaking", "seller", "10", "3000.00", "0.00"),
        ("peaking", "buyer", "-10", "-3620.00", "620.00"),
    ],
)
def test_an_execution_deviation_is_priced_by_its_cause(cause, applicant, mwh, execution, compensation):
    seller, buyer = (
        crossing(side, {"cause": cause, "applicant": applicant, "mwh": [mwh]}) for side in ("seller", "buyer")
    )
    assert (seller["execution"], seller["compensation"], buyer["compensation"]) == (
        execution,
        *[compensation] * 2,
    )
    tariffs = Decimal(buyer["export_tariff"]) + Decimal(buyer["regional_tariff"])
    assert Decimal(buyer["total"]) - tariffs == Decimal(seller["total"])
    assert tariffs == (100 + Decimal(mwh)) * Decimal("39.8")
