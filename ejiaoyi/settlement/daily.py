"""Clearing the days of a month that is not settled yet (Qinghai 146).

Nothing is stored: these figures follow the readings and prices as they come in, until a statement fixes them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.packing import unpack
from ejiaoyi.metering.queries import month_loads
from ejiaoyi.rules.periods import HOURS, days_in
from ejiaoyi.rules.units import IntArray
from ejiaoyi.settlement.drafts import Day, Flow
from ejiaoyi.settlement.wording import Words


@dataclass(frozen=True)
class DaysSoFar:
    label: Words
    flow: Flow
    days: Sequence[Day | None]
    """One for each day of the month: None where a reading or a price is not in yet."""
    remark: Words = ""


Clearer = Callable[[Actor, Participant, date], Iterable[DaysSoFar]]
CLEARERS: list[Clearer] = []


def clears_daily(function: Clearer) -> Clearer:
    """Register `function(actor, participant, month)`, in a `hooks` module or one that it imports."""
    CLEARERS.append(function)
    return function


def clear_days(actor: Actor, participant: Participant, month: date) -> list[DaysSoFar]:
    return [each for function in CLEARERS for each in function(actor, participant, month)]


def hours_so_far(participant_ids: Sequence[int], month: date, direction: str) -> tuple[IntArray, list[bool]]:
    """Their summed Wh, `days × 24`, and for each day whether every account has all of its hours.

    The other days hold zeros, which mean nothing.
    """
    total_wh = np.zeros((days_in(month), HOURS), np.int64)
    is_read = np.ones(len(total_wh), bool)
    partial: list[int] = []
    loads = month_loads(participant_ids, month, direction).values()
    for load in loads:
        if load.hourly_wh is not None:
            total_wh += load.hourly_wh
            continue
        partial += (used.reading_id for used in load.used)
        if {gap.account for gap in load.gaps} - {used.account for used in load.used}:
            is_read[:] = False
    for packed in Reading.objects.filter(pk__in=partial).values_list("hours", flat=True).iterator():
        hourly_wh = np.full_like(total_wh, -1) if packed is None else unpack(packed)
        is_read &= (hourly_wh >= 0).all(axis=1)
        total_wh += hourly_wh
    is_read &= any(load.used for load in loads)
    return total_wh * is_read[:, None], is_read.tolist()
