"""How the demo's traders bid: from their expected load or output, at prices that follow the day."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.accounts.models.participants import Kind, Source
from ejiaoyi.config.demo import loads
from ejiaoyi.config.demo.cast import Member
from ejiaoyi.config.demo.world import World
from ejiaoyi.marketplace.queries import retail_volume
from ejiaoyi.rules.parameters.trading import SMALLEST_BID, VOLUME_TICK
from ejiaoyi.rules.periods import HOURS, days_in, month_of
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import IntArray, floor_to
from ejiaoyi.wholesale import limits
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.queries import net_bought
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import results, sealed, security
from ejiaoyi.wholesale.trading.entry import Line

TYPICAL_PRICES = {"qinghai": 265_00, "chongqing": 400_00, "yunnan": 270_00, "yangtze": 385_00}
PRICE_LIMITS = {"qinghai": (80, 650), "chongqing": (250, 550), "yunnan": (100, 500), "yangtze": (200, 650)}
# Per cent of the typical price: cheap at midday while the sun shines, dear in the evening.
_DAY = (
    98,
    96,
    95,
    95,
    96,
    99,
    104,
    112,
    110,
    94,
    84,
    79,
    77,
    78,
    82,
    88,
    96,
    112,
    120,
    122,
    120,
    116,
    110,
    102,
)
_COSTS: dict[str, int] = {
    Source.SOLAR: -34_00,
    Source.WIND: -28_00,
    Source.HYDRO: -20_00,
    Source.COAL: -16_00,
}
_SHAPE_HOURS = {"D1": 3, "D2": 19, "D3": 6, "D4": 2, "D5": 12}
_LANDING_CHARGES = 36_00
_GRID_WH_AN_HOUR = 12_000_000


def side_of(member: Member) -> Side:
    return Side.SELL if member.kind == Kind.PLANT else Side.BUY


def wholesale_buyers(world: World, market: str) -> list[Member]:
    return [each for each in world.members(market) if each.buys_wholesale or each.kind == Kind.RETAILER]


def usual_price(world: World, member: Member, slot: Slot) -> int:
    """The member's own idea of a period's price, in whole yuan. Plants ask below what buyers offer."""
    hour = _SHAPE_HOURS[slot.band] if slot.hour is None else slot.hour
    season = 1 + 0.05 * np.cos((slot.start_date.month - 1) * np.pi / 6)
    price = int(TYPICAL_PRICES[member.market] * _DAY[hour] / 100 * season)
    price += (
        _COSTS[member.source] if member.source else 22_00 + _LANDING_CHARGES * (member.market == "yangtze")
    )
    return floor_to(price + int(world.random(f"price {member.key} {slot.key}").integers(-6_00, 6_00)), 100)


def _open_wh(world: World, member: Member, month: date, least_percent: int) -> IntArray:
    """What the member expects to use or generate and has not yet contracted, by hour of the day."""
    participant = world.participant(member)
    if member.kind == Kind.GRID:
        return np.full(HOURS, _GRID_WH_AN_HOUR * days_in(month))
    if member.kind == Kind.RETAILER:
        expected = np.array(retail_volume(participant.pk, month))
    else:
        expected = loads.hourly_wh(world, member, month).sum(axis=0)
    held = net_bought(participant.pk, month).sum(axis=0)
    open_wh: IntArray = expected + (held if member.kind == Kind.PLANT else -held)
    return open_wh.clip(expected * least_percent // 100)


def volumes(
    world: World, member: Member, round: Round, percent: int, slots: Sequence[Slot] = ()
) -> dict[Slot, int]:
    """A share of the member's open volume in each period, within its limits and the round's ticks."""
    headroom = limits.headroom(world.participant(member), round, side_of(member))
    if headroom.obstacle:
        return {}
    month = month_of(round.start_date)
    open_wh = _open_wh(world, member, month, 0 if percent == 100 else 50)
    wanted = {}
    for slot in slots or round.slots():
        monthly_wh = int(open_wh.sum()) // 5 if slot.hour is None else int(open_wh[slot.hour])
        volume_wh = monthly_wh * (slot.end_date - slot.start_date).days // days_in(month) * percent // 100
        most_wh = headroom.by_slot[slot]
        wanted[slot] = (
            volume_wh if most_wh is None else min(volume_wh, most_wh // (5 if slot.hour is None else 1))
        )
    total_wh = sum(wanted.values())
    shared_wh = min(
        (each.left_wh for each in headroom.allowances if each.slot.hour is None), default=total_wh
    )
    tick_wh, smallest_wh = round.parameters[VOLUME_TICK], round.parameters[SMALLEST_BID]
    scaled = {slot: wh * min(shared_wh, total_wh) // max(total_wh, 1) for slot, wh in wanted.items()}
    return {slot: floor_to(wh, tick_wh) for slot, wh in scaled.items() if wh >= smallest_wh}


def bid_in_auction(world: World, member: Member, round: Round, percent: int) -> None:
    """Bid as a ladder where the rules want one. Otherwise a buyer has two steps, and a seller one."""
    actor, side = world.actor(member), side_of(member)
    count = (sealed.ladder_steps(round, actor.own) or (1 if side is Side.SELL else 2,))[0]
    tick_wh = round.parameters[VOLUME_TICK]
    lines = []
    for slot, volume_wh in volumes(world, member, round, percent).items():
        if member.kind == Kind.GRID:
            lines.append(Line(slot, side, volume_wh))
            continue
        weights = [1] if volume_wh < 10_000_000 else [9, 1] if count == 2 else [1] * count
        price, gap = usual_price(world, member, slot), (24_00 if count == 2 else 10_00)
        for step, part_wh in enumerate(split(volume_wh, weights, tick_wh)):
            lines.append(Line(slot, side, part_wh, price + step * (gap if side is Side.SELL else -gap)))
    if lines:
        sealed.submit_bids(actor, round, lines)


def publish_result(world: World, round: Round) -> None:
    """Take a cleared round through its security check and publication."""
    market = round.market.code
    round.refresh_from_db()
    if round.status == RoundStatus.PROVISIONAL:
        security.answer_check(world.official(market, Role.DISPATCHER), round)
    if round.status == RoundStatus.CHECKED:
        results.publish_result(world.official(market, Role.OPERATOR), round)


def finish_round(world: World, round: Round) -> None:
    """Publish the result, and have everybody confirm it."""
    publish_result(world, round)
    waiting = results.bidders(round) if round.status == RoundStatus.PUBLISHED else set()
    for login in Login.objects.filter(participant__in=waiting).order_by("pk"):
        results.accept_result(world.actor(login.username), round)
