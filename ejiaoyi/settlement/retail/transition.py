"""The price of an account's energy while a change to it is not registered (Retail 15).

The user's own statement stands, and so do its retailer's. A statement beside it moves that energy from the
price already charged to the transition's, and the grid company carries the difference.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Q

from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.metering.models.supply_accounts import ReportedChange
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import MonthLoad, account_loads
from ejiaoyi.rules import periods, units
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.ordering import FALLBACK_FACTOR
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Book, Evidence, Flow, Line, StatementDraft, Unready, Waiting
from ejiaoyi.settlement.models.runs import Run, Wait
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.retail import evidence
from ejiaoyi.settlement.retail.off_contract import NO_AGENCY_PRICE
from ejiaoyi.settlement.retail.users import NO_WHOLESALE_PRICE
from ejiaoyi.settlement.wording import Figure, Measure, Text

_SCOPE = "change"
_IN_THE_MARKET = Q(source="retail", retailer__isnull=False) | Q(
    book=Book.WHOLESALE, source="wholesale", scope=Direction.IMPORT
)
_SUBJECTS = {
    Series.MARKET_AVERAGE: gettext_noop("Supply account %(account)s: transition period"),
    Series.GRID_AGENCY: gettext_noop("Supply account %(account)s: change not registered in time"),
}


def draft_transitions(run: Run) -> Iterator[StatementDraft | Waiting]:
    """Needs the month's retail and wholesale statements. Whoever the grid supplies anyway gets none."""
    changes = ReportedChange.objects.filter(
        Q(closed_at=None) | Q(closed_at__gte=periods.at(run.month)),
        account__market=run.market,
        account__participant__kind=Kind.USER,
        changed_date__lt=periods.add_months(run.month, 1),
        is_retracted=False,
    )
    by_user: dict[int, list[ReportedChange]] = defaultdict(list)
    for change in changes.select_related("account").order_by("pk"):
        by_user[change.account.participant_id].append(change)
    of_users = {"market": run.market, "month": run.month, "participant__in": list(by_user)}
    waiting = set(Wait.objects.filter(_IN_THE_MARKET, **of_users).values_list("participant", flat=True))
    for user_id in sorted(waiting):
        cause = gettext_noop("It waits for the user's statement for the month's energy.")
        yield Waiting(participant_id=user_id, scope=_SCOPE, code="waiting_for_statement", cause=cause)
    charged = Statement.objects.filter(_IN_THE_MARKET, **of_users, is_current=True, volume_wh__gt=0)
    for statement in charged.exclude(participant__in=waiting).defer("body").order_by("participant"):
        try:
            if lines := list(_lines(run, statement, by_user[statement.participant_id])):
                yield _draft(statement, lines)
        except Unready as unready:
            yield unready.waiting(statement.participant_id, _SCOPE)


def _draft(charged: Statement, lines: Sequence[Line]) -> StatementDraft:
    words = Text(gettext_noop("Statement %(number)s"), number=charged.number)
    return StatementDraft(
        participant_id=charged.participant_id,
        flow=Flow.PAYS,
        volume_wh=0,
        lines=lines,
        scope=_SCOPE,
        scope_label=gettext_noop("Price during a change of account"),
        evidence=[Evidence(words, "statements", charged.pk)],
    )


def _series_on(day: date, changes: Sequence[ReportedChange]) -> Series | None:
    """What prices an account's day. From the day that a change is registered, its own contracts do again."""
    due_dates = [
        each.due_date
        for each in changes
        if each.changed_date <= day and (each.closed_at is None or day < periods.market_date(each.closed_at))
    ]
    if not due_dates:
        return None
    return Series.GRID_AGENCY if day > min(due_dates) else Series.MARKET_AVERAGE


def _lines(run: Run, charged: Statement, changes: Sequence[ReportedChange]) -> Iterator[Line]:
    days = periods.days_of(run.month)
    numbers = {each.account_id: each.account.number for each in changes}
    for account_id, load in sorted(account_loads(numbers, run.month).items()):
        own = [each for each in changes if each.account_id == account_id]
        weights = [1] * len(days) if load.hourly_wh is None else load.hourly_wh.sum(axis=1).tolist()
        daily_wh = dict(zip(days, split(load.total_wh or 0, weights), strict=True))
        for series in _SUBJECTS:
            priced_wh = {day: wh for day, wh in daily_wh.items() if _series_on(day, own) is series}
            if any(priced_wh.values()):
                yield _line(run, charged, numbers[account_id], load, series, priced_wh)


def _line(
    run: Run, charged: Statement, account: str, load: MonthLoad, series: Series, daily_wh: dict[date, int]
) -> Line:
    published = prices.latest(run.market, series, run.month)
    if published is None:
        raise Unready(
            "missing_price", NO_AGENCY_PRICE if series is Series.GRID_AGENCY else NO_WHOLESALE_PRICE
        )
    factor = run.parameters[FALLBACK_FACTOR] if series is Series.GRID_AGENCY else 1
    due_price = units.scale(published.average, factor)
    charged_price = units.divide(charged.total_fen * units.WH_PER_MWH, charged.volume_wh)
    volume_wh = sum(daily_wh.values())
    return Line(
        subject=Text(_SUBJECTS[series], account=account),
        amount_fen=units.amount_fen(volume_wh, due_price - charged_price),
        account=Account.TRANSITION,
        article=retail(15),
        formula=gettext_noop(
            "The account's energy on these days × (the price that applies to them − the mean price already "
            "charged). A negative amount is a credit."
        ),
        volume_wh=volume_wh,
        price=due_price - charged_price,
        figures=[
            Figure(gettext_noop("Period covered"), f"{min(daily_wh)} – {max(daily_wh)}"),
            Figure(gettext_noop("Price that applies"), due_price, Measure.PRICE),
            Figure(gettext_noop("Mean price already charged"), charged_price, Measure.PRICE),
        ],
        evidence=[
            evidence.of_price(published.pk, published.series, published.version),
            *(evidence.of_reading(*used) for used in load.used),
        ],
    )
