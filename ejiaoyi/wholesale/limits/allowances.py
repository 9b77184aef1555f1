"""An allowance is one limit over one period. Here a request is compared with them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ejiaoyi.rules.articles import Article
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH, floor_to, format_mwh
from ejiaoyi.wholesale.curves import ALL_DAY, Profile
from ejiaoyi.wholesale.slots import Days, Side, Slot

_PROBE_WH = 10**15


@dataclass(frozen=True)
class Allowance:
    """`slot` is one hour of the day or the whole day. `used_wh` counts contracts and open bids."""

    code: str
    label: str
    article: Article
    slot: Slot
    limit_wh: int
    used_wh: int

    @property
    def left_wh(self) -> int:
        return max(0, floor_to(self.limit_wh - self.used_wh, WHOLESALE_VOLUME_STEP_WH))

    @property
    def period(self) -> str:
        return period_label(self.slot)


def period_label(slot: Slot) -> str:
    days = {Days.WORKING: _("working days"), Days.REST: _("rest days")}.get(slot.days, "")
    band = "" if slot.band == ALL_DAY else slot.band_label
    return " ".join(filter(None, (slot.span_label, days, band)))


def require_within(
    allowances: Iterable[Allowance], volumes: Mapping[Slot, int], profile: Profile, technology: str, name: str
) -> None:
    """Refuse `volumes` for the allowance that they pass by most, if they pass any."""
    curve = profile.spread(volumes, technology)
    asked = ((profile.sum_over(curve, allowance.slot), allowance) for allowance in allowances)
    passed = [(asked_wh, each) for asked_wh, each in asked if asked_wh > max(0, each.limit_wh - each.used_wh)]
    if passed:
        asked_wh, allowance = max(passed, key=lambda pair: pair[0] - pair[1].left_wh)
        raise Refusal(
            "over_limit",
            _(
                "%(name)s can trade at most %(left_mwh)s MWh more in %(period)s, not %(asked_mwh)s MWh. "
                "%(limit)s: %(limit_mwh)s MWh, of which contracts and open bids take %(used_mwh)s MWh."
            ),
            article=allowance.article,
            name=name,
            period=allowance.period,
            limit=allowance.label,
            limit_code=allowance.code,
            left_mwh=format_mwh(allowance.left_wh),
            asked_mwh=format_mwh(asked_wh),
            limit_mwh=format_mwh(allowance.limit_wh),
            used_mwh=format_mwh(allowance.used_wh),
        )


def excess(
    allowances: Iterable[Allowance], volumes: Mapping[Slot, int], profile: Profile, technology: str
) -> dict[Slot, int]:
    """What to take off `volumes`, which the allowances count as used, to fit them: the same share of each."""
    passed = [each for each in allowances if each.used_wh > each.limit_wh]
    curves = {slot: profile.spread({slot: wh}, technology) for slot, wh in volumes.items() if passed}
    cuts: dict[Slot, int] = {}
    for allowance in passed:
        inside = {slot: profile.sum_over(curve, allowance.slot) for slot, curve in curves.items()}
        inside_wh = sum(inside.values())
        for slot in (slot for slot, wh in inside.items() if wh):
            kept = Fraction(max(0, inside_wh - allowance.used_wh + allowance.limit_wh), inside_wh)
            kept_wh = floor_to(volumes[slot] * kept, WHOLESALE_VOLUME_STEP_WH)
            cuts[slot] = max(cuts.get(slot, 0), volumes[slot] - kept_wh)
    return cuts


@dataclass(frozen=True)
class Summary:
    """One limit over all its periods."""

    label: str
    article: Article
    allowances: Sequence[Allowance]

    @property
    def tightest(self) -> Allowance:
        return min(self.allowances, key=lambda allowance: allowance.left_wh)


@dataclass(frozen=True)
class Headroom:
    """What a participant may still bid on one side of a round. With an `obstacle` it may bid nothing."""

    side: Side
    slots: Sequence[Slot]
    allowances: Sequence[Allowance]
    profile: Profile
    technology: str = ""
    obstacle: Refusal | None = None

    @cached_property
    def summaries(self) -> list[Summary]:
        groups: dict[tuple[str, Article], list[Allowance]] = defaultdict(list)
        for allowance in self.allowances:
            groups[allowance.label, allowance.article].append(allowance)
        return [Summary(label, article, allowances) for (label, article), allowances in groups.items()]

    @cached_property
    def by_slot(self) -> dict[Slot, int | None]:
        """The most for each slot if it alone is bid: slots share monthly and yearly limits. None is no limit."""
        if self.obstacle:
            return dict.fromkeys(self.slots, 0)
        by_hour: dict[int | None, list[Allowance]] = defaultdict(list)
        for allowance in self.allowances:
            by_hour[allowance.slot.hour].append(allowance)
        return {
            slot: self._most(
                slot, self.allowances if slot.hour is None else by_hour[slot.hour] + by_hour[None]
            )
            for slot in self.slots
        }

    def _most(self, slot: Slot, candidates: Sequence[Allowance]) -> int | None:
        bounds, partial = [], []
        for allowance in candidates:
            other = allowance.slot
            if other.start_date >= slot.end_date or other.end_date <= slot.start_date:
                continue
            covers_days = other.start_date <= slot.start_date and other.end_date >= slot.end_date
            if covers_days and other.days in (Days.ALL, slot.days) and other.band in (ALL_DAY, slot.band):
                bounds.append(allowance.left_wh)
            elif Days.ALL in (other.days, slot.days) or other.days is slot.days:
                partial.append(allowance)
        if partial:
            bounds += self._most_across(slot, partial)
        return min(bounds, default=None)

    def _most_across(self, slot: Slot, allowances: Sequence[Allowance]) -> list[int]:
        """The bound from allowances that each take a share of the slot, if any does."""
        probe = self.profile.spread({slot: _PROBE_WH}, self.technology)
        shares = ((self.profile.sum_over(probe, each.slot), each) for each in allowances)
        bounds = [(each.left_wh + 1) * _PROBE_WH // share for share, each in shares if share]
        if not bounds:
            return []
        most_wh = floor_to(min(bounds), WHOLESALE_VOLUME_STEP_WH)
        # Splitting rounds some parts up, so the proportional bound can be a few steps too high.
        while most_wh and not self._fits(slot, most_wh, allowances):
            most_wh -= WHOLESALE_VOLUME_STEP_WH
        return [most_wh]

    def _fits(self, slot: Slot, volume_wh: int, allowances: Sequence[Allowance]) -> bool:
        curve = self.profile.spread({slot: volume_wh}, self.technology)
        return all(self.profile.sum_over(curve, each.slot) <= each.left_wh for each in allowances)
