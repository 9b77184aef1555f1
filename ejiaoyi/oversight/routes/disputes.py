"""Complaints and disputes, for their parties, the exchange and the regulator."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.attachments import read_document
from ejiaoyi.accounts.models.applications import Paper
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.oversight import disputes
from ejiaoyi.oversight.models.disputes import Dispute, Matter, Outcome, Stage, Submission
from ejiaoyi.oversight.routes.offering import offer

_READERS = OVERSEERS | staff()


class _Evidence(col.Named):
    def text(self, value: Submission) -> str:
        return value.evidence_name

    def json(self, value: Submission) -> dict[str, Any]:
        return {"id": value.pk, "name": value.evidence_name}

    def html(self, value: Submission, actor: Actor) -> Any:
        url = f"/disputes/{value.dispute_id}/evidence/?submission={value.pk}"
        return format_html('<a href="{}">{}</a>', url, value.evidence_name)


class Disputes(Resource[Dispute]):
    slug = "disputes"
    heading = _("Complaints and disputes")
    intro = _(
        "A complaint goes to the exchange. A dispute starts with negotiation, and either party may take it "
        "to the regulator, to arbitration or to court."
    )
    model = Dispute
    access = _READERS
    menu = Menu.OVERSIGHT
    history_for = OVERSEERS
    rank = 30
    empty = _("There is no complaint or dispute.")
    columns = [
        col.Text("title", _("Subject of the case")),
        col.Choice("matter", _("Kind of case"), Matter),
        col.Named("claimant", _("Submitted by")),
        col.Named("respondent", _("The other party")),
        col.Instant("filed_at", _("Submitted at")),
        col.Choice("status", _("Status"), Stage, good=[Stage.CLOSED], warn=disputes.WITH_EXCHANGE),
    ]
    details = [
        col.Day("due_date", _("Due by")),
        col.Choice("outcome", _("Outcome of the case"), Outcome),
        col.Instant("closed_at", _("Case closed at")),
        col.Table(
            "submissions",
            _("The case file"),
            [
                col.Instant("submitted_at", _("Submitted at")),
                col.Text("author", _("Submitted by"), str),
                col.Choice("stage", _("Status"), Stage),
                col.LongText("text", _("Statement in the case")),
                _Evidence("evidence", _("Attachment"), lambda each: each if each.evidence else None),
            ],
            lambda dispute: dispute.submissions.select_related("party"),
        ),
    ]
    filters = [
        filters.search("title", "claimant__name", "respondent__name"),
        filters.by_choice("status", _("Status"), Stage),
        filters.by_choice("matter", _("Kind of case"), Matter),
    ]

    def visible(self) -> QuerySet[Dispute]:
        return disputes.visible_to(self.actor).select_related("claimant", "respondent").order_by("-pk")


class _Submitting(Action):
    access = disputes.WRITERS
    text = fields.LongTextField(label=_("Statement in the case"), max_length=5000, rows=6)
    evidence = forms.FileField(label=_("Attachment"), required=False, help_text=_("A PDF, PNG or JPEG file."))

    def given(self) -> dict[str, Any]:
        file = self.cleaned_data["evidence"]
        return {
            **self.cleaned_data,
            "evidence": file and read_document(Paper.SUPPORTING, file, file.name, "evidence"),
        }


class FileDispute(_Submitting):
    slug = "file"
    on_list = "disputes"
    heading = _("File a complaint or dispute")
    access = disputes.PARTIES
    tone = "primary"
    field_order = ["matter", "respondent", "title"]
    matter = fields.ChoiceField(Matter, label=_("Kind of case"))
    respondent = fields.RecordField(
        Participant, find_by=["name", "credit_code"], label=_("The other party"), required=False
    )
    title = forms.CharField(label=_("Subject of the case"), max_length=120)

    def prepare(self) -> None:
        offer(self, respondent=disputes.respondents(self.actor))

    def perform(self) -> Dispute:
        return disputes.file_dispute(self.actor, **self.given())


class AddStatement(_Submitting):
    slug = "submit"
    on_record = "disputes"
    heading = _("Add a statement or evidence")

    @classmethod
    def offered(cls, actor: Actor, record: Dispute) -> bool:
        return record.status != Stage.CLOSED

    def perform(self) -> None:
        disputes.submit(self.actor, self.record, **self.given())


class MoveOn(_Submitting):
    slug = "move"
    on_record = "disputes"
    heading = _("Take the case further")
    tone = "primary"
    field_order = ["stage"]
    stage = fields.ChoiceField(Stage, label=_("Next stage"))

    @classmethod
    def offered(cls, actor: Actor, record: Dispute) -> bool:
        return bool(disputes.stages_for(actor, record))

    def prepare(self) -> None:
        offer(self, stage=disputes.stages_for(self.actor, self.record))

    def perform(self) -> None:
        disputes.move(self.actor, self.record, **self.given())


class CloseCase(_Submitting):
    slug = "close"
    on_record = "disputes"
    heading = _("Close the case")
    intro = _("An upheld complaint goes on the other party's credit record.")
    rank = 80
    field_order = ["outcome"]
    outcome = fields.ChoiceField(Outcome, label=_("Outcome of the case"))

    @classmethod
    def offered(cls, actor: Actor, record: Dispute) -> bool:
        return bool(disputes.outcomes_for(actor, record))

    def prepare(self) -> None:
        offer(self, outcome=disputes.outcomes_for(self.actor, self.record))

    def perform(self) -> None:
        disputes.close(self.actor, self.record, **self.given())


class Evidence(Download):
    slug = "evidence"
    on_record = "disputes"
    heading = _("Download the attachment")
    access = _READERS
    submission = fields.RecordField(Submission, label=_("Attachment"))

    @classmethod
    def offered(cls, actor: Actor, record: Dispute) -> bool:
        return False

    def prepare(self) -> None:
        offer(self, submission=self.record.submissions.exclude(evidence=""))

    def build(self) -> File:
        submission = self.cleaned_data["submission"]
        return File(submission.evidence_name, submission.evidence.open("rb"), submission.evidence_type)


ROUTES = [Disputes, FileDispute, AddStatement, MoveOn, CloseCase, Evidence]
