"""A province's fluctuation deviation on its tie lines (Yangtze 110, 115, 116)."""

from collections.abc import Iterator

from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import yangtze
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Flow, StatementDraft, Unready, Waiting
from ejiaoyi.settlement.models.wholesale_inputs import CurveKind
from ejiaoyi.settlement.wholesale.formulas.bill import Priced
from ejiaoyi.settlement.wholesale.inputs.curves import current_curves
from ejiaoyi.settlement.wholesale.statements.energy_lines import (
    by_sign,
    hourly_line,
)
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth, label_text
from ejiaoyi.settlement.wholesale.statements.position import (
    Parts,
)
from ejiaoyi.settlement.wording import Column, Measure

TIE_SCOPE = "tie_lines"
TIE_CURVES = (CurveKind.TIE_SCHEDULE, CurveKind.TIE_METERED)


def draft_tie_lines(month: MarketMonth, participant: Participant) -> Iterator[StatementDraft | Waiting]:
    # A grid company that had tie-line data last month is waited for.
    recent = current_curves(month.market).filter(month__in=(month.month, periods.add_months(month.month, -1)))
    if any(not each.is_withdrawn for each in recent.filter(participant=participant, kind__in=TIE_CURVES)):
        try:
            yield _fluctuation(month, participant)
        except Unready as cause:
            yield cause.waiting(participant.pk, TIE_SCOPE)


def _fluctuation(month: MarketMonth, grid: Participant) -> StatementDraft:
    scheduled, metered = (month.hourly(kind, grid.pk) for kind in TIE_CURVES)
    prices = month.hourly_prices(Series.SENDING_AVERAGE)
    priced = Priced(metered.values - scheduled.values, prices.values)
    inputs = {
        Column(label_text(CurveKind.TIE_METERED.label), Measure.ENERGY): metered.values,
        Column(label_text(CurveKind.TIE_SCHEDULE.label), Measure.ENERGY): scheduled.values,
    }
    lines = [
        hourly_line(
            subject,
            part,
            month.times,
            inputs,
            account=Account.DEVIATION,
            article=yangtze(116),
            formula=gettext_noop(
                "Σ each hour's (metered − scheduled net import) × the month's mean sending price for that hour"
            ),
            products=[
                pair for pair in zip(part.volumes_wh.tolist(), part.prices.tolist(), strict=True) if pair[0]
            ],
        )
        for subject, part in by_sign(gettext_noop("Tie-line fluctuation"), priced)
    ]
    evidence = [metered.evidence, scheduled.evidence, prices.evidence]
    parts = Parts(lines, days=month.daily(priced.volumes_wh, priced.amounts_fen), evidence=evidence)
    return parts.draft(grid.pk, Flow.PAYS, 0, TIE_SCOPE, gettext_noop("Tie lines"))
