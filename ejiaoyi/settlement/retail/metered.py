"""The energy that a retail user is billed for, or the reason why it is not known yet."""

from ejiaoyi.metering.queries import MonthLoad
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


def awaiting_readings(user_id: int, retailer_id: int | None, load: MonthLoad) -> Waiting:
    if load.gaps:
        accounts = ", ".join(gap.account for gap in load.gaps[:_ACCOUNTS_NAMED])
        cause = Text(
            gettext_noop("Readings are missing for %(hours)s hours of supply account %(accounts)s."),
            hours=sum(gap.missing_hours for gap in load.gaps),
            accounts=accounts + ("…" if len(load.gaps) > _ACCOUNTS_NAMED else ""),
        )
    else:
        cause = Text(gettext_noop("The user has no supply account open in this month."))
    return Waiting(participant_id=user_id, retailer_id=retailer_id, cause=cause)
