"""Interrupting and resuming cross-provincial contracts that permit it (Yangtze 79–87)."""

from datetime import date, timedelta

import numpy as np
from django.db import transaction
from django.db.models import Count, Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Category, Notice
from ejiaoyi.rules.articles import Article, yangtze
from ejiaoyi.rules.parameters import contracts as figures
from ejiaoyi.rules.periods import add_months, at, format_instant, format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WH_PER_KWH, format_mwh
from ejiaoyi.wholesale import booking, limits, publication
from ejiaoyi.wholesale.curves import Curve, combine, pack_curve, total_wh, within
from ejiaoyi.wholesale.models.contracts import Cause, WholesaleContract
from ejiaoyi.wholesale.models.proposals import Interruption, InterruptionStatus

_S = InterruptionStatus
_NEXT = {_S.REQUESTED: {_S.ARRANGED, _S.DECLINED}, _S.ARRANGED: {_S.RESUMED}}
IN_EFFECT = (_S.ARRANGED, _S.RESUMED)


def earliest_day(actor: Actor) -> date:
    """The first day for which notice can still be given."""
    parameters, day = actor.parameters, actor.today
    days, hour = parameters[figures.INTERRUPTION_NOTICE_DAYS], parameters[figures.INTERRUPTION_NOTICE_HOUR]
    working_days = actor.working_days
    while at(working_days.add(day, -days), hour) <= actor.now:
        day += timedelta(1)
    return day


def _require_notice(actor: Actor, day: date, article: Article, field: str) -> None:
    if day < earliest_day(actor):
        raise Refusal(
            "notice_too_short",
            _("At %(now)s, notice can be given for %(day)s at the earliest."),
            article=article,
            field=field,
            now=format_instant(actor.now),
            day=earliest_day(actor),
        )


@transaction.atomic
def request_interruption(
    actor: Actor, contract: WholesaleContract, start_date: date, end_date: date, power_kw: int, reason: str
) -> Interruption:
    """The sending province's dispatcher asks to cut up to `power_kw` in every hour of some days."""
    actor.require(access.DISPATCHER, yangtze(82))
    contract = locked(contract)
    if contract.interruption_kw is None:
        raise Refusal("not_interruptible", _("This contract is firm."), article=yangtze(80))
    if not 0 < power_kw <= contract.interruption_kw:
        message = _("The contract permits a cut of up to %(power_kw)s kW.")
        raise Refusal(
            "over_interruptible", message, article=yangtze(80), field="kw", power_kw=contract.interruption_kw
        )
    most_days = actor.parameters[figures.INTERRUPTION_MAX_DAYS]
    if not 0 < (end_date - start_date).days <= most_days:
        message = _("An interruption lasts from one day to %(days)s days.")
        raise Refusal(
            "interruption_too_long", message, article=yangtze(83), field="last_date", days=most_days
        )
    _require_notice(actor, start_date, yangtze(84), "start_date")
    if not total_wh(within(contract.volumes(), start_date, end_date)):
        raise Refusal(
            "nothing_to_interrupt", _("The contract delivers nothing on these days."), field="start_date"
        )
    others = contract.interruptions.exclude(status=_S.DECLINED)
    if others.filter(start_date__lt=end_date, end_date__gt=start_date).exists():
        message = _("Another interruption already covers some of these days.")
        raise Refusal("already_interrupted", message, article=yangtze(80), field="start_date")
    interruption = contract.interruptions.create(
        market=actor.market,
        start_date=start_date,
        end_date=end_date,
        power_kw=power_kw,
        reason=reason,
        requested_at=actor.now,
    )
    audit.record(actor, gettext_noop("Interruption requested"), interruption, reason=reason)
    message = gettext_noop("The dispatcher asks to interrupt contract %(number)s from %(day)s.")
    inbox.notify(actor, Role.OPERATOR, message, subject=interruption, number=contract, day=start_date)
    return interruption


def _record_cut(interruption: Interruption, cut: Curve) -> None:
    interruption.volume_wh = total_wh(cut)
    interruption.packed_cut = pack_curve(cut, interruption.start_date, interruption.end_date)
    interruption.save(update_fields=["volume_wh", "packed_cut", "end_date"])


def _announce(actor: Actor, interruption: Interruption, message: str, day: date) -> None:
    contract = interruption.contract
    recipients: list[inbox.Recipient] = [*contract.parties.values(), Role.DISPATCHER]
    inbox.notify(actor, recipients, message, subject=interruption, number=contract, day=day)


@transaction.atomic
def arrange(actor: Actor, interruption: Interruption) -> Interruption:
    """The exchange takes the power out of the contract and tells both parties."""
    actor.require(access.OPERATOR, yangtze(85))
    contract, interruption = locked(interruption.contract), locked(interruption)
    audit.change_status(actor, gettext_noop("Interruption arranged"), interruption, _S.ARRANGED, _NEXT)
    if interruption.start_date <= actor.today:
        raise Refusal("already_delivering", _("Delivery of these days has begun."), article=yangtze(84))
    volumes = contract.volumes()
    span = within(volumes, interruption.start_date, interruption.end_date)
    cut = {month: np.minimum(values, interruption.power_kw * WH_PER_KWH) for month, values in span.items()}
    left = {month: volumes[month] - values for month, values in cut.items()}
    booking.revise(actor, contract, Cause.INTERRUPTED, left, reason=interruption.reason)
    _record_cut(interruption, cut)
    publication.publish_months(actor, cut)
    _announce(
        actor,
        interruption,
        gettext_noop("Contract %(number)s is interrupted from %(day)s."),
        interruption.start_date,
    )
    return interruption


@transaction.atomic
def decline(actor: Actor, interruption: Interruption, reason: str) -> Interruption:
    actor.require(access.OPERATOR, yangtze(85))
    audit.change_status(
        actor, gettext_noop("Interruption declined"), interruption, _S.DECLINED, _NEXT, reason=reason
    )
    message = gettext_noop("The interruption of contract %(number)s was declined.")
    inbox.notify(actor, Role.DISPATCHER, message, subject=interruption, number=interruption.contract)
    return interruption


@transaction.atomic
def resume(actor: Actor, interruption: Interruption, day: date) -> Interruption:
    """End an interruption early: from `day` the contract has its curve back."""
    actor.require(access.DISPATCHER, yangtze(87))
    contract, interruption = locked(interruption.contract), locked(interruption)
    audit.change_status(actor, gettext_noop("Delivery resumed"), interruption, _S.RESUMED, _NEXT)
    if contract.has_ended:
        raise Refusal("contract_ended", _("This contract has been ended early."), article=yangtze(87))
    if not interruption.start_date <= day < interruption.end_date:
        raise Refusal(
            "not_interrupted", _("Choose one of the interrupted days."), article=yangtze(87), field="date"
        )
    _require_notice(actor, day, yangtze(87), "date")
    cut, volumes = interruption.cut, contract.volumes()
    restored = {
        month: values for month, values in within(cut, day, interruption.end_date).items() if month in volumes
    }
    with limits.within_limits(actor, contract, cut):
        booking.revise(
            actor,
            contract,
            Cause.RESUMED,
            {month: volumes[month] + values for month, values in restored.items()},
        )
    interruption.end_date = day
    _record_cut(interruption, combine((1, cut), (-1, restored)))
    publication.publish_months(actor, restored)
    _announce(actor, interruption, gettext_noop("Contract %(number)s delivers again from %(day)s."), day)
    return interruption


def publish_last_month(actor: Actor) -> None:
    """Yangtze 86. An interruption counts in the month in which it began."""
    if not actor.parameters[figures.INTERRUPTIBLE_CONTRACTS]:
        return
    month = add_months(actor.month, -1)
    once = f"interruptions:{month}"
    if Notice.objects.filter(market=actor.market, once_key=once).exists():
        return
    begun = Interruption.objects.filter(
        market=actor.market,
        status__in=IN_EFFECT,
        start_date__gte=month,
        start_date__lt=actor.month,
        volume_wh__gt=0,
    ).aggregate(count=Count("pk"), total=Sum("volume_wh"))
    notices.publish(
        actor,
        title=gettext_noop("Interruptions of cross-provincial contracts in %(month)s"),
        body=gettext_noop(
            "Interruptions that began in %(month)s: %(count)s, with %(mwh)s MWh not delivered."
        ),
        audience=Audience.MEMBERS,
        category=Category.RESULTS,
        figures={
            "month": format_month(month),
            "count": begun["count"],
            "mwh": format_mwh(begun["total"] or 0),
        },
        once=once,
    )
