"""Proposals to the committee, the votes on them, and the regulator's ruling."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, REGULATOR
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.routes.parameters import in_words, parameters_of
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.oversight.committee import motions, polls, seats
from ejiaoyi.oversight.models.committee import (
    NEXT_MOTION_STATUSES,
    Motion,
    MotionStatus,
    Poll,
    Seat,
    Topic,
    Vote,
)
from ejiaoyi.oversight.routes.offering import offer, tick_boxes
from ejiaoyi.rules.parameters.base import parameter_named

_S = MotionStatus
STATUS = col.Choice(
    "status",
    _("Status"),
    MotionStatus,
    good=[_S.APPROVED],
    warn=[_S.AGENDA_VOTE, _S.VOTING, _S.CARRIED],
    bad=[_S.LOST, _S.VETOED],
)
_TALLY = [
    col.Choice("poll", _("Which vote"), Poll),
    col.Integer("entitled", _("Entitled to vote")),
    col.Integer("needed", _("Votes needed")),
    col.Integer("in_favour", _("Votes for")),
    col.Integer("against", _("Votes against")),
    col.Integer("abstaining", _("Abstentions")),
    col.Integer("silent", _("Not voted")),
]
_BALLOT = [
    col.Choice("poll", _("Which vote"), Poll),
    col.Named("seat", _("Member's organisation")),
    col.Choice("vote", _("The vote"), Vote),
    col.Text("cast_by", _("Ballot entered by")),
    col.Instant("cast_at", _("Voted at")),
]


class Motions(Resource[Motion]):
    slug = "committee-proposals"
    heading = _("Committee proposals")
    intro = _(
        "More than a third of the members put an item on the agenda. Two thirds of those with a vote carry "
        "it. It takes effect once the regulator has approved it."
    )
    model = Motion
    access = LOGGED_IN
    menu = Menu.COMMITTEE
    rank = 10
    empty = _("The chair, the market's operators, or three members together can propose an item.")
    columns = [
        col.Text("title", _("Title of the item")),
        col.Choice("topic", _("Kind of item"), Topic),
        col.Instant("proposed_at", _("Proposed at")),
        STATUS,
    ]
    details = [
        col.Text("proposer", _("Proposed by"), lambda each: each.proposer.participant or each.proposer),
        col.Many(
            col.Named("sponsors", _("Sponsoring members"), lambda each: list(each.sponsors.all()) or None)
        ),
        col.Flag("is_confidential", _("Confidential item")),
        col.Text("parameter", "Parameter", on_page=False),
        col.Text("value", _("Value"), on_page=False),
        col.Translated("label", _("Parameter"), in_api=False),
        col.Text("present_value", _("Value now in force"), in_api=False),
        col.Text("proposed_value", _("Proposed value"), in_api=False),
        col.Day("effective_date", _("Takes effect on")),
        col.Link("seat", _("Member concerned")),
        col.Instant("agenda_vote_ends_at", _("Agenda vote ends at")),
        col.Link("meeting", _("Meeting")),
        col.Link("enacted", _("Parameter published")),
        col.LongText("text", _("Content of the item")),
        col.LongText("ruling", _("The regulator's reasons")),
        col.Table("tallies", _("Count of the votes"), _TALLY),
        col.Table("ballots", _("Ballots"), _BALLOT, "shown_ballots"),
    ]
    filters = [filters.search("title"), filters.by_choice("status", _("Status"), MotionStatus)]

    def visible(self) -> QuerySet[Motion]:
        return motions.visible_to(self.actor).order_by("-pk")

    def describe(self, record: Any) -> None:
        """Who voted how is known to the secretariat and the regulator; a member sees its own ballots."""
        ballots = record.ballots.exclude(vote="").select_related("seat", "cast_by")
        if not self.actor.can(seats.SECRETARIAT | REGULATOR):
            ballots = ballots.filter(seat__login=self.actor.login) | ballots.filter(cast_by=self.actor.login)
        record.shown_ballots = list(ballots) or None
        record.tallies = [count for poll in Poll if (count := polls.tally(record, poll)).entitled] or None
        record.label = record.present_value = record.proposed_value = None
        if record.parameter:
            parameter = parameter_named(record.parameter)
            record.label, record.proposed_value = parameter.label, in_words(parameter, record.value)
            record.present_value = in_words(parameter, self.actor.parameters.written(parameter))


class Propose(Action):
    slug = "propose"
    on_list = "committee-proposals"
    heading = _("Propose an item")
    access = LOGGED_IN
    tone = "primary"
    topic = fields.ChoiceField(Topic, label=_("Kind of item"))
    title = forms.CharField(label=_("Title of the item"), max_length=120)
    text = fields.LongTextField(label=_("Content of the item"), max_length=20_000, rows=6)
    parameter = forms.ChoiceField(label=_("Parameter"), required=False)
    value = forms.CharField(label=_("Proposed value"), max_length=80, required=False)
    effective_date = fields.DayField(label=_("Takes effect on"), required=False)
    seat = fields.RecordField(Seat, label=_("Member concerned"), required=False)
    is_confidential = forms.BooleanField(label=_("Confidential item"), required=False)
    show_when = {
        **dict.fromkeys(("parameter", "value", "effective_date"), ("topic", [Topic.PARAMETER.value])),
        "seat": ("topic", [Topic.CHAIR.value, Topic.REMOVAL.value]),
    }

    @classmethod
    def offered(cls, actor: Actor, record: None) -> bool:
        return bool(motions.topics_for(actor))

    def prepare(self) -> None:
        offer(self, topic=motions.topics_for(self.actor) or Topic, seat=seats.in_office(self.actor.market))
        parameter: Any = self.fields["parameter"]
        parameter.choices = [
            (each.name, gettext(each.label)) for each in parameters_of(self.actor) if not each.fixed
        ]

    def perform(self) -> Motion:
        return motions.propose(self.actor, **self.cleaned_data)


class _Step(Action):
    on_record = "committee-proposals"
    access = LOGGED_IN
    tone = "primary"


class CoSponsor(_Step):
    slug = "co-sponsor"
    heading = _("Co-sponsor the item")

    @classmethod
    def offered(cls, actor: Actor, record: Motion) -> bool:
        seat = seats.seat_of(actor) if record.status == _S.SEEKING else None
        return seat is not None and not record.sponsors.contains(seat)

    def perform(self) -> None:
        motions.co_sponsor(self.actor, self.record)


class CastVote(_Step):
    slug = "vote"
    heading = _("Cast your vote")
    intro = _("A vote cannot be changed.")
    rank = 10
    seat = fields.RecordField(Seat, label=_("Voting for"), required=False, empty_label=None)
    choice = fields.ChoiceField(Vote, label=_("The vote"), radio=True)

    @classmethod
    def offered(cls, actor: Actor, record: Motion) -> bool:
        return polls.own_ballots(actor, record).exists()

    def prepare(self) -> None:
        offer(
            self, seat=Seat.objects.filter(pk__in=polls.own_ballots(self.actor, self.record).values("seat"))
        )

    def perform(self) -> None:
        polls.vote(self.actor, self.record, **self.cleaned_data)


class EnterVotes(_Step):
    slug = "enter-votes"
    heading = _("Enter paper ballots")
    intro = _("Tick each member under the vote on its signed ballot. A vote cannot be changed.")
    access = seats.SECRETARIAT
    tone = ""
    in_favour = tick_boxes(_("Votes for"))
    against = tick_boxes(_("Votes against"))
    abstaining = tick_boxes(_("Abstentions"))

    @classmethod
    def offered(cls, actor: Actor, record: Motion) -> bool:
        return polls.open_ballots(record).exists()

    def prepare(self) -> None:
        voters = Seat.objects.filter(pk__in=polls.open_ballots(self.record).values("seat"))
        offer(self, **dict.fromkeys(self.fields, voters))

    def perform(self) -> None:
        ticked = {"in_favour": Vote.FOR, "against": Vote.AGAINST, "abstaining": Vote.ABSTAIN}
        votes = [(seat, vote) for name, vote in ticked.items() for seat in self.cleaned_data[name]]
        polls.enter_votes(self.actor, self.record, votes)


class Withdraw(_Step):
    slug = "withdraw"
    heading = _("Withdraw the item")
    tone = "danger"
    rank = 90
    reason = fields.LongTextField(label=_("Reason"), max_length=500, rows=3)

    @classmethod
    def offered(cls, actor: Actor, record: Motion) -> bool:
        can_be = _S.WITHDRAWN in NEXT_MOTION_STATUSES.get(_S(record.status), ())
        return can_be and record.proposer == actor.login

    def perform(self) -> None:
        motions.withdraw(self.actor, self.record, **self.cleaned_data)


class _Ruling(_Step):
    access = REGULATOR
    reason = fields.LongTextField(label=_("The regulator's reasons"))

    @classmethod
    def offered(cls, actor: Actor, record: Motion) -> bool:
        return record.status == _S.CARRIED


class Approve(_Ruling):
    slug = "approve"
    heading = _("Approve the resolution")
    intro = _("A parameter is published at once. If its day has passed, it holds from the next possible one.")

    def perform(self) -> None:
        motions.approve(self.actor, self.record, **self.cleaned_data)


class Veto(_Ruling):
    slug = "veto"
    heading = _("Veto the resolution")
    tone = "danger"

    def perform(self) -> None:
        motions.veto(self.actor, self.record, **self.cleaned_data)


ROUTES = [Motions, Propose, CoSponsor, CastVote, EnterVotes, Withdraw, Approve, Veto]
