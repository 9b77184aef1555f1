"""The committee's members."""

from typing import Any

from django import forms
from django.db.models import F, QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OVERSEERS
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.oversight.committee import seats
from ejiaoyi.oversight.committee.thresholds import MOST_ABSENCES
from ejiaoyi.oversight.models.committee import VOTING_BENCHES, Bench, Seat
from ejiaoyi.oversight.routes.offering import LoginField, offer

_STANDINGS = {
    "chair": _("Chair of the committee"),
    "member": _("Committee member"),
    "unable": _("Unable to serve"),
    "former": _("Former member"),
}


class Seats(Resource[Seat]):
    slug = "committee-members"
    heading = _("Committee members")
    intro = _("The market's operators and third parties vote on the agenda, but not on the items.")
    model = Seat
    access = LOGGED_IN
    menu = Menu.COMMITTEE
    menu_for = OVERSEERS
    history_for = OVERSEERS
    rank = 30
    empty = _("The secretariat enters the members here.")
    columns = [
        col.Text("organisation", _("Member's organisation")),
        col.Choice("bench", _("Class of member"), Bench),
        col.Choice("standing", _("Status"), _STANDINGS, good=["chair"], bad=["unable"]),
        col.Flag("has_vote", _("Votes on items"), lambda seat: seat.bench in VOTING_BENCHES),
        col.Integer("absences", _("Absences without a proxy")),
        col.Day("start_date", _("In office from")),
    ]
    details = [
        col.Day("end_date", _("Left office on")),
        col.Table(
            "chair_terms",
            _("Terms as chair"),
            [col.Day("start_date", _("In office from")), col.Day("end_date", _("Term ends on"))],
            lambda seat: list(seat.chair_terms.order_by("pk")) or None,
        ),
    ]
    filters = [filters.by_choice("bench", _("Class of member"), Bench)]

    def visible(self) -> QuerySet[Seat]:
        return seats.with_absences(
            self.actor.market.seats.order_by(F("end_date").desc(nulls_first=True), "pk")
        )

    def decorate(self, records: list[Any]) -> None:
        chair = seats.chair_of(self.actor)
        for seat in records:
            seat.standing = "chair" if seat == chair else "member"
            if seat.end_date or seat.absences >= MOST_ABSENCES:
                seat.standing = "former" if seat.end_date else "unable"


class Appoint(Action):
    slug = "appoint"
    on_list = "committee-members"
    heading = _("Seat a member")
    access = seats.SECRETARIAT
    tone = "primary"
    bench = fields.ChoiceField(Bench, label=_("Class of member"))
    login = LoginField(label=_("Login name"), help_text=_("Without one, the member votes on paper."))
    organisation = forms.CharField(
        label=_("Member's organisation"),
        max_length=200,
        required=False,
        help_text=_("Needed unless the login is a market participant's."),
    )
    is_qualified = forms.BooleanField(
        label=_("Has the expertise, and no breach of law or discipline in the last three years"),
        required=False,
    )

    def prepare(self) -> None:
        offer(self, login=self.actor.market.logins.select_related("participant").order_by("username"))

    def perform(self) -> Seat:
        return seats.appoint(self.actor, **self.cleaned_data)


class InstallChair(Action):
    slug = "install-chair"
    on_record = "committee-members"
    heading = _("Enter as the first chair")
    access = seats.SECRETARIAT
    resolution = forms.CharField(label=_("The resolution that elected it"), max_length=200)

    @classmethod
    def offered(cls, actor: Actor, record: Seat) -> bool:
        return record.end_date is None and not seats.has_had_chair(actor.market)

    def perform(self) -> None:
        seats.install_chair(self.actor, self.record, **self.cleaned_data)


class Vacate(Action):
    slug = "vacate"
    on_record = "committee-members"
    heading = _("Record a resignation")
    intro = _("To remove a member against its will, the chair proposes that to the committee.")
    access = seats.SECRETARIAT
    tone = "danger"
    reason = fields.LongTextField(label=_("Reason"), max_length=500, rows=3)

    @classmethod
    def offered(cls, actor: Actor, record: Seat) -> bool:
        return record.end_date is None

    def perform(self) -> None:
        seats.vacate(self.actor, self.record, **self.cleaned_data)


ROUTES = [Seats, Appoint, InstallChair, Vacate]
