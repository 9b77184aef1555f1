"""Adjusting a month's capability or demand (Yunnan 94, 95; Chongqing 59)."""

from datetime import date

from django.db import transaction
from django.db.models import F, Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Category
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.queries import supply_mode
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import current_readings
from ejiaoyi.rules.parameters.limits import ADJUSTMENTS_IN_MONTH
from ejiaoyi.rules.periods import add_months, at, end_of, format_month
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.rules.units import format_mwh
from ejiaoyi.wholesale import limits
from ejiaoyi.wholesale.companies import SIDE_OF, company_of, is_natural, represented_by
from ejiaoyi.wholesale.curves import month_slot
from ejiaoyi.wholesale.limits.exposure import exposure_of
from ejiaoyi.wholesale.models.capabilities import Flow, Forecast, ForecastStatus
from ejiaoyi.wholesale.outlook import Outlook, current_ban, forecast_flows
from ejiaoyi.wholesale.profiles import profile_at

FORECASTERS = access.traders(*(kind for kind in Kind if kind != Kind.GRID))
VERIFIERS = access.OPERATOR
MONTHS_AHEAD = 120
_S = ForecastStatus
_NEXT = {_S.PENDING: {_S.IN_FORCE, _S.REJECTED, _S.SUPERSEDED}, _S.IN_FORCE: {_S.SUPERSEDED}}


def outlook_of(actor: Actor, participant: Participant, flow: str, month: date) -> Outlook:
    return Outlook(actor, actor.parameters, participant, flow, [month])


def committed_wh(actor: Actor, participant: Participant, flow: str, month: date) -> int:
    """Contracts, priority plans among them, and open bids."""
    profile, side = profile_at(actor), SIDE_OF[flow]
    exposure = exposure_of(company_of(participant).ids, [month], profile)
    return profile.sum_over(
        exposure.committed(side, two_sided=is_natural(participant, side.opposite)), month_slot(month)
    )


@transaction.atomic
def submit_forecast(
    actor: Actor,
    flow: str,
    month: date,
    energy_wh: int,
    *,
    customer: Participant | None = None,
    evidence: str = "",
    pledge: bool = False,
) -> Forecast:
    """Adjust the actor's own figure, or a retail customer's. Above the ceiling the exchange verifies it first."""
    actor.require(FORECASTERS)
    own = limits.lock_limits([actor.own.pk])[actor.own.pk]
    require_member(own)
    if flow not in forecast_flows(actor.parameters, own):
        raise Refusal("no_forecasts", _("This limit does not follow a forecast."), field="flow")
    outlook = outlook_of(actor, customer or own, flow, month)
    if customer is not None and customer not in represented_by(own, flow, month):
        raise Forbidden("forbidden", _("%(name)s is not your customer in that month."), name=customer)
    if own.kind == Kind.USER and supply_mode(own.pk, month) != Mode.WHOLESALE:
        raise Refusal(
            "not_a_wholesale_user",
            _("A retail user's demand is adjusted by its retailer."),
            article=outlook.article,
        )
    if ban := current_ban(own, actor.today):
        message = _("After repeated forecast errors, your adjustments are suspended until %(day)s.")
        raise Refusal("adjustments_suspended", message, article=outlook.article, day=ban.banned_until_date)
    forecast = Forecast(
        market=actor.market,
        participant=customer or own,
        submitter=own,
        flow=flow,
        month=month,
        status=_S.PENDING,
        energy_wh=energy_wh,
        previous_wh=outlook.energy_wh(month),
        ceiling_wh=outlook.ceiling_wh(month),
        evidence=evidence,
        submitted_at=actor.now,
    )
    _require_window(actor, outlook, forecast)
    needs_proof = energy_wh > max(forecast.ceiling_wh, forecast.previous_wh)
    if needs_proof and not (evidence.strip() and pledge):
        raise Refusal(
            "evidence_needed",
            _("Above %(mwh)s MWh, describe your evidence and give the good-faith undertaking."),
            article=outlook.article,
            field="pledge" if evidence.strip() else "evidence",
            mwh=format_mwh(max(forecast.ceiling_wh, forecast.previous_wh)),
        )
    _supersede(actor, forecast, _S.PENDING)
    forecast.save()
    audit.record(actor, gettext_noop("Forecast submitted"), forecast, energy_wh=energy_wh, pledge=pledge)
    if needs_proof:
        message = gettext_noop("A forecast by %(name)s awaits verification.")
        inbox.notify(actor, Role.OPERATOR, message, subject=forecast, name=own)
    else:
        _put_in_force(actor, forecast)
    return forecast


def _require_window(actor: Actor, outlook: Outlook, forecast: Forecast) -> None:
    month, article = forecast.month, outlook.article
    first_month = add_months(actor.month, 1) if outlook.by_peak else actor.month
    if not first_month <= month <= add_months(actor.month, MONTHS_AHEAD):
        message = _("Choose a month from %(first)s to %(last)s.")
        last = format_month(add_months(actor.month, MONTHS_AHEAD))
        raise Refusal(
            "bad_months", message, article=article, field="month", first=format_month(first_month), last=last
        )
    if outlook.by_peak or actor.now < end_of(actor.working_days.add(month, -1)):
        return
    if month > actor.month:
        message = _("The last working day has passed. Adjust %(month)s once it has begun.")
        raise Refusal(
            "adjustment_window_closed", message, article=article, field="month", month=format_month(month)
        )
    made = Forecast.objects.filter(
        participant=forecast.participant, flow=forecast.flow, month=month, submitted_at__gte=at(month)
    ).exclude(status=_S.REJECTED)
    if forecast.flow == Flow.GENERATION:
        lookup = "energy_wh__gt" if forecast.energy_wh > forecast.previous_wh else "energy_wh__lte"
        made = made.filter(**{lookup: F("previous_wh")})
    elif not made.exists() and _metered_so_far_wh(actor, forecast) <= forecast.previous_wh:
        message = _("Within the month, demand is adjusted only once the meters have passed it: %(mwh)s MWh.")
        raise Refusal(
            "demand_not_passed", message, article=article, field="month", mwh=format_mwh(forecast.previous_wh)
        )
    if made.count() >= (most := actor.parameters[ADJUSTMENTS_IN_MONTH]):
        message = _("This month's %(most)s adjustments of this kind have been used.")
        raise Refusal("adjustments_used", message, article=article, most=most)


def _metered_so_far_wh(actor: Actor, forecast: Forecast) -> int:
    users = represented_by(forecast.participant, forecast.flow, forecast.month)
    readings = current_readings(actor.market).filter(
        account__participant__in=users, month=forecast.month, direction=Direction.IMPORT
    )
    return int(readings.aggregate(total=Sum("hours_wh"))["total"] or 0)


def _supersede(actor: Actor, forecast: Forecast, status: ForecastStatus) -> None:
    same = Forecast.objects.filter(participant=forecast.participant, flow=forecast.flow, month=forecast.month)
    for earlier in same.filter(status=status):
        audit.change_status(actor, gettext_noop("Forecast replaced"), earlier, _S.SUPERSEDED, _NEXT)


def _put_in_force(actor: Actor, forecast: Forecast, reason: str = "") -> None:
    trader, flow, month = forecast.submitter, forecast.flow, forecast.month
    before_wh = outlook_of(actor, trader, flow, month).energy_wh(month)
    _supersede(actor, forecast, _S.IN_FORCE)
    audit.change_status(actor, gettext_noop("Forecast in force"), forecast, _S.IN_FORCE, _NEXT, reason=reason)
    outlook, floor_wh = outlook_of(actor, trader, flow, month), committed_wh(actor, trader, flow, month)
    if outlook.energy_wh(month) < min(floor_wh, before_wh):
        raise Refusal(
            "below_commitments",
            _("The limit cannot fall below the month's contracts and open bids: %(mwh)s MWh."),
            article=outlook.article,
            field="mwh",
            mwh=format_mwh(floor_wh),
        )


@transaction.atomic
def verify_forecast(actor: Actor, forecast: Forecast, *, approve: bool, reason: str = "") -> Forecast:
    actor.require(VERIFIERS)
    limits.lock_limits([forecast.submitter_id])
    forecast = locked(forecast)
    if forecast.status != _S.PENDING:
        raise Refusal("wrong_status", _("This forecast is not waiting for verification."))
    if not approve:
        if not reason.strip():
            raise Refusal("reason_needed", _("Say why the evidence is not enough."), field="reason")
        audit.change_status(
            actor, gettext_noop("Forecast rejected"), forecast, _S.REJECTED, _NEXT, reason=reason
        )
    else:
        _put_in_force(actor, forecast, reason)
        if outlook_of(actor, forecast.participant, forecast.flow, forecast.month).by_peak:
            notices.publish(
                actor,
                title=gettext_noop("Trading limit raised for %(name)s"),
                body=gettext_noop(
                    "The exchange has verified the demand of %(name)s for %(month)s and raised its limit."
                ),
                audience=Audience.MEMBERS,
                category=Category.TRADING,
                figures={"name": forecast.participant.name, "month": format_month(forecast.month)},
            )
    message = gettext_noop("The exchange has decided on your forecast for %(month)s.")
    inbox.notify(actor, forecast.submitter_id, message, subject=forecast, month=format_month(forecast.month))
    return forecast
