from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.home import Todo, todos_for
from ejiaoyi.rules.parameters.green import FULL_TRACING
from ejiaoyi.rules.periods import add_months
from ejiaoyi.settlement.drafts import Book
from ejiaoyi.settlement.green import adjusting, contracts, matching
from ejiaoyi.settlement.green.drafting import draft_green
from ejiaoyi.settlement.models.green import RetailMatching, TracingObjection
from ejiaoyi.settlement.running import SETTLERS
from ejiaoyi.settlement.sources import Source, register

register(Source("green", Book.GREEN, draft=draft_green))


@todos_for(matching.MATCHERS)
def contracts_to_match(actor: Actor) -> Iterator[Todo]:
    month = add_months(actor.month, -1)
    if not matching.retailers_match(actor.parameters):
        return
    last_date = matching.last_matching_date(actor, month)
    is_due = (
        actor.today <= last_date
        and not RetailMatching.objects.filter(retailer=actor.own, month=month).exists()
    )
    if is_due and contracts.green_contracts(actor.market, month, [actor.own.pk]):
        yield Todo(_("Match last month's green contracts"), reverse("green-matchings.submit"), last_date)


@todos_for(adjusting.CONFIRMERS)
def adjustments_to_answer(actor: Actor) -> Iterator[Todo]:
    if actor.parameters[FULL_TRACING]:
        count = adjusting.awaiting(actor.own).count()
        yield Todo(_("Tracing adjustments to answer"), reverse("tracing-adjustments"), count=count)


@todos_for(SETTLERS)
def tracing_objections_to_answer(actor: Actor) -> Iterator[Todo]:
    if actor.parameters[FULL_TRACING]:
        unanswered = TracingObjection.objects.filter(tracing__market=actor.market, answer="")
        due_dates = sorted(unanswered.values_list("due_date", flat=True))
        if due_dates:
            yield Todo(
                _("Objections to tracings"), reverse("tracing-objections"), due_dates[0], len(due_dates)
            )
