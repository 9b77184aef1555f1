"""Settling a month in a test, and what must hold of any result."""

from decimal import Decimal

from django.db.models import Sum

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.config.calculations import results_of
from ejiaoyi.rules.units import yuan
from ejiaoyi.settlement import explaining, ledger, running
from ejiaoyi.settlement.drafts import Flow
from ejiaoyi.settlement.models.statements import Statement


def settle(market, month, reason=""):
    """Run the job to its end. The clock must be past the month."""
    with jobs.without_broker():
        run = running.start_run(Actor.system(market), month, reason)
    jobs.run_pending()
    run.refresh_from_db()
    assert run.status == "done", run.job.error
    return run


def statement_of(participant, book=None, **fields):
    """The participant's one current statement that matches."""
    fields |= {"book": book} if book else {}
    return Statement.objects.get(participant=participant, is_current=True, **fields)


def total_of(cases):
    results = results_of(cases)
    assert not [result for result in results if "error" in result]
    return sum(Decimal(result["total"]) for result in results)


def assert_reproduces(statement):
    """Its lines and its cases each sum to its total."""
    assert explaining.content_of(statement).total_fen == statement.total_fen, statement.number
    assert total_of(explaining.cases_of(statement)) == yuan(statement.total_fen), statement.number


def assert_balanced(market, month):
    """The month's ledger sums to zero, and each participant's account to its current statements."""
    entries = ledger.entries_of(market, month)
    assert sum(ledger.balances(entries).values()) == 0
    owed = {}
    for each in Statement.objects.filter(market=market, month=month, is_current=True):
        owed[each.participant_id] = owed.get(each.participant_id, 0) + Flow(each.flow).sign * each.total_fen
    posted = entries.filter(account="participant").values_list("holder").annotate(Sum("amount_fen"))
    assert {key: fen for key, fen in posted if fen} == {key: fen for key, fen in owed.items() if fen}
