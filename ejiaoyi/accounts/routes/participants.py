"""The register as the exchange keeps it, and each member's own entry in it."""

from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import collateral
from ejiaoyi.accounts.access import OUTSIDERS, OVERSEERS, REGISTRAR, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import exits, importing, member_table, showing
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership.changes import ProfileChange
from ejiaoyi.accounts.membership.declarations import Area, Profile
from ejiaoyi.accounts.membership.exits import Exit, Ground, Removal
from ejiaoyi.accounts.models.applications import Application, Paper
from ejiaoyi.accounts.models.credit import Verification
from ejiaoyi.accounts.models.participants import (
    BONDED_KINDS,
    KINDS_WITH_ACCOUNTS,
    KINDS_WITH_UNITS,
    Kind,
    Membership,
    Participant,
    Source,
)
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Report, Resource
from ejiaoyi.documents import sheets

_COLUMNS = [
    col.Text("name", _("Registered name")),
    col.Choice("kind", _("Kind of participant"), Kind),
    col.Code("credit_code", _("Unified social credit code")),
    col.Choice("status", _("Status"), Membership, good=[Membership.ACTIVE], warn=[Membership.APPLYING]),
    col.Day("entered_date", _("Entered the market on")),
    col.Flag("is_suspended", _("Suspended from trading")),
    col.Flag("has_arrears", _("Has overdue bills")),
]
_DETAILS = [
    col.Month("exit_month", _("Out of the market from")),
    col.Text("legal_representative", _("Legal representative")),
    col.Choice("area", _("Province"), Area),
    col.Text("address", _("Registered address")),
    col.Text("contact", _("Contact person")),
    col.Text("telephone", _("Telephone")),
    col.Text("group", _("Controlling shareholder or group")),
    col.Code("licence_number", _("Electricity business licence number")),
    col.Choice("source", _("Energy source"), Source),
    col.Power("capacity_kw", _("Connected or installed capacity"), lambda each: each.capacity_kw or None),
    col.Energy("declared_annual_mwh", _("Expected yearly use"), "declared_annual_wh"),
    col.Money("assets", _("Total assets"), lambda each: each.assets_fen or None),
    col.Integer("professionals", _("Qualified staff"), lambda each: each.professionals or None),
    col.Flag(
        "runs_distribution",
        _("Runs a distribution network"),
        lambda each: each.runs_distribution if each.kind == Kind.RETAILER else None,
    ),
    col.Group("cover", _("Bond and assets"), showing.COVER_COLUMNS),
    col.Table(
        "verifications",
        _("Checks of the conditions of registration"),
        [
            col.Day("checked_date", _("Date")),
            col.Flag("is_passed", _("Conditions are met")),
            col.Flag("was_on_site", _("Checked on site")),
            col.LongText("finding", _("The exchange's finding")),
        ],
        lambda each: list(each.verifications.order_by("-pk")[:10]) or None,
    ),
]


def _related(participant: Participant) -> list[str]:
    kind = participant.kind
    return [
        "applications",
        *(["supply-accounts"] if kind in KINDS_WITH_ACCOUNTS else []),
        *(["units"] if kind in KINDS_WITH_UNITS else []),
        *(["bonds"] if kind in BONDED_KINDS else []),
        *(["aggregations"] if kind in (*KINDS_WITH_ACCOUNTS, Kind.AGGREGATOR) else []),
        "arrears",
        "credit-records",
    ]


def _unverified(participants: QuerySet[Participant], year: int) -> QuerySet[Participant]:
    checks = Verification.objects.filter(participant=OuterRef("pk"), checked_date__year=year)
    return participants.filter(~Exists(checks), status=Membership.ACTIVE, entered_date__year__lt=year)


class Participants(Resource[Participant]):
    slug = "participants"
    heading = _("Register of members")
    model = Participant
    access = staff() | OVERSEERS
    menu = Menu.MEMBERS
    menu_for = OVERSEERS
    rank = 10
    template = showing.LINKED_LIST
    detail_template = "accounts/linked_detail.html"
    empty = _(
        "Nobody has registered yet. Companies apply at /register/, or you import an existing membership."
    )
    columns = _COLUMNS
    details = _DETAILS
    filters = [
        filters.search("name", "credit_code"),
        filters.by_choice("kind", _("Kind of participant"), Kind),
        filters.by_choice("status", _("Status"), Membership),
        filters.by_flag("has_arrears", _("Has overdue bills")),
        filters.Filter(
            "unverified_in",
            forms.IntegerField(
                label=_("Not verified in the year"), required=False, min_value=2000, max_value=2099
            ),
            _unverified,
        ),
    ]

    def visible(self) -> QuerySet[Participant]:
        members = self.actor.market.participants.order_by("-pk")
        return members if self.actor.can(OVERSEERS) else members.filter(pk=self.actor.own.pk)

    def describe(self, record: Any) -> None:
        record.cover = collateral.cover_of(self.actor, record) if record.entered_date else None

    def list_context(self, records: list[Participant], values: dict[str, Any]) -> dict[str, Any]:
        return showing.links(
            self.actor, ["supply-accounts", "units", "aggregations", "arrears", "credit-records"]
        )

    def detail_context(self, record: Participant) -> dict[str, Any]:
        return showing.links(self.actor, _related(record), f"?participant={record.pk}")


class Organisation(Report):
    slug = "organisation"
    heading = _("Our registration")
    access = staff() | OUTSIDERS
    menu = Menu.MEMBERS
    rank = 10
    body_template = "accounts/organisation.html"
    columns = [col.Integer("id", "ID", "pk", on_page=False), *_COLUMNS, *_DETAILS]

    def load(self) -> Participant:
        Participants(self.actor).describe(self.actor.own)
        return self.actor.own

    def context(self) -> dict[str, Any]:
        names = ["applications.change-details", *_related(self.actor.own), "staff", "applications.leave"]
        return showing.links(self.actor, names)


class ChangeDetails(shared.ProfileFields, shared.Apply):
    slug = "change-details"
    on_list = "applications"
    heading = _("Change the registered details")
    intro = _("You trade as usual while it is reviewed. All but contact details need a supporting document.")
    tone = "primary"
    supporting_document = shared.DocumentField(Paper.SUPPORTING)

    def prepare(self) -> None:
        self.offer_areas(self.actor)
        self.show_profile(Profile.of(self.actor.own))

    def matter(self) -> ProfileChange:
        old = Profile.of(self.actor.own)
        return ProfileChange(old, self.profile(old))


class Leave(shared.Apply):
    slug = "leave"
    on_list = "applications"
    heading = _("Apply to leave the market")
    intro = _(
        "By applying you declare that all your contracts have been dealt with. "
        "The exit is publicised for ten working days. To return, you register again."
    )
    rank = 90
    ground = fields.ChoiceField(Ground, label=_("Ground for leaving"), radio=True)
    summary = [col.Many(col.Text("obstacles", _("To deal with first")))]

    def prepare(self) -> None:
        del self.fields["occurred_date"]
        ground: Any = self.fields["ground"]
        ground.choices = [(each.value, each.label) for each in exits.voluntary_grounds(self.actor.own.kind)]

    def summarise(self) -> dict[str, Any]:
        return {"obstacles": exits.obstacles(self.actor, self.actor.own) or None}

    def matter(self) -> Exit:
        return Exit(self.cleaned_data["ground"])


class _OnMember(Action):
    on_record = "participants"
    access = REGISTRAR

    @classmethod
    def offered(cls, actor: Actor, record: Participant) -> bool:
        return record.status == Membership.ACTIVE


class Verify(_OnMember):
    slug = "verify"
    heading = _("Record the yearly verification")
    intro = _("A member that no longer meets the conditions is put up for a forced exit.")
    outcome = fields.ChoiceField(
        {"passed": _("Conditions are met"), "failed": _("Conditions are not met")},
        label=_("Outcome of the check"),
        radio=True,
    )
    was_on_site = forms.BooleanField(label=_("Checked on site"), required=False)
    finding = fields.LongTextField(label=_("The exchange's finding"), required=False, rows=3)

    def perform(self) -> None:
        given = self.cleaned_data
        exits.record_verification(
            self.actor,
            self.record,
            is_passed=given["outcome"] == "passed",
            was_on_site=given["was_on_site"],
            finding=given["finding"],
        )


class ProposeRemoval(_OnMember):
    slug = "remove"
    heading = _("Propose a forced exit")
    intro = _(
        "A colleague approves it, and it is publicised for ten working days. Its contracts then end "
        "with that month, and a retailer's users move to a last-resort retailer."
    )
    tone = "danger"
    rank = 95
    returns = "applications"
    done = _("The forced exit awaits a colleague's review.")
    ground = fields.ChoiceField(Ground, label=_("Ground for leaving"))
    last_resort = fields.RecordField(
        Participant,
        find_by=("name", "credit_code"),
        label=_("Its users move to"),
        required=False,
        help_text=_("Leave blank for the market's last-resort retailer."),
    )
    reason = shared.reason_field()
    supporting_document = shared.DocumentField(Paper.SUPPORTING)
    summary = [col.Many(col.Text("obstacles", _("Still open")))]

    def prepare(self) -> None:
        last_resort: Any = self.fields["last_resort"]
        retailers = self.actor.market.participants.filter(kind=Kind.RETAILER, status=Membership.ACTIVE)
        last_resort.queryset = retailers.exclude(pk=self.record.pk).order_by("name")
        if self.record.kind != Kind.RETAILER:
            del self.fields["last_resort"]

    def summarise(self) -> dict[str, Any]:
        return {"obstacles": exits.obstacles(self.actor, self.record) or None}

    def perform(self) -> Application:
        given, heir = self.cleaned_data, self.cleaned_data.get("last_resort")
        removal = Removal(given["ground"], heir.pk if heir else None)
        return exits.propose_removal(
            self.actor, self.record, removal, given["reason"], shared.documents_of(self)
        )


class ImportMembers(Action):
    slug = "import"
    on_list = "participants"
    heading = _("Import an existing membership")
    intro = _(
        "A CSV or Excel file laid out like the template, with a row for each supply account or unit. "
        "Members enter at once. One bad row stops the whole file, and those already registered stay as they are."
    )
    access = REGISTRAR
    tone = "primary"
    template = "accounts/linked_action.html"
    file = forms.FileField(label=_("Table of members"))
    check_only = forms.BooleanField(label=_("Only check the file, and import nothing"), required=False)
    result_columns = [
        col.Flag("is_imported", _("Saved to the register")),
        col.Integer("entered", _("New members")),
        col.Integer("accounts", _("Their supply accounts")),
        col.Integer("unchanged", _("Already registered")),
    ]

    def context(self) -> dict[str, Any]:
        return showing.links(self.actor, ["participants.import-template"])

    def perform(self) -> dict[str, Any]:
        upload, check_only = self.cleaned_data["file"], self.cleaned_data["check_only"]
        counts = importing.import_members(self.actor, upload, upload.name, check_only=check_only)
        return {**vars(counts), "is_imported": not check_only}


class ImportTemplate(Download):
    slug = "import-template"
    on_list = "participants"
    heading = _("Template for the import")
    access = REGISTRAR

    def build(self) -> File:
        sheet = sheets.Sheet(
            str(Participants.heading), member_table.TEMPLATE_HEADER, member_table.TEMPLATE_ROWS
        )
        return File("members.xlsx", sheets.workbook([sheet]), sheets.XLSX_TYPE)


ROUTES = [
    Participants,
    Organisation,
    ChangeDetails,
    Leave,
    Verify,
    ProposeRemoval,
    ImportMembers,
    ImportTemplate,
]
