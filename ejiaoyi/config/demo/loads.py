"""The hourly use and output of the demo's members: the same on every call, so scenes can plan on them."""

from collections.abc import Collection
from datetime import date
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant, Source
from ejiaoyi.config.demo.cast import HOURS_A_YEAR, Member
from ejiaoyi.config.demo.world import World
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import EXPECTED_KINDS, open_in
from ejiaoyi.metering.shapes import SHAPES
from ejiaoyi.rules.periods import HOURS, days_of
from ejiaoyi.rules.splitting import split_rows
from ejiaoyi.rules.units import WH_PER_KWH, IntArray

Curve = NDArray[np.floating]
_HOURS = np.arange(HOURS) + 0.5


def _wave(peak_hour: float, depth: float) -> Curve:
    wave: Curve = 1 + depth * np.cos((_HOURS - peak_hour) * 2 * np.pi / HOURS)
    return wave


def _shape(name: str) -> Curve:
    return np.array(SHAPES[name].weights, np.float64)


# The day's shape, the weekend's level, the month of the year's peak, its height, and the day-to-day scatter.
_PATTERNS: dict[str, tuple[Curve, float, int, float, float]] = {
    "factory": (_shape("day_shift") + _shape("two_shifts"), 0.6, 10, 0.08, 0.07),
    "cold_store": (_wave(15, 0.25), 0.95, 7, 0.2, 0.05),
    "retail": (_shape("shop"), 1.15, 7, 0.1, 0.05),
    "continuous": (_wave(3, 0.04), 1, 11, 0.03, 0.02),
    "office": (_shape("office"), 0.45, 1, 0.14, 0.05),
    Source.HYDRO: (_wave(19, 0.2), 0.97, 8, 0.3, 0.05),
    Source.WIND: (_wave(22, 0.25), 1, 3, 0.2, 0.3),
    Source.SOLAR: (np.clip(np.cos((_HOURS - 13.5) * np.pi / 13), 0, None) ** 1.5, 1, 6, 0.12, 0.15),
    Source.COAL: (_wave(20, 0.2), 0.95, 1, 0.15, 0.05),
    "charging": (np.isin(np.arange(HOURS), range(11, 16)) * 1.0, 1, 6, 0.05, 0.08),
    "discharging": (np.isin(np.arange(HOURS), range(18, 22)) * 1.0, 1, 6, 0.05, 0.08),
}
_CHARGING_LOSS = 1.15


def hourly_wh(world: World, member: Member, month: date, direction: Direction | None = None) -> IntArray:
    """`days × 24` of a user, plant or storage, in whole kWh. Its year comes near `annual_wh`."""
    pattern, annual_wh = member.pattern or member.source, float(member.annual_wh)
    if member.kind == Kind.STORAGE:
        pattern = "charging" if direction == Direction.IMPORT else "discharging"
        annual_wh *= _CHARGING_LOSS if direction == Direction.IMPORT else 1
    day, weekend, peak_month, season, scatter = _PATTERNS[pattern]
    random = world.random(f"load {member.key} {month}")
    levels = (
        np.array([weekend if each.weekday() >= 5 else 1 for each in days_of(month)]) * 7 / (5 + 2 * weekend)
    )
    levels *= 1 + season * np.cos((month.month - peak_month) * np.pi / 6)
    levels *= np.clip(random.normal(1, scatter, len(levels)), 0.2, None) * random.normal(1, 0.025)
    ripple = np.clip(random.normal(1, scatter / 2, (len(levels), HOURS)), 0.2, None)
    volumes = annual_wh / HOURS_A_YEAR * np.outer(levels, day / day.mean()) * ripple
    result: IntArray = np.minimum(np.rint(volumes / WH_PER_KWH), member.capacity_kw).astype(np.int64)
    return result * WH_PER_KWH


def by_account(
    world: World,
    market: Market,
    month: date,
    direction: Direction,
    participant_ids: Collection[int] | None = None,
) -> dict[SupplyAccount, IntArray]:
    """The month of every open account. A participant's load is shared among its accounts by capacity."""
    accounts = SupplyAccount.objects.filter(
        open_in(month), market=market, participant__kind__in=EXPECTED_KINDS[direction]
    )
    if participant_ids is not None:
        accounts = accounts.filter(participant__in=participant_ids)
    members = {(member.credit_code, member.kind): member for member in world.members(market.code)}
    volumes: dict[SupplyAccount, IntArray] = {}
    ordered = accounts.select_related("participant").order_by("participant", "pk")
    for participant, group in groupby(ordered, key=lambda account: account.participant):
        own = list(group)
        capacities = [account.capacity_kw for account in own]
        member = members.get((participant.credit_code, Kind(participant.kind))) or _stand_in(
            participant, sum(capacities)
        )
        hours = hourly_wh(world, member, month, direction)
        parts = split_rows(hours, np.broadcast_to(capacities, (*hours.shape, len(own))))
        volumes |= {account: parts[..., index] for index, account in enumerate(own)}
    return volumes


def _stand_in(participant: Participant, capacity_kw: int) -> Member:
    """For one that a visitor has registered."""
    annual_wh = participant.declared_annual_wh or capacity_kw * WH_PER_KWH * HOURS_A_YEAR // 6
    pattern = participant.source if participant.source in _PATTERNS else "factory"
    kind = Kind(participant.kind)
    return Member(
        participant.credit_code, "", kind, participant.name, "", annual_wh, capacity_kw, pattern=pattern
    )
