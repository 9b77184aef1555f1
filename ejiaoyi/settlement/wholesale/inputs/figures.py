"""Monthly figures that participants declare or the exchange enters."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.queries import supply_mode
from ejiaoyi.metering.queries import monthly_totals
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import Article, chongqing, yunnan
from ejiaoyi.rules.parameters.contracts import SURPLUS_MARGIN
from ejiaoyi.rules.parameters.wholesale_settlement import DEVIATION_RELIEF, FORECAST_ASSESSED
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.settlement.models.wholesale_inputs import FigureKind, MonthlyFigure
from ejiaoyi.settlement.running import SETTLERS, note_change

FORECASTERS = access.traders(Kind.USER, Kind.RETAILER, Kind.AGGREGATOR)
PLANT_STAFF = access.traders(Kind.PLANT)
GRID_STAFF = access.traders(Kind.GRID)
TOTALLED_AT_ONCE = 2_000
SUPERSEDED = Exists(
    MonthlyFigure.objects.filter(
        participant=OuterRef("participant"),
        month=OuterRef("month"),
        kind=OuterRef("kind"),
        pk__gt=OuterRef("pk"),
    )
)


def current_figures(market: Market) -> QuerySet[MonthlyFigure]:
    return MonthlyFigure.objects.filter(~SUPERSEDED, market=market)


def buys_wholesale(buyer: Participant, month: date) -> bool:
    return buyer.kind != Kind.USER or supply_mode(buyer.pk, month) == Mode.WHOLESALE


def default_forecast_wh(user_ids: Sequence[int], month: date) -> int:
    """The sum of each user's largest month among the twelve before (Chongqing 104)."""
    start_month, total_wh = periods.add_months(month, -12), 0
    for start in range(0, len(user_ids), TOTALLED_AT_ONCE):
        totals = monthly_totals(user_ids[start : start + TOTALLED_AT_ONCE], start_month, month)
        total_wh += sum(max(months.values(), default=0) for months in totals.values())
    return total_wh


def require_in_rulebook(is_in_rulebook: bool, article: Article) -> None:
    if not is_in_rulebook:
        raise Refusal("not_in_rulebook", _("This market's rules do not provide for this."), article=article)


@transaction.atomic
def declare_forecast(actor: Actor, month: date, volume_wh: int) -> MonthlyFigure:
    """A buyer's use in a month that has not begun. It may declare again until then."""
    actor.require(FORECASTERS)
    require_in_rulebook(actor.parameters_on(month)[FORECAST_ASSESSED], chongqing(104))
    _require_ahead(actor, month, chongqing(104))
    if not buys_wholesale(actor.own, month):
        message = _("Only those who buy wholesale declare a forecast. Your supplier declares for you.")
        raise Refusal("not_a_wholesale_buyer", message, article=chongqing(104))
    return _enter(actor, actor.own, month, FigureKind.FORECAST, volume_wh)


@transaction.atomic
def declare_regulation_prices(actor: Actor, month: date, up_price: int, down_price: int) -> MonthlyFigure:
    """What a plant is paid for output raised on the dispatcher's order, and pays back for output lowered."""
    actor.require(PLANT_STAFF)
    require_in_rulebook(actor.parameters_on(month)[DEVIATION_RELIEF] == "dispatch_record", yunnan(151))
    _require_ahead(actor, month, yunnan(151))
    _enter(actor, actor.own, month, FigureKind.DOWN_PRICE, down_price)
    return _enter(actor, actor.own, month, FigureKind.UP_PRICE, up_price)


@transaction.atomic
def enter_on_grid_price(actor: Actor, month: date, price: int, note: str = "") -> MonthlyFigure:
    actor.require(GRID_STAFF)
    require_in_rulebook(actor.parameters_on(month).get(SURPLUS_MARGIN) is not None, chongqing(75))
    return _enter(actor, actor.own, month, FigureKind.ON_GRID_PRICE, price, note)


@transaction.atomic
def enter_outside_green(
    actor: Actor, user: Participant, month: date, volume_wh: int, note: str
) -> MonthlyFigure:
    """Green energy that another exchange settled. It takes no share of the surplus's spread."""
    actor.require(SETTLERS)
    require_in_rulebook(actor.parameters_on(month).get(SURPLUS_MARGIN) is not None, chongqing(75))
    require_kind(actor, user, Kind.USER)
    return _enter(actor, user, month, FigureKind.OUTSIDE_GREEN, volume_wh, note)


@transaction.atomic
def enter_commissioning_price(
    actor: Actor, plant: Participant, month: date, price: int, note: str
) -> MonthlyFigure:
    """For a price that the agency purchases in this market do not give, such as one without a subsidy."""
    actor.require(SETTLERS)
    require_kind(actor, plant, Kind.PLANT, Kind.STORAGE)
    return _enter(actor, plant, month, FigureKind.COMMISSIONING_PRICE, price, note)


def require_kind(actor: Actor, participant: Participant, *kinds: Kind) -> None:
    if participant.market_id != actor.market.pk or participant.kind not in kinds:
        message = _("This does not apply to %(name)s.")
        raise Refusal("wrong_participant", message, field="participant", name=participant)


def _require_ahead(actor: Actor, month: date, article: Article) -> None:
    require_member(actor.own)
    if month <= actor.month:
        raise Refusal(
            "month_has_begun",
            _("%(month)s has begun. The earliest month that you can still declare for is %(first)s."),
            article=article,
            field="month",
            month=periods.format_month(month),
            first=periods.format_month(periods.add_months(actor.month, 1)),
        )


def _enter(
    actor: Actor, participant: Participant, month: date, kind: FigureKind, value: int, note: str = ""
) -> MonthlyFigure:
    figure = MonthlyFigure.objects.create(
        market=actor.market,
        participant=participant,
        month=month,
        kind=kind,
        value=value,
        note=note,
        entered_at=actor.now,
    )
    audit.record(actor, gettext_noop("Settlement figure entered"), figure, kind=kind, value=value)
    if not actor.acts_for(participant.pk):
        template = gettext_noop("The exchange has entered a figure for your settlement of %(month)s.")
        inbox.notify(actor, participant, template, subject=figure, month=periods.format_month(month))
    note_change(actor, month)
    return figure
