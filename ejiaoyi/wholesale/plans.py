"""How far each plant has come with its monthly generation plan (Yunnan 129, 130)."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.metering.packing import GAP, Direction
from ejiaoyi.metering.queries import MonthLoad, month_loads, reading_hours
from ejiaoyi.rules.periods import days_in
from ejiaoyi.rules.units import IntArray, divide
from ejiaoyi.wholesale.curves import unpack
from ejiaoyi.wholesale.models.positions import Position

FEWEST_PLANTS = 3


@dataclass(frozen=True)
class Progress:
    """The plan is the net volume sold. `due_wh` is its part in the days that `metered_wh` covers."""

    plan_wh: int = 0
    due_wh: int = 0
    metered_wh: int = 0

    def __add__(self, other: "Progress") -> "Progress":
        return Progress(
            self.plan_wh + other.plan_wh, self.due_wh + other.due_wh, self.metered_wh + other.metered_wh
        )

    @property
    def percent(self) -> int | None:
        return divide(100 * self.metered_wh, self.due_wh) if self.due_wh > 0 else None


def progress_of(market: Market, month: date) -> dict[Participant, Progress]:
    """Every plant with contracts in the month, up to the first day for which one of its readings is missing."""
    positions = Position.objects.filter(participant__market=market, participant__kind=Kind.PLANT, month=month)
    plans = {
        row.participant: unpack(row.packed_sold) - unpack(row.packed_bought)
        for row in positions.select_related("participant").order_by("participant__name")
    }
    loads = month_loads([plant.pk for plant in plans], month, Direction.EXPORT)
    hours = reading_hours(
        used.reading_id for load in loads.values() if load.total_wh is None for used in load.used
    )
    found = {}
    for plant, plan_wh in plans.items():
        days, metered_wh = _metered(loads[plant.pk], hours, month)
        found[plant] = Progress(int(plan_wh.sum()), int(plan_wh[:days].sum()), metered_wh)
    return found


def by_source(found: Mapping[Participant, Progress]) -> dict[str, Progress]:
    """Sums that give no plant away. Kinds with too few plants are summed under "", if that makes enough."""
    counts = Counter(plant.source for plant in found)
    groups: dict[str, list[Progress]] = defaultdict(list)
    for plant, progress in found.items():
        groups[plant.source if counts[plant.source] >= FEWEST_PLANTS else ""].append(progress)
    return {source: sum(each, Progress()) for source, each in groups.items() if len(each) >= FEWEST_PLANTS}


def _metered(load: MonthLoad, hours: dict[int, IntArray], month: date) -> tuple[int, int]:
    """The number of days that are fully metered from the first, and their energy."""
    if load.total_wh is not None:
        return days_in(month), load.total_wh
    read = {used.account: hours[used.reading_id] for used in load.used if used.reading_id in hours}
    if not read or any(gap.account not in read for gap in load.gaps):
        return 0, 0
    values = np.stack(list(read.values()))
    days = int((values != GAP).all(axis=(0, 2)).cumprod().sum())
    return days, int(values[:, :days].sum())
