from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from ejiaoyi.accounts import signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import aggregation, applications, exits
from ejiaoyi.accounts.membership.changes import ProfileChange
from ejiaoyi.accounts.membership.declarations import DeclaredUnit, Profile
from ejiaoyi.accounts.membership.exits import Exit, Ground, Removal
from ejiaoyi.accounts.membership.units import UnitChange, UnitTransfer
from ejiaoyi.accounts.models.applications import Stage
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Membership
from ejiaoyi.accounts.models.resources import Aggregation
from ejiaoyi.accounts.standing import require_may_trade
from tests.accounts.membership_factories import (
    EVIDENCE,
    apply_to_join,
    fresh,
    make_aggregation,
    make_bond,
    make_unit,
)
from tests.factories import LONG_AGO, make_market, make_participant, make_supply_account, official, staff_of
from tests.support import refused

APRIL, MAY, JUNE = (date(2027, month, 1) for month in (4, 5, 6))


def submit(participant, matter, **more):
    return applications.submit(staff_of(participant), participant, matter, EVIDENCE, committed=True, **more)


def granted(participant, matter):
    return applications.approve(official(participant.market), submit(participant, matter))


def conclude(market):
    applications.conclude_publicity(Actor.system(market).pinned())


def change(participant, **new):
    return ProfileChange(Profile.of(participant), replace(Profile.of(participant), **new))


def test_a_users_change_takes_effect_on_approval(market):
    user = make_participant(market, declared_annual_wh=10**9)
    application = submit(user, change(user, name="New name"))
    require_may_trade(Actor.system(market), fresh(user))
    with refused("application_open"):
        submit(user, change(user, contact="Sales"))
    applications.approve(official(market), application)
    assert fresh(user).name == "New name"
    with refused("register_changed"):
        submit(user, change(user, contact="Sales"))
    with refused("nothing_changed"):
        submit(user, change(fresh(user)))


def test_only_a_retailers_major_change_is_publicised(market, clock):
    retailer = make_participant(market, Kind.RETAILER)
    assert granted(retailer, change(retailer, telephone="0971-1")).status == Stage.EFFECTIVE
    application = granted(retailer, change(fresh(retailer), assets_fen=100))
    assert application.publicity_last_date == date(2027, 3, 12)
    clock.set("2027-03-13 00:00")
    conclude(market)
    assert fresh(retailer).assets_fen == 100


@pytest.mark.parametrize(("occurred", "is_late"), [(date(2027, 2, 26), False), (date(2027, 2, 25), True)])
def test_a_change_reported_after_five_working_days_is_marked(market, occurred, is_late):
    retailer = make_participant(market, Kind.RETAILER)
    assert submit(retailer, change(retailer, name="N"), occurred_date=occurred).is_late is is_late


def test_units_set_a_plants_capacity_and_source(market):
    plant = make_participant(market, Kind.PLANT)
    first = make_unit(plant)
    solar = DeclaredUnit("Array", 30_000, LONG_AGO, "solar", mechanism_share=Decimal("0.4"))
    granted(plant, UnitChange(solar))
    assert (fresh(plant).capacity_kw, fresh(plant).source) == (130_000, "hydro")
    old = DeclaredUnit.of(fresh(first))
    with refused("bad_retirement_date"):
        submit(plant, UnitChange(replace(old, retired_date=date(2027, 3, 6)), first.pk, old))
    granted(plant, UnitChange(replace(old, retired_date=date(2027, 3, 5)), first.pk, old))
    assert (fresh(plant).capacity_kw, fresh(plant).source) == (30_000, "solar")


def test_a_unit_changes_hands_with_the_buyers_consent(market):
    seller, buyer = make_participant(market, Kind.PLANT), make_participant(market, Kind.PLANT)
    unit = fresh(make_unit(seller))
    application = submit(seller, UnitTransfer(unit.pk, DeclaredUnit.of(unit), buyer.pk))
    with refused("wrong_status"):
        applications.approve(official(market), application)
    with refused("forbidden"):
        applications.answer_consent(staff_of(seller), application, agrees=True)
    applications.answer_consent(staff_of(buyer), application, agrees=True)
    applications.approve(official(market), application)
    assert (fresh(seller).capacity_kw, fresh(buyer).capacity_kw, fresh(unit).retired_date) == (
        0,
        100_000,
        APRIL,
    )


def test_a_voluntary_exit_follows_ten_working_days_of_publicity(market, clock):
    user = make_participant(market)
    account = make_supply_account(user)
    for ground in (Ground.GIVING_UP, Ground.NO_ACCOUNTS):
        with refused("no_ground_for_exit"):
            submit(user, Exit(ground))
    granted(user, Exit(Ground.CLOSED))
    clock.set("2027-03-19 23:59:59")
    conclude(market)
    assert fresh(user).status == Membership.ACTIVE
    clock.advance(seconds=1)
    conclude(market)
    assert (fresh(user).status, fresh(user).exit_month, fresh(account).end_month) == ("exited", APRIL, APRIL)
    assert apply_to_join(market, Kind.USER, code=user.credit_code).participant != user


def test_open_contracts_block_an_exit_even_when_made_during_publicity(market, clock):
    plant, aggregator = make_participant(market, Kind.PLANT), make_participant(market, Kind.AGGREGATOR)
    application = granted(plant, Exit(Ground.CLOSED))
    make_aggregation(aggregator, plant)
    with refused("exit_blocked"):
        submit(aggregator, Exit(Ground.GIVING_UP))
    clock.advance(days=20)
    conclude(market)
    assert (fresh(application).status, fresh(plant).status) == (Stage.RETURNED, Membership.ACTIVE)
    assert "aggregation contract" in fresh(application).finding


def test_a_colleagues_correction_does_not_free_the_proposer_to_approve(market):
    proposer, colleague = official(market, Role.REGISTRAR), official(market, Role.REGISTRAR)
    application = exits.propose_removal(proposer, make_participant(market), Removal(Ground.BREACH), "Fraud.")
    applications.return_for_correction(colleague, application, "Attach the ruling.")
    applications.resubmit(colleague, application, documents=EVIDENCE, committed=True)
    for registrar in (proposer, colleague):
        with refused("own_submission"):
            applications.approve(registrar, application)


def test_a_halt_does_not_send_a_forced_exit_back_for_correction(market, clock):
    retailer, heir = make_participant(market, Kind.RETAILER), make_participant(market, Kind.RETAILER)
    make_bond(heir)
    removal = exits.propose_removal(official(market), retailer, Removal(Ground.BREACH, heir.pk), "Fraud.")
    applications.approve(official(market), removal)
    market.is_halted = True
    clock.advance(days=30)
    conclude(market)
    assert fresh(retailer).status == Membership.EXITED


def test_nobody_approves_a_removal_that_they_proposed(market, clock):
    retailer, heir = make_participant(market, Kind.RETAILER), make_participant(market, Kind.RETAILER)
    registrar, removal = official(market, Role.REGISTRAR), Removal(Ground.BREACH, heir.pk)
    with refused("no_bond"):
        exits.propose_removal(registrar, retailer, removal, "Collusion.")
    make_bond(heir)
    pending = submit(retailer, change(retailer, name="N"))
    application = exits.propose_removal(registrar, retailer, removal, "Collusion.")
    with refused("own_submission"):
        applications.approve(registrar, application)
    with refused("forbidden"):
        applications.withdraw(staff_of(retailer), application)
    applications.approve(official(market, Role.REVIEWER), application)
    heard = []

    def listen(**arguments):
        heard.append((arguments["forced"], arguments["month"], arguments["last_resort"]))

    signals.participant_exiting.connect(listen)
    clock.advance(days=20)
    conclude(market)
    signals.participant_exiting.disconnect(listen)
    assert heard == [(True, APRIL, heir)]
    assert fresh(pending).status == Stage.WITHDRAWN
    with refused("barred_by_credit"):
        apply_to_join(market, Kind.RETAILER, code=retailer.credit_code)


def test_a_failed_verification_proposes_a_removal(market):
    retailer, registrar = make_participant(market, Kind.RETAILER), official(market)
    exits.record_verification(registrar, retailer, is_passed=True)
    assert not retailer.applications.exists()
    for _each in range(2):
        exits.record_verification(registrar, retailer, is_passed=False, finding="No staff.")
    assert retailer.applications.get().matter == "removal"


def offer(aggregator, resource, start_month=APRIL, end_month=JUNE):
    terms = {"capacity_kw": 100, "import_price": 350_00, "export_price": 300_00}
    return aggregation.offer(
        staff_of(aggregator), resource, start_month=start_month, end_month=end_month, **terms
    )


def bonded_aggregator(market):
    return make_bond(make_participant(market, Kind.AGGREGATOR)).participant


def test_a_resource_has_one_aggregator_at_a_time(market):
    plant, first, second = (
        make_participant(market, Kind.PLANT),
        bonded_aggregator(market),
        bonded_aggregator(market),
    )
    taken, rival = offer(first, plant), offer(second, plant, MAY)
    aggregation.answer(staff_of(plant), taken, agrees=True)
    with refused("already_served"):
        aggregation.answer(staff_of(plant), rival, agrees=True)
    assert offer(second, plant, JUNE, date(2027, 7, 1)).status == Aggregation.OFFERED


def test_an_aggregation_ends_early_only_when_both_ask(market):
    plant, aggregator = make_participant(market, Kind.PLANT), bonded_aggregator(market)
    contract = make_aggregation(aggregator, plant)
    for _each in range(2):
        assert aggregation.ask_to_end(staff_of(plant), contract).end_month.year == 2099
    assert aggregation.ask_to_end(staff_of(aggregator), contract).end_month == APRIL


def test_chongqing_aggregates_next_month_those_registered_by_the_15th(db, clock):
    market = make_market("chongqing")
    clock.set("2027-03-20 09:00")
    early, late = (make_participant(market, Kind.PLANT, entered_date=date(2027, 3, day)) for day in (15, 16))
    offer(bonded_aggregator(market), early)
    with refused("bad_aggregation_months"):
        offer(bonded_aggregator(market), late)
