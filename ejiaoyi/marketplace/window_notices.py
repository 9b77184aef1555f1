"""A market's retail windows, and the operator moving one by notice."""

from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.sql import fetch
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Category
from ejiaoyi.marketplace.models.allowances import WindowNotice
from ejiaoyi.marketplace.windows import Purpose, Windows
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.refusal import Refusal

_TITLES = {
    Purpose.ANNUAL_ORDERS: gettext_noop("New dates for annual retail orders that start in %(month)s"),
    Purpose.MONTHLY_ORDERS: gettext_noop(
        "New dates for monthly and multi-month orders that start in %(month)s"
    ),
    Purpose.CHANGES: gettext_noop("New dates for changing retail volumes before %(month)s"),
    Purpose.TERMINATIONS: gettext_noop("New dates for terminating retail contracts from %(month)s"),
    Purpose.MODE_CHANGES: gettext_noop("New dates for changing the way of buying from %(month)s"),
    Purpose.ENTRY: gettext_noop("New dates for leaving the grid company's supply from %(month)s"),
}
_MOVED = f"""
    SELECT purpose, month, first_date, last_date FROM {WindowNotice._meta.db_table}
    WHERE market_id = %(market)s AND month >= %(month)s ORDER BY id
"""


def windows_of(actor: Actor) -> Windows:
    """The windows from this month's on. One query."""
    rows = fetch(_MOVED, market=actor.market.pk, month=actor.month)
    return Windows(
        actor.parameters, {(purpose, month): (first, last) for purpose, month, first, last in rows}
    )


@transaction.atomic
def move_window(
    actor: Actor, purpose: Purpose, month: date, first_date: date, last_date: date, reason: str
) -> WindowNotice:
    """Give other days to the window for what takes effect in `month`, and tell the public."""
    actor.require(access.OPERATOR)
    _check_dates(actor, purpose, month, first_date, last_date)
    notice = WindowNotice.objects.create(
        market=actor.market,
        purpose=purpose,
        month=month,
        first_date=first_date,
        last_date=last_date,
        reason=reason,
        published_at=actor.now,
    )
    audit.record(actor, gettext_noop("Window moved by notice"), notice, reason=reason)
    notices.publish(
        actor,
        title=_TITLES[purpose],
        body=gettext_noop("The window runs from %(first)s through %(last)s. Reason: %(reason)s"),
        audience=Audience.PUBLIC,
        category=Category.RETAIL,
        figures={"month": format_month(month), "first": first_date, "last": last_date, "reason": reason},
    )
    return notice


def _check_dates(actor: Actor, purpose: Purpose, month: date, first_date: date, last_date: date) -> None:
    annual = purpose is Purpose.ANNUAL_ORDERS
    if annual and month.month != 1:
        raise Refusal(
            "not_january", _("Annual packages start in January."), article=retail(50), field="month"
        )
    earliest, latest = add_months(month, -12 if annual else -1), month - timedelta(days=1)
    if not earliest <= first_date <= last_date <= latest:
        raise Refusal(
            "window_out_of_range",
            _("This window must lie between %(earliest)s and %(latest)s, and end no sooner than it opens."),
            article=retail(53),
            field="last_date",
            earliest=earliest,
            latest=latest,
        )
    if last_date < actor.today:
        raise Refusal("window_in_the_past", _("A window cannot be closed before today."), field="last_date")
