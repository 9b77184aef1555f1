"""What PostgreSQL guards, how balances are allocated, and that a run's steps can be repeated."""

from dataclasses import replace
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.models.jobs import JobStep
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.config.calculations import results_of
from ejiaoyi.rules.articles import qinghai
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.units import yuan
from ejiaoyi.settlement import allocation, checking, ledger, running
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Book, Day, Evidence, Flow, Line, StatementDraft, Waiting
from ejiaoyi.settlement.models.ledger import Entry
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.packing import pack_draft, unpack_draft
from ejiaoyi.settlement.preparing import prepare
from ejiaoyi.settlement.reconciliation import reconcile
from ejiaoyi.settlement.sources import SOURCES, Source
from ejiaoyi.settlement.wording import Column, Figure, Measure, Table, Text
from tests.factories import make_market, make_participant, official, set_parameters, staff_of
from tests.settlement.factories import assert_balanced, assert_reproduces, statement_of, total_of
from tests.settlement.retail_month import FEBRUARY, RetailMonth
from tests.support import race


def forbidden(change, words):
    with pytest.raises(DatabaseError, match=words), transaction.atomic():
        change()


def line(account, amount_fen, **fields):
    return Line(
        subject="s", formula="f", article=qinghai(159), account=account, amount_fen=amount_fen, **fields
    )


def test_postgresql_refuses_a_posting_that_does_not_balance(shop):
    user = shop.user()
    run = shop.settle()
    forbidden(lambda: ledger.post(run, [(None, {("grid", None): 1})]), "sum to zero")
    forbidden(
        lambda: Entry.objects.create(
            market=shop.market, month=FEBRUARY, run=run, account="grid", amount_fen=1
        ),
        "sum to zero",
    )
    padded = {("participant", shop.retailer.pk): 5, ("grid", None): -5}
    forbidden(lambda: ledger.post(run, [(statement_of(user).pk, padded)]), "agree with its statement")
    again = {("participant", user.pk): 31000_00, ("retail", shop.retailer.pk): -31000_00}
    forbidden(lambda: ledger.post(run, [(statement_of(user).pk, again)]), "posted_once")


def test_issued_statements_and_entries_never_change(shop):
    user = shop.user()
    shop.settle()
    checking.confirm(staff_of(user), statement_of(user))
    for sql in (
        "UPDATE settlement_statement SET total_fen = 1",
        "UPDATE settlement_statement SET body = ''",
        "UPDATE settlement_statement SET status = 'draft' WHERE status = 'final'",
        "DELETE FROM settlement_statement",
        "UPDATE settlement_pricesheet SET body = ''",
        "UPDATE settlement_entry SET amount_fen = -amount_fen",
        "DELETE FROM settlement_entry",
    ):
        forbidden(lambda sql=sql: connection.cursor().execute(sql), "pgtrigger")


@pytest.fixture
def wholesale(shop, monkeypatch):
    """A plant and two buyers whose contracts net out, leaving 100.01 yuan of penalties and 30 of deviation."""
    plant, small, large = (make_participant(shop.market, kind) for kind in (Kind.PLANT, Kind.USER, Kind.USER))

    def draft(participant, flow, volume_wh, *lines):
        return StatementDraft(participant_id=participant.pk, flow=flow, volume_wh=volume_wh, lines=lines)

    drafts = [
        draft(plant, Flow.RECEIVES, 4, line(Account.CONTRACTS, 900_00)),
        draft(small, Flow.PAYS, 1, line(Account.CONTRACTS, 300_00), line(Account.ASSESSMENT, 100_01)),
        draft(large, Flow.PAYS, 3, line(Account.CONTRACTS, 600_00), line(Account.DEVIATION, 30_00)),
    ]
    monkeypatch.setitem(SOURCES, "test", Source("test", Book.WHOLESALE, lambda _settling: drafts))
    return drafts


def shares():
    return list(Statement.objects.filter(book="allocation", is_current=True).order_by("participant_id"))


def test_every_balance_is_named_and_allocated(shop, wholesale):
    shop.settle()
    assert [each.total_fen for each in shares()] == [25_00, 75_01]
    for each in Statement.objects.all():
        assert_reproduces(each)
    found = reconcile(shop.market, FEBRUARY)
    assert [
        (each.account, each.arising_fen, each.shared_fen, each.carried_fen) for each in found.balances
    ] == [
        ("contracts", 0, 0, 0),
        ("deviation", 30_00, 0, 30_00),
        ("assessment", 100_01, 100_01, 0),
    ]
    assert all(check.holds for check in found.checks)

    wholesale[1] = replace(wholesale[1], lines=wholesale[1].lines[:1])
    shop.settle("The penalty was waived")
    assert [each.total_fen for each in shares()] == [0, 0]
    assert all(check.holds for check in reconcile(shop.market, FEBRUARY).checks)
    assert_balanced(shop.market, FEBRUARY)


def test_the_operator_chooses_who_shares_a_balance(shop, wholesale):
    set_parameters(shop.market, deviation_allocation="sellers", assessment_allocation="grid")
    shop.settle()
    assert [(each.participant_id, each.total_fen) for each in shares()] == [
        (wholesale[0].participant_id, 30_00)
    ]


def test_nothing_is_allocated_while_a_wholesale_statement_waits(shop, wholesale):
    wholesale[0] = Waiting(participant_id=wholesale[0].participant_id, cause="No readings")
    shop.settle()
    failing = [check.code for check in reconcile(shop.market, FEBRUARY).checks if not check.holds]
    assert (shares(), failing) == ([], ["clearing", "no_pool"])


def test_a_retailers_statement_does_not_wait_for_its_margin(shop, wholesale):
    shop.user()
    wholesale.append(Waiting(participant_id=shop.retailer.pk, cause="No price"))
    shop.settle()
    assert (statement_of(shop.retailer).total_fen, statement_of(shop.retailer).margin_fen) == (31000_00, None)


def test_a_statement_may_turn_from_payable_to_receivable(shop, wholesale, clock):
    shop.settle()
    clock.advance(days=10)
    wholesale[2] = replace(wholesale[2], flow=Flow.RECEIVES)
    shop.settle("The sides were swapped")
    assert statement_of(wholesale[2].participant_id, "wholesale").owed_fen == -2 * 630_00
    assert_balanced(shop.market, FEBRUARY)


@given(st.integers(-(10**12), 10**12), st.lists(st.integers(1, 10**13), min_size=1, max_size=8))
def test_shares_reproduce_and_leave_at_most_half_a_fen_each(surplus_fen, volumes_wh):
    settled = [allocation.Settled(index, Flow.PAYS, wh) for index, wh in enumerate(volumes_wh)]
    drafts = allocation.share_out({Account.ASSESSMENT: surplus_fen}, settled, Parameters("qinghai"))
    assert 2 * abs(sum(draft.total_fen for draft in drafts) - surplus_fen) <= len(volumes_wh)
    assert all(total_of(list(draft.cases)) == yuan(draft.total_fen) for draft in drafts)


@pytest.mark.parametrize(
    "inputs",
    [{}, {"amount": "1", "products": []}, {"balance": "1", "mwh": "2", "of_mwh": "1"}, {"amount": "0.001"}],
)
def test_calc_refuses_a_line_that_it_cannot_read(inputs):
    case = {"kind": "statement_lines", "rulebook": "qinghai", "lines": [{"id": "1", **inputs}]}
    assert "lines[0]" in results_of(case)["error"]["message"]


def test_a_draft_comes_back_as_it_was_stored():
    explained = line(
        Account.TRUE_UP,
        -5,
        figures=[Figure(Text("%(a)s", a=Text("Amount")), Decimal("1.10"), Measure.PERCENT)],
        workings=Table([Column("c", Measure.ENERGY)], [[1], [None], [Text.literal("100%")]]),
        evidence=[Evidence("e", "readings", 3)],
        products=[[-1_000_000, 5]],
    )
    draft = StatementDraft(
        participant_id=1, flow=Flow.PAYS, volume_wh=2, lines=[explained], days=[Day(1, 2)],
        cases=[{"kind": "x"}], evidence=[], memo=[], parts=[],
    )  # fmt: skip
    assert unpack_draft(pack_draft(draft)) == draft
    with pytest.raises(ValueError, match="do not sum"):
        prepare(replace(draft, lines=[replace(explained, amount_fen=6)]))


def test_a_step_that_dies_or_comes_twice_changes_nothing(shop, monkeypatch):
    monkeypatch.setitem(SOURCES, "retail", replace(SOURCES["retail"], step_size=2))
    users = [shop.user(100, 90 + extra) for extra in range(5)]
    with jobs.without_broker():
        running.start_run(official(shop.market), FEBRUARY)
        while step := JobStep.objects.filter(is_done=False).order_by("-pk").first():
            with transaction.atomic():
                jobs.run_step(step.pk, raise_faults=True)
                transaction.set_rollback(True)
            for _delivery in range(2):
                jobs.run_step(step.pk, raise_faults=True)
    assert [statement_of(user).total_fen for user in users] == [mwh * 310_00 for mwh in range(90, 95)]
    assert (Statement.objects.count(), Entry.objects.count()) == (6, 12)
    assert_balanced(shop.market, FEBRUARY)


@pytest.mark.django_db(transaction=True)
def test_two_workers_share_a_run(retail_only, monkeypatch):
    monkeypatch.setitem(SOURCES, "retail", replace(SOURCES["retail"], step_size=1))
    shop = RetailMonth(make_market())
    for extra in range(6):
        shop.user(100, 90 + extra)
    with jobs.without_broker():
        running.start_run(official(shop.market), FEBRUARY)
    race(jobs.run_pending, jobs.run_pending)
    assert (Statement.objects.count(), statement_of(shop.retailer).total_fen) == (7, 555 * 310_00)
    assert_balanced(shop.market, FEBRUARY)


def test_the_queries_of_a_run_do_not_grow_with_its_users(shop):
    counts = []
    shop.user()
    shop.settle()
    for newcomers in (1, 6):
        for _each in range(newcomers):
            shop.user()
        with CaptureQueriesContext(connection) as queries:
            shop.settle("More users")
        counts.append(len(queries))
    assert counts[0] == counts[1]
