"""A statement as a PDF, a workbook, and `calc` cases. Each is made when it is asked for."""

import json
from collections.abc import Iterator

from django.utils.translation import gettext as _

from ejiaoyi.documents import seals
from ejiaoyi.documents.pdf import render_pdf
from ejiaoyi.documents.sheets import Sheet, workbook
from ejiaoyi.documents.stamps import stamp
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.units import mwh, yuan
from ejiaoyi.settlement import explaining
from ejiaoyi.settlement.models.statements import Statement, Status
from ejiaoyi.settlement.presenting import ShownStatement
from ejiaoyi.settlement.wording import Measure, say


def as_pdf(shown: ShownStatement) -> bytes:
    """A final statement is sealed. Any other carries its status as a watermark."""
    statement = shown.statement
    is_final = statement.status == Status.FINAL
    context = {
        "shown": shown,
        "statement": statement,
        "title": statement.title,
        "subtitle": f"{statement.participant.name} · {format_month(statement.month)}",
        "issuer": statement.market.name,
        "number": statement.number,
        "watermark": "" if is_final else statement.get_status_display(),
        "stamp": stamp(statement.market.name, _("Settlement seal")) if is_final else "",
    }
    pdf = render_pdf("settlement/statement_pdf.html", context)
    return seals.seal(pdf, reason=statement.number) if is_final else pdf


def as_cases(statement: Statement) -> bytes:
    cases = (json.dumps(case, ensure_ascii=False, default=str) for case in explaining.cases_of(statement))
    return ("[\n" + ",\n".join(cases) + "\n]\n").encode()


def as_workbook(shown: ShownStatement) -> bytes:
    return workbook(_sheets(shown))


def _sheets(shown: ShownStatement) -> Iterator[Sheet]:
    statement = shown.statement
    energy, price, amount = _("Energy (MWh)"), _("Price (yuan/MWh)"), _("Amount (yuan)")
    rows: list[list[object]] = [
        [
            each.number,
            each.subject,
            Measure.ENERGY.exact(each.line.volume_wh),
            Measure.PRICE.exact(each.price),
            yuan(each.line.amount_fen),
            str(each.line.article),
            each.formula,
        ]
        for each in shown.lines
    ]
    rows.append(
        [None, shown.total_label, mwh(statement.volume_wh), None, yuan(statement.total_fen), None, None]
    )
    yield Sheet(
        _("Statement lines"),
        [_("Line no."), _("Settlement subject"), energy, price, amount, _("Rule applied"), _("Formula")],
        rows,
        notes=[
            f"{statement} · {statement.number} · {statement.get_status_display()}",
            statement.participant.name,
            *(f"{figure.label}: {figure.text} {figure.unit}" for figure in shown.memo),
        ],
    )
    inputs: list[list[object]] = []
    for each in shown.lines:
        for figure in each.line.figures:
            value = figure.measure.exact(figure.value)
            inputs.append([each.number, say(figure.label), value, figure.measure.unit])
        inputs += ([each.number, evidence.label, None, None] for evidence in each.evidence)
    yield Sheet(_("Figures used"), [_("Line no."), _("Figure or source"), _("Value"), _("Unit")], inputs)
    if shown.days:
        days: list[list[object]] = [
            [day.date, mwh(day.volume_wh), yuan(day.amount_fen)] for day in shown.days
        ]
        days.append([_("Monthly items"), None, yuan(shown.monthly_items_fen)])
        yield Sheet(_("Daily clearing"), [_("Date"), energy, amount], days)
    if revision := shown.revision:
        yield Sheet(
            _("What changed"),
            [_("Settlement subject"), _("Before (yuan)"), _("Now (yuan)"), _("Difference (yuan)")],
            [
                [each.subject, yuan(each.before_fen), yuan(each.after_fen), yuan(each.change_fen)]
                for each in revision.differences
            ],
            notes=revision.reasons,
        )
    for each in shown.lines:
        if workings := each.workings:
            title = _("Workings of line %(number)s") % {"number": each.number}
            yield Sheet(title, workings.header, workings.exact_rows(), notes=[each.subject])
