"""Invitations, negotiation and private offers."""

from contextlib import suppress
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import RETAIL_RULEBOOKS, Action, Resource
from ejiaoyi.marketplace import negotiation, offers, ordering, parties, planning, queries, volumes
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.invitations import OPEN_STAGES, Invitation, Stage
from ejiaoyi.marketplace.volume_entry import Volumes
from ejiaoyi.marketplace.volume_forms import TERMS_COLUMNS, signature_field
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.packages import wording
from ejiaoyi.packages.forms import TermsForm
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.presenting import TERMS
from ejiaoyi.packages.stores import open_stores
from ejiaoyi.packages.terms import Catalogue, Cycle
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH

INVITATIONS = "invitations"
_STEPS = [
    (_("Invitation"), [Stage.SENT]),
    (_("Negotiation"), [Stage.NEGOTIATING]),
    (_("Review of the terms"), [Stage.IN_REVIEW, Stage.APPROVED]),
    (_("Offer and order"), [Stage.OFFERED]),
    (_("Both signatures"), [Stage.ORDERED]),
    (_("Contract concluded"), [Stage.CONCLUDED]),
]
_ORDERED = Volumes(
    "ordered_volumes",
    _("Volumes that the user signed"),
    lambda each: volumes.from_stored(each.ordered_volumes) or None,
)


def _turns(invitation: Invitation) -> list[dict[str, Any]]:
    """Each turn with those of its terms that differ from the terms proposed before."""
    turns: list[dict[str, Any]] = []
    earlier: list[wording.Row] = []
    for offer in invitation.offers.select_related("author"):
        rows = wording.describe(offer.terms) if offer.terms else []
        changed = [
            (term, dict(earlier).get(term), text) for term, text in rows if (term, text) not in earlier
        ]
        turns.append({"offer": offer, "changed": changed, "is_first": not earlier})
        earlier = rows or earlier
    return turns


class Invitations(Resource[Invitation]):
    slug = INVITATIONS
    heading = _("Invitations and offers")
    intro = _(
        "Custom and green packages begin with the user's invitation. Other participants never see them."
    )
    model = Invitation
    access = parties.READERS
    menu = Menu.RETAIL
    menu_for = parties.USERS | parties.RETAILERS
    rank = 24
    rulebooks = RETAIL_RULEBOOKS
    detail_template = "marketplace/invitation.html"
    empty = _("There are no invitations yet.")
    columns = [
        col.Code("number", _("Document number"), str),
        col.Named("user", _("Electricity user")),
        col.Named("retailer", _("Retailer")),
        col.Choice("catalogue", _("Catalogue"), Catalogue),
        col.Choice("cycle", _("Trading cycle"), Cycle),
        col.Month("first_month", _("First month")),
        col.Energy("expected_mwh", _("Expected volume"), "expected_wh"),
        col.Choice("status", _("Status"), Stage, good=[Stage.CONCLUDED], warn=OPEN_STAGES),
    ]
    details = [
        col.Day("last_date", _("Last day to order")),
        col.Named("package", _("Package name")),
        col.Link("contract", _("Retail contract")),
        _ORDERED,
        *TERMS_COLUMNS,
        col.Table(
            "offers",
            _("Negotiation so far"),
            [
                col.Named("author", _("Company name")),
                col.Instant("made_at", _("Sent at")),
                col.Text("message", _("Message to the other party")),
                TERMS,
            ],
            on_page=False,
        ),
    ]
    filters = [
        filters.search("user__name", "retailer__name"),
        filters.by_choice("status", _("Status"), Stage),
    ]

    def visible(self) -> QuerySet[Invitation]:
        invitations = Invitation.objects.select_related("user", "retailer")
        return self.actor.scope(invitations, "user", "retailer").order_by("-pk")

    def describe(self, record: Any) -> None:
        window = windows_of(self.actor).for_order(record.cycle, record.first_month)
        record.last_date = window.last_date if record.status in OPEN_STAGES else None
        is_fixed = record.package and record.status != Stage.NEGOTIATING
        record.terms = record.package.terms if is_fixed else negotiation.latest_terms(record)

    def detail_context(self, record: Invitation) -> dict[str, Any]:
        reached = next(
            (index for index, (_label, stages) in enumerate(_STEPS) if record.status in stages), None
        )
        may_order = record.status == Stage.OFFERED and self.actor.can(parties.USER_TRADERS)
        steps = [label for label, _stages in _STEPS]
        return {"steps": steps, "reached": reached, "turns": _turns(record), "may_order": may_order}


class Inviting(Action):
    returns = INVITATIONS
    access = parties.USER_TRADERS
    rulebooks = RETAIL_RULEBOOKS
    tone = "primary"
    heading = _("Send an invitation")
    done = _("Your invitation is sent. It commits you to nothing.")
    mwh = fields.EnergyField(
        label=_("Expected volume"),
        step=RETAIL_VOLUME_STEP_WH,
        positive=True,
        help_text=_("For the whole period."),
    )
    message = fields.LongTextField(label=_("Message to the other party"), required=False)


class Invite(Inviting):
    on_list = INVITATIONS
    slug = "new"
    intro = _("Any user can ask for green terms. Custom terms are for large users at high voltage.")
    retailer = fields.RecordField(Participant, find_by=["name"], label=_("Retailer"))
    catalogue = fields.ChoiceField(
        lambda: {each.value: each.label for each in ordering.BY_INVITATION}, radio=True, label=_("Catalogue")
    )
    cycle = fields.ChoiceField(Cycle, radio=True, label=_("Trading cycle"))
    first_month = fields.MonthField(label=_("First month"), help_text=_("January, for an annual package."))
    field_order = ["retailer", "catalogue", "cycle", "first_month"]

    def prepare(self) -> None:
        retailer: Any = self.fields["retailer"]
        retailer.queryset = Participant.objects.filter(store__in=open_stores(self.actor.market)).order_by(
            "pk"
        )
        month = windows_of(self.actor).next(Purpose.MONTHLY_ORDERS, self.actor.today).month
        self.initial.update(
            retailer=queries.retailer_of(self.actor.own.pk, month), cycle=Cycle.MONTHLY, first_month=month
        )

    def perform(self) -> Invitation:
        wanted = (self.cleaned_data[name] for name in (*self.field_order, "mwh", "message"))
        return negotiation.invite(self.actor, *wanted)


class InviteForPackage(Inviting):
    on_record = "packages"
    slug = "invite"
    intro = _(
        "The retailer answers with these terms or with tailored ones. You then decide whether to order."
    )
    summary = [
        col.Text("package", _("Package name"), "name"),
        col.Named("retailer", _("Retailer")),
        *TERMS_COLUMNS,
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        if record.catalogue != Catalogue.GREEN or record.for_user_id or record.status != Status.LISTED:
            return False
        refusal = ordering.obstacles(actor, [record]).get(record.pk)
        return refusal is not None and refusal.code in negotiation.NO_BAR_TO_INVITING

    def prepare(self) -> None:
        if not self.is_bound and self.offered(self.actor, self.record):
            with suppress(Refusal):
                suggested = planning.plan_order(Buyer(self.actor, self.actor.own), self.record).suggested
                self.initial["mwh"] = volumes.total_wh(suggested) or None

    def perform(self) -> Invitation:
        return negotiation.invite_for(
            self.actor, self.record, self.cleaned_data["mwh"], self.cleaned_data["message"]
        )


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
        _ORDERED,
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


ROUTES = [
    *(Invitations, Invite, InviteForPackage, Respond, Write, ProposeTerms, SubmitTerms),
    *(MakeOffer, Countersign, ReturnOrder, BreakOff),
]
