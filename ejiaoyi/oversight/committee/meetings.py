"""Calling and holding the committee's meetings (working rules 5.2 to 5.7, and the secretariat's rules)."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.oversight.committee import messages, polls, seats, thresholds
from ejiaoyi.oversight.models.committee import (
    NEXT_MEETING_STATUSES,
    Attendance,
    Bench,
    Meeting,
    MeetingStatus,
    Motion,
    MotionStatus,
    Presence,
    Seat,
)
from ejiaoyi.rules.articles import committee
from ejiaoyi.rules.periods import format_instant, market_date
from ejiaoyi.rules.refusal import Forbidden, Refusal

NOTICE = timedelta(days=7)
REQUEST_WORKING_DAYS = 5
MINUTES_WORKING_DAYS = 5
PLENARIES_A_YEAR = 2
SECRETARIAT_RULES = committee("annex 2")


def waiting_items(actor: Actor) -> QuerySet[Motion]:
    """The formal items that no meeting has yet."""
    return actor.market.motions.filter(status=MotionStatus.FORMAL, meeting=None).order_by("pk")


def may_call(actor: Actor) -> bool:
    return actor.can(seats.SECRETARIAT) or seats.is_chair(actor)


@transaction.atomic
def call_meeting(
    actor: Actor,
    *,
    title: str,
    place: str,
    starts_at: datetime,
    items: Collection[Motion] = (),
    purpose: str = "",
) -> Meeting:
    """The chair, or the secretariat in the chair's name, calls a plenary meeting."""
    if not may_call(actor):
        raise _only_the_chair()
    meeting = _create(actor, items, title=title, place=place, starts_at=starts_at, purpose=purpose)
    _give_notice(actor, meeting)
    return meeting


@transaction.atomic
def request_meeting(
    actor: Actor, *, title: str, place: str, starts_at: datetime, items: Collection[Motion] = (), purpose: str
) -> Meeting:
    """Ask for a special meeting. A member's request goes to the chair once a third have signed it."""
    is_backed = actor.can(seats.MARKET_OPERATORS) or seats.is_chair(actor)
    seat = seats.seat_of(actor) if is_backed else seats.require_seat(actor)
    earliest = actor.working_days.add(actor.today, REQUEST_WORKING_DAYS)
    if market_date(starts_at) < earliest:
        message = _("A special meeting is requested five working days ahead: %(day)s at the earliest.")
        raise Refusal("request_too_late", message, article=committee("5.3"), field="starts_at", day=earliest)
    terms = {"title": title, "place": place, "starts_at": starts_at, "purpose": purpose}
    meeting = _create(actor, items, is_special=True, is_backed=is_backed, **terms)
    audit.record(actor, gettext_noop("Special meeting requested"), meeting)
    messages.tell_members(actor, gettext_noop("A special meeting of the committee is requested."), meeting)
    if seat:
        _sign(actor, meeting, seat)
    return meeting


@transaction.atomic
def sign_request(actor: Actor, meeting: Meeting) -> None:
    seat = seats.require_seat(actor)
    lock_meeting(actor, meeting, MeetingStatus.REQUESTED)
    if meeting.requesters.contains(seat):
        raise Refusal("already_signed", _("You have signed this already."))
    audit.record(actor, gettext_noop("Request signed"), meeting)
    _sign(actor, meeting, seat)


@transaction.atomic
def grant_request(actor: Actor, meeting: Meeting) -> None:
    if not seats.speaks_for_chair(actor):
        raise _only_the_chair()
    lock_meeting(actor, meeting, MeetingStatus.REQUESTED)
    if not meeting.is_backed:
        raise Refusal(
            "too_few_requesters",
            _("%(needed)s members must sign the request; %(signed)s have."),
            article=committee("5.3"),
            needed=thresholds.a_third(seats.in_office(actor.market).count()),
            signed=meeting.requesters.count(),
        )
    _give_notice(actor, meeting)


@transaction.atomic
def call_off(actor: Actor, meeting: Meeting, reason: str) -> None:
    """Its items wait for another meeting, and nobody counts as absent."""
    if not may_call(actor):
        raise _only_the_chair()
    seats.lock_committee(actor.market)
    move(actor, meeting, gettext_noop("Meeting called off"), MeetingStatus.CALLED_OFF, reason=reason)
    meeting.motions.update(meeting=None)
    message = gettext_noop("The committee's meeting “%(title)s” is called off.")
    messages.tell_members(actor, message, meeting, Role.REGULATOR, title=meeting.title)


def possible_proxies(seat: Seat) -> QuerySet[Login]:
    """The member's colleagues, and the other members of its class."""
    fellows = seats.in_office(seat.market).filter(bench=seat.bench).values("login")
    chosen = Q(pk__in=fellows)
    if seat.login and seat.login.participant_id:
        chosen |= Q(participant=seat.login.participant_id)
    return seat.market.logins.filter(chosen, is_active=True).exclude(pk=seat.login_id or 0).order_by("pk")


@transaction.atomic
def appoint_proxy(actor: Actor, meeting: Meeting, seat: Seat, proxy: str, login: Login | None = None) -> None:
    """Record a member's written proxy before the meeting starts. An empty `proxy` revokes it.

    With a `login` the proxy votes on the platform; without, on paper.
    """
    if seat != seats.seat_of(actor):
        actor.require(seats.SECRETARIAT, committee("2.4"))
    lock_meeting(actor, meeting, MeetingStatus.CALLED)
    if actor.now >= meeting.starts_at:
        message = _("A proxy is appointed before the meeting starts.")
        raise Refusal("proxy_too_late", message, article=committee("2.4"))
    if login and not (proxy and possible_proxies(seat).contains(login)):
        message = _("Name the proxy. Its login is a colleague's, or a member's of the same class.")
        raise Refusal("bad_proxy", message, article=committee("2.4"), field="login")
    meeting.attendances.filter(seat=seat).delete()
    if proxy:
        meeting.attendances.create(seat=seat, presence=Presence.EXPECTED, proxy=proxy, proxy_login=login)
    audit.record(actor, gettext_noop("Proxy recorded"), meeting, seat=seat.pk, proxy=proxy)


@transaction.atomic
def open_meeting(actor: Actor, meeting: Meeting, present: Collection[Seat]) -> None:
    """Take the roll and open the votes. A member that has appointed a proxy is `present` through it."""
    actor.require(seats.SECRETARIAT)
    lock_meeting(actor, meeting, MeetingStatus.CALLED)
    if actor.now < meeting.starts_at:
        message = _("The meeting starts at %(time)s.")
        raise Refusal("too_early", message, time=format_instant(meeting.starts_at))
    members = list(seats.in_office(actor.market))
    _require_quorum(actor, members, [seat for seat in members if seat in present])
    proxies = {each.seat_id: each for each in meeting.attendances.all()}
    for seat in members:
        attendance = proxies.get(seat.pk) or Attendance(meeting=meeting, seat=seat)
        as_present = Presence.BY_PROXY if attendance.proxy else Presence.IN_PERSON
        attendance.presence = as_present if seat in present else Presence.ABSENT
        attendance.save()
    meeting.attendances.filter(presence=Presence.EXPECTED).delete()
    move(actor, meeting, gettext_noop("Meeting opened"), MeetingStatus.IN_SESSION)
    for motion in meeting.motions.filter(status=MotionStatus.FORMAL):
        polls.open_final_vote(actor, motion)
    _report_absentees(actor)


@transaction.atomic
def end_meeting(actor: Actor, meeting: Meeting) -> None:
    """Count the votes. What is carried goes to the regulator."""
    actor.require(seats.SECRETARIAT)
    seats.lock_committee(actor.market)
    move(actor, meeting, gettext_noop("Meeting ended"), MeetingStatus.ENDED)
    for motion in meeting.motions.filter(status=MotionStatus.VOTING):
        polls.close_poll(actor, motion)
    meeting.minutes_due_date = actor.working_days.add(actor.today, MINUTES_WORKING_DAYS)
    meeting.save(update_fields=["minutes_due_date"])


def lock_meeting(actor: Actor, meeting: Meeting, status: MeetingStatus) -> None:
    seats.lock_committee(actor.market)
    meeting.refresh_from_db()
    if meeting.status != status:
        message = _("This cannot be done while the status is “%(status)s”.")
        raise Refusal("wrong_status", message, status=meeting.get_status_display())


def move(actor: Actor, meeting: Meeting, action: str, status: MeetingStatus, **details: Any) -> None:
    audit.change_status(actor, action, meeting, status, NEXT_MEETING_STATUSES, **details)


def _only_the_chair() -> Forbidden:
    return Forbidden("forbidden", _("This is for the committee's chair."), article=committee("5.2"))


def _create(actor: Actor, items: Collection[Motion], **fields: Any) -> Meeting:
    seats.lock_committee(actor.market)
    meeting = actor.market.meetings.create(status=MeetingStatus.REQUESTED, **fields)
    ids = {motion.pk for motion in items}
    if waiting_items(actor).filter(pk__in=ids).update(meeting=meeting) != len(ids):
        message = _("Only a formal item that no other meeting has can go on the agenda.")
        raise Refusal("not_a_formal_item", message, article=committee("5.1"), field="items")
    return meeting


def _sign(actor: Actor, meeting: Meeting, seat: Seat) -> None:
    meeting.requesters.add(seat)
    needed = thresholds.a_third(seats.in_office(actor.market).count())
    if meeting.requesters.filter(end_date=None).count() >= needed:
        meeting.is_backed = True
        meeting.save(update_fields=["is_backed"])


def _give_notice(actor: Actor, meeting: Meeting) -> None:
    earliest = actor.today + NOTICE
    if market_date(meeting.starts_at) < earliest:
        message = _(
            "Members get a week's notice of the agenda: the meeting can be on %(day)s at the earliest."
        )
        raise Refusal("notice_too_short", message, article=SECRETARIAT_RULES, field="starts_at", day=earliest)
    move(actor, meeting, gettext_noop("Meeting called"), MeetingStatus.CALLED)
    message = gettext_noop("The committee meets at %(time)s: %(title)s")
    time = format_instant(meeting.starts_at)
    messages.tell_members(actor, message, meeting, Role.REGULATOR, time=time, title=meeting.title)


def _require_quorum(actor: Actor, members: Collection[Seat], present: Collection[Seat]) -> None:
    needed, article = thresholds.two_thirds(len(members)), committee("5.2")
    if len(present) < needed:
        message = _("A meeting needs %(needed)s of the %(members)s members; %(present)s are present.")
        figures = {"needed": needed, "members": len(members), "present": len(present)}
        raise Refusal("no_quorum", message, article=article, field="present", **figures)
    represented = {seat.bench for seat in present}
    for bench in Bench:
        if actor.parameters[seats.SEATS[bench]] and bench not in represented:
            message = _("Every class must be present, and this one is not: %(bench)s.")
            raise Refusal("class_absent", message, article=article, field="present", bench=bench.label)


def _report_absentees(actor: Actor) -> None:
    counted: QuerySet[Any] = seats.with_absences(seats.in_office(actor.market))
    for seat in counted.filter(absences__gte=thresholds.MOST_ABSENCES):
        message = gettext_noop(
            "%(name)s has missed three meetings without a proxy, and counts as unable to serve."
        )
        inbox.notify(actor, Role.OPERATOR, message, subject=seat, once=f"absentee:{seat.pk}", name=seat)
