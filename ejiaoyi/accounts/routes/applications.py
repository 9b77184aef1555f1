"""Applications as their applicants and the exchange see them, with their documents."""

from typing import Any

from django.db.models import Case, Count, Q, QuerySet, When
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OUTSIDERS, OVERSEERS, REGISTRAR, REVIEWER, signatories, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications, identity, showing
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership.attachments import attachments_for
from ejiaoyi.accounts.membership.entry import Entry
from ejiaoyi.accounts.membership.matters import APPLICANTS, MATTERS, matter_of
from ejiaoyi.accounts.models.applications import (
    OPEN_INQUIRIES,
    OPEN_STAGES,
    Application,
    Attachment,
    Paper,
    Stage,
)
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource

STAGE_COLUMN = col.Choice(
    "status",
    _("Status"),
    Stage,
    good=[Stage.EFFECTIVE],
    warn=[Stage.CONSENT, Stage.REVIEW, Stage.PUBLICITY],
    bad=[Stage.RETURNED, Stage.REJECTED],
)
_PARTICULARS = showing.Particulars(
    "particulars", _("What is applied for"), lambda each: matter_of(each).facts(each.participant)
)
_STEP_NAMES = {
    Stage.CONSENT: pgettext_lazy("step of an application", "Consent"),
    Stage.REVIEW: pgettext_lazy("step of an application", "Review"),
    Stage.PUBLICITY: pgettext_lazy("step of an application", "Publicity"),
    Stage.EFFECTIVE: pgettext_lazy("step of an application", "Takes effect"),
}
_REVIEWED = [col.Named("participant", _("Market participant")), _PARTICULARS]


def matter_titles() -> dict[str, str]:
    return {code: gettext(matter.title) for code, matter in sorted(MATTERS.items())}


class Applications(Resource[Application]):
    slug = "applications"
    heading = _("Membership applications")
    intro = _("Registrations, changes and exits, from submission until they take effect.")
    model = Application
    access = staff() | OUTSIDERS | OVERSEERS
    menu = Menu.MEMBERS
    menu_for = OVERSEERS
    rank = 20
    template = showing.LINKED_LIST
    detail_template = "accounts/application.html"
    empty = _("No application has been made.")
    columns = [
        col.Named("participant", _("Market participant")),
        col.Choice("kind", _("Kind of participant"), Kind, "participant.kind"),
        col.Choice("matter", _("Applied for"), matter_titles),
        STAGE_COLUMN,
        col.Instant("submitted_at", _("Submitted at")),
        col.Day(
            "review_due_date",
            _("Review due by"),
            lambda each: each.review_due_date if each.status == Stage.REVIEW else None,
        ),
        col.Day("publicity_last_date", _("Publicised until")),
    ]
    details = [
        col.Code("credit_code", _("Unified social credit code"), "shown_code"),
        col.Named("counterparty", _("Taken over by")),
        col.Day("occurred_date", _("Day of the change")),
        col.Flag("is_late", _("Reported late"), lambda each: each.is_late if each.occurred_date else None),
        col.Instant("effective_at", _("Took effect at")),
        col.LongText("remark", _("Explanation for the reviewer")),
        col.LongText("finding", _("The exchange's finding")),
        col.Integer("open_objections", _("Objections still open")),
        _PARTICULARS,
        showing.attachments_column("documents"),
    ]
    filters = [
        filters.search("participant__name", "participant__credit_code"),
        filters.by_choice("status", _("Status"), Stage),
        filters.by_choice("matter", _("Applied for"), matter_titles),
        filters.by_id("participant"),
    ]

    def visible(self) -> QuerySet[Application]:
        # Those awaiting review come first, the most urgent on top.
        due_date = Case(When(status=Stage.REVIEW, then="review_due_date"))
        return applications.applications_for(self.actor).order_by(due_date.asc(nulls_last=True), "-pk")

    def describe(self, record: Any) -> None:
        code = record.participant.credit_code
        is_entitled = self.actor.can(OVERSEERS) or self.actor.acts_for(record.participant_id)
        record.shown_code = code if is_entitled else identity.public_code(code)
        record.documents = attachments_for(self.actor).filter(application=record)
        counted = record.objections.aggregate(open=Count("pk", filter=Q(status__in=OPEN_INQUIRIES)))
        record.open_objections = counted["open"] or None

    def list_context(self, records: list[Application], values: dict[str, Any]) -> dict[str, Any]:
        return showing.links(self.actor, ["publicity", "registration-objections"])

    def detail_context(self, record: Application) -> dict[str, Any]:
        has_publicity = matter_of(record).publicity_last_date(self.actor, record.participant) is not None
        stages = [
            *([Stage.CONSENT] if record.counterparty_id else []),
            Stage.RETURNED if record.status == Stage.RETURNED else Stage.REVIEW,
            *([Stage.PUBLICITY] if has_publicity else []),
            Stage.EFFECTIVE,
        ]
        current = stages.index(Stage(record.status)) if record.status in stages else None
        related = showing.links(self.actor, ["registration-objections"], f"?application={record.pk}")
        return {
            "steps": [_STEP_NAMES.get(stage, stage.label) for stage in stages],
            "current": current,
            **(related if record.objections.exists() else {}),
        }


class _Decision(Action):
    on_record = "applications"
    access = REGISTRAR | REVIEWER
    summary = _REVIEWED
    stages: tuple[Stage, ...] = (Stage.REVIEW,)

    @classmethod
    def offered(cls, actor: Actor, record: Application) -> bool:
        return record.status in cls.stages and actor.can(MATTERS[record.matter].deciders)


class Approve(_Decision):
    slug = "approve"
    heading = _("Approve the application")
    tone = "primary"
    rank = 10
    done = _("The application is approved.")
    finding = fields.LongTextField(label=_("The exchange's finding"), required=False, rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Application) -> bool:
        return super().offered(actor, record) and not applications.has_submitted(actor, record)

    def perform(self) -> Application:
        return applications.approve(self.actor, self.record, self.cleaned_data["finding"])


class Return(_Decision):
    slug = "return"
    heading = _("Return for correction")
    intro = _("Say everything that is lacking, in this one notice.")
    rank = 20
    reason = shared.reason_field()

    def perform(self) -> Application:
        return applications.return_for_correction(self.actor, self.record, self.cleaned_data["reason"])


class Reject(_Decision):
    slug = "reject"
    heading = _("Reject the application")
    tone = "danger"
    rank = 80
    stages = OPEN_STAGES
    reason = shared.reason_field()

    def perform(self) -> Application:
        return applications.reject(self.actor, self.record, self.cleaned_data["reason"])


class Resubmit(Action):
    slug = "resubmit"
    on_record = "applications"
    heading = _("Submit again with more documents")
    intro = _("To ask for something else, withdraw this application and make a new one.")
    access = APPLICANTS | REGISTRAR
    tone = "primary"
    rank = 10
    done = _("The application is submitted.")
    summary = [col.LongText("finding", _("The exchange's finding"))]
    supporting_document = shared.DocumentField(Paper.SUPPORTING)
    remark = fields.LongTextField(label=_("Explanation for the reviewer"), rows=3)
    committed = shared.commitment_field()

    @classmethod
    def offered(cls, actor: Actor, record: Application) -> bool:
        is_returned = record.status == Stage.RETURNED and record.matter != Entry.code
        return is_returned and applications.is_applicant(actor, record)

    def perform(self) -> Application:
        given, documents = self.cleaned_data, shared.documents_of(self)
        return applications.resubmit(
            self.actor, self.record, None, documents, committed=given["committed"], remark=given["remark"]
        )


class Withdraw(Action):
    slug = "withdraw"
    on_record = "applications"
    heading = _("Withdraw the application")
    access = APPLICANTS | REGISTRAR
    tone = "danger"
    rank = 90
    summary = _REVIEWED

    @classmethod
    def offered(cls, actor: Actor, record: Application) -> bool:
        return record.status in OPEN_STAGES and applications.is_applicant(actor, record)

    def perform(self) -> Application:
        return applications.withdraw(self.actor, self.record)


class Consent(Action):
    slug = "consent"
    on_record = "applications"
    heading = _("Give or refuse consent")
    access = signatories()
    tone = "primary"
    summary = _REVIEWED
    answer = shared.answer_field()

    @classmethod
    def offered(cls, actor: Actor, record: Application) -> bool:
        return record.status == Stage.CONSENT and actor.acts_for(record.counterparty_id)

    def perform(self) -> Application:
        return applications.answer_consent(
            self.actor, self.record, agrees=self.cleaned_data["answer"] == "agree"
        )


class Attachments(Resource[Attachment]):
    slug = "attachments"
    heading = _("Documents submitted")
    model = Attachment
    access = staff() | OUTSIDERS | OVERSEERS
    columns = [
        col.Text("name", _("File name")),
        col.Choice("paper", _("Kind of document"), Paper),
        col.Instant("uploaded_at", _("Uploaded at")),
    ]
    details = [
        col.Text("media_type", "Media type", on_page=False),
        col.Integer("size_bytes", _("Size in bytes")),
        col.Code("sha256", "SHA-256"),
    ]
    filters = [filters.search("name"), filters.by_id("participant")]

    def visible(self) -> QuerySet[Attachment]:
        return attachments_for(self.actor).reverse()


class AttachmentFile(Download):
    slug = "file"
    on_record = "attachments"
    heading = _("Download the document")
    access = Attachments.access

    def build(self) -> File:
        return File(self.record.name, self.record.file.open("rb"), self.record.media_type)


ROUTES = [Applications, Approve, Return, Reject, Resubmit, Withdraw, Consent, Attachments, AttachmentFile]
