"""The committee's two votes: on taking an item up (5.1), and on carrying it (5.7). Silence is abstention."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.oversight.committee import messages, seats, thresholds
from ejiaoyi.oversight.models.committee import (
    NEXT_MOTION_STATUSES,
    PRESENT,
    VOTING_BENCHES,
    Attendance,
    Ballot,
    Motion,
    MotionStatus,
    Poll,
    Presence,
    Seat,
    Vote,
)
from ejiaoyi.rules.articles import committee
from ejiaoyi.rules.parameters.oversight import AGENDA_VOTE_DAYS
from ejiaoyi.rules.periods import end_of, format_instant
from ejiaoyi.rules.refusal import Refusal

POLL_IN: dict[str, Poll] = {MotionStatus.AGENDA_VOTE: Poll.AGENDA, MotionStatus.VOTING: Poll.FINAL}
_ARTICLES = {Poll.AGENDA: committee("5.1"), Poll.FINAL: committee("5.7")}


@dataclass(frozen=True)
class Tally:
    poll: Poll
    entitled: int
    in_favour: int
    against: int
    abstaining: int

    @property
    def silent(self) -> int:
        return self.entitled - self.in_favour - self.against - self.abstaining

    @property
    def needed(self) -> int:
        rule = thresholds.more_than_a_third if self.poll == Poll.AGENDA else thresholds.two_thirds
        return rule(self.entitled)

    @property
    def is_carried(self) -> bool:
        return self.in_favour >= self.needed

    @property
    def is_decided(self) -> bool:
        return self.is_carried or self.in_favour + self.silent < self.needed


def tally(motion: Motion, poll: Poll) -> Tally:
    votes = Counter(motion.ballots.filter(poll=poll).values_list("vote", flat=True))
    return Tally(poll, votes.total(), votes[Vote.FOR], votes[Vote.AGAINST], votes[Vote.ABSTAIN])


def lock_motion(actor: Actor, motion: Motion, *statuses: str) -> None:
    """Read the item afresh, in place, and refuse it in any other status."""
    seats.lock_committee(actor.market)
    motion.refresh_from_db()
    if motion.status not in statuses:
        message = _("This cannot be done while the status is “%(status)s”.")
        raise Refusal("wrong_status", message, status=motion.get_status_display())


def open_agenda_vote(actor: Actor, motion: Motion) -> None:
    """Every member votes on the agenda, the market's operators too."""
    members = list(seats.in_office(actor.market))
    if not members:
        raise Refusal("no_committee", _("The committee has no members yet."), article=committee("2.1"))
    _open(actor, motion, MotionStatus.AGENDA_VOTE, members)
    ends_at = end_of(actor.working_days.add(actor.today, actor.parameters[AGENDA_VOTE_DAYS]))
    motion.agenda_vote_ends_at = ends_at
    motion.save(update_fields=["agenda_vote_ends_at"])
    message = gettext_noop("The committee votes on an item for its agenda until %(time)s.")
    messages.tell_members(actor, message, motion, time=format_instant(ends_at))


def open_final_vote(actor: Actor, motion: Motion) -> None:
    """Absent members get a ballot too, since the two thirds are of all who have a vote."""
    _open(actor, motion, MotionStatus.VOTING, seats.in_office(actor.market).filter(bench__in=VOTING_BENCHES))


def open_ballots(motion: Motion) -> QuerySet[Ballot]:
    """Those that can still be cast: by members in office and, at a meeting, present."""
    ballots = motion.ballots.filter(poll=POLL_IN.get(motion.status, ""), vote="", seat__end_date=None)
    if motion.status == MotionStatus.VOTING:
        present = Attendance.objects.filter(meeting=motion.meeting_id, presence__in=PRESENT)
        ballots = ballots.filter(seat__in=present.values("seat"))
    return ballots


def own_ballots(actor: Actor, motion: Motion) -> QuerySet[Ballot]:
    """The actor's own open ballot, and those of the members for whom it attends."""
    if motion.status != MotionStatus.VOTING:
        return open_ballots(motion).filter(seat__login=actor.login)
    attended = Attendance.objects.filter(
        Q(presence=Presence.IN_PERSON, seat__login=actor.login)
        | Q(presence=Presence.BY_PROXY, proxy_login=actor.login),
        meeting=motion.meeting_id,
    )
    return open_ballots(motion).filter(seat__in=attended.values("seat"))


@transaction.atomic
def vote(actor: Actor, motion: Motion, choice: str, seat: Seat | None = None) -> None:
    """Cast the actor's ballot, once. One who holds several names the `seat`."""
    _lock_open_poll(actor, motion)
    ballots = own_ballots(actor, motion) if actor.login else motion.ballots.none()
    ballot = (ballots.filter(seat=seat) if seat else ballots).first()
    if ballot is None:
        raise _no_ballot(motion, seat or actor.login)
    _cast(actor, motion, {ballot: choice})


@transaction.atomic
def enter_votes(actor: Actor, motion: Motion, votes: Iterable[tuple[Seat, str]]) -> None:
    """The secretariat enters signed paper ballots. It cannot replace one that has been cast.

    The members concerned are told, so that none is voted for without knowing.
    """
    actor.require(seats.SECRETARIAT)
    _lock_open_poll(actor, motion)
    ballots, choices = {ballot.seat_id: ballot for ballot in open_ballots(motion)}, {}
    for seat, choice in votes:
        if seat.pk not in ballots:
            raise _no_ballot(motion, seat)
        choices[ballots.pop(seat.pk)] = choice
    voters = actor.market.seats.filter(pk__in=[ballot.seat_id for ballot in choices])
    message = gettext_noop("The secretariat has entered your committee member's paper ballot. Check it.")
    inbox.notify(
        actor, filter(None, voters.values_list("login__participant", flat=True)), message, subject=motion
    )
    _cast(actor, motion, choices)


def close_agenda_votes(actor: Actor) -> None:
    due = actor.market.motions.filter(status=MotionStatus.AGENDA_VOTE, agenda_vote_ends_at__lte=actor.now)
    for motion in due:
        with transaction.atomic():
            seats.lock_committee(actor.market)
            if due.filter(pk=motion.pk).exists():
                close_poll(actor, motion)


def close_poll(actor: Actor, motion: Motion) -> None:
    count = tally(motion, POLL_IN[motion.status])
    if count.poll == Poll.AGENDA:
        status = MotionStatus.FORMAL if count.is_carried else MotionStatus.NOT_TAKEN_UP
    else:
        status = MotionStatus.CARRIED if count.is_carried else MotionStatus.LOST
    # In the system's name: that of the last voter would give its vote away.
    system = Actor.system(actor.market).pinned(actor.now)
    figures = {"in_favour": count.in_favour, "entitled": count.entitled}
    audit.change_status(
        system, gettext_noop("Votes counted"), motion, status, NEXT_MOTION_STATUSES, article=None, **figures
    )
    if status == MotionStatus.FORMAL:
        messages.tell_members(actor, gettext_noop("The committee has a new formal agenda item."), motion)
    elif status == MotionStatus.CARRIED:
        message = gettext_noop("The committee has carried “%(title)s”. Approve or veto it.")
        inbox.notify(actor, Role.REGULATOR, message, subject=motion, title=motion.title)


def _open(actor: Actor, motion: Motion, status: MotionStatus, members: Iterable[Seat]) -> None:
    audit.change_status(actor, gettext_noop("Vote opened"), motion, status, NEXT_MOTION_STATUSES)
    Ballot.objects.bulk_create(Ballot(motion=motion, poll=POLL_IN[status], seat=seat) for seat in members)


def _lock_open_poll(actor: Actor, motion: Motion) -> None:
    lock_motion(actor, motion, *POLL_IN)
    ends_at = motion.agenda_vote_ends_at
    if motion.status == MotionStatus.AGENDA_VOTE and ends_at and ends_at <= actor.now:
        message = _("This vote ended at %(time)s.")
        raise Refusal("vote_ended", message, article=committee("5.1"), time=format_instant(ends_at))


def _no_ballot(motion: Motion, voter: object) -> Refusal:
    message = _("%(name)s has no vote on this item, is absent, or has voted already.")
    return Refusal("no_ballot", message, article=_ARTICLES[POLL_IN[motion.status]], name=voter)


def _cast(actor: Actor, motion: Motion, choices: Mapping[Ballot, str]) -> None:
    for ballot, choice in choices.items():
        ballot.vote, ballot.cast_by, ballot.cast_at = Vote(choice), actor.login, actor.now
    Ballot.objects.bulk_update(choices, ["vote", "cast_by", "cast_at"])
    audit.record_many(actor, gettext_noop("Ballot cast"), choices)
    if motion.status == MotionStatus.AGENDA_VOTE and tally(motion, Poll.AGENDA).is_decided:
        close_poll(actor, motion)
