from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications
from ejiaoyi.accounts.membership.declarations import DeclaredAccount
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.metering import reported_changes
from ejiaoyi.metering.account_changes import (
    AccountChange,
    AccountClosure,
    AccountMerger,
    AccountSplit,
    AccountTransfer,
    NewAccount,
)
from ejiaoyi.metering.models.supply_accounts import GridChange
from tests.accounts.membership_factories import EVIDENCE, fresh
from tests.factories import make_participant, make_supply_account, official, staff_of
from tests.support import refused

APRIL = date(2027, 4, 1)


@pytest.fixture
def account(market):
    return fresh(make_supply_account(make_participant(market, capacity_kw=1000, entered_as_wholesale=True)))


def granted(holder, matter):
    application = applications.submit(staff_of(holder), holder, matter, EVIDENCE, committed=True)
    if application.counterparty:
        applications.answer_consent(staff_of(application.counterparty), application, agrees=True)
    applications.approve(official(holder.market), application)
    return fresh(holder)


def test_new_and_changed_accounts_set_the_users_capacity(account):
    holder, old = account.participant, DeclaredAccount.of(account)
    with refused("account_taken"):
        granted(holder, NewAccount(old))
    assert granted(holder, NewAccount(replace(old, number="N1", capacity_kw=500))).capacity_kw == 1500
    assert holder.supply_accounts.get(number="N1").start_month == date(2027, 3, 1)
    assert (
        granted(
            holder, AccountChange(old, replace(old, capacity_kw=2000, voltage_kv=Decimal(35)))
        ).capacity_kw
        == 2500
    )
    assert fresh(account).voltage_kv == 35
    with refused("register_changed"):
        granted(holder, AccountClosure(old))


def test_a_transfer_counts_from_next_month_and_keeps_the_way_of_buying(market, account):
    recipient = make_participant(market, capacity_kw=0)
    holder = granted(account.participant, AccountTransfer(DeclaredAccount.of(account), recipient.pk))
    taken = recipient.supply_accounts.get()
    assert (fresh(account).end_month, taken.start_month, taken.number) == (APRIL, APRIL, account.number)
    assert (fresh(recipient).capacity_kw, fresh(recipient).entered_as_wholesale) == (1000, True)
    assert holder.applications.get(matter="removal").particulars["ground"] == "no_accounts"


def test_an_account_in_arrears_is_not_passed_on(market, account):
    account.participant.has_arrears = True
    account.participant.save()
    with refused("arrears_before_transfer"):
        granted(
            account.participant, AccountTransfer(DeclaredAccount.of(account), make_participant(market).pk)
        )


def test_a_split_and_a_merger_keep_the_capacity(market, account):
    holder, other, whole = account.participant, make_participant(market), DeclaredAccount.of(account)
    with refused("split_too_large"):
        granted(holder, AccountSplit(whole, other.pk, replace(whole, number="P")))
    assert (
        granted(
            holder, AccountSplit(whole, other.pk, replace(whole, number="P", capacity_kw=300))
        ).capacity_kw
        == 700
    )
    part = DeclaredAccount.of(other.supply_accounts.get())
    with refused("unknown_target_account"):
        granted(other, AccountMerger(part, None, account.number))
    assert granted(other, AccountMerger(part, holder.pk, account.number)).capacity_kw == 0
    assert fresh(holder).capacity_kw == fresh(account).capacity_kw == 1000


def test_a_change_reported_by_the_grid_is_chased_after_thirty_days(market, account, clock):
    grid = staff_of(make_participant(market, Kind.GRID))
    reported = reported_changes.report(grid, account, GridChange.CLOSED, date(2027, 3, 1))
    for instant, count in [("2027-03-31 23:59:59", 0), ("2027-04-01 00:00", 1), ("2027-04-02 00:00", 1)]:
        clock.set(instant)
        reported_changes.chase_overdue(Actor.system(market))
        assert Message.objects.filter(participant=grid.own).count() == count
    granted(account.participant, AccountClosure(DeclaredAccount.of(account)))
    assert fresh(reported).closed_at
