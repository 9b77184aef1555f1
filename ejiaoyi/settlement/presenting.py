"""A statement as its reader sees it. The page, the API, the PDF and the workbook are all made from this."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.registry import registry
from ejiaoyi.documents import charts
from ejiaoyi.rules import periods, units
from ejiaoyi.rules.articles import is_borrowed
from ejiaoyi.settlement import explaining
from ejiaoyi.settlement.drafts import Day, Evidence, Flow, Line
from ejiaoyi.settlement.models.runs import Wait
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.retail.delivered import Component
from ejiaoyi.settlement.wording import Figure, Measure, Table, Value, say


def _written(value: object) -> str | None:
    if value is None:
        return None
    return units.plain(value) if isinstance(value, Decimal) else str(value)


@dataclass(frozen=True)
class ShownFigure:
    label: str
    text: str
    unit: str
    exact: str | None
    """Without separators, for programs."""

    @classmethod
    def of(cls, figure: Figure) -> "ShownFigure":
        measure = figure.measure
        return cls(
            say(figure.label), measure.show(figure.value), measure.unit, _written(measure.exact(figure.value))
        )


@dataclass(frozen=True)
class ShownTable:
    table: Table

    @property
    def header(self) -> list[str]:
        labelled = ((say(column.label), column.measure.unit) for column in self.table.columns)
        return [f"{label} ({unit})" if unit else label for label, unit in labelled]

    @property
    def heads(self) -> list[tuple[str, bool]]:
        """Each heading, and whether its column holds numbers."""
        numeric = (column.measure is not Measure.PLAIN for column in self.table.columns)
        return list(zip(self.header, numeric, strict=True))

    @property
    def cells(self) -> list[list[tuple[str, bool]]]:
        measures = [column.measure for column in self.table.columns]
        return [
            [(each.show(cell), each is not Measure.PLAIN) for each, cell in zip(measures, row, strict=True)]
            for row in self.table.rows
        ]

    def exact_rows(self) -> list[list[object]]:
        measures = [column.measure for column in self.table.columns]
        return [
            [each.exact(cell) for each, cell in zip(measures, row, strict=True)] for row in self.table.rows
        ]

    @property
    def written_rows(self) -> list[list[str | None]]:
        return [[_written(cell) for cell in row] for row in self.exact_rows()]

    @property
    def row_count(self) -> int:
        return len(self.table.rows)

    @property
    def is_short(self) -> bool:
        """Short enough to print and to show in place. Longer workings have pages, and a worksheet."""
        return self.row_count <= 40

    def part(self, rows: Sequence[Sequence[Value]]) -> "ShownTable":
        return ShownTable(Table(self.table.columns, rows))


@dataclass(frozen=True)
class ShownEvidence:
    label: str
    resource: str
    key: int | str
    is_visible: bool

    @property
    def url(self) -> str:
        return f"/{self.resource}/{self.key}/" if self.is_visible else ""


@dataclass(frozen=True)
class ShownLine:
    number: int
    line: Line
    evidence: Sequence[ShownEvidence]
    """The line's own, then the statement's."""

    @property
    def own_evidence(self) -> Sequence[ShownEvidence]:
        return self.evidence[: len(set(self.line.evidence))]

    @property
    def subject(self) -> str:
        return say(self.line.subject)

    @property
    def formula(self) -> str:
        return say(self.line.formula)

    @property
    def is_mean(self) -> bool:
        """The price varies within the line, so the one shown is the amount ÷ the volume."""
        return self.line.price is None and self.price is not None

    @property
    def price(self) -> int | None:
        if self.line.price is not None or not self.line.volume_wh:
            return self.line.price
        return units.divide(self.line.amount_fen * units.WH_PER_MWH, self.line.volume_wh)

    @property
    def figures(self) -> list[ShownFigure]:
        return [ShownFigure.of(figure) for figure in self.line.figures]

    @property
    def workings(self) -> ShownTable | None:
        return ShownTable(self.line.workings) if self.line.workings else None


@dataclass(frozen=True)
class ShownDay:
    date: date
    volume_wh: int
    amount_fen: int


def daily_chart(days: Sequence[Day | None]) -> SafeString:
    amounts = [None if day is None else units.yuan(day.amount_fen) for day in days]
    labels = [str(number) for number in range(1, len(days) + 1)]
    series = [charts.Series(_("Amount"), amounts)]
    return charts.bars(_("Amount cleared each day"), labels, series, unit=_("yuan"), table=False)


def _linked(actor: Actor, sources: set[Evidence]) -> dict[Evidence, ShownEvidence]:
    """A source is a link only for a reader who may open it. One query for each kind of record."""
    visible: set[tuple[str, str]] = set()
    for slug in {each.resource for each in sources}:
        resource = registry().routes.get(slug)
        if resource is not None and actor.can(resource.access):
            records = resource(actor).visible().filter(pk__in=[e.key for e in sources if e.resource == slug])
            visible.update((slug, str(key)) for key in records.values_list("pk", flat=True))
    return {
        each: ShownEvidence(
            say(each.label), each.resource, each.key, (each.resource, str(each.key)) in visible
        )
        for each in sources
    }


class ShownStatement:
    def __init__(self, actor: Actor, statement: Statement) -> None:
        self.statement = statement
        self._actor = actor
        self.content = explaining.content_of(statement)
        sources = [dict.fromkeys((*line.evidence, *self.content.evidence)) for line in self.content.lines]
        linked = _linked(actor, {each for found in sources for each in found})
        self.lines = [
            ShownLine(number, line, [linked[each] for each in found])
            for number, (line, found) in enumerate(zip(self.content.lines, sources, strict=True), 1)
        ]
        self.evidence = [linked[each] for each in dict.fromkeys(self.content.evidence) if each in linked]
        self.memo = [ShownFigure.of(figure) for figure in self.content.memo]
        self.days = [
            ShownDay(day, each.volume_wh, each.amount_fen)
            for day, each in zip(periods.days_of(statement.month), self.content.days, strict=False)
        ]

    @property
    def total_label(self) -> str:
        return _("Total payable") if self.statement.flow == Flow.PAYS else _("Total receivable")

    @property
    def correction_fen(self) -> int:
        """The size of the refund or surcharge."""
        return abs(self.statement.due_fen)

    @cached_property
    def remarks(self) -> list[str]:
        """What a reader must know before acting on the figures."""
        statement, remarks = self.statement, []
        if statement.is_correction and statement.owed_fen:
            words = (
                _(
                    "%(billed)s yuan were billed before. The participant pays only the difference: %(due)s yuan."
                )
                if statement.owed_fen > 0
                else _(
                    "%(billed)s yuan were billed before. The participant gets only the difference: %(due)s yuan."
                )
            )
            billed, due = map(units.format_yuan, (statement.billed_fen or 0, self.correction_fen))
            remarks.append(words % {"billed": billed, "due": due})
        if any(is_borrowed(line.article, self._actor.rulebook) for line in self.content.lines):
            remarks.append(_("Where a line cites Qinghai's rules, this market applies them as its own."))
        return remarks

    @property
    def wait(self) -> Wait | None:
        """Why the latest run could not work this statement out again, if it could not."""
        same = {name: getattr(self.statement, name) for name in ("participant_id", "month", "book", "source")}
        return Wait.objects.filter(**same, scope__in=("", self.statement.scope)).first()

    @property
    def mean_price(self) -> int | None:
        volume_wh = self.statement.volume_wh
        return units.divide(self.statement.total_fen * units.WH_PER_MWH, volume_wh) if volume_wh else None

    @property
    def has_mean_prices(self) -> bool:
        return any(line.is_mean for line in self.lines)

    @property
    def daily_fen(self) -> int:
        return sum(day.amount_fen for day in self.days)

    @property
    def monthly_items_fen(self) -> int:
        return self.statement.total_fen - self.daily_fen

    @property
    def daily_chart(self) -> SafeString:
        return daily_chart(self.content.days)

    @cached_property
    def revision(self) -> explaining.Revision | None:
        return explaining.revision_of(self.statement, self.content)

    @cached_property
    def delivered(self) -> list[Component]:
        """With their sum as the last entry."""
        parts = explaining.delivered_price(self._actor, self.statement)
        sums = (sum(part.price for part in parts), sum(part.amount_fen for part in parts))
        shown = [Component(_(part.label), part.price, part.amount_fen) for part in parts]
        return [*shown, Component(_("Estimated delivered price"), *sums)] if parts else []
