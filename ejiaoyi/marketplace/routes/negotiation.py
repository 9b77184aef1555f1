"""The steps from an invitation to a contract."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.marketplace import negotiation, offers, parties
from ejiaoyi.marketplace.models.invitations import OPEN_STAGES, Invitation, Stage
from ejiaoyi.marketplace.routes.invitations import INVITATIONS, ORDERED_VOLUMES
from ejiaoyi.marketplace.volume_forms import TERMS_COLUMNS, signature_field
from ejiaoyi.packages.forms import TermsForm
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.packages.terms import Catalogue


class Step(Action):
    on_record = INVITATIONS
    access = parties.TRADERS
    stages: tuple[Stage, ...] = OPEN_STAGES

    @classmethod
    def offered(cls, actor: Actor, record: Invitation) -> bool:
        return record.status in cls.stages


class Respond(Step):
    slug = "respond"
    heading = _("Start negotiating")
    access = parties.RETAILER_TRADERS
    stages = (Stage.SENT,)
    tone = "primary"
    rank = 12
    message = fields.LongTextField(label=_("Message to the other party"), required=False)

    def perform(self) -> Invitation:
        return negotiation.respond(self.actor, self.record, self.cleaned_data["message"])


class Write(Step):
    slug = "write"
    heading = _("Write a message")
    rank = 40
    message = fields.LongTextField(label=_("Message to the other party"))

    def perform(self) -> Invitation:
        return negotiation.negotiate(self.actor, self.record, self.cleaned_data["message"])


class ProposeTerms(Step, TermsForm):
    slug = "propose"
    heading = _("Propose terms")
    intro = _("A proposal binds nobody. It sets aside any offer that is on the table.")
    stages = (Stage.NEGOTIATING, Stage.OFFERED)
    rank = 20
    message = fields.LongTextField(label=_("Message to the other party"), required=False, rows=2)

    def prepare(self) -> None:
        self.offer_catalogues(Catalogue(self.record.catalogue))
        self.initial.update(cycle=self.record.cycle, first_month=self.record.first_month)
        if terms := negotiation.latest_terms(self.record):
            self.show_terms(terms)

    def perform(self) -> Invitation:
        return negotiation.negotiate(self.actor, self.record, self.cleaned_data["message"], self.terms())


class SubmitTerms(Step):
    slug = "submit"
    heading = _("Agree and send for review")
    intro = _("The latest terms become a package that only this user can see. The exchange reviews it first.")
    access = parties.RETAILER_TRADERS
    tone = "primary"
    rank = 14
    name = forms.CharField(label=_("Package name"), max_length=60)
    terms_digest = forms.CharField(required=False, max_length=64, widget=forms.HiddenInput)
    summary = TERMS_COLUMNS

    @classmethod
    def offered(cls, actor: Actor, record: Invitation) -> bool:
        return record.status == Stage.NEGOTIATING and negotiation.latest_terms(record) is not None

    def prepare(self) -> None:
        self.initial["name"] = f"{Catalogue(self.record.catalogue).label} {self.record}"
        if terms := negotiation.latest_terms(self.record):
            self.initial["terms_digest"] = terms.digest

    def summarise(self) -> Any:
        return {"terms": negotiation.latest_terms(self.record)}

    def perform(self) -> Invitation:
        return negotiation.submit_terms(self.actor, self.record, **self.cleaned_data)


class MakeOffer(Step):
    slug = "offer"
    heading = _("Offer the package")
    intro = _("The user's order then concludes a green contract. A custom one comes back for your signature.")
    done = _("The user can now order it.")
    access = parties.RETAILER_SIGNATORIES
    tone = "primary"
    rank = 10
    sign = signature_field()
    summary = [
        col.Text("package", _("Package name"), "name"),
        col.Code("code", _("Package code")),
        *TERMS_COLUMNS,
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Invitation) -> bool:
        return offers.offerable(record) is not None

    def summarise(self) -> Package:
        return offers.to_offer(self.record)

    def perform(self) -> Invitation:
        return offers.make_offer(self.actor, self.record)


class Countersign(Step):
    slug = "countersign"
    heading = _("Sign the contract")
    done = _("The contract is concluded.")
    access = parties.RETAILER_SIGNATORIES
    returns = "retail-contracts"
    stages = (Stage.ORDERED,)
    tone = "primary"
    rank = 10
    sign = signature_field()
    order_digest = forms.CharField(
        required=False,
        max_length=64,
        widget=forms.HiddenInput,
        help_text=_("The digest of the order that you read. Signing is refused if it has changed."),
    )
    summary = [
        col.Named("user", _("Electricity user")),
        col.Code("order_digest", _("Digest of the order"), on_page=False),
        ORDERED_VOLUMES,
        *TERMS_COLUMNS,
    ]

    def prepare(self) -> None:
        self.initial["order_digest"] = self.record.order_digest

    def summarise(self) -> Invitation:
        self.record.terms = self.record.package and self.record.package.terms
        invitation: Invitation = self.record
        return invitation

    def perform(self) -> Any:
        return offers.countersign(self.actor, self.record, self.cleaned_data["order_digest"])


class ReturnOrder(Step):
    slug = "return-order"
    heading = _("Set the order aside")
    intro = _("The offer stands, and the user can order other volumes.")
    stages = (Stage.ORDERED,)
    reason = fields.LongTextField(label=_("Reason"))

    def perform(self) -> Invitation:
        return offers.return_order(self.actor, self.record, self.cleaned_data["reason"])


class BreakOff(Step):
    slug = "end"
    heading = _("End the negotiation")
    tone = "danger"
    rank = 90
    reason = fields.LongTextField(label=_("Reason"), required=False)

    def perform(self) -> Invitation:
        return negotiation.break_off(self.actor, self.record, self.cleaned_data["reason"])


ROUTES = [Respond, Write, ProposeTerms, SubmitTerms, MakeOffer, Countersign, ReturnOrder, BreakOff]
