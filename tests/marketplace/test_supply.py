"""Ways of buying, rises in the cap, reminders, and parties that leave the market."""

from datetime import date

import pytest

from ejiaoyi.accounts import signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.marketplace import cap_rises, queries
from ejiaoyi.marketplace.hooks.duties import look_over_all_users
from ejiaoyi.marketplace.mode_changes import choose_mode
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.signals import wholesale_commitments
from ejiaoyi.marketplace.termination import confirm_termination, propose_termination
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.signals import visible_customers
from tests.factories import official
from tests.marketplace.factories import make_contract, make_retailer, make_user, place
from tests.metering.factories import make_readings
from tests.packages.factories import APRIL, deviation, make_package, make_store, make_terms
from tests.support import refused

JANUARY, FEBRUARY, MARCH, MAY = (date(2027, number, 1) for number in (1, 2, 3, 5))


def modes(actor, *months):
    return [queries.supply_mode(actor.own.pk, month) for month in months]


def test_a_user_is_grid_supplied_before_its_first_contract_and_falls_back_after_its_last(user, package):
    place(user, package, "1")
    assert modes(user, MARCH, APRIL, MAY) == ["grid", "retail", "fallback"]
    assert queries.market_modes(user.market, MAY) == {user.own.pk: "fallback"}


def test_the_way_of_buying_changes_by_the_15th(clock, market, user, package):
    clock.set("2027-03-15 23:59:59")
    choose_mode(user, Mode.WHOLESALE)
    assert modes(user, MARCH, APRIL, MAY) == ["grid", "wholesale", "wholesale"]
    with refused("not_a_retail_user"):
        place(user, package, "1")
    clock.advance(seconds=1)
    with refused("window_closed"):
        choose_mode(user, Mode.RETAIL)
    clock.set("2027-04-01 00:00")
    choose_mode(user, Mode.GRID)
    assert modes(user, APRIL, MAY) == ["wholesale", "fallback"]


def test_a_choice_taken_back_in_time_leaves_no_trace(user):
    choose_mode(user, Mode.WHOLESALE)
    choose_mode(user, Mode.RETAIL)
    assert modes(user, APRIL) == ["grid"]


def test_going_wholesale_needs_size_no_arrears_and_no_contracts(market, user, package):
    with refused("too_small_for_wholesale"):
        choose_mode(make_user(market, "9999.99"), Mode.WHOLESALE)
    choose_mode(make_user(market, "10000"), Mode.WHOLESALE)
    with refused("arrears"):
        choose_mode(make_user(market, has_arrears=True), Mode.WHOLESALE)
    place(user, package, "1")
    with refused("contracts_running"):
        choose_mode(user, Mode.WHOLESALE)


def test_going_retail_needs_wholesale_contracts_fulfilled(market, package):
    def one_contract(**_arguments):
        return ["PF-1"]

    user = make_user(market, entered_as_wholesale=True)
    wholesale_commitments.connect(one_contract)
    try:
        with refused("contracts_running"):
            choose_mode(user, Mode.RETAIL)
    finally:
        wholesale_commitments.disconnect(one_contract)
    choose_mode(user, Mode.RETAIL)
    place(user, package, "1")
    assert modes(user, MARCH, APRIL) == ["wholesale", "retail"]


def test_a_rise_needs_the_retailers_consent_and_the_exchanges_review(market, user, retailer, package):
    rise = cap_rises.request_rise(
        user, retailer.own, {APRIL: 1_300_000_000, MAY: 900_000_000}, "A second kiln"
    )
    assert rise.rises_wh == {APRIL: 300_000_000}
    with refused("wrong_status"):
        cap_rises.grant(official(market), rise)
    with refused("forbidden"):
        cap_rises.consent(make_retailer(market), rise)
    cap_rises.consent(retailer, rise)
    with refused("order_over_cap"):
        place(user, package, "180.01")
    cap_rises.grant(official(market), rise)
    with refused("order_over_cap"):
        place(user, package, "480.01")
    place(user, package, "480")


def test_a_rise_needs_fifteen_working_days_notice(clock, user, retailer, package):
    clock.set("2027-03-11 23:59:59")
    cap_rises.withdraw(user, cap_rises.request_rise(user, retailer.own, {APRIL: 2 * 10**9}, "A second kiln"))
    clock.advance(seconds=1)
    with refused("rise_too_late"):
        cap_rises.request_rise(user, retailer.own, {APRIL: 2 * 10**9}, "A second kiln")
    with refused("no_rise"):
        cap_rises.request_rise(user, retailer.own, {MAY: 10**9}, "Nothing new")


def test_users_are_reminded_twice_before_they_lapse(clock, market, user, retailer, annual):
    make_contract(user.own, make_package(retailer.own, make_terms(MARCH)), "1")
    make_contract(make_user(market).own, annual, "1")
    for now, count in (("03-05", 1), ("03-20", 1), ("03-21", 2), ("03-23", 2), ("03-24", 2)):
        clock.set(f"2027-{now} 10:00")
        look_over_all_users(Actor.system(market))
        assert [each.participant for each in Message.objects.all()] == [user.own] * count
    assert Message.objects.last().figures == {"month": "2027-04", "date": "2027-03-23", "factor": "1.5"}


def leave(participant, **arguments):
    actor = Actor.system(participant.market)
    signals.participant_exiting.send(
        Participant, actor=actor, participant=participant, forced=True, month=APRIL, **arguments
    )


@pytest.fixture
def priced_by_month(retailer):
    prices = tuple((40_000 + 100 * index,) for index in range(12))
    terms = make_terms(JANUARY, date(2028, 1, 1), fixed_price=1, prices=prices, deviation=deviation(5, 100))
    return make_package(retailer.own, terms)


def test_a_leaving_retailers_users_move_to_the_last_resort_retailer(market, user, retailer, priced_by_month):
    successor = make_retailer(market)
    make_store(successor.own, is_last_resort=True)
    make_contract(user.own, priced_by_month, "24")
    assert signals.obstacles_from(signals.exit_obstacles, actor=retailer, participant=retailer.own)
    leave(retailer.own, last_resort=None)

    assert [queries.retailer_of(user.own.pk, month) for month in (MARCH, APRIL)] == [
        retailer.own,
        successor.own,
    ]
    assert queries.retail_volume(retailer.own.pk, APRIL) == [0] * 24
    assert queries.retail_volume(successor.own.pk, APRIL) == [1_000_000] * 24
    tariff = queries.contracts_in_month(market, APRIL)[0].terms.tariff(APRIL)
    assert (tariff.prices, tariff.deviation.is_free) == ((40_300,), True)

    confirm_termination(
        successor, propose_termination(user, successor.own.retail_sales.get(), "agreement", "Moving")
    )
    assert not user.own.credit_records.exists()


def test_without_a_last_resort_retailer_users_are_told_and_fall_back(user, retailer, annual):
    make_contract(user.own, annual, "24")
    leave(retailer.own, last_resort=None)
    assert modes(user, MARCH, APRIL) == ["retail", "fallback"]
    assert Message.objects.filter(participant=user.own, template__contains="leaves the market").exists()


def test_a_leaving_users_contracts_end(user, retailer, annual):
    make_contract(user.own, annual, "24")
    span = {"start_month": APRIL, "end_month": MAY}
    assert signals.obstacles_from(signals.aggregation_obstacles, actor=user, participant=user.own, **span)
    leave(user.own, last_resort=None)
    assert queries.customers(retailer.own.pk, APRIL) == []
    assert not signals.obstacles_from(signals.exit_obstacles, actor=retailer, participant=retailer.own)


def test_a_retailer_sees_readings_only_for_the_months_that_it_serves(market, user, retailer):
    make_contract(user.own, make_package(retailer.own, make_terms(FEBRUARY)), "1")
    for participant, month in ((user.own, JANUARY), (user.own, FEBRUARY), (make_user(market).own, FEBRUARY)):
        make_readings(participant, month, 1000)
    [visible] = [q for _receiver, q in visible_customers.send(Participant, participant=retailer.own) if q]
    assert list(Reading.objects.filter(visible).values_list("account__participant", "month")) == [
        (user.own.pk, FEBRUARY)
    ]
