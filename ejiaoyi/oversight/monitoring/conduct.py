"""Abnormal use of the platform (Qinghai 185), counted from the audit trail."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Max, Min, Q

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.audit import AuditEntry
from ejiaoyi.accounts.security.rates import RATE_EXCEEDED
from ejiaoyi.accounts.web.guard import ACCESS_REFUSED
from ejiaoyi.oversight.models.alerts import Alert, Indicator
from ejiaoyi.oversight.monitoring.measures import largest_burst
from ejiaoyi.oversight.monitoring.survey import finding
from ejiaoyi.rules.parameters.oversight import CANCELLATION_WARNING, CONDUCT_WINDOW, REFUSAL_WARNING

ACTIONS = {
    Indicator.CANCELLATIONS: (
        "Orders cancelled",
        "Auction bids withdrawn",
        "Listing withdrawn",
        "Take withdrawn",
    ),
    Indicator.RATE: (RATE_EXCEEDED,),
    Indicator.ACCESS: (ACCESS_REFUSED,),
}
_INDICATOR_OF = {action: indicator for indicator, actions in ACTIONS.items() for action in actions}


def findings(actor: Actor, after_id: int) -> Iterator[Alert]:
    """Unsaved warnings about those who have a watched entry after `after_id`. One query if nobody has."""
    new = AuditEntry.objects.filter(
        market=actor.market, pk__gt=after_id, action__in=_INDICATOR_OF, login__isnull=False
    )
    suspects: dict[tuple[Indicator, int | None, int | None], datetime] = {}
    firsts = new.values_list("action", "login__participant", "login").annotate(first=Min("occurred_at"))
    for action, participant_id, login_id, first in firsts.order_by("first"):
        indicator = _INDICATOR_OF[action]
        # Cancellations are added up over a participant's logins, so that sharing them out hides nothing.
        whose = None if indicator is Indicator.CANCELLATIONS else login_id
        suspects.setdefault((indicator, participant_id, whose), first)
    for suspect, first in suspects.items():
        yield from _check(actor, *suspect, first)


def _check(
    actor: Actor, indicator: Indicator, participant_id: int | None, login_id: int | None, first: datetime
) -> Iterator[Alert]:
    parameters, key = actor.parameters, str(login_id or participant_id)
    window = timedelta(seconds=parameters[CONDUCT_WINDOW])
    threshold = {
        Indicator.CANCELLATIONS: parameters[CANCELLATION_WARNING],
        Indicator.ACCESS: parameters[REFUSAL_WARNING],
        Indicator.RATE: 1,
    }[indicator]
    dealt_with_at = actor.market.alerts.filter(indicator=indicator, key=key).aggregate(at=Max("closed_at"))[
        "at"
    ]
    entries = AuditEntry.objects.filter(
        Q(login=login_id) if login_id else Q(login__participant=participant_id),
        action__in=ACTIONS[indicator],
        occurred_at__gt=max(first - window, dealt_with_at or first - window),
    )
    burst = largest_burst(list(entries.order_by("occurred_at").values_list("occurred_at", flat=True)), window)
    if burst >= threshold:
        yield finding(indicator, key, burst, threshold, participant_id=participant_id, login_id=login_id)
