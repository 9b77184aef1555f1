"""Questions about what was disclosed."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OPERATOR, OVERSEERS
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.disclosure import notices, questions
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.disclosure.models.questions import Question, QuestionStatus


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
    respondent = fields.RecordField(
        Participant, label=_("To be explained by"), find_by=("name", "credit_code")
    )

    @classmethod
    def offered(cls, actor: Actor, record: Question) -> bool:
        return record.status != QuestionStatus.ANSWERED

    def prepare(self) -> None:
        field: Any = self.fields["respondent"]
        field.queryset = self.actor.market.participants.order_by("name")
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


ROUTES = [Questions, Ask, AskAboutNotice, Answer, Refer, Share]
