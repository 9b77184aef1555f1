from datetime import date
from decimal import Decimal

import pytest

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.rules.periods import at
from ejiaoyi.rules.units import amount_fen
from ejiaoyi.settlement import explaining
from ejiaoyi.settlement.wholesale.formulas.bill import Party
from ejiaoyi.settlement.wholesale.formulas.crossing import Cause
from ejiaoyi.settlement.wholesale.inputs import dispatch
from ejiaoyi.wholesale.deals import Route
from tests.factories import make_market, make_participant, official
from tests.settlement.factories import statement_of
from tests.settlement.wholesale.support import (
    HOURS,
    MONTH,
    MWH,
    lines_of,
    set_curves,
    set_price,
    settled,
    waits_of,
)
from tests.support import refused
from tests.wholesale.contract_factories import make_contract

ROUTE = Route("AH", "SH", 30_00, 10_00, Decimal("0.02"))


@pytest.fixture
def market(db):
    return make_market("yangtze")


def trade(market, price=362_00, **more):
    seller = make_participant(market, Kind.PLANT, area="AH")
    buyer = make_participant(market, entered_as_wholesale=True, area="SH")
    return make_contract(seller, buyer, MONTH, 100 * MWH, price, route=ROUTE, publish=False, **more)


def record(contract, day, mwh, cause, applicant=None, hours=(0, 2)):
    return dispatch.record_execution_deviation(
        official(contract.market, Role.DISPATCHER),
        contract,
        *(at(date(2027, 2, day), hour) for hour in hours),
        volume_wh=mwh * MWH,
        cause=cause,
        applicant=applicant,
        explanation="Logged",
    )


def test_a_buyer_pays_the_energy_its_losses_and_both_tariffs(market):
    contract, odd = trade(market), trade(market, 333_33)
    settled(market)
    assert lines_of(contract.seller) == {"Charge for contracted energy": HOURS * 36200}
    assert lines_of(contract.buyer) == {
        "Charge for contracted energy": HOURS * 98 * 362,
        "Energy lost in regional transmission": HOURS * 2 * 362,
        "Sending province's transmission charge": HOURS * 3000,
        "Regional grid's transmission charge": HOURS * 980,
    }
    assert statement_of(odd.buyer).total_fen == HOURS * amount_fen(98 * MWH, 380_74)
    assert "Adjustment to the landed price" in lines_of(odd.buyer)


def test_execution_deviations_are_priced_by_cause_and_the_applicant_compensates(market):
    contract = trade(market)
    record(contract, 1, -50, Cause.SECURITY)
    record(contract, 2, -100, Cause.SUPPLY, Party.SELLER)
    record(contract, 3, 100, Cause.PEAKING, Party.SELLER)
    settled(market)
    assert waits_of(contract.seller) == {"export": "missing_price"}
    set_price(market, "sending_highest", 450_00)
    set_price(market, "sending_lowest", 300_00)
    settled(market)
    seller, buyer = lines_of(contract.seller), lines_of(contract.buyer)
    assert seller["Execution deviations"] == -150 * 362 + 100 * 300
    assert (
        seller["Compensation for energy held back"] == buyer["Compensation for energy held back"] == -100 * 88
    )
    assert sum(buyer.values()) - sum(seller.values()) == (HOURS * 100 - 50) * Decimal("39.8")
    assert statement_of(contract.buyer).volume_wh == (HOURS * 98 - 49) * MWH


def test_priority_generation_rolls_into_later_months_without_compensation(market):
    contract = trade(market, product="priority")
    record(contract, 2, -100, Cause.SUPPLY, Party.SELLER)
    settled(market)
    assert list(lines_of(contract.seller).values()) == [HOURS * 36200, -36200]
    assert [figure.value for figure in explaining.content_of(statement_of(contract.seller)).memo] == [
        100 * MWH
    ]


def test_fluctuation_has_the_months_mean_price_for_its_hour(market):
    grid = make_participant(market, Kind.GRID, area="SH")
    set_price(market, "sending_average", hourly=[200_00] + [None] * 23)
    set_curves(market, grid, tie_schedule=-500 * MWH)
    settled(market)
    assert waits_of(grid) == {"tie_lines": "missing_input"}
    set_curves(market, grid, tie_metered=[-490 * MWH, -503 * MWH] + [-500 * MWH] * (HOURS - 2))
    settled(market)
    assert lines_of(grid) == {
        "Tie-line fluctuation, positive deviation": 10 * 200,
        "Tie-line fluctuation, negative deviation": -3 * 400,
    }


def test_a_record_must_fit_its_contract_and_name_who_asked(market, clock):
    contract = trade(market)
    with refused("over_contract"):
        record(contract, 1, -201, Cause.SECURITY)
    with refused("applicant_needed"):
        record(contract, 1, -10, Cause.SUPPLY)
    with refused("not_whole_hours"):
        record(contract, 1, -10, Cause.SECURITY, hours=(2, 2))
    record(contract, 1, -200, Cause.SECURITY)
    with refused("overlapping_record"):
        record(contract, 1, 5, Cause.SECURITY, hours=(1, 3))
    clock.set("2027-02-01 02:59:59")
    with refused("not_within_a_month"):
        record(contract, 1, 5, Cause.SECURITY, hours=(2, 3))
    clock.set("2027-02-01 03:00")
    assert record(contract, 1, 5, Cause.SECURITY, hours=(2, 3)).pk
