"""Posting to the ledger, and reading its balances."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet, Sum

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.settlement.bulk import copy_rows
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.models.ledger import Entry
from ejiaoyi.settlement.models.runs import Run
from ejiaoyi.settlement.preparing import Postings


def post(run: Run, postings: Iterable[tuple[int | None, Postings]]) -> None:
    """Write each statement's postings. PostgreSQL refuses them all if one does not balance."""
    market_id, month, run_id = run.market_id, run.month, run.pk
    copy_rows(
        Entry,
        ("market_id", "month", "run_id", "statement_id", "account", "holder_id", "amount_fen"),
        (
            (market_id, month, run_id, statement_id, account, holder_id, amount_fen)
            for statement_id, amounts in postings
            for (account, holder_id), amount_fen in amounts.items()
            if amount_fen
        ),
    )


def entries_of(market: Market, month: date) -> QuerySet[Entry]:
    return Entry.objects.filter(market=market, month=month)


def balances(entries: QuerySet[Entry]) -> dict[Account, int]:
    """Each account's debits less its credits."""
    sums = entries.values_list("account").annotate(Sum("amount_fen")).order_by()
    return {Account(account): int(balance_fen) for account, balance_fen in sums}


def carry_to_grid(run: Run) -> None:
    """Move what the month's named accounts still hold to the grid company's, each by an entry of its own."""
    named = entries_of(run.market, run.month).filter(
        account__in=set(Account) - {Account.PARTICIPANT, Account.GRID, Account.RETAIL}
    )
    transfers: list[Postings] = [
        {(account.value, None): -balance_fen, (Account.GRID.value, None): balance_fen}
        for account, balance_fen in sorted(balances(named).items())
    ]
    post(run, ((None, transfer) for transfer in transfers))
