"""A committee, and short ways through its procedure."""

from datetime import date, timedelta

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.oversight.committee import meetings, motions, polls, seats
from tests.factories import make_participant, official, staff_of

APRIL = date(2027, 4, 1)


class Committee:
    """Seats 0-4 are generators, 5-9 buyers, 10-13 grid companies and 14-15 the operators. Seat 10 chairs."""

    def __init__(self, market, clock):
        self.market, self.clock = market, clock
        self.secretariat = official(market)
        self.regulator = official(market, Role.REGULATOR)
        self.seats = [
            self.seat(bench, staff_of(make_participant(market, kind)))
            for bench, kind, count in (
                ("generators", Kind.PLANT, 5),
                ("buyers", Kind.RETAILER, 5),
                ("grid", Kind.GRID, 4),
            )
            for _each in range(count)
        ]
        self.seats += [
            self.seat("operators", official(market, role), role) for role in (Role.OPERATOR, Role.DISPATCHER)
        ]
        seats.install_chair(self.secretariat, self.seats[10], "first resolution")
        self.chair = self.member(10)

    def seat(self, bench, actor, organisation=""):
        return seats.appoint(
            self.secretariat, bench, login=actor.login, organisation=organisation, is_qualified=True
        )

    def member(self, number):
        return Actor.of(self.seats[number].login)

    def propose(self, actor=None, **terms):
        usual = {
            "topic": "parameter",
            "title": "A lower HHI",
            "text": "Warn sooner.",
            "parameter": "hhi_warning",
        }
        usual |= {"value": "1500", "effective_date": APRIL}
        return motions.propose(actor or self.chair, **usual | terms)

    def vote(self, motion, numbers, choice="for"):
        polls.enter_votes(self.secretariat, motion, [(self.seats[number], choice) for number in numbers])
        return motion

    def formal(self, actor=None, **terms):
        return self.vote(self.propose(actor, **terms), range(6))

    def call(self, *items):
        starts_at = self.clock.now + timedelta(days=7)
        return meetings.call_meeting(
            self.secretariat, title="Plenary", place="Hall", starts_at=starts_at, items=items
        )

    def open(self, meeting, numbers=range(16)):
        self.clock.set(meeting.starts_at)
        meetings.open_meeting(self.secretariat, meeting, [self.seats[number] for number in numbers])
        return meeting

    def decide(self, motion, in_favour=range(10), present=range(16)):
        meeting = self.open(self.call(motion), present)
        self.vote(motion, in_favour)
        meetings.end_meeting(self.secretariat, meeting)
        motion.refresh_from_db()
        return motion
