"""The warnings that the market's state calls for. Each function yields them unsaved."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.collateral import Lack, TopUpNotice
from ejiaoyi.accounts.models.jobs import Job, JobStatus
from ejiaoyi.oversight.models.alerts import Alert, Indicator
from ejiaoyi.oversight.monitoring import structure, trading
from ejiaoyi.oversight.monitoring.measures import shown
from ejiaoyi.rules.parameters import oversight as thresholds
from ejiaoyi.rules.periods import add_months, at, months_between
from ejiaoyi.rules.units import yuan

ROUNDS_WATCHED_FOR = timedelta(days=7)
MONTHS_AHEAD = 3
Figure = Fraction | Decimal | int


def finding(indicator: Indicator, key: object, measured: Figure, threshold: Figure, **about: Any) -> Alert:
    return Alert(
        indicator=indicator, key=str(key), measured=shown(measured), threshold=shown(threshold), **about
    )


def findings(actor: Actor) -> Iterator[Alert]:
    for check in (_concentration, _shares, _rounds, _months, _shortfalls, _failed_jobs):
        yield from check(actor)


def shortfalls(actor: Actor) -> QuerySet[TopUpNotice]:
    notices = TopUpNotice.objects.filter(participant__market=actor.market, met_at=None)
    return notices.select_related("participant").order_by("-shortfall_fen", "pk")


def _concentration(actor: Actor) -> Iterator[Alert]:
    for segment, each in structure.concentrations(actor, actor.today.year).items():
        for indicator, measured, threshold in (
            (Indicator.HHI, each.hhi, actor.parameters[thresholds.HHI_WARNING]),
            (Indicator.TOP_FOUR, each.top_four, actor.parameters[thresholds.TOP_FOUR_WARNING]),
        ):
            if measured > Fraction(threshold):
                yield finding(indicator, segment, measured, threshold, segment=segment)


def _shares(actor: Actor) -> Iterator[Alert]:
    """Next year's too, since annual contracts are signed in this one."""
    nearness = Fraction(actor.parameters[thresholds.SHARE_WARNING]) / 100
    for year in (actor.today.year, actor.today.year + 1):
        for each in structure.limited_shares(actor, year):
            if each.share >= (threshold := Fraction(each.limit) * nearness):
                yield finding(
                    each.indicator,
                    f"{year}:{each.participant_id or each.name}",
                    each.share,
                    threshold,
                    participant_id=each.participant_id,
                    group="" if each.participant_id else each.name,
                    month=date(year, 1, 1),
                )


def _rounds(actor: Actor) -> Iterator[Alert]:
    departure, at_limit, supply = (
        Fraction(actor.parameters[each])
        for each in (thresholds.PRICE_WARNING, thresholds.AT_LIMIT_WARNING, thresholds.SUPPLY_WARNING)
    )
    for each in trading.round_figures(actor, actor.now - ROUNDS_WATCHED_FOR):
        round = each.round
        if each.departure is not None and abs(each.departure) > departure:
            yield finding(Indicator.PRICE, round.pk, each.departure, departure, round=round)
        if each.at_limit is not None and each.at_limit > at_limit:
            yield finding(Indicator.AT_LIMIT, round.pk, each.at_limit, at_limit, round=round)
        if each.supply is not None and each.supply < supply:
            yield finding(Indicator.THIN_SUPPLY, round.pk, each.supply, supply, round=round)


def _months(actor: Actor) -> Iterator[Alert]:
    least = Fraction(actor.parameters[thresholds.SUPPLY_WARNING])
    for each in trading.balances(actor, months_between(actor.month, add_months(actor.month, MONTHS_AHEAD))):
        if each.supply is not None and each.supply < least:
            yield finding(Indicator.SHORT_MONTH, each.month, each.supply, least, month=each.month)


def _shortfalls(actor: Actor) -> Iterator[Alert]:
    for notice in shortfalls(actor):
        indicator = Indicator.BOND if notice.lack == Lack.BOND else Indicator.ASSETS
        yield finding(indicator, notice.pk, yuan(notice.shortfall_fen), 0, participant=notice.participant)


def _failed_jobs(actor: Actor) -> Iterator[Alert]:
    """Officials' and the system's, such as clearing and settlement. A member's bad upload is no risk."""
    failed = Job.objects.filter(
        market=actor.market,
        status=JobStatus.FAILED,
        login__participant=None,
        finished_at__gte=at(actor.today),
    )
    if count := failed.count():
        yield finding(Indicator.FAILED_JOBS, actor.today, count, 0)
