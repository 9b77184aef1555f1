"""Objections to statements."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.units import format_yuan
from ejiaoyi.settlement import checking, explaining, objections, overview
from ejiaoyi.settlement.models.statements import Objection, ObjectionStatus
from ejiaoyi.settlement.routes.statements import READERS, Confirm
from ejiaoyi.settlement.running import SETTLERS
from ejiaoyi.settlement.wording import say


class Objections(Resource[Objection]):
    slug = "statement-objections"
    heading = _("Objections to statements")
    model = Objection
    access = READERS
    menu = Menu.SETTLEMENT
    menu_for = OVERSEERS
    rank = 30
    empty = _("Nobody has objected to a statement.")
    columns = [
        col.Code("number", _("Statement number"), "statement.number"),
        col.Named("participant", _("Participant"), "statement.participant"),
        col.Instant("raised_at", _("Raised at")),
        col.Instant("answer_due_at", _("Answer due before")),
        col.Choice(
            "status",
            _("Status"),
            ObjectionStatus,
            good=[ObjectionStatus.REVISED],
            warn=[ObjectionStatus.OPEN, ObjectionStatus.UPHELD, ObjectionStatus.CARRIED],
        ),
    ]
    details = [
        col.Link("statement", _("Statement objected to")),
        col.Integer("line", _("Line no.")),
        col.Link("revised_statement", _("Revised statement")),
        col.LongText("grounds", _("Grounds of the objection")),
        col.LongText("answer", _("The exchange's answer")),
        col.Instant("answered_at", _("Answered at")),
    ]
    filters = [
        filters.search("statement__participant__name", "grounds"),
        filters.by_month("month", _("Settlement month"), "statement__month"),
        filters.by_choice("status", _("Status"), ObjectionStatus),
    ]

    def visible(self) -> QuerySet[Objection]:
        visible = overview.visible_objections(self.actor)
        return visible.select_related("statement__participant").defer("statement__body")

    def describe(self, record: Any) -> None:
        later = record.statement.revisions().filter(revision__gt=record.statement.revision)
        record.revised_statement = later.defer("body").first()


class Object(Action):
    slug = "object"
    on_record = "statements"
    heading = _("Object to the statement")
    intro = _(
        "The statement stays a draft until the exchange has answered. Say which figure you doubt, and why."
    )
    access = checking.CHECKERS
    rank = 11
    returns = "statement-objections"
    done = _("Your objection has gone to the exchange.")
    summary = Confirm.summary
    line = forms.TypedChoiceField(label=_("Line in question"), required=False, coerce=int, empty_value=None)
    grounds = fields.LongTextField(label=_("Grounds of the objection"))

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return checking.can_check(actor, record)

    def prepare(self) -> None:
        lines = explaining.content_of(self.record).lines
        field: Any = self.fields["line"]
        field.choices = [
            ("", gettext("The statement as a whole")),
            *(
                (at, f"{at}. {say(each.subject)} · {format_yuan(each.amount_fen)}")
                for at, each in enumerate(lines, 1)
            ),
        ]

    def perform(self) -> Objection:
        given = self.cleaned_data
        return objections.raise_objection(self.actor, self.record, given["grounds"], given["line"])


class Answer(Action):
    slug = "answer"
    on_record = "statement-objections"
    heading = _("Answer the objection")
    access = SETTLERS
    tone = "primary"
    done = _("The participant has your answer.")
    summary = [*Objections.columns[:2], *Objections.details[:2], Objections.details[3]]
    outcome = fields.ChoiceField(
        {
            ObjectionStatus.UPHELD.value: _("Uphold: correct the data, then settle the month again"),
            ObjectionStatus.REJECTED.value: _("Reject: the statement becomes final as it stands"),
            ObjectionStatus.CARRIED.value: _("Carry over: final for now, with a refund or surcharge later"),
        },
        label=_("Decision on the objection"),
        radio=True,
    )
    explanation = fields.LongTextField(label=_("The exchange's answer"))

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return objections.can_be_answered(record)

    def perform(self) -> Objection:
        given = self.cleaned_data
        return objections.answer(self.actor, self.record, given["outcome"], given["explanation"])


class Withdraw(Action):
    slug = "withdraw"
    on_record = "statement-objections"
    heading = _("Withdraw the objection")
    intro = _("The statement is a draft again. If its check period has ended, it becomes final.")
    access = checking.CHECKERS

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.status == ObjectionStatus.OPEN and actor.acts_for(record.statement.participant_id)

    def perform(self) -> Objection:
        return objections.withdraw(self.actor, self.record)


ROUTES = [Objections, Object, Answer, Withdraw]
