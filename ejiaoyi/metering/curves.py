"""Publishing the year's typical curve, for users without hourly meters."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.metering.models.readings import Reading, TypicalCurve
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import current_readings, typical_weights
from ejiaoyi.metering.signals import readings_changed
from ejiaoyi.metering.storing import lock_readings
from ejiaoyi.rules.articles import yunnan
from ejiaoyi.rules.periods import HOURS
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.splitting import split

WHOLE_DAY = 10_000


@transaction.atomic
def publish_curve(actor: Actor, year: int, weights: Sequence[int | Decimal]) -> TypicalCurve:
    """`weights` are the 24 hours' relative sizes. A curve can be replaced only before its year."""
    actor.require(access.OPERATOR)
    if len(weights) != HOURS or min(weights) < 0 or not any(weights):
        message = _("A curve needs 24 values, none below zero and not all zero.")
        raise Refusal("bad_curve", message, article=yunnan(137), field="weights")
    lock_readings(actor)
    if year <= actor.today.year and typical_weights(actor.market.pk, year):
        message = _("The curve for %(year)s is in use and can no longer be replaced.")
        raise Refusal("curve_in_use", message, article=yunnan(137), field="year", year=year)
    curve = TypicalCurve.objects.create(
        market=actor.market, year=year, weights=split(WHOLE_DAY, weights), published_at=actor.now
    )
    audit.record(actor, gettext_noop("Typical curve published"), curve, year=year)
    shaped = current_readings(actor.market).filter(
        month__year=year, direction=Direction.IMPORT, account__has_hourly_meter=False, missing_hours__gt=0
    )
    months: defaultdict[date, set[int]] = defaultdict(set)
    for month, participant_id in shaped.values_list("month", "account__participant_id"):
        months[month].add(participant_id)
    for month, ids in sorted(months.items()):
        readings_changed.send(
            Reading, actor=actor, month=month, participant_ids=sorted(ids), corrected_ids=[], reason=""
        )
    return curve
