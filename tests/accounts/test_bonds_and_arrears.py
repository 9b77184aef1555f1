from datetime import date

import pytest

from ejiaoyi.accounts import collateral
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.membership import arrears, bonds
from ejiaoyi.accounts.models.collateral import BondStatus, Lack
from ejiaoyi.accounts.models.credit import Conduct
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.accounts.models.participants import Kind
from tests.accounts.membership_factories import EVIDENCE, fresh, make_bond
from tests.factories import make_participant, official, staff_of
from tests.support import refused

APRIL = date(2027, 4, 1)


@pytest.fixture
def retailer(market):
    """It has sold 100 MWh, for which 5,000 yuan is due."""
    retailer = make_participant(market, Kind.RETAILER)
    collateral.record_volumes(retailer.pk, Book.RETAIL, {APRIL: 100 * 10**6})
    return retailer


@pytest.fixture
def grid(market):
    return staff_of(make_participant(market, Kind.GRID))


def watch(market):
    actor = Actor.system(market).pinned()
    bonds.watch_expiry(actor)
    bonds.watch_cover(actor)


def lodge(retailer, **fields):
    terms = {"issuer": "Bank", "number": "BH1", "amount_fen": 5000_00, "documents": EVIDENCE}
    dates = {"start_date": date(2027, 3, 1), "expiry_date": date(2028, 3, 1)}
    return bonds.lodge(staff_of(retailer), **{**terms, **dates, **fields})


def owe(grid, debtor, amount_fen):
    return arrears.report(
        grid, debtor, month=date(2027, 1, 1), due_date=date(2027, 3, 4), amount_fen=amount_fen
    )


def test_a_bond_counts_once_accepted(market, retailer):
    bond = lodge(retailer)
    with refused("no_bond"):
        collateral.require_bond(Actor.system(market), retailer)
    with refused("bond_repeated"):
        lodge(make_participant(market, Kind.RETAILER))
    with refused("bond_expired"):
        lodge(retailer, number="BH2", expiry_date=date(2027, 3, 4))
    with refused("forbidden"):
        bonds.accept(staff_of(retailer), bond)
    bonds.accept(official(market), bond)
    assert collateral.lodged_fen(Actor.system(market), [retailer.pk]) == {retailer.pk: 5000_00}


def test_expiry_brings_a_reminder_a_notice_and_a_suspension_until_topped_up(market, retailer, clock):
    bond = make_bond(retailer, 5000_00, expiry_date=date(2027, 3, 7))
    watch(market)
    watch(market)
    assert Message.objects.filter(participant=retailer).count() == 1
    clock.set("2027-03-08 00:00")
    watch(market)
    notice = retailer.top_up_notices.get()
    assert (fresh(bond).status, notice.shortfall_fen, notice.due_date) == (
        "expired",
        5000_00,
        date(2027, 3, 11),
    )
    clock.set("2027-03-11 23:59:59")
    watch(market)
    assert not fresh(retailer).is_suspended
    clock.advance(seconds=1)
    watch(market)
    watch(market)
    assert fresh(retailer).is_suspended
    assert retailer.credit_records.get().conduct == Conduct.BOND_SHORTFALL
    bonds.accept(official(market), lodge(retailer))
    assert not fresh(retailer).is_suspended and fresh(notice).met_at


def test_assets_below_the_volume_sold_lead_to_suspension(market, clock):
    retailer = make_bond(make_participant(market, Kind.RETAILER, assets_fen=50_000_000_00)).participant
    collateral.record_volumes(retailer.pk, Book.RETAIL, {APRIL: 3 * 10**12})
    watch(market)
    assert not retailer.top_up_notices.exists()
    collateral.record_volumes(retailer.pk, Book.RETAIL, {APRIL: 1})
    watch(market)
    assert retailer.top_up_notices.get(lack=Lack.ASSETS).shortfall_fen == 50_000_000_00
    clock.advance(days=7)
    watch(market)
    assert fresh(retailer).is_suspended and retailer.credit_records.get().article == "retail:99"


def test_only_a_spare_bond_is_handed_back(market, retailer, grid):
    needed, spare = make_bond(retailer, 5000_00), make_bond(retailer, 1000_00)
    with refused("bond_still_needed"):
        bonds.release(official(market), needed)
    assert fresh(needed).status == BondStatus.ACCEPTED
    arrear = owe(grid, retailer, 1)
    with refused("bond_held_for_arrears"):
        bonds.release(official(market), spare)
    arrears.record_payment(grid, arrear, 1)
    assert bonds.release(official(market), spare).status == BondStatus.RELEASED


def test_arrears_last_until_paid_in_full(market, grid):
    user = make_participant(market)
    with refused("not_overdue"):
        arrears.report(grid, user, month=date(2027, 2, 1), due_date=date(2027, 3, 5), amount_fen=1)
    arrear = owe(grid, user, 300_00)
    with refused("arrear_repeated"):
        owe(grid, user, 300_00)
    with refused("forbidden"):
        arrears.record_payment(staff_of(make_participant(market, Kind.GRID)), arrear, 1)
    arrears.record_payment(grid, arrear, 299_99)
    assert fresh(user).has_arrears
    with refused("more_than_owed"):
        arrears.record_payment(grid, arrear, 2)
    arrears.record_payment(grid, arrear, 1)
    assert not fresh(user).has_arrears


def test_a_claim_draws_on_the_bond_that_expires_first(market, retailer, grid):
    later, sooner = make_bond(retailer, 4000_00), make_bond(retailer, 2000_00, expiry_date=date(2027, 12, 31))
    arrear = owe(grid, retailer, 7000_00)
    with refused("more_than_bonded"):
        arrears.claim(grid, arrear, 6000_01)
    claim = arrears.approve_claim(official(market), arrears.claim(grid, arrear, 2500_00))
    assert (fresh(sooner).remaining_fen, fresh(later).remaining_fen) == (0, 3500_00)
    assert fresh(arrear).outstanding_fen == 4500_00
    assert retailer.top_up_notices.get().shortfall_fen == 1500_00
    with refused("wrong_status"):
        arrears.approve_claim(official(market), claim)


def test_a_claim_is_not_paid_after_the_bill_was(market, retailer, grid):
    bond, arrear = make_bond(retailer), owe(grid, retailer, 100_00)
    claim = arrears.claim(grid, arrear, 100_00)
    arrears.record_payment(grid, arrear, 100_00)
    with refused("more_than_owed"):
        arrears.approve_claim(official(market), claim)
    assert fresh(bond).drawn_fen == 0
