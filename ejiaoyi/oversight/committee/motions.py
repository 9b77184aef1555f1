"""A proposal's way to the agenda, and the regulator's last word on it (working rules 5.1, 5.8 and 5.9)."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import ParameterValue
from ejiaoyi.accounts.parameters import check_parameter, publish_parameter
from ejiaoyi.disclosure.notices import is_member
from ejiaoyi.oversight.committee import messages, polls, seats
from ejiaoyi.oversight.committee.thresholds import CO_SPONSORS
from ejiaoyi.oversight.models.committee import (
    NEXT_MOTION_STATUSES,
    Attendance,
    Motion,
    MotionStatus,
    Seat,
    Topic,
)
from ejiaoyi.rules.articles import committee
from ejiaoyi.rules.parameters.base import parameter_named
from ejiaoyi.rules.refusal import Forbidden, Refusal


def visible_to(actor: Actor) -> QuerySet[Motion]:
    """A confidential item is kept to the committee, the proxies at its meeting, and the officials."""
    motions = actor.market.motions.all()
    if not is_member(actor):
        return motions.none()
    if actor.can(seats.MARKET_OPERATORS | access.REGULATOR) or seats.seat_of(actor):
        return motions
    proxied = Attendance.objects.filter(proxy_login=actor.login, proxy_login__isnull=False).values("meeting")
    return motions.filter(Q(is_confidential=False) | Q(meeting__in=proxied))


def topics_for(actor: Actor) -> list[Topic]:
    """The regulator nominates the chair (2.3), and the chair proposes a removal (2.5)."""
    if actor.can(access.REGULATOR):
        return [Topic.CHAIR]
    if not actor.can(seats.MARKET_OPERATORS) and not seats.seat_of(actor):
        return []
    return [Topic.PARAMETER, Topic.RULES, *[Topic.REMOVAL] * seats.speaks_for_chair(actor), Topic.OTHER]


@transaction.atomic
def propose(
    actor: Actor,
    *,
    topic: str,
    title: str,
    text: str,
    is_confidential: bool = False,
    parameter: str = "",
    value: str = "",
    effective_date: date | None = None,
    seat: Seat | None = None,
) -> Motion:
    """The chair's, an operator's or the regulator's goes straight to the agenda vote; a member's needs two more."""
    seats.lock_committee(actor.market)
    if actor.login is None or topic not in topics_for(actor):
        raise Forbidden("forbidden", _("You cannot propose an item of this kind."), article=committee("5.1"))
    particulars: dict[str, Any] = {}
    if topic == Topic.PARAMETER:
        particulars = {"parameter": parameter, "value": value, "effective_date": effective_date}
    elif topic in (Topic.CHAIR, Topic.REMOVAL):
        particulars = {"seat": seat}
    if missing := next((name for name, given in particulars.items() if not given), None):
        raise Refusal("particulars_missing", _("An item of this kind needs this entry."), field=missing)
    if topic == Topic.PARAMETER and effective_date:
        check_parameter(actor, parameter_named(parameter), value, effective_date)
    elif topic == Topic.CHAIR and seat:
        seats.require_electable(actor, seat)
    motion = actor.market.motions.create(
        topic=topic,
        title=title,
        text=text,
        is_confidential=is_confidential,
        proposer=actor.login,
        proposed_at=actor.now,
        **particulars,
    )
    audit.record(actor, gettext_noop("Item proposed"), motion)
    if own := seats.seat_of(actor):
        motion.sponsors.add(own)
    if actor.can(seats.MARKET_OPERATORS | access.REGULATOR) or seats.is_chair(actor):
        polls.open_agenda_vote(actor, motion)
    return motion


@transaction.atomic
def co_sponsor(actor: Actor, motion: Motion) -> None:
    seat = seats.require_seat(actor)
    polls.lock_motion(actor, motion, MotionStatus.SEEKING)
    if motion.sponsors.contains(seat):
        raise Refusal("already_signed", _("You have signed this already."))
    motion.sponsors.add(seat)
    audit.record(actor, gettext_noop("Item co-sponsored"), motion)
    if motion.sponsors.filter(end_date=None).count() >= CO_SPONSORS:
        polls.open_agenda_vote(actor, motion)


@transaction.atomic
def withdraw(actor: Actor, motion: Motion, reason: str) -> None:
    if motion.proposer != actor.login:
        raise Forbidden("forbidden", _("Only its proposer can withdraw an item."))
    seats.lock_committee(actor.market)
    _move(actor, motion, gettext_noop("Item withdrawn"), MotionStatus.WITHDRAWN, reason)


@transaction.atomic
def veto(actor: Actor, motion: Motion, reason: str) -> None:
    _rule(actor, motion, gettext_noop("Resolution vetoed"), MotionStatus.VETOED, reason)
    messages.announce(actor, gettext_noop("The regulator has vetoed “%(title)s”"), motion, reason)


@transaction.atomic
def approve(actor: Actor, motion: Motion, reason: str) -> None:
    """Approve a resolution, which carries it out: a parameter is published, a chair installed, a member removed."""
    _rule(actor, motion, gettext_noop("Resolution approved"), MotionStatus.APPROVED, reason)
    system = Actor.system(actor.market).pinned(actor.now)
    basis = _("Committee resolution no. %(number)s") % {"number": motion.pk}
    if motion.topic == Topic.PARAMETER:
        motion.enacted = _enact(system, motion, basis)
        motion.save(update_fields=["enacted"])
    elif motion.topic == Topic.CHAIR and motion.seat:
        seats.install_chair(system, motion.seat, basis)
    elif motion.seat and seats.in_office(actor.market).contains(motion.seat):
        seats.vacate(system, motion.seat, basis)
    messages.announce(actor, gettext_noop("The regulator has approved “%(title)s”"), motion, reason)


def _enact(actor: Actor, motion: Motion, basis: str) -> ParameterValue:
    """If the proposed day has passed meanwhile, the change holds from the first day that is still possible."""
    parameter, day = parameter_named(motion.parameter), motion.effective_date or actor.today
    if day < actor.today and actor.parameters.written(parameter) is not None:
        is_new_year = (actor.today.month, actor.today.day) == (1, 1)
        day = date(actor.today.year + 1, 1, 1) if parameter.yearly and not is_new_year else actor.today
    return publish_parameter(actor, parameter, motion.value, day, basis)


def _rule(actor: Actor, motion: Motion, action: str, status: MotionStatus, reason: str) -> None:
    actor.require(access.REGULATOR, committee("5.8"))
    seats.lock_committee(actor.market)
    _move(actor, motion, action, status, reason)
    motion.ruling = reason
    motion.save(update_fields=["ruling"])


def _move(actor: Actor, motion: Motion, action: str, status: MotionStatus, reason: str) -> None:
    audit.change_status(actor, action, motion, status, NEXT_MOTION_STATUSES, reason=reason)
