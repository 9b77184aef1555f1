"""Proposing to change or terminate a contract, and terminating one by force."""

from functools import cached_property
from typing import Any

from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.marketplace import amending, changes, parties, termination
from ejiaoyi.marketplace.models.amendments import Amendment, AmendmentKind
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.routes.amendments import AMENDMENTS, DEPENDANTS_LABEL
from ejiaoyi.marketplace.user_limits import require_well_formed
from ejiaoyi.marketplace.volume_entry import as_texts
from ejiaoyi.marketplace.volume_forms import VolumesAction, signature_field
from ejiaoyi.marketplace.volumes import Schedule, total_wh
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.marketplace.windows import Window
from ejiaoyi.packages import wording
from ejiaoyi.packages.terms import Terms
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal

CONTRACTS = "retail-contracts"


class Change(VolumesAction):
    on_record = CONTRACTS
    slug = "change"
    heading = _("Change volumes")
    intro = _(
        "Enter each month's new total. It takes effect when the other party confirms. Prices stay as they are."
    )
    button = _("Sign and propose")
    done = _("Your proposal is sent. It takes effect when the other party confirms.")
    returns = AMENDMENTS
    access = parties.SIGNATORIES
    rank = 20
    preview_template = "marketplace/change_preview.html"
    reason = fields.LongTextField(label=_("Reason"), required=False, rows=2)
    sign = signature_field()
    summary = [
        col.Day("last_date", _("Last day to propose and confirm")),
        col.Day("first_date", _("First day that can change"), "first.first_open_date"),
        col.Energy(
            "fixed_mwh",
            _("This month's volume before that day"),
            lambda facts: sum(facts["first"].floor) or None,
        ),
        col.Flag("may_rise", _("May rise"), "first.may_rise"),
        col.Table(
            "months",
            _("What can change"),
            [
                col.Day("first_date", _("In effect from"), "first_open_date"),
                col.Energy("mwh", _("Contracted volume"), "row.volume_wh"),
                col.Energy("least_mwh", _("Least possible"), lambda month: sum(month.floor)),
                col.Flag("may_rise", _("May rise")),
            ],
            on_page=False,
        ),
    ]

    @property
    def terms(self) -> Terms:
        terms: Terms = self.record.terms
        return terms

    @classmethod
    def offered(cls, actor: Actor, record: RetailContract) -> bool:
        return bool(changes.open_months(actor, record)) and not amending.open_proposal(actor, record)

    def prepare(self) -> None:
        self.open_months = changes.open_months(self.actor, self.record)
        self.held = {month: each.row.slots for month, each in self.open_months.items()}
        self.set_grid(list(self.held))
        self.initial["volumes"] = as_texts(self.held)

    @cached_property
    def window(self) -> Window:
        return amending.window_for(windows_of(self.actor), AmendmentKind.CHANGE, self.actor.month)

    @cached_property
    def obstacle(self) -> Refusal | None:
        if not self.open_months:
            return changes.nothing_to_change()
        return self.window.refusal(self.actor.today) or amending.open_proposal(self.actor, self.record)

    def summarise(self) -> Any:
        if self.obstacle:
            raise self.obstacle
        months = list(self.open_months.values())
        return {"last_date": self.window.last_date, "first": months[0], "months": months}

    def context(self) -> dict[str, Any]:
        return {
            "blocked": not self.is_bound and self.obstacle is not None,
            "template_url": f"/{CONTRACTS}/{self.record.pk}/volumes/",
            "signs": True,
        }

    def entered(self) -> Schedule:
        """The contract's own workbook also holds past months, which are fine as long as they are unchanged."""
        unchanged = self.record.schedule().items() - self.held.items()
        return {month: slots for month, slots in super().entered().items() if (month, slots) not in unchanged}

    def outlook(self, schedule: Schedule) -> dict[str, Any]:
        after = {month: schedule.get(month, slots) for month, slots in self.held.items()}
        before_wh, after_wh = total_wh(self.held), total_wh(after)
        figures = {"before_wh": before_wh, "after_wh": after_wh, "difference_wh": after_wh - before_wh}
        changed = {month: slots for month, slots in after.items() if slots != self.held[month]}
        try:
            require_well_formed(self.terms, changed, list(changed))
            changes.check_user_side(self.actor, self.record, self.open_months, changed)
        except Refusal as refusal:
            return {**figures, "problem": refusal}
        return figures

    def perform(self) -> Amendment:
        return changes.propose_change(self.actor, self.record, self.entered(), self.cleaned_data["reason"])


class Ending(Action):
    on_record = CONTRACTS
    returns = AMENDMENTS
    tone = "danger"
    rank = 30
    summary = [
        col.Day("effective_date", _("In effect from")),
        col.Day("last_date", _("Last day to propose and confirm")),
        col.Energy("mwh", _("Volume cancelled"), "volume_wh"),
        col.Money("penalty", _("Penalty, if you choose that clause"), "penalty_fen"),
        col.Many(col.Link("dependants", DEPENDANTS_LABEL)),
        col.LongText("clauses", _("Termination clauses")),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: RetailContract) -> bool:
        return bool(termination.undelivered(record, add_months(actor.month, 1)))

    def summarise(self) -> dict[str, Any]:
        month = add_months(self.actor.month, 1)
        if not (cancelled := termination.undelivered(self.record, month)):
            raise termination.nothing_to_terminate()
        dependants = termination.dependants(self.record, month) or None
        return {"effective_date": month, "volume_wh": total_wh(cancelled), "dependants": dependants}


class Terminate(Ending):
    slug = "terminate"
    heading = _("Terminate early")
    intro = _(
        "It ends from next month once the other party confirms. If that ends the relation, the proposer gets "
        "a credit record; and a user that signs no new contract pays the grid's fallback price."
    )
    button = _("Sign and propose")
    done = Change.done
    access = parties.SIGNATORIES
    way = fields.ChoiceField(
        {kind.value: kind.label for kind in (AmendmentKind.AGREEMENT, AmendmentKind.PENALTY)},
        radio=True,
        label=_("Termination clause"),
    )
    reason = fields.LongTextField(
        label=_("Reason"), help_text=_("Also say how open obligations and any arrears are dealt with.")
    )
    sign = signature_field()

    @classmethod
    def offered(cls, actor: Actor, record: RetailContract) -> bool:
        return super().offered(actor, record) and not amending.open_proposal(actor, record)

    def prepare(self) -> None:
        ways = termination.ways_to_terminate(self.record)
        field: Any = self.fields["way"]
        field.choices, self.initial["way"] = [(kind.value, kind.label) for kind in ways], ways[0]

    def summarise(self) -> dict[str, Any]:
        facts, clause = super().summarise(), self.record.terms.termination
        window = amending.window_for(windows_of(self.actor), AmendmentKind.AGREEMENT, self.actor.month)
        if refusal := window.refusal(self.actor.today) or amending.open_proposal(self.actor, self.record):
            raise refusal
        penalty_fen = clause.penalty_fen(facts["volume_wh"]) if clause.by_penalty else None
        return facts | {
            "last_date": window.last_date,
            "penalty_fen": penalty_fen,
            "clauses": wording.termination(clause),
        }

    def perform(self) -> Amendment:
        return termination.propose_termination(
            self.actor, self.record, self.cleaned_data["way"], self.cleaned_data["reason"]
        )


class ForceTermination(Ending):
    slug = "force-termination"
    heading = _("Terminate by force")
    intro = _(
        "Only on a court's judgment, an arbitration award or a regulator's decision. The regulator is told."
    )
    done = _("The contract ends from next month.")
    access = access.OPERATOR
    reason = fields.LongTextField(label=_("The ruling, with its reference"))
    at_fault = fields.RecordField(
        Participant, label=_("Party at fault"), required=False, help_text=_("It gets a credit record.")
    )

    def prepare(self) -> None:
        field: Any = self.fields["at_fault"]
        field.queryset = Participant.objects.filter(pk__in=[self.record.user_id, self.record.retailer_id])

    def perform(self) -> Amendment:
        return termination.force_termination(
            self.actor, self.record, self.cleaned_data["reason"], self.cleaned_data["at_fault"]
        )


ROUTES = [Change, Terminate, ForceTermination]
