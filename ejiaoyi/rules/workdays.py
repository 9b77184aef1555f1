"""Working days in China: weekends, public holidays, make-up days (调休) and the operator's overrides."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache


@cache
def _official_working_days(year: int) -> frozenset[date]:
    from holidays.countries.china import China

    china = China(years=year)
    days = (date(year, 1, 1) + timedelta(days=offset) for offset in range(366))
    return frozenset(day for day in days if day.year == year and china.is_working_day(day))


@dataclass(frozen=True)
class WorkingDays:
    overrides: Mapping[date, bool] = field(default_factory=dict)

    def is_working(self, day: date) -> bool:
        return self.overrides.get(day, day in _official_working_days(day.year))

    def add(self, day: date, count: int) -> date:
        """The `count`th working day after `day`, or before it where `count` is negative."""
        step = timedelta(days=1 if count > 0 else -1)
        for _each in range(abs(count)):
            day += step
            while not self.is_working(day):
                day += step
        return day

    def on_or_after(self, day: date) -> date:
        return day if self.is_working(day) else self.add(day, 1)
