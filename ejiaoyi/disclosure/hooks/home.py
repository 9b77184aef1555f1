"""Notices on the front page, and the questions and prices that wait for somebody."""

from collections.abc import Iterator

from django.db.models import Count, Min
from django.urls import reverse
from django.utils.translation import gettext as _

from ejiaoyi.accounts.access import OPERATOR
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.home import Todo, show_on_home, todos_for
from ejiaoyi.disclosure import prices, questions
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.disclosure.models.questions import Question, QuestionStatus
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

show_on_home("latest-notices", rank=90)


@todos_for(OPERATOR | questions.ASKERS)
def questions_to_answer(actor: Actor) -> Iterator[Todo]:
    status = QuestionStatus.REFERRED if actor.participant else QuestionStatus.ASKED
    waiting = Question.objects.filter(market=actor.market, status=status, respondent=actor.participant)
    found = waiting.aggregate(count=Count("pk"), due=Min("due_date"))
    if found["count"]:
        url = f"{reverse('questions')}?status={status}"
        yield Todo(_("Questions to answer"), url, found["due"], found["count"], found["due"] <= actor.today)


@todos_for(prices.PRICE_SETTERS)
def prices_to_publish(actor: Actor) -> Iterator[Todo]:
    """Those that a retail bill needs. The auction's counts as missing only once something was delivered."""
    if actor.rulebook not in RETAIL_RULEBOOKS:
        return
    last_month = add_months(actor.month, -1)
    wanted = (Series.GRID_AGENCY, Series.MONTHLY_AUCTION, Series.MARKET_AVERAGE)
    published = prices.latest_many(actor.market, wanted, (last_month, actor.month))
    if actor.participant:
        needed = [(Series.GRID_AGENCY, actor.month)]
    else:
        needed = [(Series.MONTHLY_AUCTION, last_month)] * (
            (Series.MARKET_AVERAGE, last_month, None) in published
        )
    for series, month in needed:
        if (series, month, None) not in published:
            text = _("Publish for %(month)s: %(series)s") % {
                "month": format_month(month),
                "series": series.label,
            }
            yield Todo(text, f"{reverse('prices.new')}?series={series}&month={format_month(month)}")
