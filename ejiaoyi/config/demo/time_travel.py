"""Moving the demo's clock. A real market has none to move: PostgreSQL itself refuses it an offset."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, clock, duties
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.refusal import Forbidden, Refusal

LONGEST_MOVE = timedelta(days=400)


@transaction.atomic
def move_clock(actor: Actor, to: datetime) -> None:
    actor.require(access.OPERATOR)
    if not (settings.DEMO and actor.market.is_demo):
        raise Forbidden("not_a_demo", _("Only the demo's clock can be moved."))
    markets = list(Market.objects.filter(is_demo=True).select_for_update(no_key=True))
    step = to - clock.now(markets[0])
    if not timedelta() < step <= LONGEST_MOVE:
        raise Refusal(
            "clock_step",
            _("The clock moves forward only, by %(days)s days at most."),
            field="to",
            days=LONGEST_MOVE.days,
        )
    audit.record(actor, gettext_noop("Demo clock moved"), actor.market, to=to)
    for market in markets:
        market.clock_offset += step
        market.save(update_fields=["clock_offset"])
    for market in markets:
        duties.perform_duties(market)
