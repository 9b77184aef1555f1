"""What the public sees of the register, and how it objects."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications, identity, objections, showing
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership.declarations import Area
from ejiaoyi.accounts.membership.matters import matter_of
from ejiaoyi.accounts.models.applications import (
    Application,
    Paper,
    RegistrationObjection,
    Stage,
)
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant, Source
from ejiaoyi.accounts.routes.applications import STAGE_COLUMN, matter_titles
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource

_MEMBERS = (Membership.ACTIVE, Membership.EXITED)


class Directory(Resource[Participant]):
    slug = "directory"
    heading = _("Directory of market members")
    intro = _("Everyone whose registration is in effect, and those who have left.")
    model = Participant
    access = PUBLIC
    menu = Menu.DISCLOSURE
    rank = 70
    template = showing.LINKED_LIST
    empty = _("Nobody has registered yet.")
    columns = [
        col.Text("name", _("Registered name")),
        col.Choice("kind", _("Kind of participant"), Kind),
        col.Code(
            "credit_code",
            _("Unified social credit code"),
            lambda each: identity.public_code(each.credit_code),
        ),
        col.Day("entered_date", _("Entered the market on")),
        col.Choice("status", _("Status"), Membership, good=[Membership.ACTIVE]),
    ]
    details = [
        col.Choice("area", _("Province"), Area),
        col.Choice("source", _("Energy source"), Source),
        col.Month("exit_month", _("Out of the market from")),
    ]
    filters = [filters.search("name"), filters.by_choice("kind", _("Kind of participant"), Kind)]

    def visible(self) -> QuerySet[Participant]:
        return self.actor.market.participants.filter(status__in=_MEMBERS).order_by("-entered_date", "-pk")

    def list_context(self, records: list[Participant], values: dict[str, Any]) -> dict[str, Any]:
        return showing.links(self.actor, ["publicity"])


class Publicity(Resource[Application]):
    slug = "publicity"
    heading = _("Registrations and exits in publicity")
    intro = _("Anyone may object, under their own name and with evidence.")
    model = Application
    access = PUBLIC
    menu = Menu.DISCLOSURE
    rank = 71
    empty = _("Nothing is in publicity.")
    columns = [
        col.Named("participant", _("Market participant")),
        col.Choice("kind", _("Kind of participant"), Kind, "participant.kind"),
        col.Choice("matter", _("Applied for"), matter_titles),
        STAGE_COLUMN,
        col.Day("publicity_start_date", _("Publicised from")),
        col.Day("publicity_last_date", _("Publicised until")),
    ]
    details = [
        col.Code(
            "credit_code",
            _("Unified social credit code"),
            lambda each: identity.public_code(each.participant.credit_code),
        ),
        showing.Particulars(
            "particulars",
            _("What is applied for"),
            lambda each: matter_of(each).public_facts(each.participant),
        ),
    ]
    filters = [
        filters.search("participant__name"),
        filters.by_choice(
            "status", _("Status"), {each.value: each.label for each in (Stage.PUBLICITY, Stage.EFFECTIVE)}
        ),
    ]

    def visible(self) -> QuerySet[Application]:
        return applications.publicised(self.actor).order_by("-status", "-publicity_start_date", "-pk")


class ObjectToPublicity(Action):
    slug = "object"
    on_record = "publicity"
    heading = _("Object to this registration or exit")
    intro = _("Only the exchange and the regulator see who objects. Do not invent facts or evidence.")
    access = PUBLIC
    objector = forms.CharField(label=_("Your real name, or your organisation's"), max_length=200)
    contact = forms.CharField(label=_("How to reach you"), max_length=100)
    content = fields.LongTextField(label=_("What you object to"))
    supporting_document = shared.DocumentField(Paper.SUPPORTING, required=True)
    result_columns = [
        col.Integer("objection", _("Your objection is filed under the number"), "pk"),
        col.Instant("received_at", _("Received at")),
    ]

    def application(self) -> Application:
        application: Application = self.record
        return application

    def perform(self) -> RegistrationObjection:
        given = self.cleaned_data
        return objections.raise_objection(
            self.actor,
            self.application(),
            given["objector"],
            given["contact"],
            given["content"],
            shared.documents_of(self),
        )


class ObjectToMember(ObjectToPublicity):
    """Most members enter without publicity, and can be objected to all the same (Qinghai 41, 43)."""

    on_record = "directory"

    @classmethod
    def offered(cls, actor: Actor, record: Participant) -> bool:
        return record.status == Membership.ACTIVE

    def application(self) -> Application:
        return objections.entry_of(self.record)


ROUTES = [Directory, Publicity, ObjectToPublicity, ObjectToMember]
