"""Questions about what was disclosed, and breaches of the duty to disclose."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OPERATOR, OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.disclosure import notices, questions, supervision
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.disclosure.models.questions import Fault, Lapse, Question, QuestionStatus


def _member_field(label: Any) -> fields.RecordField:
    return fields.RecordField(Participant, label=label, find_by=("name", "credit_code"))


def _offer_members(action: Action, name: str) -> None:
    field: Any = action.fields[name]
    field.queryset = notices.addressees(action.actor).order_by("name")


class Questions(Resource[Question]):
    slug = "questions"
    heading = _("Questions about disclosure")
    intro = _(
        "A member may question what was disclosed, or when. The exchange answers, or has the publisher explain."
    )
    model = Question
    access = LOGGED_IN
    menu = Menu.DISCLOSURE
    history_for = OVERSEERS
    empty = _("No question has been asked.")
    columns = [
        col.LongText("title", _("Title")),
        col.Choice("status", _("Status"), QuestionStatus, good=["answered"], warn=["asked", "referred"]),
        col.Instant("asked_at", _("Asked at")),
        col.Day("due_date", _("Answer due by")),
        col.Flag("is_shared", _("Shared with all members")),
    ]
    details = [
        col.Named("asker", _("Asked by"), "named_asker"),
        col.Link("notice", _("About the notice"), "readable_notice"),
        col.LongText("text", _("The question")),
        col.Named("respondent", _("To be explained by")),
        col.Instant("answered_at", _("Answered at")),
        col.LongText("answer", _("The answer")),
    ]
    filters = [
        filters.search("title", "text", "answer"),
        filters.by_choice("status", _("Status"), QuestionStatus),
    ]

    def visible(self) -> QuerySet[Question]:
        return questions.visible_to(self.actor)

    def describe(self, record: Any) -> None:
        record.named_asker = (
            record.asker if self.actor.can(OVERSEERS) or self.actor.acts_for(record.asker_id) else None
        )
        record.readable_notice = notices.visible_to(self.actor).filter(pk=record.notice_id).first()


class Ask(Action):
    slug = "new"
    on_list = "questions"
    heading = _("Ask a question")
    intro = _("The exchange may pass your words on, or share them with all members, but never your name.")
    done = _("Your question is with the exchange.")
    access = questions.ASKERS
    tone = "primary"
    returns = "questions"
    title = forms.CharField(label=_("Title"), max_length=200)
    text = fields.LongTextField(label=_("The question"))

    def perform(self) -> Question:
        return questions.ask(self.actor, self.cleaned_data["title"], self.cleaned_data["text"], self.record)


class AskAboutNotice(Ask):
    slug = "ask"
    on_list = ""
    on_record = "notices"
    tone = ""

    @classmethod
    def offered(cls, actor: Actor, record: Notice) -> bool:
        return not actor.acts_for(record.publisher_id)

    def prepare(self) -> None:
        self.initial["title"] = str(self.record)[:200]


class Answer(Action):
    slug = "answer"
    on_record = "questions"
    heading = _("Answer the question")
    done = _("The answer has been sent.")
    access = OPERATOR | questions.ASKERS
    tone = "primary"
    summary = [col.LongText("text", _("The question"))]
    answer = fields.LongTextField(label=_("The answer"), max_length=5000, rows=6)

    @classmethod
    def offered(cls, actor: Actor, record: Question) -> bool:
        return record.status != QuestionStatus.ANSWERED and questions.may_answer(actor, record)

    def perform(self) -> Question:
        return questions.answer(self.actor, self.record, self.cleaned_data["answer"])


class Refer(Action):
    slug = "refer"
    on_record = "questions"
    heading = _("Refer it for explanation")
    done = _("The question has been referred.")
    access = OPERATOR
    respondent = _member_field(_("To be explained by"))

    @classmethod
    def offered(cls, actor: Actor, record: Question) -> bool:
        return record.status != QuestionStatus.ANSWERED

    def prepare(self) -> None:
        _offer_members(self, "respondent")
        self.initial["respondent"] = self.record.notice and self.record.notice.publisher_id

    def perform(self) -> Question:
        return questions.refer(self.actor, self.record, self.cleaned_data["respondent"])


class Share(Action):
    slug = "share"
    on_record = "questions"
    heading = _("Share with all members")
    intro = _(
        "Check that neither the question nor the answer gives away who asked, or anything confidential."
    )
    access = OPERATOR
    summary = [col.LongText("text", _("The question")), col.LongText("answer", _("The answer"))]

    @classmethod
    def offered(cls, actor: Actor, record: Question) -> bool:
        return record.status == QuestionStatus.ANSWERED and not record.is_shared

    def perform(self) -> Question:
        return questions.share(self.actor, self.record)


class Lapses(Resource[Lapse]):
    slug = "disclosure-breaches"
    heading = _("Disclosure breaches")
    model = Lapse
    access = staff() | OVERSEERS
    menu = Menu.DISCLOSURE
    menu_for = supervision.EVALUATORS
    rank = 60
    empty = _("No breach has been recorded.")
    columns = [
        col.Named("participant", _("Market participant")),
        col.Choice("fault", _("Kind of breach"), Fault),
        col.Flag("is_reported", _("Reported to the regulator")),
        col.Instant("recorded_at", _("Recorded at")),
    ]
    details = [col.LongText("description", _("What happened"))]
    filters = [filters.search("participant__name"), filters.by_choice("fault", _("Kind of breach"), Fault)]

    def visible(self) -> QuerySet[Lapse]:
        return self.actor.scope(Lapse.objects.select_related("participant"), "participant")


class RecordLapse(Action):
    slug = "new"
    on_list = "disclosure-breaches"
    heading = _("Record a breach")
    done = _("The breach is recorded, and the participant has been reminded.")
    access = OPERATOR
    tone = "primary"
    participant = _member_field(_("Market participant"))
    fault = fields.ChoiceField(Fault, label=_("Kind of breach"))
    description = fields.LongTextField(label=_("What happened"))
    report = forms.BooleanField(
        label=_("Report it to the regulator and enter a credit record"), required=False
    )

    def prepare(self) -> None:
        _offer_members(self, "participant")

    def perform(self) -> Lapse:
        return supervision.record_lapse(self.actor, **self.cleaned_data)


class Evaluate(Action):
    slug = "evaluate"
    on_list = "disclosure-breaches"
    heading = _("Announce a year's evaluation")
    intro = _("All members are told how much was disclosed and corrected, and who was found in breach.")
    done = _("It is published.")
    access = supervision.EVALUATORS
    returns = "notices"
    year = forms.IntegerField(label=_("Year"), min_value=2000, max_value=2098)

    def prepare(self) -> None:
        self.initial["year"] = self.actor.today.year

    def perform(self) -> Notice:
        return supervision.evaluate(self.actor, self.cleaned_data["year"])


ROUTES = [Questions, Ask, AskAboutNotice, Answer, Refer, Share, Lapses, RecordLapse, Evaluate]
