"""Where a month's money came from and went, with the checks that a finance department would make."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Q, Sum
from django.utils.translation import gettext as _

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.statements import ALLOCATIONS
from ejiaoyi.settlement import allocation, ledger
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Book, Flow
from ejiaoyi.settlement.models.runs import Run, Wait
from ejiaoyi.settlement.models.statements import Statement, Status


@dataclass(frozen=True)
class NamedBalance:
    """A surplus is positive, a deficit negative."""

    account: Account
    rule: str
    arising_fen: int
    shared_fen: int
    carried_fen: int

    @property
    def left_fen(self) -> int:
        return self.arising_fen - self.shared_fen - self.carried_fen


@dataclass(frozen=True)
class BookTotal:
    book: Book
    flow: Flow
    count: int
    final: int
    volume_wh: int
    total_fen: int


@dataclass(frozen=True)
class Check:
    code: str
    label: str
    difference_fen: int
    tolerance_fen: int = 0

    @property
    def holds(self) -> bool:
        return abs(self.difference_fen) <= self.tolerance_fen


@dataclass(frozen=True)
class Reconciliation:
    books: list[BookTotal]
    balances: list[NamedBalance]
    checks: list[Check]
    debits_fen: int
    credits_fen: int
    waiting: int


def reconcile(market: Market, month: date) -> Reconciliation | None:
    """None for a month that has never been settled."""
    run = Run.objects.filter(market=market, month=month).order_by("number").last()
    if run is None:
        return None
    entries = ledger.entries_of(market, month)
    sides = entries.aggregate(
        debits=Sum("amount_fen", filter=Q(amount_fen__gt=0), default=0),
        credits=Sum("amount_fen", filter=Q(amount_fen__lt=0), default=0),
    )
    debits_fen, credits_fen = int(sides["debits"]), -int(sides["credits"])
    books = _book_totals(market, month)
    totals = ledger.balances(entries)
    shares = Statement.objects.filter(market=market, month=month, book=Book.ALLOCATION)
    shared = ledger.balances(entries.filter(statement__in=shares))
    carried = ledger.balances(entries.filter(statement=None))
    balances = []
    for account in Account:
        if account in totals and account not in (Account.PARTICIPANT, Account.GRID):
            out = (shared.get(account, 0), carried.get(account, 0))
            rule = _rule(account, run.parameters)
            balances.append(NamedBalance(account, rule, sum(out) - totals[account], *out))

    owed_fen = sum(each.flow.sign * each.total_fen for each in books)
    # Each side rounds its own hours to the fen, so two sides of one contract may differ by that much.
    rounding_fen = 31 * 24 * sum(each.count for each in books if each.book in (Book.WHOLESALE, Book.GREEN))
    checks = [
        Check("balanced", _("Debits equal credits"), debits_fen - credits_fen),
        Check(
            "statements",
            _("Participants' accounts equal their current statements"),
            totals.get(Account.PARTICIPANT, 0) - owed_fen,
        ),
        Check("retail", _("Retailers receive what their users pay"), totals.get(Account.RETAIL, 0)),
        Check(
            "clearing",
            _("The two sides of wholesale and green contracts agree, but for rounding"),
            sum(abs(each.arising_fen) for each in balances if each.account in allocation.CLEARING),
            rounding_fen,
        ),
        Check("no_pool", _("No balance is left unallocated"), sum(abs(each.left_fen) for each in balances)),
    ]
    waiting = Wait.objects.filter(market=market, month=month).count()
    return Reconciliation(books, balances, checks, debits_fen, credits_fen, waiting)


def _book_totals(market: Market, month: date) -> list[BookTotal]:
    rows = (
        Statement.objects.filter(market=market, month=month, is_current=True)
        .values_list("book", "flow")
        .annotate(
            count=Count("pk"),
            final=Count("pk", filter=Q(status=Status.FINAL)),
            all_wh=Sum("volume_wh"),
            all_fen=Sum("total_fen"),
        )
    )
    totals = [BookTotal(Book(book), Flow(flow), *map(int, sums)) for book, flow, *sums in rows]
    return sorted(totals, key=lambda each: (list(Book).index(each.book), each.flow))


def _rule(account: Account, parameters: Parameters) -> str:
    if account is Account.RETAIL:
        return _("Passed from users to their retailers")
    if account in allocation.CLEARING or account is Account.SURPLUS_SPREAD:
        return _("Passed between the parties; the grid company carries what is left")
    return _(ALLOCATIONS[allocation.method_of(account, parameters)])
