"""Publishing a round's result, and confirming it or objecting to it."""

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR, staff, traders
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.wholesale.models.results import ResultObjection
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.queries import MARKET_READERS
from ejiaoyi.wholesale.trading import results


class PublishResult(Action):
    slug = "publish"
    on_record = "rounds"
    heading = _("Publish the result")
    intro = _("The parties can then confirm it or object. Without an objection it is confirmed by itself.")
    done = _("The result is published.")
    access = OPERATOR
    tone = "primary"
    rank = 10

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.status == RoundStatus.CHECKED and not record.findings.filter(cut_wh=None).exists()

    def perform(self) -> None:
        results.publish_result(self.actor, self.record)


class AnswerToResult(Action):
    on_record = "rounds"
    access = traders()

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        in_time = (
            record.status == RoundStatus.PUBLISHED and record.due_at is not None and actor.now < record.due_at
        )
        return (
            in_time
            and results.took_part(actor, record)
            and not record.acceptances.filter(participant=actor.own).exists()
        )


class AcceptResult(AnswerToResult):
    slug = "confirm"
    heading = _("Confirm your result")
    intro = _(
        "You then give up objecting. Contracts are made once everybody has confirmed, or the time is up."
    )
    done = _("You have confirmed your result.")
    tone = "primary"
    rank = 10

    def perform(self) -> None:
        results.accept_result(self.actor, self.record)


class RaiseObjection(AnswerToResult):
    slug = "object"
    heading = _("Object to the result")
    done = _("Your objection is with the exchange.")
    returns = "result-objections"
    grounds = fields.LongTextField(label=_("Grounds of the objection"))

    def perform(self) -> ResultObjection:
        return results.raise_objection(self.actor, self.record, self.cleaned_data["grounds"])


class ResultObjections(Resource[ResultObjection]):
    slug = "result-objections"
    heading = _("Objections to trading results")
    model = ResultObjection
    access = staff() | MARKET_READERS
    menu = Menu.WHOLESALE
    menu_for = MARKET_READERS
    rank = 70
    empty = _("Objections appear here when a participant disputes a published result.")
    columns = [
        col.Named("participant", _("Participant")),
        col.Link("round", _("Trading round")),
        col.Instant("answer_due_at", _("Answer due before")),
        col.Instant("answered_at", _("Answered at")),
    ]
    details = [
        col.Instant("raised_at", _("Entered at")),
        col.LongText("grounds", _("Grounds of the objection")),
        col.LongText("answer", _("The exchange's answer")),
    ]
    filters = [
        filters.by_id("round"),
        filters.by_flag("open", _("Awaiting an answer"), "answered_at__isnull"),
    ]

    def visible(self) -> QuerySet[ResultObjection]:
        objections = ResultObjection.objects.select_related("participant", "round__market").order_by("-pk")
        return self.actor.scope(objections, "participant", market="round__market", all_for=MARKET_READERS)


class AnswerObjection(Action):
    slug = "answer"
    on_record = "result-objections"
    heading = _("Answer the objection")
    intro = _("The result then stands. To uphold the objection, cancel the round instead.")
    done = _("The answer is sent.")
    access = OPERATOR
    tone = "primary"
    summary = [col.LongText("grounds", _("Grounds of the objection"))]
    answer = fields.LongTextField(label=_("The exchange's answer"))

    @classmethod
    def offered(cls, actor: Actor, record: ResultObjection) -> bool:
        return record.answered_at is None

    def perform(self) -> None:
        results.answer_objection(self.actor, self.record, self.cleaned_data["answer"])


ROUTES = [PublishResult, AcceptResult, RaiseObjection, ResultObjections, AnswerObjection]
