"""The committee's meetings, from the request or the call to the minutes."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.disclosure.notices import is_member
from ejiaoyi.oversight.committee import meetings, minutes, motions, seats, thresholds
from ejiaoyi.oversight.models.committee import Bench, Meeting, MeetingStatus, Presence, Seat
from ejiaoyi.oversight.routes.motions import STATUS
from ejiaoyi.oversight.routes.offering import LoginField, offer, tick_boxes
from ejiaoyi.rules.periods import at
from ejiaoyi.rules.refusal import Refusal

_M = MeetingStatus


class Meetings(Resource[Meeting]):
    slug = "committee-meetings"
    heading = _("Committee meetings")
    intro = _("A meeting needs two thirds of the members, and somebody of every class.")
    model = Meeting
    access = LOGGED_IN
    menu = Menu.COMMITTEE
    rank = 20
    empty = _("The chair calls at least two plenary meetings a year.")
    columns = [
        col.Text("title", _("Meeting")),
        col.Flag("is_special", _("Special meeting")),
        col.Instant("starts_at", _("Starts at")),
        col.Text("place", _("Place or channel")),
        col.Choice(
            "status", _("Status"), _M, good=[_M.MINUTED], warn=[_M.REQUESTED, _M.IN_SESSION, _M.ENDED]
        ),
    ]
    details = [
        col.Many(
            col.Named("requesters", _("Requested by"), lambda each: list(each.requesters.all()) or None)
        ),
        col.Day("minutes_due_date", _("Minutes due by")),
        col.Instant("minuted_at", _("Minutes issued at")),
        col.LongText("purpose", _("Purpose of the meeting")),
        col.LongText("minutes", _("Record of the discussion")),
        col.Table(
            "items", _("Agenda items"), [col.Link("item", _("Title of the item"), lambda row: row), STATUS]
        ),
        col.Table(
            "attendance",
            _("Attendance"),
            [
                col.Named("seat", _("Member's organisation")),
                col.Choice("bench", _("Class of member"), Bench, "seat.bench"),
                col.Choice("presence", _("Attendance"), Presence, bad=[Presence.ABSENT]),
                col.Text("proxy", _("Proxy")),
            ],
            lambda each: list(each.attendances.select_related("seat")) or None,
        ),
    ]
    filters = [filters.by_choice("status", _("Status"), MeetingStatus)]

    def visible(self) -> QuerySet[Meeting]:
        held = self.actor.market.meetings.order_by("-starts_at", "-pk")
        return held if is_member(self.actor) else held.none()

    def describe(self, record: Any) -> None:
        record.items = list(motions.visible_to(self.actor).filter(meeting=record).order_by("pk")) or None


class _Planning(Action):
    on_list = "committee-meetings"
    access = LOGGED_IN
    title = forms.CharField(label=_("Meeting"), max_length=120)
    starts_at = fields.InstantField(label=_("Starts at"))
    place = forms.CharField(
        label=_("Place or channel"),
        max_length=200,
        help_text=_("A room, or by telephone, online or in writing."),
    )
    purpose = fields.LongTextField(label=_("Purpose of the meeting"), required=False)
    items = tick_boxes(_("Agenda items"))

    def prepare(self) -> None:
        offer(self, items=meetings.waiting_items(self.actor).filter(pk__in=motions.visible_to(self.actor)))
        self.initial["starts_at"] = at(self.actor.working_days.add(self.actor.today + meetings.NOTICE, 3), 9)


class CallMeeting(_Planning):
    slug = "call"
    heading = _("Call a plenary meeting")
    tone = "primary"

    @classmethod
    def offered(cls, actor: Actor, record: None) -> bool:
        return meetings.may_call(actor)

    def perform(self) -> Meeting:
        return meetings.call_meeting(self.actor, **self.cleaned_data)


class RequestMeeting(_Planning):
    slug = "request"
    heading = _("Request a special meeting")
    intro = _("A member's request goes to the chair once a third of the members have signed it.")
    purpose = fields.LongTextField(label=_("Purpose of the meeting"))

    @classmethod
    def offered(cls, actor: Actor, record: None) -> bool:
        return actor.can(seats.MARKET_OPERATORS) or seats.seat_of(actor) is not None

    def perform(self) -> Meeting:
        return meetings.request_meeting(self.actor, **self.cleaned_data)


class _Step(Action):
    on_record = "committee-meetings"
    access = seats.SECRETARIAT
    tone = "primary"
    status: MeetingStatus

    @classmethod
    def offered(cls, actor: Actor, record: Meeting) -> bool:
        return record.status == cls.status and cls.is_for(actor, record)

    @classmethod
    def is_for(cls, actor: Actor, record: Meeting) -> bool:
        return True


class SignRequest(_Step):
    slug = "sign"
    heading = _("Sign the request")
    access = LOGGED_IN
    status = _M.REQUESTED

    @classmethod
    def is_for(cls, actor: Actor, record: Meeting) -> bool:
        seat = seats.seat_of(actor)
        return seat is not None and not record.requesters.contains(seat)

    def perform(self) -> None:
        meetings.sign_request(self.actor, self.record)


class GrantRequest(_Step):
    slug = "grant"
    heading = _("Grant the request and call the meeting")
    access = LOGGED_IN
    status = _M.REQUESTED

    @classmethod
    def is_for(cls, actor: Actor, record: Meeting) -> bool:
        return record.is_backed and seats.speaks_for_chair(actor)

    def perform(self) -> None:
        meetings.grant_request(self.actor, self.record)


class AppointProxy(_Step):
    slug = "proxy"
    heading = _("Appoint a proxy")
    access = LOGGED_IN
    tone = ""
    status = _M.CALLED
    seat = fields.RecordField(Seat, label=_("Member's organisation"), empty_label=None)
    proxy = forms.CharField(
        label=_("Proxy"), max_length=120, required=False, help_text=_("Empty revokes the proxy.")
    )
    login = LoginField(label=_("Login name"), help_text=_("Without one, the proxy votes on paper."))

    @classmethod
    def is_for(cls, actor: Actor, record: Meeting) -> bool:
        return actor.now < record.starts_at and (actor.can(seats.SECRETARIAT) or bool(seats.seat_of(actor)))

    def prepare(self) -> None:
        members, own = seats.in_office(self.actor.market), seats.seat_of(self.actor)
        if self.actor.can(seats.SECRETARIAT):
            logins = self.actor.market.logins.order_by("username")
        else:
            members = members.filter(login=self.actor.login)
            logins = meetings.possible_proxies(own) if own else Login.objects.none()
            field: Any = self.fields["login"]
            field.shows_username = False
        offer(self, seat=members, login=logins.select_related("participant"))

    def perform(self) -> None:
        meetings.appoint_proxy(self.actor, self.record, **self.cleaned_data)


class OpenMeeting(_Step):
    slug = "open"
    heading = _("Take the roll and open the meeting")
    intro = _("Tick the members that are present, in person or through the proxy that they appointed.")
    status = _M.CALLED
    summary = [col.Integer("quorum", _("Quorum"))]
    present = tick_boxes(_("Members present"), required=True)

    @classmethod
    def is_for(cls, actor: Actor, record: Meeting) -> bool:
        return actor.now >= record.starts_at

    def summarise(self) -> dict[str, int]:
        return {"quorum": thresholds.two_thirds(seats.in_office(self.actor.market).count())}

    def prepare(self) -> None:
        offer(self, present=seats.in_office(self.actor.market))

    def perform(self) -> None:
        meetings.open_meeting(self.actor, self.record, **self.cleaned_data)


class EndMeeting(_Step):
    slug = "end"
    heading = _("End the meeting and count the votes")
    intro = _("Whoever has not voted by now abstains.")
    status = _M.IN_SESSION

    def perform(self) -> None:
        meetings.end_meeting(self.actor, self.record)


class IssueMinutes(_Step):
    slug = "issue-minutes"
    heading = _("Issue the minutes")
    intro = _("All members of the market can read them. The roll and the counts are added to your text.")
    status = _M.ENDED
    text = fields.LongTextField(label=_("Record of the discussion"), max_length=20_000, rows=10)

    def perform(self) -> None:
        minutes.issue_minutes(self.actor, self.record, **self.cleaned_data)


class CallOff(_Step):
    slug = "call-off"
    heading = _("Call the meeting off")
    access = LOGGED_IN
    tone = "danger"
    rank = 90
    reason = fields.LongTextField(label=_("Reason"), max_length=500, rows=3)

    @classmethod
    def offered(cls, actor: Actor, record: Meeting) -> bool:
        return record.status in (_M.REQUESTED, _M.CALLED) and meetings.may_call(actor)

    def perform(self) -> None:
        meetings.call_off(self.actor, self.record, **self.cleaned_data)


class MinutesPdf(Download):
    slug = "minutes"
    on_record = "committee-meetings"
    heading = _("Download the minutes")
    access = LOGGED_IN

    @classmethod
    def offered(cls, actor: Actor, record: Meeting) -> bool:
        return bool(record.minutes_pdf)

    def build(self) -> File:
        if not self.record.minutes_pdf:
            raise Refusal("no_minutes", gettext("The minutes have not been issued yet."))
        return File(f"{self.record}.pdf", self.record.minutes_pdf.open("rb"), "application/pdf", inline=True)


ROUTES = [
    Meetings,
    CallMeeting,
    RequestMeeting,
    SignRequest,
    GrantRequest,
    AppointProxy,
    OpenMeeting,
    EndMeeting,
    IssueMinutes,
    CallOff,
    MinutesPdf,
]
