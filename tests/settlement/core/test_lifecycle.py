"""From draft to final, and what a later change does. The clock starts on Friday 5 March."""

from dataclasses import replace
from datetime import date

import pytest

from ejiaoyi.accounts import duties, jobs
from ejiaoyi.accounts.inbox import messages_for
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.signals import exit_obstacles, obstacles_from
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.settlement import billing, checking, explaining, objections, running
from ejiaoyi.settlement.hooks import todos
from ejiaoyi.settlement.models.runs import Wait
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.sources import SOURCES
from tests.factories import make_market, make_participant, official, staff_of
from tests.settlement.factories import assert_balanced, assert_reproduces, settle, statement_of
from tests.settlement.retail_month import FEBRUARY, RetailMonth
from tests.support import race, refused
from tests.wholesale.contract_factories import make_contract as make_wholesale_contract


@pytest.fixture
def user(shop):
    user = shop.user()
    shop.settle()
    return user


def lapse(shop, clock):
    clock.advance(days=10)
    duties.perform_duties(shop.market)


def test_only_the_exchange_settles_and_only_a_month_that_has_ended(shop, clock):
    with refused("forbidden"):
        running.start_run(staff_of(shop.retailer), FEBRUARY)
    clerk = official(shop.market, Role.CLERK)
    clock.set("2027-02-28 23:59:59")
    with refused("month_not_over"):
        running.start_run(clerk, FEBRUARY)
    clock.advance(seconds=1)
    with jobs.without_broker():
        running.start_run(clerk, FEBRUARY)
        with refused("run_in_progress"):
            running.start_run(clerk, FEBRUARY)


def test_settling_again_needs_a_reason_and_changes_nothing_by_itself(shop, user):
    with refused("reason_needed"):
        shop.settle()
    run = shop.settle("Routine check")
    assert (run.issued, run.revised, run.unchanged) == (0, 0, 2)
    assert Statement.objects.count() == 2


def test_a_participant_is_told_once(shop, user):
    for _again in range(2):
        duties.perform_duties(shop.market)
    assert messages_for(staff_of(user)).filter(subject_type="settlement.statement").count() == 1


def test_only_its_own_participant_confirms_a_statement(shop, user):
    for outsider in (staff_of(shop.retailer), staff_of(user, Role.VIEWER), official(shop.market)):
        with refused("forbidden"):
            checking.confirm(outsider, statement_of(user))
    assert checking.confirm(staff_of(user), statement_of(user)).closing == "confirmed"
    with refused("wrong_status"):
        objections.raise_objection(staff_of(user), statement_of(user), "Too much")


def test_the_check_period_ends_by_the_clock_not_the_scheduler(shop, clock):
    early, late = shop.user(), shop.user()
    shop.settle()
    clock.set("2027-03-10 23:59:59")
    duties.perform_duties(shop.market)
    objections.raise_objection(staff_of(early), statement_of(early), "Too much")
    clock.advance(seconds=1)
    with refused("check_period_over"):
        objections.raise_objection(staff_of(late), statement_of(late), "Too much")
    duties.perform_duties(shop.market)
    assert (statement_of(early).status, statement_of(late).closing) == ("objected", "lapsed")


def test_yangtze_gives_one_working_day(db):
    assert checking.check_period_end(official(make_market("yangtze"))).date() == date(2027, 3, 9)


def test_an_objection_names_its_grounds_and_a_real_line(user):
    with refused("grounds_needed"):
        objections.raise_objection(staff_of(user), statement_of(user), " ")
    with refused("no_such_line"):
        objections.raise_objection(staff_of(user), statement_of(user), "Too much", 2)
    objection = objections.raise_objection(staff_of(user), statement_of(user), "Too much", 1)
    objections.withdraw(staff_of(user), objection)
    assert statement_of(user).status == "draft"


def test_an_upheld_objection_ends_in_a_revised_draft(shop, user):
    first = statement_of(user)
    objection = objections.raise_objection(staff_of(user), first, "We used 90 MWh")
    objections.answer(official(shop.market), objection, "upheld", "The meter ran fast")
    shop.read(user, 90)
    shop.settle()
    second = statement_of(user)
    for each in (first, objection):
        each.refresh_from_db()
    assert (first.status, first.total_fen, objection.status) == ("superseded", 31000_00, "revised")
    assert (second.status, second.is_correction, second.due_fen) == ("draft", False, 27900_00)
    assert_reproduces(first)
    assert_balanced(shop.market, FEBRUARY)


def test_a_disputed_statement_blocks_a_voluntary_exit(shop, user):
    assert obstacles_from(exit_obstacles, actor=staff_of(user), participant=user) == []
    objections.raise_objection(staff_of(user), statement_of(user), "Too much")
    (obstacle,) = obstacles_from(exit_obstacles, actor=staff_of(user), participant=user)
    assert "disputed" in obstacle


@pytest.mark.parametrize("outcome", ["rejected", "carried"])
def test_any_other_answer_makes_the_statement_final(shop, user, outcome):
    objection = objections.raise_objection(staff_of(user), statement_of(user), "Too much")
    with refused("forbidden"):
        objections.answer(staff_of(user), objection, outcome, "I say so")
    objections.answer(official(shop.market), objection, outcome, "The meter is being tested")
    assert (statement_of(user).status, statement_of(user).closing) == ("final", "ruled")


def test_corrected_readings_make_a_refund_that_the_retailer_confirms(shop, user, clock):
    lapse(shop, clock)
    shop.read(user, 90)
    shop.settle()
    refund = statement_of(user)
    assert (refund.correction_label, refund.owed_fen, refund.status) == ("Refund", -3100_00, "proposed")
    assert explaining.revision_of(refund, explaining.content_of(refund)).reasons == [
        "Meter readings were added or corrected",
        "The settled energy changed from 100.00 to 90.00 MWh",
    ]
    with refused("wrong_status"):
        checking.confirm(staff_of(user), refund)
    with refused("forbidden"):
        checking.endorse(staff_of(user), refund)
    checking.confirm(staff_of(user), checking.endorse(staff_of(shop.retailer), refund))
    billed = billing.billable(official(shop.market)).filter(participant=user).order_by("pk")
    assert [each.owed_fen for each in billed] == [31000_00, -3100_00]
    assert_balanced(shop.market, FEBRUARY)


def test_a_corrected_price_makes_a_surcharge_against_what_was_billed(shop, user, clock):
    clock.advance(days=10)  # No duty has run, but the check period is over.
    for price in (305, 320):
        shop.publish(Series.MARKET_AVERAGE, price)
        shop.settle()
    surcharge = statement_of(user)
    assert (surcharge.revision, surcharge.correction_label, surcharge.owed_fen) == (3, "Surcharge", 2000_00)
    checking.confirm(staff_of(shop.retailer), statement_of(shop.retailer))
    assert statement_of(user).status == "draft"
    assert_balanced(shop.market, FEBRUARY)


def test_a_statement_whose_basis_is_gone_is_refunded_in_full(shop, user, clock):
    lapse(shop, clock)
    ContractMonth.objects.filter(user=user).delete()
    shop.settle("The contract was void")
    assert (statement_of(user).owed_fen, statement_of(shop.retailer).owed_fen) == (-31000_00, 31000_00)
    assert_reproduces(statement_of(user))
    assert shop.settle("Once more").revised == 0
    assert_balanced(shop.market, FEBRUARY)


@pytest.mark.django_db(transaction=True)
def test_of_a_confirmation_and_an_objection_at_once_one_wins(retail_only):
    shop = RetailMonth(make_market())
    actor = staff_of(shop.user())
    shop.settle()
    statement = statement_of(actor.own)
    results = race(
        lambda: checking.confirm(actor, statement),
        lambda: objections.raise_objection(actor, statement, "Too much"),
    )
    assert [getattr(each, "code", None) for each in results].count("wrong_status") == 1
    assert (statement_of(actor.own).status, statement.objections.count()) in [("final", 0), ("objected", 1)]


def refusing(monkeypatch, name, is_at_fault):
    source = SOURCES[name]

    def draft(settling):
        yield from source.draft(settling)
        if is_at_fault(settling.participant_ids):
            raise Refusal("odd_terms", "These terms cannot be priced.")

    monkeypatch.setitem(SOURCES, name, replace(source, draft=draft))


def test_a_refusal_holds_back_only_whoever_causes_it_and_their_retailer(shop, monkeypatch):
    users = [shop.user() for _each in range(5)]
    with monkeypatch.context() as patch:
        refusing(patch, "retail", lambda ids: users[3].pk in ids)
        run = shop.settle()
    assert (run.issued, run.waiting) == (4, 2)
    assert "These terms cannot be priced." in Wait.objects.get(participant=users[3], code="odd_terms").cause
    assert Wait.objects.get(participant=shop.retailer).code == "waiting_for_users"
    assert (shop.settle().issued, Wait.objects.count()) == (2, 0)
    assert_balanced(shop.market, FEBRUARY)


def test_a_failed_run_stays_on_the_clerks_list_and_hands_its_reasons_on(shop, user, monkeypatch):
    clerk = official(shop.market, Role.CLERK)
    shop.read(user, 90)
    with monkeypatch.context() as patch, jobs.without_broker():
        refusing(patch, "penalties", lambda _ids: True)
        running.start_run(clerk, FEBRUARY, "The meter ran fast")
        jobs.run_pending()
    assert [todo.is_urgent for todo in todos.months_and_objections(clerk)] == [True]
    run = shop.settle()
    assert (run.reason, run.changes.get().what) == ("The meter ran fast", "readings")
    assert not list(todos.months_and_objections(clerk))


def test_a_yangtze_objection_is_carried_over_after_the_eighth_working_day(db, clock):
    market = make_market("yangtze")
    plant, buyer = make_participant(market, "plant"), make_participant(market, "grid")
    make_wholesale_contract(plant, buyer, FEBRUARY, 1_000_000, 300_00)
    settle(market, FEBRUARY)
    objection = objections.raise_objection(staff_of(plant), statement_of(plant), "Too little")
    for now, status in (("2027-03-10 23:59:59", "objected"), ("2027-03-11 00:00", "final")):
        clock.set(now)
        duties.perform_duties(market)
        assert statement_of(plant).status == status
    objection.refresh_from_db()
    assert objection.status == "carried"
