"""The wholesale sources of a run, and what their inputs put on the home page."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.home import Todo, todos_for
from ejiaoyi.rules import periods
from ejiaoyi.rules.parameters.wholesale_settlement import FORECAST_ASSESSED
from ejiaoyi.settlement.daily import clears_daily
from ejiaoyi.settlement.drafts import Book
from ejiaoyi.settlement.models.deviation_causes import Exemption, ExemptionStatus
from ejiaoyi.settlement.models.wholesale_inputs import FigureKind, MonthlyFigure
from ejiaoyi.settlement.running import SETTLERS
from ejiaoyi.settlement.sources import Source, register
from ejiaoyi.settlement.wholesale.inputs.figures import FORECASTERS, buys_wholesale
from ejiaoyi.settlement.wholesale.statements import aggregation, drafting, spread

register(
    Source(
        "wholesale",
        Book.WHOLESALE,
        drafting.draft_wholesale,
        drafting.wholesale_participants,
        drafting.STEP_SIZE,
    )
)
register(Source("aggregation", Book.WHOLESALE, aggregation.draft_aggregation))
register(Source("surplus_spread", Book.ALLOCATION, spread.draft_spread))
clears_daily(drafting.clear_wholesale_days)


@todos_for(SETTLERS)
def exemptions_to_review(actor: Actor) -> Iterator[Todo]:
    pending = Exemption.objects.filter(market=actor.market, status=ExemptionStatus.PENDING)
    yield Todo(
        _("Review applications for exemption"),
        reverse("exemptions") + "?status=pending",
        count=pending.count(),
    )


@todos_for(FORECASTERS)
def forecast_to_declare(actor: Actor) -> Iterator[Todo]:
    month = periods.add_months(actor.month, 1)
    if not actor.parameters_on(month)[FORECAST_ASSESSED] or not buys_wholesale(actor.own, month):
        return
    if not MonthlyFigure.objects.filter(
        participant=actor.own, month=month, kind=FigureKind.FORECAST
    ).exists():
        text = _("Declare your forecast use for %(month)s") % {"month": periods.format_month(month)}
        yield Todo(text, reverse("settlement-figures.declare-forecast"), due=periods.days_of(actor.month)[-1])
