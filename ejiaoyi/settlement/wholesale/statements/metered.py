"""The energy that a wholesale participant answers for: its own, its customers' and its resources'."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import Gap, month_loads
from ejiaoyi.rules.periods import HOURS
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import IntArray
from ejiaoyi.settlement.daily import hours_so_far
from ejiaoyi.settlement.drafts import Evidence, Unready
from ejiaoyi.settlement.retail.evidence import of_reading
from ejiaoyi.settlement.retail.metered import missing_readings
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth
from ejiaoyi.settlement.wording import Text

LOADED_AT_ONCE = 2_000
READINGS_LINKED = 30


@dataclass(eq=False)
class Metered:
    hourly_wh: IntArray
    true_up_wh: int = 0
    """What the monthly totals exceed the hours by."""
    evidence: list[Evidence] = field(default_factory=list)

    @property
    def total_wh(self) -> int:
        return int(self.hourly_wh.sum()) + self.true_up_wh


def metered_by(month: MarketMonth, holder_ids: Sequence[int], direction: Direction) -> Metered | None:
    """The holders' energy together, or None where none of them has a meter in this direction."""
    metered = Metered(month.zeros())
    gaps: dict[int, Sequence[Gap]] = {}
    readings = versions = 0
    for start in range(0, len(holder_ids), LOADED_AT_ONCE):
        some = holder_ids[start : start + LOADED_AT_ONCE]
        for holder_id, load in month_loads(some, month.month, direction).items():
            if load.gaps:
                gaps[holder_id] = load.gaps
            elif load.hourly_wh is not None:
                metered.hourly_wh += load.hourly_wh.ravel()
                metered.true_up_wh += load.true_up_wh
                readings += len(load.used)
                versions += sum(each.version for each in load.used)
                if readings <= READINGS_LINKED:
                    metered.evidence += [of_reading(*each) for each in load.used]
    if gaps and not month.is_final:
        so_far_wh, is_read = hours_so_far(list(gaps), month.month, direction)
        if np.repeat(is_read, HOURS)[month.wanted].all():
            return Metered(metered.hourly_wh + so_far_wh.ravel())
    if gaps:
        raise Unready("missing_readings", missing_readings([gap for own in gaps.values() for gap in own]))
    if readings > READINGS_LINKED:
        words = gettext_noop(
            "Readings of %(count)s supply accounts, with %(corrections)s corrections among them"
        )
        metered.evidence = [Evidence(Text(words, count=readings, corrections=versions - readings))]
    return metered if readings else None
