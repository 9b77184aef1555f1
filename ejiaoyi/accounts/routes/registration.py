"""The public page where a company applies to join, and the correction of a returned application."""

from copy import deepcopy
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications, entry, identity
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership.entry import Entry
from ejiaoyi.accounts.membership.matters import APPLICANTS, matter_of
from ejiaoyi.accounts.models.applications import Application, Paper, Stage
from ejiaoyi.accounts.models.participants import BONDED_KINDS, KINDS_WITH_ACCOUNTS, KINDS_WITH_UNITS, Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

_ACCOUNT_NAMES = tuple(shared.AccountFields.base_fields)
_UNIT_NAMES = tuple(name for name in shared.UnitFields.base_fields if name not in _ACCOUNT_NAMES)
_KINDS_OF = {
    **dict.fromkeys((*_ACCOUNT_NAMES, "awaits_transfer"), KINDS_WITH_ACCOUNTS),
    **dict.fromkeys(_UNIT_NAMES, KINDS_WITH_UNITS),
    **shared.FIELD_KINDS,
    "buys_wholesale": (Kind.USER,),
    "adjustable_kw": (Kind.AGGREGATOR,),
    "assets_document": BONDED_KINDS,
    "licence_document": shared.FIELD_KINDS["licence_number"],
}

_NEEDED_WHERE_USED = (
    *("number", "voltage_kv", "capacity_kw", "unit_name", "connected_date", "source", "storage_mwh"),
    *("declared_annual_mwh", "assets_yuan", "committed"),
)


def _optional(group: type[forms.Form], name: str) -> Any:
    """The API's schema can call a field required only if every kind of applicant needs it."""
    field = deepcopy(group.base_fields[name])
    field.required = False
    return field


class _EntryForm(shared.ProfileFields, shared.AccountFields, shared.UnitFields, Action):
    """Fields that the applicant's kind does not use are ignored, whatever they hold."""

    number = _optional(shared.AccountFields, "number")
    voltage_kv = _optional(shared.AccountFields, "voltage_kv")
    capacity_kw = _optional(shared.AccountFields, "capacity_kw")
    unit_name = _optional(shared.UnitFields, "unit_name")
    connected_date = _optional(shared.UnitFields, "connected_date")
    buys_wholesale = forms.BooleanField(
        label=_("Buy in the wholesale market, without a retailer"),
        required=False,
        help_text=_("For large users only. You can change later."),
    )
    adjustable_kw = fields.PowerField(label=_("Adjustable capacity"), required=False)
    awaits_transfer = forms.BooleanField(
        label=_("We take over our first supply account from another member, after registering"),
        required=False,
    )
    identity_document = shared.DocumentField(Paper.IDENTITY)
    assets_document = shared.DocumentField(Paper.ASSETS)
    licence_document = shared.DocumentField(Paper.LICENCE)
    authorisation_document = shared.DocumentField(
        Paper.AUTHORISATION, help_text=_("Where an agent or a branch applies.")
    )
    supporting_document = shared.DocumentField(Paper.SUPPORTING, help_text=_("Anything else, as one file."))
    committed = shared.commitment_field()
    sections = [
        (
            _("The applicant"),
            [
                "kind",
                "name",
                "credit_code",
                *shared.ProfileFields.base_fields,
                "adjustable_kw",
                "buys_wholesale",
            ],
        ),
        (_("Its supply account"), [*_ACCOUNT_NAMES, "awaits_transfer"]),
        (_("Its first unit"), _UNIT_NAMES),
        (_("Documents submitted"), [f"{paper}_document" for paper in Paper]),
        (_("Its first login"), shared.LoginFields.LOGIN_NAMES),
    ]

    def prepare(self) -> None:
        self.offer_areas(self.actor)
        shared.require_fields(self, _NEEDED_WHERE_USED)
        if self.actor.rulebook not in RETAIL_RULEBOOKS:
            del self.fields["buys_wholesale"]

    def narrow_to(self, kind: str) -> None:
        shared.drop_fields(self, [name for name, kinds in _KINDS_OF.items() if kind not in kinds])

    def full_clean(self) -> None:
        """Validates the fields in use, and leaves the others on the page for a change of kind."""
        every_field = dict(self.fields)
        self.narrow_to(self.applicants_kind())
        if "awaits_transfer" in self.fields and self["awaits_transfer"].data:
            shared.drop_fields(self, (*_ACCOUNT_NAMES, *_UNIT_NAMES))
        super().full_clean()
        self.fields = every_field

    def applicants_kind(self) -> str:
        raise NotImplementedError

    def entry(self) -> Entry:
        given = self.cleaned_data
        accounts = (self.account(self.applicants_kind()),) if "number" in given else ()
        return Entry(
            self.profile(),
            accounts,
            tuple(self.unit(account.number) for account in accounts if "unit_name" in given),
            buys_wholesale=given.get("buys_wholesale", False),
            capacity_kw=given.get("adjustable_kw") or 0,
            awaits_transfer=given.get("awaits_transfer", False),
        )


class Register(shared.LoginFields, _EntryForm):
    slug = "register"
    heading = _("Register as a market member")
    intro = _(
        "The exchange reviews an application within five working days. "
        "Retailers and aggregators are then publicised for a month; everyone else enters at once."
    )
    access = PUBLIC
    button = _("Submit the application")
    kind = fields.ChoiceField(Kind, label=_("Kind of participant"), radio=True)
    credit_code = shared.code_field(
        _("Unified social credit code"),
        help_text=_("18 characters. A natural person gives an identity number."),
    )
    show_when = {name: ("kind", list(kinds)) for name, kinds in _KINDS_OF.items()}
    result_columns = [
        col.Integer("application", _("Application number"), "pk"),
        col.Named("participant", _("Applicant")),
        col.Choice("status", _("Status"), Stage, warn=[Stage.REVIEW]),
        col.Day("review_due_date", _("Review due by")),
        col.Code("username", _("Login name"), "submitted_by.username"),
        col.Figure(
            _("What comes next"),
            lambda application: render_to_string("accounts/registered.html", {"application": application}),
        ),
    ]

    def prepare(self) -> None:
        super().prepare()
        shared.require_fields(self, ("identity_document", "assets_document"))
        self.initial["kind"] = Kind.USER
        if self.actor.market.is_demo:
            code = identity.fictional_code(self.actor.market.participants.count())
            self.fields["credit_code"].help_text = _("In this demo you can use %(code)s.") % {"code": code}

    def applicants_kind(self) -> str:
        return str(self["kind"].data)

    def perform(self) -> Application:
        given, visitor = self.cleaned_data, Actor(self.actor.market).pinned(self.actor.now)
        return entry.register(
            visitor,
            Kind(given["kind"]),
            given["credit_code"],
            self.entry(),
            self.new_login(),
            shared.documents_of(self),
            committed=given["committed"],
        )


class CorrectEntry(_EntryForm):
    slug = "correct"
    on_record = "applications"
    heading = _("Correct the registration")
    intro = _("Documents that you sent before are kept. Attach only new ones.")
    access = APPLICANTS
    tone = "primary"
    rank = 10
    done = _("The application is submitted.")
    summary = [col.LongText("finding", _("The exchange's finding"))]

    @classmethod
    def offered(cls, actor: Actor, record: Application) -> bool:
        return record.matter == Entry.code and record.status == Stage.RETURNED

    def prepare(self) -> None:
        super().prepare()
        self.narrow_to(self.applicants_kind())
        declared = matter_of(self.record)
        if isinstance(declared, Entry):
            self.show_profile(declared.profile)
            for account in declared.accounts[:1]:
                self.show_account(account)
            for unit in declared.units[:1]:
                self.show_unit(unit)
            self.initial["adjustable_kw"] = declared.capacity_kw
            self.initial.update(
                buys_wholesale=declared.buys_wholesale, awaits_transfer=declared.awaits_transfer
            )

    def applicants_kind(self) -> str:
        return str(self.record.participant.kind)

    def perform(self) -> Application:
        documents, committed = shared.documents_of(self), self.cleaned_data["committed"]
        return applications.resubmit(self.actor, self.record, self.entry(), documents, committed=committed)


ROUTES = [Register, CorrectEntry]
