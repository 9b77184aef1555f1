"""What oversight and the committee wait for, on each login's home page."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Count, Min, QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts.access import LOGGED_IN, OPERATOR, REGULATOR, traders
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.home import Todo, todos_for
from ejiaoyi.oversight import disputes
from ejiaoyi.oversight.committee import meetings, polls, seats
from ejiaoyi.oversight.models.alerts import AlertStatus, Caution, CautionForm, MonitoringReport
from ejiaoyi.oversight.models.committee import Meeting, MeetingStatus, MotionStatus
from ejiaoyi.oversight.models.disputes import Dispute, Stage
from ejiaoyi.oversight.models.interventions import Intervention
from ejiaoyi.oversight.monitoring.dashboard import last_quarter
from ejiaoyi.rules.periods import add_months, at


def _due(
    actor: Actor, text: str, url: str, records: QuerySet[Intervention | Dispute | Meeting], due_field: str
) -> Todo:
    found = records.aggregate(count=Count("pk"), due=Min(due_field))
    return Todo(text, url, found["due"], found["count"], bool(found["due"] and found["due"] <= actor.today))


@todos_for(OPERATOR)
def for_the_operator(actor: Actor) -> Iterator[Todo]:
    market = actor.market
    count = market.alerts.filter(status=AlertStatus.OPEN).count()
    yield Todo(_("Warnings to deal with"), "/warnings/?status=open", count=count)
    unreported = market.interventions.filter(reported_at=None)
    yield _due(
        actor,
        _("Interventions to report"),
        "/interventions/?is_reported=false",
        unreported,
        "report_due_date",
    )
    complaints = disputes.visible_to(actor).filter(status__in=disputes.WITH_EXCHANGE)
    yield _due(actor, _("Complaints to decide"), "/disputes/", complaints, "due_date")
    quarter = last_quarter(actor)
    had_rounds = market.rounds.filter(
        closes_at__gte=at(quarter), closes_at__lt=at(add_months(quarter, 3))
    ).exists()
    if had_rounds and not MonitoringReport.objects.filter(market=market, start_month=quarter).exists():
        yield Todo(_("File last quarter's monitoring report"), "/monitoring-reports/file/")


@todos_for(seats.SECRETARIAT)
def for_the_secretariat(actor: Actor) -> Iterator[Todo]:
    held = actor.market.meetings
    yield Todo(
        _("Committee items that wait for a meeting"),
        "/committee-meetings/call/",
        count=meetings.waiting_items(actor).count(),
    )
    running = held.filter(
        status__in=(MeetingStatus.CALLED, MeetingStatus.IN_SESSION), starts_at__lte=actor.now
    )
    yield Todo(_("Committee meetings to hold"), "/committee-meetings/", count=running.count())
    ended = held.filter(status=MeetingStatus.ENDED)
    yield _due(actor, _("Minutes to issue"), "/committee-meetings/?status=ended", ended, "minutes_due_date")
    plenaries = held.filter(is_special=False, starts_at__year=actor.today.year)
    lacking = meetings.PLENARIES_A_YEAR - plenaries.exclude(status=MeetingStatus.CALLED_OFF).count()
    if lacking > 0 and seats.in_office(actor.market).exists():
        text = _("Plenary meetings still to call this year")
        yield Todo(text, "/committee-meetings/call/", date(actor.today.year, 12, 31), lacking)


@todos_for(REGULATOR)
def for_the_regulator(actor: Actor) -> Iterator[Todo]:
    count = actor.market.motions.filter(status=MotionStatus.CARRIED).count()
    yield Todo(
        _("Committee resolutions to approve or veto"), "/committee-proposals/?status=carried", count=count
    )
    count = disputes.visible_to(actor).filter(status=Stage.REGULATOR).count()
    yield Todo(_("Cases with the regulator"), "/disputes/?status=regulator", count=count)


@todos_for(traders())
def for_participants(actor: Actor) -> Iterator[Todo]:
    asked = Caution.objects.filter(participant=actor.own, form=CautionForm.EXPLANATION, replied_at=None)
    yield Todo(_("The exchange asks for an explanation"), "/cautions/", count=asked.count(), is_urgent=True)


@todos_for(LOGGED_IN)
def for_members(actor: Actor) -> Iterator[Todo]:
    for motion in actor.market.motions.filter(
        status__in=polls.POLL_IN, ballots__seat__login=actor.login
    ).distinct():
        if polls.own_ballots(actor, motion).exists():
            due = motion.agenda_vote_ends_at if motion.status == MotionStatus.AGENDA_VOTE else None
            yield Todo(
                _("Vote on “%(title)s”") % {"title": motion}, f"/committee-proposals/{motion.pk}/", due
            )
