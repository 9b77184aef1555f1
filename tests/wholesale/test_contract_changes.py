from datetime import date
from decimal import Decimal

import pytest

from ejiaoyi.accounts.duties import perform_duties
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.wholesale import changes, drafting, interruptions, negotiation, queries
from ejiaoyi.wholesale.curves import Profile, month_slot, total_wh
from ejiaoyi.wholesale.deals import Deal, Route
from tests.factories import make_market, official, staff_of
from tests.support import refused
from tests.wholesale.contract_factories import MWH, make_contract, make_trader
from tests.wholesale.negotiation_steps import APRIL, MAY, conclude
from tests.wholesale.round_factories import make_round

pytestmark = pytest.mark.django_db
MID_APRIL = date(2027, 4, 16)


def contract_in(rulebook, **terms):
    market = make_market(rulebook)
    return make_contract(make_trader(market), make_trader(market, "user"), APRIL, 10 * MWH, 300_00, **terms)


def propose(contract, mwh=None, price=None, start_date=MID_APRIL, hours=None, **terms):
    volumes = (
        None if mwh is None else drafting.shaped(Profile(), start_date, MAY, mwh * MWH, hour_weights=hours)
    )
    new_prices = None if price is None else drafting.priced([APRIL], price)
    return changes.propose_change(
        staff_of(contract.buyer),
        contract,
        start_date,
        MAY,
        "检修",
        volumes=volumes,
        prices=new_prices,
        **terms,
    )


def accept(change):
    return changes.accept_change(staff_of(change.addressee), change)


def test_a_change_revises_only_its_days_and_keeps_the_old_revision():
    contract = contract_in("qinghai")
    change = propose(contract, 1800, 330_00)
    assert total_wh(contract.volumes()) == 7200 * MWH
    with refused("forbidden"):
        changes.accept_change(staff_of(contract.buyer), change)
    with refused("change_pending"):
        propose(contract, 100)
    accept(change)
    old, new = contract.months.order_by("revision")
    assert (new.volumes_wh[14:16, 0].tolist(), new.prices[14:16, 0].tolist()) == (
        [10 * MWH, 5 * MWH],
        [300_00, 330_00],
    )
    assert (old.is_current, old.volume_wh) == (False, 7200 * MWH)
    assert queries.net_bought(contract.buyer_id, APRIL).sum() == 5400 * MWH
    assert prices.latest(contract.market, "market_average", APRIL).average == 310_00
    with refused("wrong_status"):
        accept(change)


@pytest.mark.parametrize(
    ("rulebook", "terms", "code"),
    [
        ("qinghai", {"mwh": 3601}, "volume_raised"),
        ("qinghai", {"mwh": 300, "hours": [1] + [0] * 23}, "volume_raised"),
        ("qinghai", {"mwh": 3600, "price": 300_00}, "no_change"),
        ("qinghai", {"environmental_price": 5_00}, "not_green"),
        ("yunnan", {"mwh": 100}, "prices_only"),
        ("yangtze", {"price": 1_00}, "curve_only"),
        ("yangtze", {"mwh": 3601}, "volume_raised"),
        ("yangtze", {"mwh": 3600, "hours": [1] + [0] * 23}, "over_limit"),
    ],
)
def test_each_rulebook_limits_what_may_change(rulebook, terms, code):
    contract = contract_in(rulebook)
    with refused(code):
        propose(contract, **terms)
    assert contract.months.count() == 1 and not contract.changes.exists()


def test_yunnan_reprices_negotiated_green_contracts():
    with refused("not_changeable"):
        propose(contract_in("yunnan", method="listing"), price=280_00)
    contract = contract_in("yunnan", product="green", environmental_price=20_00)
    accept(propose(contract, price=280_00, start_date=APRIL, environmental_price=22_00))
    assert prices.latest(contract.market, "environmental_value", APRIL).average == 22_00


def test_days_too_near_cannot_change_and_a_late_proposal_lapses(clock):
    contract = contract_in("qinghai")
    clock.set("2027-04-14 23:59:59")
    change = propose(contract, 100)
    clock.advance(seconds=1)
    with refused("too_late_to_change"):
        accept(change)
    changes.lapse_due(official(contract.market))
    assert contract.changes.get().status == "lapsed"


def test_what_has_been_passed_on_cannot_be_changed_away():
    contract = contract_in("qinghai")
    round = make_round(contract.market, "bilateral", product="transfer")
    make_contract(contract.seller, contract.buyer, APRIL, 50 * MWH, 300_00)
    negotiation.propose_offset(
        staff_of(contract.seller), round, contract, make_trader(contract.market), 3600 * MWH, 1_00
    )
    with refused("passed_on"):
        propose(contract, 1799)
    assert accept(propose(contract, 1800)).status == "applied"


def test_yangtze_reshapes_after_the_security_check():
    contract = contract_in("yangtze")
    dispatcher = official(contract.market, "dispatcher")
    failed = accept(propose(contract, 100))
    with refused("reason_needed"):
        changes.check_change(dispatcher, failed, passes=False)
    changes.check_change(dispatcher, failed, passes=False, reason="断面越限")
    change = accept(propose(contract, 3600, hours=[1] * 12 + [0] * 12))
    with refused("wrong_status"):
        accept(change)
    assert contract.months.count() == 1
    changes.check_change(dispatcher, change, passes=True)
    assert contract.volumes()[APRIL][20, [0, 23]].tolist() == [20 * MWH, 0]


def test_volume_moved_into_an_untraded_hour_takes_the_months_average_at_both_ends():
    market = make_market("yangtze")
    plant, user, route = (
        make_trader(market),
        make_trader(market, "user"),
        Route("AH", "SH", 20_00, 10_00, Decimal(0)),
    )
    deals = [
        Deal(
            month_slot(APRIL, hour),
            plant.pk,
            user.pk,
            30 * MWH,
            price,
            route=route,
            landed_price=price + 31_00,
        )
        for hour, price in (("00", 300_00), ("01", 400_00))
    ]
    [contract] = conclude(make_round(market, "multipath"), deals)
    change = accept(propose(contract, 30, hours=[1, 0, 1] + [0] * 21))
    changes.check_change(official(market, "dispatcher"), change, passes=True)
    sold, bought = queries.month_contracts(market, APRIL)
    assert (sold.prices[20, [0, 2]].tolist(), bought.prices[20, [0, 2]].tolist()) == (
        [300_00, 350_00],
        [331_00, 380_00],
    )


class TestInterruptions:
    MONDAY = date(2027, 4, 19)

    @pytest.fixture
    def contract(self):
        return contract_in("yangtze", interruption_kw=4000, interruption_conditions="极端高温")

    def request(self, contract, days=7, power_kw=4000):
        end_date = self.MONDAY.replace(day=19 + days)
        return interruptions.request_interruption(
            official(contract.market, "dispatcher"), contract, self.MONDAY, end_date, power_kw, "高温"
        )

    def test_notice_is_due_at_17_on_the_third_working_day_before(self, contract, clock):
        clock.set("2027-04-14 17:00")
        with refused("notice_too_short"):
            self.request(contract)
        clock.set("2027-04-14 16:59:59")
        assert self.request(contract).status == "requested"

    def test_the_contracts_terms_bound_it(self, contract):
        with refused("interruption_too_long"):
            self.request(contract, days=8)
        with refused("over_interruptible"):
            self.request(contract, power_kw=4001)
        with refused("not_interruptible"):
            self.request(contract_in("yangtze"))
        self.request(contract)
        with refused("already_interrupted"):
            self.request(contract, days=1)

    def test_it_is_arranged_resumed_and_published(self, contract, clock):
        market = contract.market
        interruption = interruptions.arrange(official(market), self.request(contract))
        assert contract.volumes()[APRIL][17:26, 0].tolist() == [10 * MWH] + [6 * MWH] * 7 + [10 * MWH]
        interruptions.resume(official(market, "dispatcher"), interruption, date(2027, 4, 21))
        assert queries.net_bought(contract.buyer_id, APRIL).sum() == (7200 - 192) * MWH
        clock.set("2027-05-01 08:00")
        perform_duties(market)
        perform_duties(market)
        assert "192.00" in Notice.objects.get(market=market, once_key="interruptions:2027-04-01").body
