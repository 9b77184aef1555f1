"""Readings for tests that are about something else."""

import numpy as np

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.metering.shapes import spread
from ejiaoyi.metering.storing import store_month
from ejiaoyi.rules.periods import add_months, days_in
from tests.factories import make_supply_account


def first_account(participant):
    return participant.supply_accounts.order_by("pk").first() or make_supply_account(participant)


def make_readings(participant, month, hourly_wh=None, *, total_wh=None, direction=None, reason=""):
    """`hourly_wh` is one value, 24, or `days × 24` (-1 is a gap); or `total_wh` is spread evenly.

    Plants export and everyone else imports, unless `direction` says otherwise. Again makes a new version.
    """
    if hourly_wh is None:
        hourly_wh = spread(total_wh, month, [1] * 24)
    hours = np.broadcast_to(np.asarray(hourly_wh, np.int64), (days_in(month), 24))
    direction = direction or ("export" if participant.kind == Kind.PLANT else "import")
    actor = Actor.system(participant.market)
    return store_month(actor, month, {first_account(participant): hours}, direction, reason=reason)


def make_history(participant, before, monthly_wh):
    """The twelve months before `before`, spread evenly. `monthly_wh` is one value, or January to December."""
    for back in range(12, 0, -1):
        month = add_months(before.replace(day=1), -back)
        total_wh = monthly_wh if isinstance(monthly_wh, int) else monthly_wh[month.month - 1]
        make_readings(participant, month, total_wh=total_wh)
