"""The register as the exchange keeps it, and each member's own entry in it."""

from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import collateral
from ejiaoyi.accounts.access import OUTSIDERS, OVERSEERS, staff
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership import showing
from ejiaoyi.accounts.membership.changes import ProfileChange
from ejiaoyi.accounts.membership.declarations import Area, Profile
from ejiaoyi.accounts.models.applications import Paper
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
from ejiaoyi.accounts.web import filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Report, Resource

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


ROUTES = [Participants, Organisation, ChangeDetails]
