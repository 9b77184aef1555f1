"""A month's capability or demand where history sets it and a forecast may replace it.

Yunnan 94 and 95 do so for both sides, and Chongqing 59 for buyers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Kind, Participant
from ejiaoyi.rules.articles import Article, Basis, chongqing, yunnan
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.limits import CONSUMPTION_LIMIT, GENERATION_LIMIT, PEAK_MONTH_FACTOR
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.units import floor_to
from ejiaoyi.wholesale import baselines
from ejiaoyi.wholesale.companies import KINDS_WITH, represented_by
from ejiaoyi.wholesale.models.capabilities import Flow, Forecast, ForecastMiss, ForecastStatus

_BASES = {Flow.GENERATION.value: Basis(yunnan(94)), Flow.CONSUMPTION.value: Basis(yunnan(95), chongqing(59))}


def strategy_of(parameters: Parameters, flow: str) -> str:
    return parameters[GENERATION_LIMIT if flow == Flow.GENERATION else CONSUMPTION_LIMIT]


def forecast_flows(parameters: Parameters, participant: Participant) -> list[Flow]:
    """The capacities in which the participant may file a forecast."""
    return [
        flow
        for flow in Flow
        if participant.kind in KINDS_WITH[flow]
        and participant.kind != Kind.GRID
        and strategy_of(parameters, flow) in ("adjustable_history", "peak_month")
    ]


def current_ban(participant: Participant, day: date) -> ForecastMiss | None:
    misses = ForecastMiss.objects.filter(participant=participant)
    return misses.filter(banned_from_date__lte=day, banned_until_date__gt=day).first()


@dataclass(frozen=True)
class Outlook:
    """One participant's figures for some months, read in a few queries however many users it has."""

    actor: Actor
    parameters: Parameters
    participant: Participant
    flow: str
    months: Sequence[date]

    @property
    def article(self) -> Article:
        return _BASES[self.flow].under(self.parameters.rulebook)

    @property
    def by_peak(self) -> bool:
        return strategy_of(self.parameters, self.flow) == "peak_month"

    @cached_property
    def _members(self) -> dict[date, list[Participant]]:
        return {month: represented_by(self.participant, self.flow, month) for month in self.months}

    @cached_property
    def _ids(self) -> set[int]:
        return {member.pk for members in self._members.values() for member in members}

    @cached_property
    def _histories(self) -> dict[int, dict[date, int]]:
        return baselines.histories(self._ids, self.flow, self.actor.month, 12 if self.by_peak else 36)

    @cached_property
    def _forecasts(self) -> dict[tuple[int, date], int]:
        if current_ban(self.participant, self.actor.today):
            return {}
        in_force = Forecast.objects.filter(
            participant__in={self.participant.pk, *self._ids},
            flow=self.flow,
            month__in=self.months,
            status=ForecastStatus.IN_FORCE,
        )
        return {
            (pk, month): wh for pk, month, wh in in_force.values_list("participant", "month", "energy_wh")
        }

    def _default_wh(self, member: Participant, month: date) -> int:
        history = self._histories[member.pk]
        if self.flow == Flow.GENERATION:
            return baselines.default_output_wh(self.actor, self.parameters, member, month, history)
        if self.by_peak:
            peak_wh = baselines.peak_use_wh(member, month, history, date.min)
            return floor_to(peak_wh * self.parameters[PEAK_MONTH_FACTOR])
        return baselines.default_use_wh(member, month, history)

    def _members_wh(self, month: date) -> int:
        return sum(
            self._forecasts[member.pk, month]
            if member != self.participant and (member.pk, month) in self._forecasts
            else self._default_wh(member, month)
            for member in self._members[month]
        )

    def energy_wh(self, month: date) -> int:
        """The month's net contract limit."""
        own_wh = self._forecasts.get((self.participant.pk, month))
        return self._members_wh(month) if own_wh is None else own_wh

    def ceiling_wh(self, month: date) -> int:
        """The highest forecast that takes effect without evidence."""
        if self.by_peak or self.participant.kind in BONDED_KINDS:
            return self._members_wh(month)
        history = self._histories[self.participant.pk]
        if self.flow == Flow.GENERATION:
            return max(baselines.same_months(history, month), default=0)
        return baselines.peak_use_wh(self.participant, month, history, add_months(self.actor.month, -24))
