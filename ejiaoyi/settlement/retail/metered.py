"""The energy that a retail user is billed for, or the reason why it is not known yet."""

from collections.abc import Sequence

from ejiaoyi.metering.queries import Gap, MonthLoad
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.drafts import Waiting
from ejiaoyi.settlement.wording import Text

_ACCOUNTS_NAMED = 5


def billed_wh(load: MonthLoad, *, by_hour: bool) -> list[int] | None:
    """One total, or 24 by hour of the day. None while a reading that it needs is missing.

    A monthly register total prevails over the sum of the hours, which then only give it its shape.
    """
    if load.total_wh is None or (by_hour and load.hourly_wh is None):
        return None
    if load.hourly_wh is None or not by_hour:
        return [load.total_wh]
    hours: list[int] = load.hourly_wh.sum(axis=0).tolist()
    return hours if sum(hours) == load.total_wh else split(load.total_wh, hours)


def missing_readings(gaps: Sequence[Gap]) -> Text:
    accounts = ", ".join(gap.account for gap in gaps[:_ACCOUNTS_NAMED])
    return Text(
        gettext_noop("Readings are missing for %(hours)s hours of supply account %(accounts)s."),
        hours=sum(gap.missing_hours for gap in gaps),
        accounts=accounts + ("…" if len(gaps) > _ACCOUNTS_NAMED else ""),
    )


def awaiting_readings(user_id: int, retailer_id: int | None, load: MonthLoad) -> Waiting:
    no_account = gettext_noop("The user has no supply account open in this month.")
    cause = missing_readings(load.gaps) if load.gaps else no_account
    return Waiting(participant_id=user_id, retailer_id=retailer_id, cause=cause)
