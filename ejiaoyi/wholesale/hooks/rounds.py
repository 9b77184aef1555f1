"""Rounds as time passes, and what they ask of each role."""

from collections.abc import Iterator

from django.db.models import Count, Exists, Min, OuterRef, Q
from django.utils.translation import gettext as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.web.home import Todo, todos_for
from ejiaoyi.wholesale.models.results import Match, ResultObjection
from ejiaoyi.wholesale.models.rounds import RoundStatus
from ejiaoyi.wholesale.trading import calendar, progress
from ejiaoyi.wholesale.trading.forms import trades_wholesale

duty(calendar.announce_due_rounds)
duty(calendar.open_daily_rounds)
duty(progress.advance_rounds)


def _rounds(actor: Actor, text: str, status: RoundStatus, due: str, *conditions: Q | Exists) -> Todo:
    rounds = actor.market.rounds.filter(*conditions, status=status)
    found = rounds.aggregate(count=Count("pk"), due=Min(due), first=Min("pk"))
    url = f"/rounds/{found['first']}/" if found["count"] == 1 else f"/rounds/?status={status}"
    return Todo(text, url, found["due"], found["count"], bool(found["due"] and found["due"] <= actor.now))


@todos_for(access.traders())
def traders_todos(actor: Actor) -> Iterator[Todo]:
    if trades_wholesale(actor):
        yield _rounds(actor, _("Trading rounds open for bids"), RoundStatus.OPEN, "closes_at")
        traded = Exists(Match.objects.filter(Q(seller=actor.own) | Q(buyer=actor.own), round=OuterRef("pk")))
        unconfirmed = ~Q(acceptances__participant=actor.own)
        yield _rounds(
            actor, _("Trading results to confirm"), RoundStatus.PUBLISHED, "due_at", traded, unconfirmed
        )


@todos_for(access.DISPATCHER)
def dispatchers_todos(actor: Actor) -> Iterator[Todo]:
    yield _rounds(actor, _("Rounds awaiting the security check"), RoundStatus.PROVISIONAL, "due_at")


@todos_for(access.OPERATOR)
def operators_todos(actor: Actor) -> Iterator[Todo]:
    yield _rounds(actor, _("Trading results to curtail or publish"), RoundStatus.CHECKED, "due_at")
    yield _rounds(actor, _("Paused rounds"), RoundStatus.PAUSED, "closes_at")
    unanswered = ResultObjection.objects.filter(round__market=actor.market, answered_at=None)
    found = unanswered.aggregate(count=Count("pk"), due=Min("answer_due_at"))
    text = _("Objections to trading results")
    yield Todo(text, "/result-objections/?open=true", found["due"], found["count"], is_urgent=True)
