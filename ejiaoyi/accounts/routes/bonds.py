"""Bonds, what is due on them, and top-up notices."""

from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import collateral
from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Cover
from ejiaoyi.accounts.membership import bonds, showing
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership.attachments import attachments_for
from ejiaoyi.accounts.models.applications import Paper
from ejiaoyi.accounts.models.collateral import Bond, BondStatus, Instrument, Lack, TopUpNotice
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Membership
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Report, Resource
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal

_READERS = staff(*BONDED_KINDS) | OVERSEERS


class Bonds(Resource[Bond]):
    slug = "bonds"
    heading = _("Performance bonds")
    intro = _("A retailer or aggregator trades only as far as its accepted bonds cover.")
    model = Bond
    access = _READERS
    menu = Menu.MEMBERS
    rank = 30
    template = showing.LINKED_LIST
    empty = _("No bond has been lodged.")
    columns = [
        col.Code("number", _("Bond number")),
        col.Named("participant", _("Market participant")),
        col.Money("amount", _("Amount of the bond"), "amount_fen"),
        col.Money("remaining", _("Not yet drawn"), "remaining_fen"),
        col.Day("expiry_date", _("Valid through")),
        col.Choice(
            "status",
            _("Status"),
            BondStatus,
            good=[BondStatus.ACCEPTED],
            warn=[BondStatus.LODGED],
            bad=[BondStatus.REJECTED],
        ),
    ]
    details = [
        col.Choice("instrument", _("Form of the bond"), Instrument),
        col.Text("issuer", _("Issuing bank or insurer")),
        col.Day("start_date", _("Valid from")),
        showing.attachments_column("documents"),
    ]
    filters = [
        filters.search("participant__name", "number", "issuer"),
        filters.by_choice("status", _("Status"), BondStatus),
        filters.by_id("participant"),
    ]

    def visible(self) -> QuerySet[Bond]:
        return bonds.bonds_for(self.actor).order_by("-pk")

    def describe(self, record: Any) -> None:
        record.documents = attachments_for(self.actor).filter(bond=record)

    def list_context(self, records: list[Bond], values: dict[str, Any]) -> dict[str, Any]:
        cover = self.actor.participant and collateral.cover_of(self.actor, self.actor.participant)
        shown = cover and col.as_facts([*showing.COVER_COLUMNS, showing.COVER_WINDOWS], cover, self.actor)
        return {"overview": shown, **showing.links(self.actor, ["top-up-notices", "claims"])}


class BondDue(Report):
    slug = "cover"
    on_record = "participants"
    heading = _("How the bond due is worked out")
    access = _READERS
    columns = [*showing.COVER_COLUMNS, showing.COVER_WINDOWS]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.kind in BONDED_KINDS

    def load(self) -> Cover:
        cover = collateral.cover_of(self.actor, self.record)
        if cover is None:
            raise Refusal("no_bond_needed", gettext("This kind of participant needs no bond."))
        return cover


class Lodge(Action):
    slug = "lodge"
    on_list = "bonds"
    heading = _("Lodge a bond")
    intro = _("It counts once the exchange has checked it against the original.")
    access = bonds.LODGERS
    tone = "primary"
    done = _("The bond is lodged, and awaits the exchange's check.")
    summary = showing.COVER_COLUMNS
    instrument = fields.ChoiceField(Instrument, label=_("Form of the bond"), radio=True)
    issuer = forms.CharField(label=_("Issuing bank or insurer"), max_length=200)
    number = forms.CharField(label=_("Bond number"), max_length=60)
    amount_yuan = fields.MoneyField(label=_("Amount of the bond"), positive=True)
    start_date = fields.DayField(label=_("Valid from"))
    expiry_date = fields.DayField(label=_("Valid through"))
    bond_document = shared.DocumentField(Paper.BOND, required=True)

    @classmethod
    def offered(cls, actor: Actor, record: None) -> bool:
        return actor.own.status == Membership.ACTIVE

    def prepare(self) -> None:
        expiry_date = add_months(self.actor.month, 13) - timedelta(days=1)
        self.initial.update(
            instrument=Instrument.GUARANTEE, start_date=self.actor.today, expiry_date=expiry_date
        )

    def summarise(self) -> Cover | None:
        return collateral.cover_of(self.actor, self.actor.own)

    def perform(self) -> Bond:
        terms = {
            name: self.cleaned_data[name]
            for name in ("instrument", "issuer", "number", "start_date", "expiry_date")
        }
        amount_fen, documents = self.cleaned_data["amount_yuan"], shared.documents_of(self)
        return bonds.lodge(self.actor, amount_fen=amount_fen, documents=documents, **terms)


class _OnBond(Action):
    on_record = "bonds"
    access = bonds.KEEPERS
    summary = Bonds.columns
    statuses: tuple[BondStatus, ...] = (BondStatus.LODGED,)

    @classmethod
    def offered(cls, actor: Actor, record: Bond) -> bool:
        return record.status in cls.statuses


class AcceptBond(_OnBond):
    slug = "accept"
    heading = _("Accept the bond")
    tone = "primary"
    rank = 10

    def perform(self) -> Bond:
        return bonds.accept(self.actor, self.record)


class RejectBond(_OnBond):
    slug = "reject"
    heading = _("Reject the bond")
    tone = "danger"
    reason = shared.reason_field()

    def perform(self) -> Bond:
        return bonds.reject(self.actor, self.record, self.cleaned_data["reason"])


class ReleaseBond(_OnBond):
    slug = "release"
    heading = _("Hand the bond back")
    intro = _("Possible where the other bonds cover what is due, and no bill is overdue.")
    tone = "danger"
    statuses = (BondStatus.ACCEPTED, BondStatus.EXPIRED)

    def perform(self) -> Bond:
        return bonds.release(self.actor, self.record)


class TopUpNotices(Resource[TopUpNotice]):
    slug = "top-up-notices"
    heading = _("Top-up notices")
    intro = _("A shortfall that is not made good in time suspends trading until it is.")
    model = TopUpNotice
    access = _READERS
    empty = _("No notice has been issued.")
    columns = [
        col.Named("participant", _("Market participant")),
        col.Choice("lack", _("What is lacking"), Lack),
        col.Money("shortfall", _("Shortfall when issued"), "shortfall_fen"),
        col.Day("due_date", _("To be made good by")),
        col.Instant("met_at", _("Made good at")),
    ]
    details = [
        col.Instant("issued_at", _("Issued at")),
        col.Instant("suspended_at", _("Suspended at"), "suspension.started_at"),
    ]
    filters = [filters.by_flag("is_open", _("Still open"), "met_at__isnull"), filters.by_id("participant")]

    def visible(self) -> QuerySet[TopUpNotice]:
        return bonds.notices_for(self.actor).order_by("-pk")


ROUTES = [Bonds, BondDue, Lodge, AcceptBond, RejectBond, ReleaseBond, TopUpNotices]
