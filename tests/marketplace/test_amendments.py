from datetime import date

import pytest
from django.db import DatabaseError, transaction
from hypothesis import given
from hypothesis import strategies as st

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.collateral import ContractedVolume
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.marketplace import amending, queries, volumes
from ejiaoyi.marketplace.changes import confirm_change, propose_change
from ejiaoyi.marketplace.models.amendments import Amendment
from ejiaoyi.marketplace.termination import confirm_termination, force_termination, propose_termination
from ejiaoyi.packages.terms import Termination
from tests.factories import official, staff_of
from tests.marketplace.factories import make_contract, make_retailer, place, schedule_of
from tests.packages.factories import APRIL, make_package, make_terms
from tests.support import refused

MARCH, MAY = date(2027, 3, 1), date(2027, 5, 1)


@pytest.fixture
def yearly(user, annual):
    return make_contract(user.own, annual, "310")


@pytest.fixture
def running(user, retailer):
    """A monthly contract of 62 MWh for March: 2 MWh a day."""
    return make_contract(user.own, make_package(retailer.own, make_terms(MARCH)), "62")


def propose(actor, contract, mwh_by_month):
    return propose_change(actor, contract, schedule_of(contract.terms, mwh_by_month))


def test_a_change_takes_effect_when_the_other_party_confirms(user, retailer, yearly):
    amendment = propose(user, yearly, {APRIL: "240", MAY: "310"})
    assert (yearly.schedule()[APRIL], list(amendment.after)) == ((310_000_000,), [APRIL])
    with refused("forbidden"):
        confirm_change(user, amendment)
    with refused("not_a_signatory"):
        confirm_change(staff_of(retailer.own, Role.TRADER), amendment)
    confirm_change(retailer, amendment)

    assert yearly.schedule()[APRIL] == (240_000_000,)
    assert queries.retail_volume(retailer.own.pk, APRIL) == [10_000_000] * 24
    assert ContractedVolume.objects.get(month=APRIL).volume_wh == 240_000_000
    assert Message.objects.filter(participant=retailer.own).last().figures["mwh"] == "-70.00"
    with refused("wrong_status"):
        confirm_change(retailer, amendment)
    with pytest.raises(DatabaseError), transaction.atomic():
        Amendment.objects.update(volumes_after={})


def test_both_steps_of_a_change_come_by_the_23rd(clock, user, retailer, yearly):
    clock.set("2027-03-23 23:59:59")
    confirm_change(user, propose(retailer, yearly, {APRIL: "300"}))
    late = propose(user, yearly, {APRIL: "200"})
    clock.advance(seconds=1)
    with refused("window_closed"):
        confirm_change(retailer, late)
    with refused("window_closed"):
        propose(user, yearly, {MAY: "200"})
    clock.set("2027-04-02 10:00")
    with refused("window_closed"):
        confirm_change(retailer, late)
    propose(user, yearly, {MAY: "200"})
    late.refresh_from_db()
    assert late.status == "lapsed"


def test_annual_volumes_only_fall_and_only_after_monthly_ones(user, retailer, yearly, package):
    with refused("volume_may_only_fall"):
        propose(user, yearly, {APRIL: "310.01"})
    monthly = place(user, package, "50")
    with refused("volume_may_only_fall"):
        propose(user, monthly, {APRIL: "50.01"})
    confirm_change(retailer, propose(user, monthly, {APRIL: "0.01"}))
    with refused("reduce_monthly_first"):
        propose(user, yearly, {APRIL: "300"})
    confirm_change(retailer, propose(user, monthly, {APRIL: "0"}))
    reduction = propose(user, yearly, {APRIL: "300"})
    place(user, package, "1")
    with refused("reduce_monthly_first"):
        confirm_change(retailer, reduction)


def test_the_running_month_changes_from_the_third_day_after_confirmation(clock, user, retailer, running):
    with refused("below_executed_volume") as caught:
        propose(user, running, {MARCH: "13.99"})
    assert (caught.value.figures["date"], caught.value.figures["mwh"]) == ("2027-03-08", "14.00")
    amendment = propose(user, running, {MARCH: "14"})
    clock.advance(days=1)
    with refused("below_executed_volume"):
        confirm_change(retailer, amendment)
    amending.withdraw(user, amendment)
    assert confirm_change(retailer, propose(user, running, {MARCH: "39"})).effective_date == date(2027, 3, 9)

    # Eight days of 2 MWh are fixed, and the other 23 now have 1 MWh each.
    clock.set("2027-03-16 10:00")
    with refused("below_executed_volume") as caught:
        propose(user, running, {MARCH: "25.99"})
    assert caught.value.figures["mwh"] == "26.00"


def test_a_monthly_contract_rises_in_its_month_within_every_cap(user, retailer, running):
    with refused("order_over_cap"):
        propose(user, running, {MARCH: "180.01"})
    rise = propose(user, running, {MARCH: "180"})
    retailer.own.bonds.update(drawn_fen=500_000_000_00 - 8_999_99)
    with refused("over_bond_limit"):
        confirm_change(retailer, rise)
    retailer.own.bonds.update(drawn_fen=500_000_000_00 - 9_000_00)
    confirm_change(retailer, rise)
    assert sum(queries.retail_volume(retailer.own.pk, MARCH)) == 180_000_000


def test_past_months_and_unchanged_volumes_are_refused(user, yearly):
    with refused("month_not_open"):
        propose(user, yearly, {date(2027, 2, 1): "1"})
    with refused("month_not_open"):
        propose(user, yearly, {date(2028, 1, 1): "1"})
    with refused("no_change"):
        propose(user, yearly, {APRIL: "310"})


def test_proposals_are_declined_withdrawn_or_lapse(clock, market, user, retailer, yearly):
    first = propose(user, yearly, {APRIL: "1"})
    with refused("proposal_open"):
        propose_termination(retailer, yearly, "agreement", "Closing")
    with refused("forbidden"):
        amending.withdraw(retailer, first)
    with refused("forbidden"):
        amending.decline(make_retailer(market), first, "Not mine")
    amending.decline(retailer, first, "Already bought")
    amending.withdraw(user, propose(user, yearly, {APRIL: "2"}))
    propose_termination(user, yearly, "agreement", "Closing")
    for now, last in (("2027-03-10 23:59:59", "proposed"), ("2027-03-11 00:00", "lapsed")):
        clock.set(now)
        amending.lapse_overdue(Actor.system(market))
        assert [each.status for each in Amendment.objects.order_by("pk")] == ["declined", "withdrawn", last]
    assert yearly.schedule()[APRIL] == (310_000_000,)


def test_both_steps_of_a_termination_come_by_the_10th(clock, user, retailer, yearly):
    clock.set("2027-03-10 23:59:59")
    late = propose_termination(user, yearly, "agreement", "Closing")
    clock.advance(seconds=1)
    with refused("window_closed"):
        confirm_termination(retailer, late)
    with refused("window_closed"):
        propose_termination(retailer, yearly, "agreement", "Closing")
    clock.set("2027-04-10 23:59:59")
    confirm_termination(user, propose_termination(retailer, yearly, "agreement", "Closing"))
    assert max(yearly.schedule()) == APRIL


def test_termination_ends_the_relation_and_frees_the_user_to_switch(market, user, retailer, yearly, package):
    monthly, rivals = place(user, package, "10"), make_package(make_retailer(market).own)
    with refused("bound_to_another_retailer"):
        place(user, rivals, "1")
    confirm_termination(retailer, propose_termination(user, yearly, "penalty", "A better offer"))

    assert (max(yearly.schedule()), monthly.schedule()) == (MARCH, {})
    assert queries.retail_volume(retailer.own.pk, APRIL) == [0] * 24
    assert [queries.supply_mode(user.own.pk, month) for month in (MARCH, APRIL)] == ["retail", "fallback"]
    [penalty] = queries.penalties_in_month(market, MARCH)
    assert (penalty.user_pays, penalty.amount_fen) == (True, 9 * 310 * 20_00)
    assert [record.conduct for record in user.own.credit_records.all()] == ["early_termination"]
    assert not retailer.own.credit_records.exists()

    Participant.objects.filter(pk=user.own.pk).update(has_arrears=True)
    with refused("arrears"):
        place(user, rivals, "1")
    Participant.objects.filter(pk=user.own.pk).update(has_arrears=False)
    place(user, rivals, "1")
    assert [queries.retailer_of(user.own.pk, month) for month in (MARCH, APRIL)] == [
        retailer.own,
        rivals.retailer,
    ]


def test_ending_a_supplement_leaves_the_relation_and_no_credit_record(user, retailer, yearly, package):
    confirm_termination(
        retailer, propose_termination(user, place(user, package, "10"), "agreement", "Not needed")
    )
    assert queries.retailer_of(user.own.pk, APRIL) == retailer.own
    assert not user.own.credit_records.exists()
    assert queries.penalties_in_month(user.market, MARCH) == []


def test_termination_follows_the_contracts_own_clauses(user, retailer, running):
    terms = make_terms(termination=Termination(by_agreement=False, penalty_price=500))
    contract = place(user, make_package(retailer.own, terms), "10")
    with refused("no_such_clause"):
        propose_termination(user, contract, "agreement", "Closing")
    with refused("no_such_clause"):
        propose_termination(user, contract, "forced", "Closing")
    with refused("reason_needed"):
        propose_termination(user, contract, "penalty", " ")
    with refused("nothing_to_terminate"):
        propose_termination(user, running, "agreement", "Closing")


def test_the_exchange_forces_a_termination_on_any_day(clock, market, user, retailer, yearly):
    clock.set("2027-03-20 10:00")
    open_change = propose(user, yearly, {APRIL: "1"})
    with refused("forbidden"):
        force_termination(retailer, yearly, "My word")
    force_termination(official(market), yearly, "Arbitration award 12", retailer.own)

    assert max(yearly.schedule()) == MARCH
    assert retailer.own.credit_records.count() == 1
    assert Message.objects.filter(role=Role.REGULATOR, template__contains="by force").exists()
    with refused("wrong_status"):
        confirm_change(retailer, open_change)


@given(st.integers(0, 10**8), st.integers(0, 10**8), st.integers(1, 30), st.integers(0, 31))
def test_what_is_executed_never_shrinks_nor_exceeds_the_month(fixed_steps, more_steps, fixed_days, days):
    fixed, slots = (fixed_steps * 10_000,), ((fixed_steps + more_steps) * 10_000,)
    today, tomorrow = (volumes.executed(slots, MARCH, day, fixed, fixed_days) for day in (days, days + 1))
    assert fixed <= today <= tomorrow <= slots
