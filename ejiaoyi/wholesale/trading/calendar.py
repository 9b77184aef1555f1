"""The trading calendar: a month's regular rounds, and the daily rounds that open by themselves."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.rules.parameters import rounds as figures
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.trading import PRICE_CAP, PRICE_FLOOR, STANDARD_SHAPES
from ejiaoyi.rules.periods import add_months, at, days_of, format_instant, format_month, market_date, month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.workdays import WorkingDays
from ejiaoyi.wholesale.kinds import Cycle, Product
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.slots import Block
from ejiaoyi.wholesale.trading import announcing
from ejiaoyi.wholesale.trading.terms import methods_under

Terms = dict[str, Any]
Hours = tuple[tuple[int, int], tuple[int, int]]
ALL_DAY: Hours = ((9, 0), (17, 0))
MORNING: Hours = ((9, 0), (11, 0))
WEDNESDAY, DECEMBER = 2, 12


def _entry(
    day: date, hours: Hours, cycle: Cycle, method: Method, span: tuple[date, date], **more: Any
) -> Terms:
    product = more.setdefault("product", Product.DIRECT)
    held = day if cycle == Cycle.DAILY else span[0]
    return {
        "calendar_key": f"{held}:{cycle}:{product}:{method}",
        "cycle": cycle,
        "method": method,
        "start_date": span[0],
        "end_date": span[1],
        "opens_at": at(day, *hours[0]),
        "closes_at": at(day, *hours[1]),
        **more,
    }


def regular_rounds(actor: Actor, month: date) -> Iterator[Terms]:
    """The terms of the rounds that are held in `month`, all on working days."""
    parameters, days = actor.parameters_on(month), actor.working_days
    auction = methods_under(parameters)[0]
    after_last = month.replace(day=parameters[figures.ROUND_DAY]) + timedelta(1)
    following = add_months(month, 1)
    if month.month == DECEMBER:
        year = following, add_months(following, 12)
        yield _entry(days.add(after_last, -12), ALL_DAY, Cycle.ANNUAL, Method.BILATERAL, year)
        yield _entry(days.add(after_last, -11), ALL_DAY, Cycle.ANNUAL, auction, year)
    span = following, add_months(following, 1)
    yield _entry(days.add(after_last, -3), ALL_DAY, Cycle.MONTHLY, Method.BILATERAL, span)
    yield _entry(
        days.add(after_last, -3), ALL_DAY, Cycle.MONTHLY, Method.LISTING, span, product=Product.GREEN
    )
    yield _entry(days.add(after_last, -2), ALL_DAY, Cycle.MONTHLY, auction, span)
    yield _entry(
        days.add(after_last, -1), ALL_DAY, Cycle.MONTHLY, Method.LISTING, span, product=Product.AGENCY
    )
    for day in days_of(month) if parameters[figures.WEEKLY_AUCTIONS] else ():
        if day.weekday() == WEDNESDAY and days.is_working(day):
            week = day + timedelta(5), day + timedelta(12)
            yield _entry(day, MORNING, Cycle.WEEKLY, auction, week, block=Block.WORKING_AND_REST)


@transaction.atomic
def publish_calendar(actor: Actor, month: date) -> list[Round]:
    """Plan the regular rounds of `month` that can still get their notice, and disclose its calendar."""
    actor.require(access.OPERATOR)
    if month < actor.month:
        raise Refusal("month_passed", _("This month has passed."), field="month")
    lock_name(f"calendar:{actor.market.pk}")
    for terms in regular_rounds(actor, month):
        if terms["opens_at"] > actor.now and not _exists(actor, terms):
            try:
                announcing.plan_round(actor, **terms)
            except Refusal as refusal:
                if refusal.code != "notice_too_short":
                    raise Refusal(refusal.code, refusal.message, article=refusal.article) from None
    held = actor.market.rounds.filter(opens_at__gte=at(month), opens_at__lt=at(add_months(month, 1)))
    rounds = list(held.exclude(status=RoundStatus.CANCELLED).exclude(cycle=Cycle.DAILY).order_by("opens_at"))

    def write() -> tuple[str, list[str]]:
        lines = [
            f"{format_instant(each.opens_at)} – {format_instant(each.closes_at)}  {each}" for each in rounds
        ]
        daily = _(figures.DAILY_SCHEDULE.choices[actor.parameters_on(month)[figures.DAILY_SCHEDULE]])
        return _("Trading calendar for %(month)s") % {"month": format_month(month)}, [*lines, daily]

    announcing.publish_notice(actor, write)
    audit.record(actor, gettext_noop("Trading calendar published"), actor.market, month=month)
    return rounds


def announce_due_rounds(actor: Actor) -> None:
    """Announce each planned round on the last day of its notice; tell the operator of one that missed it."""
    for round in actor.market.rounds.filter(status=RoundStatus.PLANNED):
        deadline = announcing.notice_deadline(actor, round)
        if actor.now >= deadline:
            missed = gettext_noop("“%(round)s” missed its notice period. Move it or cancel it.")
            once = f"notice missed:{round.pk}:{round.opens_at.date()}"
            inbox.notify(actor, Role.OPERATOR, missed, subject=round, once=once, round=round)
        elif actor.today >= market_date(deadline - timedelta(seconds=1)):
            announcing.announce(actor, round)


def _until_next_round(day: date, parameters: Parameters, days: WorkingDays) -> tuple[date, date]:
    """The days that would otherwise have no daily round, because the exchange rests before them."""
    lead = timedelta(parameters[figures.DAILY_LEAD])
    return day + lead, days.add(day, 1) + lead


def _rest_of_month(day: date, parameters: Parameters, days: WorkingDays) -> Iterator[Terms]:
    """Qinghai 92, 116, 117."""
    if days.is_working(day):
        first = day + timedelta(parameters[figures.DAILY_LEAD])
        span = first, add_months(month_of(first), 1)
        yield _entry(day, ALL_DAY, Cycle.DAILY, Method.CONTINUOUS, span, product=Product.FUSED)


def _auction_then_continuous(day: date, parameters: Parameters, days: WorkingDays) -> Iterator[Terms]:
    """Chongqing 27, 46, 48."""
    first = day + timedelta(parameters[figures.DAILY_LEAD])
    span = first, first + timedelta(3)
    yield _entry(day, MORNING, Cycle.DAILY, methods_under(parameters)[0], span, product=Product.FUSED)
    yield _entry(day, ((13, 0), (17, 0)), Cycle.DAILY, Method.CONTINUOUS, span, product=Product.FUSED)


def _next_days(day: date, parameters: Parameters, days: WorkingDays) -> Iterator[Terms]:
    """Yunnan 47, 89. It closes in time for the same day's security check (117)."""
    if days.is_working(day):
        span, shapes = _until_next_round(day, parameters, days), parameters[STANDARD_SHAPES]
        yield _entry(day, ((9, 0), (15, 0)), Cycle.DAILY, Method.CONTINUOUS, span, in_shapes=shapes)


def _green_then_continuous(day: date, parameters: Parameters, days: WorkingDays) -> Iterator[Terms]:
    """Yangtze 48, 49."""
    if days.is_working(day):
        span, auction = _until_next_round(day, parameters, days), methods_under(parameters)[0]
        value = parameters.get(figures.DAILY_ENVIRONMENTAL_PRICE)
        if value is not None:
            green = {"product": Product.GREEN, "environmental_price": value}
            yield _entry(day, ((8, 30), (9, 30)), Cycle.DAILY, auction, span, **green)
        yield _entry(day, ((10, 0), (11, 30)), Cycle.DAILY, Method.CONTINUOUS, span)


_SCHEDULES: dict[str, Callable[[date, Parameters, WorkingDays], Iterator[Terms]]] = {
    "rest_of_month": _rest_of_month,
    "auction_then_continuous": _auction_then_continuous,
    "next_days": _next_days,
    "green_then_continuous": _green_then_continuous,
    "none": lambda day, parameters, days: iter(()),
}


def daily_rounds(actor: Actor, day: date) -> list[Terms]:
    """The terms of the rounds that open by themselves on `day`. There are none without price limits."""
    parameters = actor.parameters_on(day)
    if parameters.get(PRICE_FLOOR) is None or parameters.get(PRICE_CAP) is None:
        return []
    schedule = _SCHEDULES[parameters[figures.DAILY_SCHEDULE]]
    return [{**terms, "block": Block.DAY} for terms in schedule(day, parameters, actor.working_days)]


def open_daily_rounds(actor: Actor) -> None:
    """Create today's daily rounds. Continuous markets need no notice (Qinghai 88)."""
    for terms in daily_rounds(actor, actor.today):
        if actor.market.is_halted or terms["closes_at"] <= actor.now or _exists(actor, terms):
            continue
        round = Round(market=actor.market, status=RoundStatus.ANNOUNCED, announced_at=actor.now, **terms)
        try:
            with transaction.atomic():
                announcing.prepare(actor, round).save()
                audit.record(actor, gettext_noop("Daily round scheduled"), round)
        except Refusal as refusal:
            failed = gettext_noop("Today's daily round could not open: %(cause)s")
            inbox.notify(actor, Role.OPERATOR, failed, once=f"no daily round:{actor.today}", cause=refusal)


def _exists(actor: Actor, terms: Terms) -> bool:
    return actor.market.rounds.filter(calendar_key=terms["calendar_key"]).exists()
