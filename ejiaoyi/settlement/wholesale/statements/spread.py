"""Passing the spread on surplus priority generation to all industrial and commercial users (Chongqing 75)."""

from collections.abc import Iterator, Sequence

from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.queries import market_modes
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.queries import monthly_totals, open_in
from ejiaoyi.rules.articles import chongqing
from ejiaoyi.rules.parameters.contracts import SURPLUS_MARGIN
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import json_mwh, json_yuan
from ejiaoyi.settlement.allocation import share_fen
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Flow, Line, StatementDraft, Unready, Waiting
from ejiaoyi.settlement.models.wholesale_inputs import CurveKind, FigureKind
from ejiaoyi.settlement.sources import Settling
from ejiaoyi.settlement.wholesale.statements.grid import surplus_statement
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth, figure_evidence
from ejiaoyi.settlement.wholesale.statements.position import Parts
from ejiaoyi.settlement.wording import Figure, Measure, Text
from ejiaoyi.wholesale.queries import month_contracts

SCOPE = "surplus_spread"
_SUBJECT = gettext_noop("Share of the spread on surplus priority generation")


def draft_spread(settling: Settling) -> Iterator[StatementDraft | Waiting]:
    """Users in the market get their own share. The grid company takes that of its agency customers."""
    if settling.parameters.get(SURPLUS_MARGIN) is None:
        return
    month = MarketMonth.of(settling)
    grids = list(Participant.objects.filter(market=month.market, kind=Kind.GRID).order_by("pk"))
    try:
        statements = (
            surplus_statement(month, g, month_contracts(month.market, month.month, [g.pk])) for g in grids
        )
        spread_fen = -sum(each.lines[-1].amount_fen for each in statements if each)
        uses_wh = _uses(month, grids) if spread_fen else {}
    except Unready as cause:
        yield cause.waiting(grids[0].pk, SCOPE)
        return
    all_wh = sum(uses_wh.values())
    for participant_id, use_wh in uses_wh.items():
        if use_wh:
            yield _share(month, participant_id, spread_fen, use_wh, all_wh)


def _uses(month: MarketMonth, grids: Sequence[Participant]) -> dict[int, int]:
    """The Wh by which each one shares: its use, less its green energy from other provinces."""
    accounts = SupplyAccount.objects.filter(open_in(month.month), market=month.market)
    metered = set(accounts.values_list("participant", flat=True))
    users = [
        pk
        for pk, mode in market_modes(month.market, month.month).items()
        if mode != Mode.GRID and pk in metered
    ]
    totals = monthly_totals(sorted(users), month.month, month.end)
    if missing := sum(month.month not in months for months in totals.values()):
        words = gettext_noop("The spread is shared by use, and %(count)s users have no complete readings.")
        raise Unready("missing_readings", Text(words, count=missing))
    uses_wh = {pk: months[month.month] for pk, months in totals.items()}
    for grid in grids:
        if month.curve(CurveKind.AGENCY, grid.pk):
            uses_wh[grid.pk] = int(month.hourly(CurveKind.AGENCY, grid.pk).values.sum())
    green = {pk: month.figure(FigureKind.OUTSIDE_GREEN, pk) for pk in uses_wh}
    return {pk: max(0, uses_wh[pk] - (figure.value if figure else 0)) for pk, figure in green.items()}


def _share(
    month: MarketMonth, participant_id: int, spread_fen: int, use_wh: int, all_wh: int
) -> StatementDraft:
    green = month.figure(FigureKind.OUTSIDE_GREEN, participant_id)
    line = Line(
        subject=_SUBJECT,
        volume_wh=use_wh,
        amount_fen=share_fen(spread_fen, use_wh, all_wh),
        account=Account.SURPLUS_SPREAD,
        article=chongqing(75),
        formula=gettext_noop(
            "The spread × your use ÷ that of all users, without green energy from other provinces"
        ),
        figures=[
            Figure(gettext_noop("Balance (a surplus is positive)"), spread_fen, Measure.MONEY),
            Figure(gettext_noop("Your settled energy"), use_wh, Measure.ENERGY),
            Figure(gettext_noop("Settled energy of all who share"), all_wh, Measure.ENERGY),
        ],
        evidence=[figure_evidence(green)] if green else [],
        in_cases=True,
    )
    share = {
        "id": SCOPE,
        "balance": json_yuan(spread_fen),
        "mwh": json_mwh(use_wh),
        "of_mwh": json_mwh(all_wh),
    }
    case = {"kind": "statement_lines", "rulebook": str(month.parameters.rulebook), "lines": [share]}
    return Parts([line], [case]).draft(participant_id, Flow.RECEIVES, 0, SCOPE, _SUBJECT)
