"""Investigating an objection to a registration, a change or an exit."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OUTSIDERS, OVERSEERS, REGISTRAR, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership import objections, showing
from ejiaoyi.accounts.membership.attachments import attachments_for
from ejiaoyi.accounts.membership.matters import APPLICANTS
from ejiaoyi.accounts.membership.objections import Ruling
from ejiaoyi.accounts.models.applications import (
    OPEN_INQUIRIES,
    Inquiry,
    Paper,
    RegistrationObjection,
)
from ejiaoyi.accounts.routes.applications import matter_titles
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource


class Objections(Resource[RegistrationObjection]):
    slug = "registration-objections"
    heading = _("Objections to registrations")
    model = RegistrationObjection
    access = staff() | OUTSIDERS | OVERSEERS
    menu = Menu.MEMBERS
    menu_for = REGISTRAR
    rank = 21
    empty = _("There are no objections.")
    columns = [
        col.Named("participant", _("Market participant"), "application.participant"),
        col.Choice("matter", _("Applied for"), matter_titles, "application.matter"),
        col.Choice("status", _("Status"), Inquiry, warn=OPEN_INQUIRIES, bad=[Inquiry.UPHELD]),
        col.Instant("received_at", _("Received at")),
        col.Day("explanation_due_date", _("Explanation due by")),
    ]
    details = [
        col.Link("application", _("Application objected to")),
        col.LongText("question", _("The exchange's question")),
        col.LongText("explanation", _("The participant's explanation")),
        col.LongText("finding", _("The exchange's finding")),
        col.Group(
            "objection",
            _("Seen only by the exchange and the regulator"),
            [
                col.Text("objector", _("Objector")),
                col.Text("contact", _("Contact details of the objector")),
                col.LongText("content", _("The objection as made")),
            ],
            "confidential",
        ),
        showing.attachments_column("documents"),
    ]
    filters = [filters.by_choice("status", _("Status"), Inquiry), filters.by_id("application")]

    def visible(self) -> QuerySet[RegistrationObjection]:
        return objections.objections_for(self.actor).order_by("-pk")

    def describe(self, record: Any) -> None:
        record.confidential = record if self.actor.can(OVERSEERS) else None
        record.documents = attachments_for(self.actor).filter(objection=record)


class _OnOpenObjection(Action):
    on_record = "registration-objections"
    access = REGISTRAR

    @classmethod
    def offered(cls, actor: Actor, record: RegistrationObjection) -> bool:
        return record.status in OPEN_INQUIRIES


class AskForExplanation(_OnOpenObjection):
    slug = "ask"
    heading = _("Ask the participant to explain")
    intro = _("It sees your question, and neither the objection nor who made it.")
    question = fields.LongTextField(label=_("The exchange's question"))

    @classmethod
    def offered(cls, actor: Actor, record: RegistrationObjection) -> bool:
        return record.status in (Inquiry.RECEIVED, Inquiry.EXPLAINED)

    def perform(self) -> RegistrationObjection:
        return objections.ask_for_explanation(self.actor, self.record, self.cleaned_data["question"])


class RuleOnObjection(_OnOpenObjection):
    slug = "rule"
    heading = _("Decide on the objection")
    tone = "primary"
    ruling = fields.ChoiceField(Ruling, label=_("Decision on the objection"), radio=True)
    reason = shared.reason_field()

    def perform(self) -> RegistrationObjection:
        given = self.cleaned_data
        return objections.rule(self.actor, self.record, Ruling(given["ruling"]), given["reason"])


class Explain(_OnOpenObjection):
    slug = "explain"
    heading = _("Give your explanation")
    access = APPLICANTS
    tone = "primary"
    summary = [
        col.LongText("question", _("The exchange's question")),
        col.Day("explanation_due_date", _("Explanation due by")),
    ]
    explanation = fields.LongTextField(label=_("The participant's explanation"))
    supporting_document = shared.DocumentField(Paper.SUPPORTING)

    @classmethod
    def offered(cls, actor: Actor, record: RegistrationObjection) -> bool:
        return record.status == Inquiry.ASKED

    def perform(self) -> RegistrationObjection:
        explanation = self.cleaned_data["explanation"]
        return objections.explain(self.actor, self.record, explanation, shared.documents_of(self))


ROUTES = [Objections, AskForExplanation, RuleOnObjection, Explain]
