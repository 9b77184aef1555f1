"""Trading rounds: the list, a round's page, and the trading calendar."""

from datetime import date
from typing import Any

from django.db.models import Case, QuerySet, When
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import EXCHANGE, LOGGED_IN, OPERATOR, OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Report, Resource
from ejiaoyi.rules.periods import add_months, at, days_of, market_date
from ejiaoyi.wholesale import limits
from ejiaoyi.wholesale.kinds import SIDE_CHOICES, Cycle, Product
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.rounds import (
    ALLOCATION_CHOICES,
    BEFORE_OPENING,
    BLOCK_CHOICES,
    Round,
    RoundStatus,
)
from ejiaoyi.wholesale.trading import calendar, closing, wording
from ejiaoyi.wholesale.trading.forms import trades_wholesale

S = RoundStatus
STATUS = col.Choice(
    "status", _("Status"), S, good=[S.OPEN], warn=[S.PAUSED, S.PROVISIONAL, S.CHECKED], bad=[S.CANCELLED]
)
_STAGES = [
    (_("Trading notice"), (S.PLANNED, S.ANNOUNCED)),
    (_("Bidding"), (S.OPEN, S.PAUSED)),
    (_("Market clearing"), (S.CLEARING,)),
    (_("Security check"), (S.PROVISIONAL, S.CHECKED)),
    (_("Objections"), (S.PUBLISHED,)),
    (_("Contracts"), (S.CONFIRMED,)),
]
_API_ONLY: dict[str, Any] = {"on_page": False}


class Rounds(Resource[Round]):
    slug = "rounds"
    heading = _("Trading rounds")
    intro = _("Open rounds come first. Open one to read its notice, bid and see the result.")
    model = Round
    access = LOGGED_IN
    menu = Menu.WHOLESALE
    rank = 10
    empty = _("No round has been announced yet. The exchange publishes them in the trading calendar.")
    detail_template = "wholesale/rounds/detail.html"
    columns = [
        col.Text("name", _("Trading round"), str),
        STATUS,
        col.Choice("method", _("Trading method"), Method, **_API_ONLY),
        col.Instant("opens_at", _("Opens at")),
        col.Instant("closes_at", _("Closes at")),
        col.Choice("cycle", _("Trading cycle"), Cycle, **_API_ONLY),
        col.Choice("product", _("Trading product"), Product, **_API_ONLY),
        col.Day("start_date", _("First day"), **_API_ONLY),
        col.Day("last_date", _("Last day"), **_API_ONLY),
    ]
    details = [
        col.Choice("block", _("Traded periods"), BLOCK_CHOICES),
        col.Many(
            col.Text("periods", _("Traded periods"), lambda round: [slot.key for slot in round.slots()])
        ),
        col.Flag("in_shapes", _("Trade the shapes D1 to D5 instead of hours")),
        col.Flag("as_curves", _("Taken as whole curves")),
        col.Choice("allocation", _("Sharing of listings"), ALLOCATION_CHOICES),
        col.Choice("listing_side", _("The side that lists"), SIDE_CHOICES),
        col.Instant("listing_closes_at", _("Listing closes at")),
        col.Price("price_floor", _("Lowest bid price")),
        col.Price("price_cap", _("Highest bid price")),
        col.Price("environmental_price", _("Environmental value")),
        col.Power("interruption_kw", _("Interruptible power")),
        col.LongText("interruption_conditions", _("Conditions of interruption")),
        col.LongText("notes", _("Further information")),
        col.Many(col.Text("paths", _("Transfer paths"), lambda round: [path.name for path in round.paths])),
        col.Instant("announced_at", _("Announced at")),
        col.Instant("published_at", _("Published at")),
        col.Instant("due_at", _("The present step is due before")),
        col.Energy("own_excess_mwh", _("Your bids beyond your limit"), "own_excess_wh"),
        col.Json("parameters", _("Parameters"), "parameter_values"),
    ]
    filters = [
        filters.by_choice("status", _("Status"), RoundStatus),
        filters.by_choice("cycle", _("Trading cycle"), Cycle),
        filters.by_choice("product", _("Trading product"), Product),
        filters.by_choice("method", _("Trading method"), Method),
        filters.by_month(
            "month",
            _("Delivery month"),
            lambda rounds, month: rounds.filter(start_date__lt=add_months(month, 1), end_date__gt=month),
        ),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: None) -> bool:
        return trades_wholesale(actor)

    def visible(self) -> QuerySet[Round]:
        live_first = Case(
            When(status__in=(S.OPEN, S.PAUSED), then=0),
            When(status__in=(S.CONFIRMED, S.CANCELLED), then=3),
            When(status=S.PLANNED, then=2),
            default=1,
        )
        soonest_first = Case(When(status__in=(S.OPEN, S.PAUSED, *BEFORE_OPENING), then="closes_at"))
        return self.actor.market.rounds.order_by(live_first, soonest_first, "-closes_at", "pk")

    def describe(self, record: Round) -> None:
        own, is_open = self.actor.participant, record.status in (S.OPEN, S.PAUSED)
        excess_wh = sum(limits.over_limit(record, own).values()) if own and is_open else 0
        vars(record).update(own_excess_wh=excess_wh or None)

    def detail_context(self, record: Round) -> dict[str, Any]:
        reached = next((at for at, (_label, statuses) in enumerate(_STAGES) if record.status in statuses), -1)
        return {
            "round": record,
            "sees_contracts": self.actor.can(staff() | OVERSEERS),
            "terms": wording.stated_terms(record),
            "stages": [(label, at < reached, at == reached) for at, (label, _statuses) in enumerate(_STAGES)],
            "job": closing.clearing_job(record)
            if record.status == S.CLEARING and self.actor.can(EXCHANGE)
            else None,
        }


class TradingCalendar(Report):
    slug = "trading-calendar"
    heading = _("Trading calendar")
    intro = _("The rounds held on each day. Shaded days are not working days.")
    access = LOGGED_IN
    menu = Menu.WHOLESALE
    rank = 15
    body_template = "wholesale/rounds/calendar.html"
    month = fields.MonthField(label=_("Month"))
    columns = [
        col.Table(
            "days",
            _("Trading calendar"),
            [
                col.Day("date", _("Date")),
                col.Flag("is_working", _("Working day")),
                col.Many(col.Named("rounds", _("Trading rounds"))),
                col.Many(col.Choice("daily_rounds", _("Daily rounds to come"), Method)),
            ],
            on_page=False,
        )
    ]

    @classmethod
    def offered(cls, actor: Actor, record: None) -> bool:
        return trades_wholesale(actor)

    def prepare(self) -> None:
        self.initial["month"] = self.actor.month

    def load(self) -> dict[str, Any]:
        actor, month = self.actor, self.cleaned_data["month"]
        held: dict[date, list[Round]] = {}
        rounds = actor.market.rounds.filter(opens_at__gte=at(month), opens_at__lt=at(add_months(month, 1)))
        for round in rounds.exclude(status=S.CANCELLED).order_by("opens_at"):
            held.setdefault(market_date(round.opens_at), []).append(round)
        working_days = actor.working_days
        days = [
            {
                "date": day,
                "is_working": working_days.is_working(day),
                "is_today": day == actor.today,
                "rounds": held.get(day, []),
                "daily_rounds": [
                    terms["method"] for terms in calendar.daily_rounds(actor, day) if day > actor.today
                ],
            }
            for day in days_of(month)
        ]
        return {"days": days, "blanks": range(month.weekday())}


class PublishCalendar(Action):
    slug = "publish-calendar"
    on_list = "rounds"
    heading = _("Publish a month's calendar")
    intro = _(
        "Plans the month's regular rounds on working days, beside any that you planned, and discloses them. "
        "Each is announced by itself when its notice is due."
    )
    done = _("The calendar is published.")
    access = OPERATOR
    month = fields.MonthField(label=_("Month"))

    def prepare(self) -> None:
        self.initial["month"] = add_months(self.actor.month, 1)

    def perform(self) -> None:
        calendar.publish_calendar(self.actor, self.cleaned_data["month"])


ROUTES = [Rounds, TradingCalendar, PublishCalendar]
