"""The question that every limit answers: how much more may this participant trade, on this side, then?"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.articles import Article
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import HOURS, days_in, month_of
from ejiaoyi.rules.units import WH_PER_KWH
from ejiaoyi.wholesale import profiles
from ejiaoyi.wholesale.companies import FLOW_OF, Company, is_natural
from ejiaoyi.wholesale.curves import Curve, Profile
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES
from ejiaoyi.wholesale.limits.allowances import Allowance
from ejiaoyi.wholesale.limits.exposure import Exposure, exposure_of
from ejiaoyi.wholesale.models.capabilities import Capability, Flow
from ejiaoyi.wholesale.models.rounds import BEFORE_OPENING, Round
from ejiaoyi.wholesale.slots import Side, Slot, spans


@dataclass(frozen=True)
class Occasion:
    """A round, or something outside any round that moves a contract's volume."""

    parameters: Parameters
    profile: Profile
    cycle: str
    product: str
    round: Round | None = None

    @classmethod
    def of(cls, actor: Actor, round: Round) -> Self:
        parameters = actor.parameters if round.status in BEFORE_OPENING else round.parameters
        return cls(parameters, profiles.profile_at(actor, round.opens_at), round.cycle, round.product, round)

    @property
    def is_intra_month(self) -> bool:
        return self.round is not None and self.cycle in INTRA_MONTH_CYCLES


@dataclass(frozen=True)
class Inquiry:
    """`actor` and `parameters` are those of the participant's own market."""

    actor: Actor
    parameters: Parameters
    participant: Participant
    company: Company
    side: Side
    occasion: Occasion
    slots: Sequence[Slot]
    with_sealed: bool = True

    @property
    def flow(self) -> Flow:
        return FLOW_OF[self.side]

    @cached_property
    def months(self) -> list[date]:
        runs = {slot[:2] for slot in self.slots}
        return sorted({month_of(start) for run in runs for start, _end in spans(*run)})

    @cached_property
    def days(self) -> list[date]:
        runs = {slot._replace(band="D1") for slot in self.slots}
        return sorted({day for run in runs for day in self.occasion.profile.days(run)})

    @cached_property
    def hourly_slots(self) -> list[Slot]:
        """The slots, with each shape taken apart into its hours."""
        hours = self.occasion.profile.hour_weights
        return sorted({slot._replace(band=f"{hour:02d}") for slot in self.slots for hour in hours(slot.band)})

    @cached_property
    def exposure(self) -> Exposure:
        return self.exposure_of(self.company.ids, self.months)

    def exposure_of(self, participant_ids: Collection[int], months: Collection[date]) -> Exposure:
        return exposure_of(participant_ids, months, self.occasion.profile, with_sealed=self.with_sealed)

    @property
    def two_sided(self) -> bool:
        return is_natural(self.participant, self.side.opposite)

    @cached_property
    def committed(self) -> Curve:
        """What counts against a limit on a day's, a month's or a year's energy."""
        return self.exposure.committed(self.side, two_sided=self.two_sided)

    @cached_property
    def capabilities(self) -> dict[date, Capability]:
        published = Capability.objects.filter(participant=self.participant, flow=self.flow)
        return {each.month: each for each in published.filter(month__in=self.months)}

    def allowance(
        self, code: str, label: str, article: Article, slot: Slot, limit_wh: int, used: Curve | None = None
    ) -> Allowance:
        used_wh = self.occasion.profile.sum_over(self.committed if used is None else used, slot)
        return Allowance(code, label, article, slot, limit_wh, used_wh)

    def by_hour(
        self, code: str, label: str, article: Article, limits: Curve, used: Curve
    ) -> Iterator[Allowance]:
        """One allowance for each hourly slot whose months all have a limit."""
        for slot in self.hourly_slots:
            if all(month_of(start) in limits for start, _end in spans(*slot[:2])):
                yield self.allowance(
                    code, label, article, slot, self.occasion.profile.sum_over(limits, slot), used
                )

    def by_power(
        self, code: str, label: str, article: Article, powers_kw: Mapping[date, Sequence[int] | int]
    ) -> Iterator[Allowance]:
        """Power times the hours of each slot, less the net position and open bids."""
        limits = {
            month: np.broadcast_to(np.array(power_kw, np.int64) * WH_PER_KWH, (days_in(month), HOURS))
            for month, power_kw in powers_kw.items()
        }
        return self.by_hour(code, label, article, limits, self.exposure.committed(self.side))
