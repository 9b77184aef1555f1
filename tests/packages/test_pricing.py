import json
from decimal import Decimal
from fractions import Fraction

import pytest
from django.core.management import call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from ejiaoyi.packages.cases.retail_bill import write_case
from ejiaoyi.packages.pricing import MAX_LINE_WH, ContractMonth, DeviationPrices, bill_users
from ejiaoyi.packages.terms import Deviation, Pricing, Tariff
from ejiaoyi.rules.cases import calculate
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import round_to
from tests.support import assert_case, worked_cases

QINGHAI = Parameters("qinghai")


@pytest.mark.parametrize("entry", worked_cases("retail_bill"))
def test_worked_cases(entry):
    assert_case(entry)


def case(contract=None, **changes):
    base = worked_cases("retail_bill")[0].values[0]["case"]
    return base | {"contracts": [base["contracts"][0] | (contract or {})]} | changes


def test_the_total_is_the_sum_of_rounded_lines():
    three_hours = ["0.01"] * 3 + ["0"] * 21
    result = calculate(case({"mwh": three_hours, "wholesale_price": "400.5"}, metered_mwh=three_hours))
    assert [line["energy_amount"] for line in result["contracts"]["A"]["lines"][:3]] == ["4.01"] * 3
    assert result["total"] == "12.03"


def test_an_hour_without_an_auction_price_takes_the_average():
    hourly = case({"mwh": ["1"] * 24}, metered_mwh=["2"] * 24, auction_hourly_prices=["500"] + [None] * 23)
    lines = calculate(hourly)["contracts"]["A"]["lines"]
    assert [line["deviation_price"] for line in lines[:2]] == ["500.00", "400.00"]


@pytest.mark.parametrize(
    ("bad", "code"),
    [
        (case({"mwh": ["1"] * 24}), "hourly_readings_needed"),
        (case({"mwh": ["1"] * 23}), "invalid_case"),
        (case({"fee": ["1"] * 24}), "invalid_case"),
        (case({"over_liability_pct": "101"}), "invalid_case"),
        (case({"over_liability_pct": "0.001"}), "invalid_percentage"),
        (case(metered_mwh="-1"), "negative"),
        (case(metered_mwh="10000001"), "volume_out_of_range"),
        (case(auction_price=None), "invalid_case"),
        (case(contracts=[]), "invalid_case"),
    ],
)
def test_bad_cases_are_refused(bad, code):
    with pytest.raises(Refusal) as refused:
        calculate(bad)
    assert refused.value.code == code


def line_by_line(metered, contracts, auction, auction_hourly):
    """The formula as the manual states it, in fractions, for one user."""
    if any(contract.tariff.time_of_use for contract in contracts):
        weights = [
            [c.volume_wh[h] if c.tariff.time_of_use else Fraction(c.volume_wh[0], 24) for c in contracts]
            for h in range(24)
        ]
        shares = list(zip(*map(split, metered, weights), strict=True))
    else:
        shares = [[part] for part in split(sum(metered), [c.volume_wh[0] for c in contracts])]
    totals = []
    for (tariff, volumes, wholesale), share in zip(contracts, shares, strict=True):
        total, terms = 0, tariff.deviation
        for hour, used in enumerate(share if tariff.time_of_use else [sum(share)]):
            stated, market = tariff.prices[hour], wholesale[hour]
            pct = tariff.gain_share_pct if stated > market else tariff.loss_share_pct
            shared = stated - (stated - market) * Fraction(pct) / 100
            price = round_to(market + stated if tariff.pricing is Pricing.FEE else shared, 10)
            gap = used - volumes[hour]
            free, liable, factor = (
                (terms.over_tolerance_pct, terms.over_liability_pct, Fraction(11, 10))
                if gap > 0
                else (terms.under_tolerance_pct, -terms.under_liability_pct, Fraction(9, 10))
            )
            borne = round_to(max(0, abs(gap) - Fraction(free) / 100 * volumes[hour]) * Fraction(liable) / 100)
            deviation = round_to((auction_hourly[hour] if tariff.time_of_use else auction) * factor, 10)
            total += round_to(Fraction(used * price, 10**6))
            total += round_to(Fraction(borne * (deviation - price), 10**6))
        totals.append(total)
    return totals


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.randoms(use_true_random=True), st.sampled_from([3, 10**7, MAX_LINE_WH]))
def test_a_batch_equals_each_user_billed_line_by_line_and_its_own_case(random, most_wh):
    def some(count, low, high):
        return tuple(random.randint(low, high) for _ in range(count))

    def contract():
        count = random.choice([1, 24])
        gain, loss, *deviation = (Decimal(value) / 100 for value in some(6, 0, 10_000))
        pricing = random.choice(list(Pricing))
        tariff = Tariff(pricing, count == 24, some(count, 0, 60_000), gain, loss, Deviation(*deviation))
        return ContractMonth(tariff, some(count, 0, most_wh), some(count, -10_000, 60_000))

    users = [(some(24, 0, most_wh), [contract() for _ in range(random.randint(1, 3))]) for _ in range(5)]
    auction, *hourly = some(25, -10_000, 60_000)

    bills = bill_users(*zip(*users, strict=True), DeviationPrices.from_auction(auction, hourly, QINGHAI))

    expected = [line_by_line(metered, held, auction, hourly) for metered, held in users]
    assert bills.total_fen.tolist() == [total for totals in expected for total in totals]
    assert sum(bills.metered_wh.sum(axis=1).tolist()) == sum(sum(metered) for metered, _held in users)
    metered, held = users[0]
    written = write_case(metered, {str(i): each for i, each in enumerate(held)}, auction, hourly, QINGHAI)
    assert Decimal(calculate(json.loads(json.dumps(written)))["total"]) * 100 == sum(expected[0])


def test_calc_repeats_text_that_is_not_valid_unicode_as_an_escape(tmp_path, capsys):
    case = {"kind": "listing", "rulebook": "qinghai", "mwh": "1", "price": "1", "allocation": "time"}
    (tmp_path / "case.json").write_text(json.dumps(case | {"takes": [{"id": "\ud800", "mwh": "1"}]}))
    call_command("calc", tmp_path / "case.json")
    assert json.loads(capsys.readouterr().out.encode())["awards"] == {"\ud800": "1"}
