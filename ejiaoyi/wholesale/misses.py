"""Forecasts that were far from the meter, and the suspension that repeated ones bring (Yunnan 94, 95)."""

from contextlib import suppress
from datetime import date

from django.db import transaction
from django.db.models import Max, Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.credit import record_credit
from ejiaoyi.accounts.locks import lock_participants, locked
from ejiaoyi.accounts.models.credit import Conduct
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.rules.articles import yunnan
from ejiaoyi.rules.parameters import limits as figures
from ejiaoyi.rules.periods import add_months, at, days_in, format_month
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.wholesale import baselines
from ejiaoyi.wholesale.companies import represented_by
from ejiaoyi.wholesale.forecasts import FORECASTERS, outlook_of
from ejiaoyi.wholesale.models.capabilities import Flow, ForecastMiss, MissStatus
from ejiaoyi.wholesale.models.positions import Position

ASSESSMENT_DAY = 10
"""By when the last month's readings are normally in. The operator can assess again after late ones."""
_S = MissStatus
UNDECIDED = (_S.OPEN, _S.EXPLAINED)
_NEXT = {_S.OPEN: {_S.EXPLAINED, _S.EXCUSED, _S.UNEXCUSED}, _S.EXPLAINED: {_S.EXCUSED, _S.UNEXCUSED}}
_ASSESSED = gettext_noop("Forecasts assessed")


def _metered_wh(participant: Participant, flow: str, month: date) -> int | None:
    members = [each.pk for each in represented_by(participant, flow, month)]
    totals = baselines.histories(members, flow, add_months(month, 1), 1).values()
    return sum(each[month] for each in totals) if all(totals) else None


@transaction.atomic
def assess(actor: Actor, month: date) -> int:
    """Record the month's misses among those who held contracts and are fully metered. Gives the new ones."""
    actor.require(access.OPERATOR)
    parameters = actor.parameters
    if parameters.get(figures.FORECAST_MISS_VOLUME) is None or month >= actor.month:
        raise Refusal(
            "nothing_to_assess", _("Choose a month that has ended."), article=yunnan(94), field="month"
        )
    traders = actor.market.participants.filter(
        Q(kind__in=(Kind.USER, Kind.RETAILER)) | Q(kind=Kind.PLANT) & ~Q(source__in=baselines.THERMAL),
        pk__in=Position.objects.filter(month=month).values("participant"),
    ).exclude(pk__in=ForecastMiss.objects.filter(month=month).values("participant"))
    then, misses = actor.pinned(at(month.replace(day=days_in(month)))), []
    for trader in traders:
        flow = Flow.GENERATION if trader.kind == Kind.PLANT else Flow.CONSUMPTION
        if (metered_wh := _metered_wh(trader, flow, month)) is None:
            continue
        # A default that rests on an unpublished figure was never the participant's forecast.
        with suppress(Refusal):
            forecast_wh = outlook_of(then, trader, flow, month).energy_wh(month)
            tolerated_wh = metered_wh * parameters[figures.FORECAST_MISS_SHARE] / 100
            if abs(forecast_wh - metered_wh) > max(
                parameters[figures.FORECAST_MISS_VOLUME], int(tolerated_wh)
            ):
                misses.append(
                    ForecastMiss.objects.create(
                        market=actor.market,
                        participant=trader,
                        month=month,
                        forecast_wh=forecast_wh,
                        metered_wh=metered_wh,
                    )
                )
    for miss in misses:
        message = gettext_noop("Your forecast for %(month)s was far from the meter. Please explain why.")
        inbox.notify(actor, miss.participant_id, message, subject=miss, month=format_month(month))
    audit.record_many(actor, gettext_noop("Forecast error recorded"), misses)
    audit.record(actor, _ASSESSED, actor.market, month=format_month(month))
    return len(misses)


def assess_last_month(actor: Actor) -> None:
    if actor.today.day >= ASSESSMENT_DAY and actor.parameters.get(figures.FORECAST_MISS_VOLUME) is not None:
        month = add_months(actor.month, -1)
        if (
            not audit.history(actor.market)
            .filter(action=_ASSESSED, details__month=format_month(month))
            .exists()
        ):
            assess(actor, month)


@transaction.atomic
def explain(actor: Actor, miss: ForecastMiss, explanation: str) -> ForecastMiss:
    actor.require(FORECASTERS)
    if not actor.acts_for(miss.participant_id):
        raise Forbidden("forbidden", _("This step is the other party's."))
    audit.change_status(actor, gettext_noop("Forecast error explained"), miss, _S.EXPLAINED, _NEXT)
    miss.explanation = explanation
    miss.save(update_fields=["explanation"])
    message = gettext_noop("%(name)s has explained a forecast error.")
    inbox.notify(actor, Role.OPERATOR, message, subject=miss, name=actor.own)
    return miss


@transaction.atomic
def judge(actor: Actor, miss: ForecastMiss, *, excuse: bool, reason: str) -> ForecastMiss:
    """An unexcused miss goes on the credit record. Enough of them since the last suspension bring a new one."""
    actor.require(access.OPERATOR)
    miss = locked(miss)
    participant = lock_participants([miss.participant_id])[miss.participant_id]
    status = _S.EXCUSED if excuse else _S.UNEXCUSED
    audit.change_status(actor, gettext_noop("Forecast error judged"), miss, status, _NEXT, reason=reason)
    if excuse:
        return miss
    record_credit(
        actor,
        participant,
        Conduct.BREACH,
        reason,
        article=yunnan(94 if participant.kind == Kind.PLANT else 95),
    )
    unexcused = ForecastMiss.objects.filter(participant=participant, status=_S.UNEXCUSED)
    spent_until = unexcused.exclude(banned_until_date=None).aggregate(month=Max("month"))["month"]
    if (
        unexcused.filter(month__gt=spent_until or date.min).count()
        >= actor.parameters[figures.FORECAST_MISSES]
    ):
        last_month = add_months(actor.month, actor.parameters[figures.ADJUSTMENT_BAN_MONTHS])
        miss.banned_from_date = actor.today
        miss.banned_until_date = last_month.replace(day=min(actor.today.day, days_in(last_month)))
        miss.save(update_fields=["banned_from_date", "banned_until_date"])
        message = gettext_noop(
            "After repeated forecast errors, your adjustments are suspended until %(day)s."
        )
        inbox.notify(actor, participant, message, subject=miss, day=miss.banned_until_date)
    return miss
