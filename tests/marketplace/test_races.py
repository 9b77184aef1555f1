"""Double clicks, rival orders and withdrawn packages, each on connections of their own."""

import threading
import time
from contextlib import suppress
from datetime import date
from functools import partial

import pytest
from django.db import IntegrityError, OperationalError, connection, transaction

from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.marketplace import amending, ordering, queries, retailer_limits, user_limits
from ejiaoyi.marketplace.changes import confirm_change, propose_change
from ejiaoyi.marketplace.models.contracts import Binding, RetailContract
from ejiaoyi.packages import listing
from ejiaoyi.rules.refusal import Refusal
from tests.factories import client_of, set_parameters
from tests.marketplace.factories import make_contract, make_retailer, make_user, place
from tests.packages.factories import APRIL, make_package, make_terms
from tests.support import race

pytestmark = pytest.mark.django_db(transaction=True)


def codes(results):
    return sorted(each.code if isinstance(each, Refusal) else "done" for each in results)


def someone_waits_for_a_lock():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_locks WHERE NOT granted")
        return bool(cursor.fetchone()[0])


def wait_until(condition):
    for _try in range(3000):
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("the other connection never arrived")


@pytest.fixture
def overlap(monkeypatch):
    """Hold each call after a check, until its rival has passed the same check or is stopped by a lock."""

    def hold_after(module, name):
        check, passed = getattr(module, name), []

        def held(*arguments):
            check(*arguments)
            passed.append(threading.get_ident())
            wait_until(lambda: len(passed) > 1 or someone_waits_for_a_lock())

        monkeypatch.setattr(module, name, held)

    return hold_after


@pytest.fixture
def no_locks(monkeypatch):
    monkeypatch.setattr(ordering, "lock_participants", Participant.objects.in_bulk)


@pytest.fixture
def capped_at_100(user, package):
    place(user, package, "80")
    return [partial(place, user, package, "60")] * 2


@pytest.fixture
def share_of_100(market, package):
    set_parameters(market, retail_market_volume=400, retailer_share_limit=25)
    return [partial(place, make_user(market), package, "60") for _each in range(2)]


def test_of_two_orders_of_60_under_a_cap_of_100_one_succeeds(overlap, capped_at_100):
    overlap(user_limits, "require_user_room")
    assert codes(race(*capped_at_100)) == ["done", "order_over_cap"]


def test_control_without_the_lock_the_cap_is_oversold(overlap, capped_at_100, no_locks):
    overlap(user_limits, "require_user_room")
    assert codes(race(*capped_at_100)) == ["done", "done"]


def test_two_users_cannot_together_pass_the_retailers_share(overlap, package, share_of_100):
    overlap(retailer_limits, "require_retailer_room")
    assert codes(race(*share_of_100)) == ["done", "over_market_share"]
    assert sum(queries.retail_volume(package.retailer_id, APRIL)) == 60_000_000
    assert RetailContract.objects.count() == Binding.objects.count() == 1


def test_control_without_the_lock_the_share_is_oversold(overlap, share_of_100, no_locks):
    overlap(retailer_limits, "require_retailer_room")
    assert codes(race(*share_of_100)) == ["done", "done"]


def test_of_orders_with_two_retailers_at_once_one_succeeds(overlap, market, user, package):
    overlap(user_limits, "require_user_room")
    orders = [partial(place, user, each, "60") for each in (package, make_package(make_retailer(market).own))]
    assert codes(race(*orders)) == ["bound_to_another_retailer", "done"]


def test_even_without_the_lock_the_database_allows_one_retailer(overlap, no_locks, market, user, package):
    def attempt(package):
        with suppress(IntegrityError, OperationalError):
            return place(user, package, "60")

    overlap(user_limits, "require_user_room")
    results = race(*(partial(attempt, each) for each in (package, make_package(make_retailer(market).own))))
    assert results.count(None) == Binding.objects.count() == RetailContract.objects.count() == 1


def test_a_double_click_makes_one_contract_and_both_replies_show_it(overlap, user, package):
    overlap(user_limits, "require_user_room")
    form = {"volumes.2027-04": "60", "sign": "on", "idempotency_key": "one click"}
    sends = [partial(client_of(user).post, f"/packages/{package.pk}/order/", form) for _each in range(3)]
    replies = [*race(*sends[:2]), sends[2]()]
    assert [reply.url for reply in replies] == [f"/retail-contracts/{RetailContract.objects.get().pk}/"] * 3


def test_a_package_replaced_while_an_order_is_in_flight_is_not_signed(user, retailer, package):
    withdrawn = threading.Event()

    def replace_package():
        with transaction.atomic():
            listing.withdraw(retailer, package)
            make_package(retailer.own, make_terms(fee=5000))
            withdrawn.set()
            wait_until(someone_waits_for_a_lock)

    def order():
        withdrawn.wait(30)
        return place(user, package, "60")

    assert codes(race(replace_package, order)) == ["done", "package_not_on_sale"]
    assert not RetailContract.objects.exists()


def test_a_proposal_is_confirmed_or_withdrawn_but_not_both(user, retailer, annual):
    contract = make_contract(user.own, annual, "48")
    for month in (APRIL, date(2027, 5, 1), date(2027, 6, 1)):
        proposal = propose_change(user, contract, {month: (24_000_000,)})
        confirming = partial(confirm_change, retailer, proposal)
        results = race(confirming, confirming, partial(amending.withdraw, user, proposal))
        assert codes(results) == ["done", "wrong_status", "wrong_status"]
        assert sum(queries.retail_volume(retailer.own.pk, month)) == sum(contract.schedule()[month])
