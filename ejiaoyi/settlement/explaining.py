"""Reading a statement: its lines with their formulas, its `calc` cases, and why it was revised."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.queries import open_in
from ejiaoyi.rules import units
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.settlement import reproduction
from ejiaoyi.settlement.drafts import Book, Flow, StatementDraft
from ejiaoyi.settlement.models.runs import PriceSheet, Run
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.packing import unpack_draft
from ejiaoyi.settlement.retail import delivered, rebuilding
from ejiaoyi.settlement.retail.inputs import Sheet
from ejiaoyi.settlement.wording import say


def visible_statements(actor: Actor) -> QuerySet[Statement]:
    """One's own, and for a retailer those of its users. The exchange and the regulator see all."""
    return actor.scope(Statement.objects.all(), "participant", "retailer")


def content_of(statement: Statement) -> StatementDraft:
    if statement.sheet is None:
        return unpack_draft(bytes(statement.body))
    draft = rebuilding.rebuild(statement, Sheet.unpack(bytes(statement.sheet.body)), statement.run.parameters)
    if draft.total_fen != statement.total_fen:
        raise ValueError(f"the inputs of statement {statement.number} no longer give its total")
    return draft


def cases_of(statement: Statement) -> list[dict[str, Any]]:
    """Cases for `calc` whose totals sum to the statement's. A retailer's are those of all its users."""

    @cache
    def sheet_and_parameters(sheet_id: int) -> tuple[Sheet, Parameters]:
        sheet = PriceSheet.objects.select_related("run__market").get(pk=sheet_id)
        return Sheet.unpack(bytes(sheet.body)), sheet.run.parameters

    def cases(each: Statement, sign: int = 1) -> list[dict[str, Any]]:
        if each.sheet_id is not None:
            found = [rebuilding.case_of(each, *sheet_and_parameters(each.sheet_id))]
            return [{**case, "statement": each.number} for case in found]
        draft = unpack_draft(bytes(each.body))
        if draft.parts:
            parts = Statement.objects.filter(pk__in=draft.parts).order_by("participant_id", "scope")
            return [case for part in parts.iterator() for case in cases(part, Flow(part.flow).sign)]
        found = reproduction.cases_of(draft, statement.market.rulebook, sign)
        return [{**case, "statement": each.number} for case in found]

    return cases(statement)


@dataclass(frozen=True)
class Difference:
    subject: str
    before_fen: int
    after_fen: int

    @property
    def change_fen(self) -> int:
        return self.after_fen - self.before_fen


@dataclass(frozen=True)
class Revision:
    """What changed, and why (Qinghai 152)."""

    base: Statement
    """For a correction, the revision that was last billed; otherwise the draft that this replaces."""
    reasons: list[str]
    differences: list[Difference]
    total: Difference


def revision_of(statement: Statement, content: StatementDraft) -> Revision | None:
    earlier = statement.revisions().filter(revision__lt=statement.revision)
    base = (earlier.filter(final_at__isnull=False) if statement.is_correction else earlier).last()
    if base is None:
        return None
    amounts: dict[str, list[int]] = defaultdict(lambda: [0, 0])
    for side, draft in enumerate((content_of(base), content)):
        for line in draft.lines:
            amounts[say(line.subject)][side] += line.amount_fen * draft.flow.sign * content.flow.sign
    differences = [Difference(subject, *pair) for subject, pair in amounts.items() if pair[0] != pair[1]]
    since = statement.revisions().filter(revision__gt=base.revision, revision__lte=statement.revision)
    runs = Run.objects.filter(pk__in=since.values("run")).order_by("number").prefetch_related("changes")
    reasons = [words for run in runs for words in (run.reason, *map(str, run.changes.all())) if words]
    if base.volume_wh != statement.volume_wh:
        volumes = {"before": units.format_mwh(base.volume_wh), "after": units.format_mwh(statement.volume_wh)}
        reasons.append(_("The settled energy changed from %(before)s to %(after)s MWh") % volumes)
    reasons = list(dict.fromkeys(reasons)) or [_("Statements that were waiting have been issued")]
    before_fen = sum(before for before, _after in amounts.values())
    return Revision(base, reasons, differences, Difference("", before_fen, statement.total_fen))


def delivered_price(actor: Actor, statement: Statement) -> list[delivered.Component]:
    """For a user's energy statement, at its highest voltage. An estimate, and no part of the statement."""
    is_energy = statement.book in (Book.RETAIL, Book.WHOLESALE) and statement.flow == Flow.PAYS
    if not is_energy or statement.participant.kind != Kind.USER:
        return []
    accounts = SupplyAccount.objects.filter(open_in(statement.month), participant=statement.participant_id)
    voltage_kv = accounts.aggregate(highest=Max("voltage_kv"))["highest"]
    if voltage_kv is None:
        return []
    parameters = actor.parameters_on(statement.month)
    return delivered.estimate(statement.volume_wh, statement.total_fen, voltage_kv, parameters)
