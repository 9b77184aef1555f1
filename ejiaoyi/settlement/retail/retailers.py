"""A retailer's statement: what its users pay, and its margin over wholesale (Retail 77, Qinghai 161)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.db.models import Count, Q

from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Book, Evidence, Flow, Line, StatementDraft, Waiting
from ejiaoyi.settlement.models.runs import Run, Wait
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.retail.off_contract import PENALTY_SOURCE
from ejiaoyi.settlement.wording import Column, Figure, Measure, Table, Text, Words

_COST_BOOKS = (Book.WHOLESALE, Book.GREEN)
_COST_UNKNOWN = gettext_noop("Known once its wholesale and environmental value statements are issued")
_NOT_NETTED = gettext_noop("None: a retailer that runs a distribution network settles its two sides in full")
_CUSTOMER = Column(gettext_noop("Retail user"))
_AMOUNT = Column(gettext_noop("Amount"), Measure.MONEY)


class _Sale(NamedTuple):
    pk: int
    name: str
    source: str
    flow: str
    volume_wh: int
    total_fen: int
    deviation_fen: int


def draft_retailers(run: Run) -> Iterator[StatementDraft | Waiting]:
    """It waits for every one of its users. Its margin alone waits for its wholesale statements."""
    month = {"market": run.market, "month": run.month}
    current = Statement.objects.filter(**month, is_current=True)
    sales: dict[int, list[_Sale]] = defaultdict(list)
    sold = current.filter(book=Book.RETAIL, retailer__isnull=False).order_by("participant_id", "scope")
    for retailer_id, *sale in sold.values_list("retailer", "pk", "participant__name", *_Sale._fields[2:]):
        sales[retailer_id].append(_Sale(*sale))
    waits = Wait.objects.filter(**month)
    unbilled = dict(
        waits.filter(book=Book.RETAIL, retailer__isnull=False).values_list("retailer").annotate(Count("pk"))
    )
    of_retailers = Q(participant__kind=Kind.RETAILER) | Q(participant__in=list(sales))
    costs: dict[int, list[Statement]] = defaultdict(list)
    for statement in (
        current.filter(of_retailers, book__in=_COST_BOOKS).defer("body").order_by("-book", "scope")
    ):
        costs[statement.participant_id].append(statement)
    cost_unknown = set(waits.filter(of_retailers, book__in=_COST_BOOKS).values_list("participant", flat=True))
    distributors = Participant.objects.filter(market=run.market, kind=Kind.RETAILER, runs_distribution=True)
    no_margin = dict.fromkeys(cost_unknown, _COST_UNKNOWN)
    no_margin |= dict.fromkeys(distributors.values_list("pk", flat=True), _NOT_NETTED)

    for retailer_id in sorted({*sales, *costs, *unbilled}):
        if retailer_id in unbilled:
            words = gettext_noop("The statements of %(count)s of its users are waiting.")
            cause = Text(words, count=unbilled[retailer_id])
            yield Waiting(participant_id=retailer_id, cause=cause, code="waiting_for_users")
        else:
            yield _draft(retailer_id, sales[retailer_id], costs[retailer_id], no_margin.get(retailer_id))


def _draft(
    retailer_id: int, sales: Sequence[_Sale], costs: Sequence[Statement], no_margin: str | None
) -> StatementDraft:
    """`no_margin` says why the statement shows none."""
    lines = _lines(sales)
    revenue_fen = sum(line.amount_fen for line in lines)
    cost_fen = dict.fromkeys(_COST_BOOKS, 0)
    for statement in costs:
        cost_fen[Book(statement.book)] += Flow(statement.flow).sign * statement.total_fen
    margin_fen = revenue_fen - sum(cost_fen.values()) if no_margin is None else None
    memo = [Figure(gettext_noop("Retail revenue"), revenue_fen, Measure.MONEY)]
    if no_margin is None:
        memo.append(Figure(gettext_noop("Less wholesale cost"), cost_fen[Book.WHOLESALE], Measure.MONEY))
        if cost_fen[Book.GREEN]:
            label = gettext_noop("Less net cost of environmental value")
            memo.append(Figure(label, cost_fen[Book.GREEN], Measure.MONEY))
        memo.append(Figure(gettext_noop("Retailer's margin"), margin_fen, Measure.MONEY))
    else:
        memo.append(Figure(gettext_noop("Retailer's margin"), Text(no_margin)))
    words = gettext_noop("Statement %(number)s")
    return StatementDraft(
        participant_id=retailer_id,
        flow=Flow.RECEIVES,
        volume_wh=sum(sale.volume_wh for sale in sales),
        lines=lines,
        memo=memo,
        margin_fen=margin_fen,
        parts=[sale.pk for sale in sales],
        evidence=[Evidence(Text(words, number=each.number), "statements", each.pk) for each in costs],
    )


def _lines(sales: Sequence[_Sale]) -> list[Line]:
    supplies = [sale for sale in sales if sale.source != PENALTY_SOURCE]
    energy = [(sale.name, sale.volume_wh, sale.total_fen - sale.deviation_fen) for sale in supplies]
    lines = [
        Line(
            subject=gettext_noop("Users' energy charges"),
            amount_fen=sum(amount_fen for _name, _wh, amount_fen in energy),
            account=Account.RETAIL,
            article=retail(77),
            formula=Text(
                gettext_noop("The sum of the energy charges on %(count)s users' statements"),
                count=len(energy),
            ),
            volume_wh=sum(sale.volume_wh for sale in supplies),
            workings=Table(
                (_CUSTOMER, Column(gettext_noop("Metered energy"), Measure.ENERGY), _AMOUNT), energy
            ),
            in_cases=True,
        )
    ]
    if deviations := [(sale.name, sale.deviation_fen) for sale in supplies if sale.deviation_fen]:
        formula = gettext_noop("The sum of the deviation charges that its users bear")
        lines.append(
            _sum(gettext_noop("Users' deviation charges"), formula, 47, deviations, is_deviation=True)
        )
    ended = (sale for sale in sales if sale.source == PENALTY_SOURCE)
    if penalties := [(sale.name, Flow(sale.flow).sign * sale.total_fen) for sale in ended]:
        formula = gettext_noop("Penalties paid by users, less those paid to them")
        lines.append(_sum(gettext_noop("Termination penalties"), formula, 76, penalties, is_deviation=False))
    return lines


def _sum(
    subject: Words, formula: Words, article: int, rows: list[tuple[str, int]], is_deviation: bool
) -> Line:
    return Line(
        subject=subject,
        amount_fen=sum(amount_fen for _name, amount_fen in rows),
        account=Account.RETAIL,
        article=retail(article),
        formula=formula,
        workings=Table((_CUSTOMER, _AMOUNT), rows),
        is_deviation=is_deviation,
        in_cases=True,
    )
