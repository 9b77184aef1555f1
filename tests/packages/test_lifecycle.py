from dataclasses import replace
from datetime import date

import pytest
from django.db import DatabaseError, transaction

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.packages import drafting, filing, listing, queries, review
from ejiaoyi.packages.models.packages import CodeSerial, Package, Status
from ejiaoyi.packages.models.stores import Store
from ejiaoyi.packages.terms import Cycle, Green, banded
from ejiaoyi.rules.refusal import Refusal
from tests.factories import make_market, make_participant, official, set_parameters, staff_of
from tests.packages.factories import APRIL, make_package, make_terms
from tests.support import race, refused

YEAR = make_terms(date(2028, 1, 1), date(2029, 1, 1))
REST_OF_YEAR = make_terms(APRIL, date(2028, 1, 1))
MICRO = make_terms(catalogue="micro", fee=300)


def submitted(seller, terms=None):
    return drafting.submit(seller, drafting.draft(seller, terms or make_terms(), "Plain"))


def approved(seller, terms=None):
    return review.approve(official(seller.market), submitted(seller, terms))


def listed(seller, terms=None):
    return listing.list_package(seller, approved(seller, terms))


def status(package):
    return Package.objects.get(pk=package.pk).status


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        (YEAR, "BZ-A-QHLNSD-2028-C-001"),
        (REST_OF_YEAR, "BZ-A-QHLNSD-202704T12-C-001"),
        (make_terms(fixed_price=banded(40000, 30000, 20000)), "BZ-B-QHLNSD-202704-F-001"),
        (make_terms(green=Green(3000)), "GR-A-QHLNSD-202704-C-001"),
    ],
)
def test_the_code_is_given_at_submission(seller, terms, code):
    package = drafting.draft(seller, terms, "Plain")
    assert package.code == ""
    assert drafting.submit(seller, package).code == code


def test_a_serial_is_kept_on_resubmission_and_never_reused(seller, reviewer):
    package = review.send_back(reviewer, submitted(seller), "Too dear")
    drafting.revise(seller, package, make_terms(fee=800), "Plain")
    assert drafting.submit(seller, package).code.endswith("202704-C-001")
    drafting.revise(seller, drafting.recall(seller, package), make_terms(fixed_price=30000), "Plain")
    assert drafting.submit(seller, package).code == "BZ-B-QHLNSD-202704-C-001"
    assert submitted(seller).code == "BZ-A-QHLNSD-202704-C-002"
    CodeSerial.objects.update(last=999)
    with refused("serials_used_up"):
        submitted(seller)


def test_the_reviewer_sees_what_changed_since_the_last_submission(seller, reviewer):
    package = submitted(seller)
    with refused("reason_needed"):
        review.send_back(reviewer, package, " ")
    review.send_back(reviewer, package, "Too dear")
    package = drafting.submit(seller, drafting.revise(seller, package, make_terms(fee=800), "Plain"))
    changes = review.differences(review.compared_with(package), package)
    assert changes == [("Service fee", "10.0 yuan/MWh", "8.0 yuan/MWh")]


def test_three_of_each_kind_for_one_period(seller, reviewer):
    first = listed(seller)
    approved(seller)
    submitted(seller)
    with refused("too_many_packages"):
        submitted(seller)
    for other in (make_terms(fixed_price=30000), make_terms(date(2027, 5, 1)), make_terms(catalogue="green")):
        assert submitted(seller, other).status == Status.IN_REVIEW
    listing.withdraw(seller, first)
    assert submitted(seller).code.endswith("-004")


@pytest.mark.django_db(transaction=True)
def test_two_submissions_at_once_cannot_both_take_the_last_place(seller):
    submitted(seller), submitted(seller)
    drafts = [drafting.draft(seller, make_terms(), name) for name in "AB"]
    results = race(*(lambda draft=draft: drafting.submit(seller, draft) for draft in drafts))
    assert [result.code for result in results if isinstance(result, Refusal)] == ["too_many_packages"]


def test_approved_terms_never_change(seller):
    package = approved(seller)
    with refused("terms_fixed"):
        drafting.revise(seller, package, make_terms(fee=1), "Plain")
    for change in ({"terms_json": "{}"}, {"name": "Other"}, {"min_use_wh": 1}, {"status": "draft"}):
        with pytest.raises(DatabaseError), transaction.atomic():
            Package.objects.filter(pk=package.pk).update(**change)


def test_only_an_approved_package_is_listed_and_only_by_its_own_signatory(seller, market):
    with refused("wrong_status"):
        listing.list_package(seller, submitted(seller))
    package = approved(seller)
    for other in (staff_of(seller.own, "trader"), staff_of(make_participant(market, Kind.RETAILER))):
        with refused("forbidden"):
            listing.list_package(other, package)
    assert listing.list_package(seller, package).listed_by == seller.login


def test_only_this_markets_reviewer_decides(seller):
    package = submitted(seller)
    for other in (seller, official(seller.market, "clerk"), official(make_market())):
        with refused("forbidden"):
            review.approve(other, package)


@pytest.mark.parametrize(
    ("terms", "instant", "code"),
    [
        (YEAR, "2027-11-09 23:59:59", "listing_not_open"),
        (YEAR, "2027-11-10 00:00:00", None),
        (YEAR, "2027-11-30 23:59:59", None),
        (YEAR, "2027-12-01 00:00:00", "listing_closed"),
        (make_terms(), "2027-02-28 23:59:59", "listing_not_open"),
        (make_terms(), "2027-03-01 00:00:00", None),
        (REST_OF_YEAR, "2027-03-10 23:59:59", None),
        (REST_OF_YEAR, "2027-03-11 00:00:00", "listing_closed"),
    ],
)
def test_listing_windows(seller, clock, terms, instant, code):
    clock.set("2027-02-01 09:00")
    package = approved(seller, terms)
    clock.set(instant)
    if code:
        with refused(code):
            listing.list_package(seller, package)
    else:
        assert listing.list_package(seller, package).status == Status.LISTED


def test_the_operator_can_move_a_listing_window(seller, market, clock):
    set_parameters(market, monthly_listing_closes=12)
    clock.set("2027-03-12 23:59:59")
    assert listed(seller).status == Status.LISTED


def test_a_last_resort_retailer_lists_a_micro_package_first_and_keeps_one(seller):
    with refused("not_last_resort"):
        submitted(seller, MICRO)
    Store.objects.update(is_last_resort=True)
    standard = approved(seller)
    with refused("micro_package_first"):
        listing.list_package(seller, standard)
    micro = listed(seller, MICRO)
    assert micro.code == "WL-A-QHLNSD-202704-C-001"
    listing.list_package(seller, standard)
    with refused("last_micro_package"):
        listing.withdraw(seller, micro)


def test_delisting_by_hand_opens_on_the_15th_after_the_end(seller, clock):
    package = listed(seller)
    clock.set("2027-04-01 00:00")
    with refused("period_begun"):
        listing.withdraw(seller, package)
    clock.set("2027-05-14 23:59:59")
    with refused("delisting_not_open"):
        listing.delist(seller, package)
    clock.set("2027-05-15 00:00")
    assert listing.delist(seller, package).status == Status.DELISTED


def test_a_package_delists_itself_twenty_days_after_its_end(seller, market, clock):
    package, never_listed = listed(seller), approved(seller)
    clock.set("2027-05-20 23:59:59")
    listing.clear_shelves(Actor.system(market))
    assert (status(package), status(never_listed)) == (Status.LISTED, Status.WITHDRAWN)
    clock.set("2027-05-21 00:00")
    listing.clear_shelves(Actor.system(market))
    assert status(package) == Status.DELISTED


def test_a_private_package_is_seen_by_its_user_only_once_offered(seller, reviewer, market, clock):
    clock.set("2027-03-20 10:00")
    user, rival = staff_of(make_participant(market)), staff_of(make_participant(market))
    terms = make_terms(catalogue="custom")
    with refused("custom_needs_a_user"):
        drafting.draft(seller, terms, "Ours")
    package = drafting.propose(seller, terms, "Ours", user.own)
    with refused("private_package"):
        drafting.recall(seller, package)
    package = review.approve(reviewer, package)
    assert package.code == "DZ-A-QHLNSD-202704-C-001"
    assert not queries.published(user)
    with refused("private_package"):
        listing.list_package(seller, package)
    listing.offer(seller, package)
    assert list(queries.on_sale(user)) == list(queries.published(user)) == [package]
    for other in (rival, Actor(market), staff_of(make_participant(market, Kind.RETAILER))):
        assert not (queries.on_sale(other) or queries.published(other) or queries.managed(other))


def test_several_decisions_are_made_together_or_not_at_all(seller, reviewer, market):
    cheap, dear = submitted(seller), submitted(seller, make_terms(fee=2000))
    set_parameters(market, fee_ceiling=15)
    with refused("price_out_of_range") as caught:
        review.decide_many(reviewer, review.pending(reviewer), approved=True)
    assert dear.code in caught.value.message
    assert status(cheap) == Status.IN_REVIEW
    review.decide_many(reviewer, review.pending(reviewer), approved=False, reason="New range")
    assert {status(cheap), status(dear)} == {Status.RETURNED}


def test_a_package_cannot_start_in_the_running_month(seller):
    with refused("period_begun"):
        submitted(seller, make_terms(date(2027, 3, 1)))
    with refused("invalid_period"):
        submitted(seller, replace(YEAR, cycle=Cycle.MONTHLY))


def test_the_quarterly_filing_holds_what_was_listed_and_cancelled(seller, reviewer, clock):
    kept, cancelled = listed(seller), listing.withdraw(seller, listed(seller))
    listing.withdraw(seller, approved(seller))
    clock.set("2027-03-31 23:59:59")
    with refused("quarter_not_over"):
        filing.file_quarter(reviewer, date(2027, 3, 1))
    clock.set("2027-04-01 00:00")
    make_package(seller.own)
    assert filing.quarters_due(reviewer) == [date(2027, 1, 1)]
    filed = filing.file_quarter(reviewer, date(2027, 3, 1))
    assert (set(filed.listed.all()), set(filed.cancelled.all())) == ({kept, cancelled}, {cancelled})
    assert (str(filed), filing.quarters_due(reviewer)) == ("2027 Q1", [])
    with refused("already_filed"):
        filing.file_quarter(reviewer, date(2027, 1, 1))
