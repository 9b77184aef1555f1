"""Wholesale contracts as time passes and other apps act, and what they put on the home page."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Min
from django.dispatch import receiver
from django.utils.translation import gettext as _

from ejiaoyi.accounts import access, signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web.home import Todo, todos_for
from ejiaoyi.disclosure.models.prices import PublishedPrice
from ejiaoyi.disclosure.prices import price_published
from ejiaoyi.marketplace.signals import wholesale_commitments
from ejiaoyi.rules.periods import add_months
from ejiaoyi.wholesale import changes, exits, interruptions, misses, negotiation, publication, queries
from ejiaoyi.wholesale.bargaining import NEGOTIATORS
from ejiaoyi.wholesale.models.capabilities import Forecast, ForecastMiss, ForecastStatus, MissStatus
from ejiaoyi.wholesale.models.proposals import (
    ChangeStatus,
    ContractChange,
    Interruption,
    InterruptionStatus,
    Proposal,
)

duty(negotiation.lapse_due)
duty(changes.lapse_due)
duty(interruptions.publish_last_month)
duty(misses.assess_last_month)


@receiver(price_published)
def reprice_linked_contracts(actor: Actor, price: PublishedPrice, **_arguments: Any) -> None:
    if price.series in publication.INDEX_SERIES:
        linked = queries.current_months(actor.market).filter(
            month=price.month, contract__index_series=price.series
        )
        if linked.exists():
            publication.publish_months(actor, [price.month])


@receiver(signals.exit_obstacles)
def contracts_block_an_exit(actor: Actor, participant: Participant, **_arguments: Any) -> list[str]:
    return exits.commitments(participant, add_months(actor.month, 1))


@receiver(signals.aggregation_obstacles)
def contracts_block_aggregation(
    participant: Participant, start_month: date, end_month: date, **_arguments: Any
) -> list[str]:
    return exits.commitments(participant, start_month, end_month)


@receiver(wholesale_commitments)
def contracts_block_retail(participant: Participant, month: date, **_arguments: Any) -> list[str]:
    return exits.commitments(participant, month)


@receiver(signals.participant_exiting)
def end_contracts(actor: Actor, participant: Participant, month: date, **_arguments: Any) -> None:
    exits.end_contracts(actor, participant, month)


@todos_for(NEGOTIATORS)
def answers_due(actor: Actor) -> Iterator[Todo]:
    proposals = Proposal.objects.filter(negotiation.awaiting(actor.own), round__closes_at__gt=actor.now)
    if due := proposals.aggregate(due=Min("round__closes_at"))["due"]:
        text = _("Bilateral proposals to answer")
        yield Todo(text, "/bilateral-proposals/?awaiting=true", due, proposals.count(), is_urgent=True)
    proposed = ContractChange.objects.filter(addressee=actor.own, status=ChangeStatus.PROPOSED)
    yield Todo(
        _("Wholesale contract changes to answer"),
        "/wholesale-changes/?status=proposed",
        count=proposed.count(),
    )
    unexplained = ForecastMiss.objects.filter(participant=actor.own, status=MissStatus.OPEN)
    yield Todo(_("Forecast errors to explain"), "/forecast-errors/?status=open", count=unexplained.count())


@todos_for(access.OPERATOR)
def decisions_due(actor: Actor) -> Iterator[Todo]:
    waiting = (
        (_("Forecasts to verify"), "forecasts", Forecast, ForecastStatus.PENDING),
        (_("Forecast errors to judge"), "forecast-errors", ForecastMiss, MissStatus.EXPLAINED),
        (_("Interruptions to arrange"), "interruptions", Interruption, InterruptionStatus.REQUESTED),
    )
    for text, slug, model, status in waiting:
        count = model._default_manager.filter(market=actor.market, status=status).count()
        yield Todo(text, f"/{slug}/?status={status}", count=count)


@todos_for(access.DISPATCHER)
def checks_due(actor: Actor) -> Iterator[Todo]:
    waiting = ContractChange.objects.filter(market=actor.market, status=ChangeStatus.CHECKING)
    yield Todo(_("Contract changes to check"), "/wholesale-changes/?status=checking", count=waiting.count())
