import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market, ParameterValue


class Bench(models.TextChoices):
    """The class (类别) that a member represents."""

    GENERATORS = "generators", pgettext_lazy("committee", "Generators")
    BUYERS = "buyers", pgettext_lazy("committee", "Buyers")
    GRID = "grid", pgettext_lazy("committee", "Transmission and distribution")
    OPERATORS = "operators", pgettext_lazy("committee", "Market operators")
    THIRD_PARTIES = "third_parties", pgettext_lazy("committee", "Third parties")


VOTING_BENCHES = (Bench.GENERATORS, Bench.BUYERS, Bench.GRID)


class Seat(models.Model):
    """One member's time on the committee."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="seats")
    bench = models.CharField(max_length=20, choices=Bench)
    organisation = models.CharField(max_length=200)
    login = models.ForeignKey(
        Login, models.PROTECT, null=True, blank=True, related_name="+", help_text="None: it acts in writing."
    )
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True, help_text="Empty while in office.")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(name=name, fields=["market", field], condition=models.Q(end_date=None))
            for name, field in (("one_seat_a_login", "login"), ("one_seat_an_organisation", "organisation"))
        ]
        triggers = frozen("bench", "organisation", "login", "start_date")

    def __str__(self) -> str:
        return self.organisation


class ChairTerm(models.Model):
    """The latest term is the one that holds, until its end or until its member leaves."""

    seat = models.ForeignKey(Seat, models.PROTECT, related_name="chair_terms")
    start_date = models.DateField()
    end_date = models.DateField(help_text="Excluded.")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.seat)


class MeetingStatus(models.TextChoices):
    REQUESTED = "requested", _("Meeting requested")
    CALLED = "called", _("Meeting called")
    IN_SESSION = "in_session", _("In session")
    ENDED = "ended", _("Awaiting the minutes")
    MINUTED = "minuted", _("Minutes issued")
    CALLED_OFF = "called_off", _("Called off")


_M = MeetingStatus
NEXT_MEETING_STATUSES = {
    _M.REQUESTED: {_M.CALLED, _M.CALLED_OFF},
    _M.CALLED: {_M.IN_SESSION, _M.CALLED_OFF},
    _M.IN_SESSION: {_M.ENDED},
    _M.ENDED: {_M.MINUTED},
}


class Meeting(models.Model):
    market = models.ForeignKey(Market, models.PROTECT, related_name="meetings")
    title = models.CharField(max_length=120)
    is_special = models.BooleanField(default=False, help_text="A 专题会议, not a plenary one.")
    purpose = models.TextField(blank=True)
    place = models.CharField(max_length=200)
    starts_at = models.DateTimeField()
    status = models.CharField(max_length=20, choices=MeetingStatus)
    requesters = models.ManyToManyField(Seat, blank=True, related_name="+")
    is_backed = models.BooleanField(default=True, help_text="Enough have asked for it to go to the chair.")
    minutes_due_date = models.DateField(null=True, blank=True)
    minutes = models.TextField(blank=True)
    minutes_pdf = models.FileField(upload_to="committee", blank=True)
    minuted_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        triggers = frozen("title", "is_special", "starts_at")

    def __str__(self) -> str:
        return self.title


class Presence(models.TextChoices):
    EXPECTED = "expected", _("Proxy appointed")
    IN_PERSON = "in_person", _("Present in person")
    BY_PROXY = "by_proxy", _("Present by proxy")
    ABSENT = "absent", _("Absent")


PRESENT = (Presence.IN_PERSON, Presence.BY_PROXY)


class Attendance(models.Model):
    meeting = models.ForeignKey(Meeting, models.PROTECT, related_name="attendances")
    seat = models.ForeignKey(Seat, models.PROTECT, related_name="attendances")
    presence = models.CharField(max_length=20, choices=Presence)
    proxy = models.CharField(max_length=120, blank=True, help_text="Whom the member appointed in writing.")
    proxy_login = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["seat"]
        constraints = [models.UniqueConstraint(name="one_attendance_a_seat", fields=["meeting", "seat"])]

    def __str__(self) -> str:
        return str(self.seat)


class Topic(models.TextChoices):
    PARAMETER = "parameter", _("Change of a market parameter")
    RULES = "rules", _("Trading rules or a plan")
    CHAIR = "chair", _("Election of the chair")
    REMOVAL = "removal", _("Removal of a member")
    OTHER = "other", _("Other business")


class MotionStatus(models.TextChoices):
    SEEKING = "seeking", _("Seeking co-sponsors")
    AGENDA_VOTE = "agenda_vote", _("In the agenda vote")
    NOT_TAKEN_UP = "not_taken_up", _("Not taken up")
    FORMAL = "formal", _("Formal agenda item")
    VOTING = "voting", _("Being voted on")
    LOST = "lost", _("Not carried")
    CARRIED = "carried", _("Carried, awaiting the regulator")
    APPROVED = "approved", _("Approved by the regulator")
    VETOED = "vetoed", _("Vetoed by the regulator")
    WITHDRAWN = "withdrawn", _("Withdrawn")


_S = MotionStatus
NEXT_MOTION_STATUSES = {
    _S.SEEKING: {_S.AGENDA_VOTE, _S.WITHDRAWN},
    _S.AGENDA_VOTE: {_S.FORMAL, _S.NOT_TAKEN_UP, _S.WITHDRAWN},
    _S.FORMAL: {_S.VOTING, _S.WITHDRAWN},
    _S.VOTING: {_S.CARRIED, _S.LOST},
    _S.CARRIED: {_S.APPROVED, _S.VETOED},
}


class Motion(models.Model):
    """A proposal (议题) to the committee."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="motions")
    topic = models.CharField(max_length=20, choices=Topic)
    title = models.CharField(max_length=120)
    text = models.TextField()
    is_confidential = models.BooleanField(default=False)
    parameter = models.CharField(max_length=80, blank=True)
    value = models.CharField(max_length=80, blank=True)
    effective_date = models.DateField(null=True, blank=True)
    seat = models.ForeignKey(
        Seat, models.PROTECT, null=True, blank=True, related_name="+", help_text="To elect or to remove."
    )
    proposer = models.ForeignKey(Login, models.PROTECT, related_name="+")
    sponsors = models.ManyToManyField(Seat, blank=True, related_name="+")
    proposed_at = models.DateTimeField()
    status = models.CharField(max_length=20, choices=MotionStatus, default=MotionStatus.SEEKING)
    agenda_vote_ends_at = models.DateTimeField(null=True, blank=True)
    meeting = models.ForeignKey(Meeting, models.PROTECT, null=True, blank=True, related_name="motions")
    ruling = models.TextField(blank=True, help_text="The regulator's reasons.")
    enacted = models.OneToOneField(ParameterValue, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        triggers = frozen(
            "topic",
            "title",
            "text",
            "parameter",
            "value",
            "effective_date",
            "seat",
            "proposer",
            "proposed_at",
        )

    def __str__(self) -> str:
        return self.title


class Poll(models.TextChoices):
    AGENDA = "agenda", _("Agenda vote")
    FINAL = "final", _("Vote at the meeting")


class Vote(models.TextChoices):
    FOR = "for", pgettext_lazy("vote", "For")
    AGAINST = "against", pgettext_lazy("vote", "Against")
    ABSTAIN = "abstain", pgettext_lazy("vote", "Abstain")


class Ballot(models.Model):
    """Made blank for everyone entitled when a vote opens, which fixes the number that it is counted against."""

    motion = models.ForeignKey(Motion, models.PROTECT, related_name="ballots")
    poll = models.CharField(max_length=10, choices=Poll)
    seat = models.ForeignKey(Seat, models.PROTECT, related_name="+")
    vote = models.CharField(max_length=10, choices=Vote, blank=True)
    cast_by = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    cast_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(name="one_ballot_a_seat", fields=["motion", "poll", "seat"])]
        triggers = [
            *frozen("motion", "poll", "seat"),
            pgtrigger.Protect(
                name="cast_once", operation=pgtrigger.Update, condition=~pgtrigger.Q(old__vote="")
            ),
        ]

    def __str__(self) -> str:
        return str(self.seat)
