"""What a trader sees while a round is open: its own grid, the order book and the listings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import Count, Max, Min, Q, Sum

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.declarations import Area
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.rules.parameters.trading import MOST_STEPS
from ejiaoyi.rules.periods import month_of
from ejiaoyi.wholesale import limits, positions
from ejiaoyi.wholesale.curves import month_slot
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.limits.allowances import Headroom
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import BidStatus, Listing
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import HOURS, Side, Slot
from ejiaoyi.wholesale.trading import entry, sealed

USUAL_STEPS = 3
BOOK_DEPTH = 20
Step = tuple[int | None, int | None]


class GridRow(NamedTuple):
    slot: Slot
    most_wh: int | None
    """The limit if this period alone is bid, counting back in the bids that a submission would replace."""
    steps: list[Step]


@dataclass(frozen=True)
class Grid:
    headroom: Headroom
    rows: list[GridRow]


def usual_side(actor: Actor, round: Round) -> Side:
    """The side on which the participant most likely bids or lists."""
    return Side(round.listing_side or positions.own_side(actor.own))


def can_post(actor: Actor, round: Round) -> bool:
    """False where only the other side lists, going by the participant's kind."""
    if round.product in (Product.AGENCY, Product.SURPLUS) and round.method == Method.LISTING:
        return actor.own.kind == Kind.GRID
    if not round.listing_side or actor.own.kind in (Kind.STORAGE, Kind.AGGREGATOR):
        return True
    either_way = round.product in (Product.FUSED, Product.TRANSFER)
    return either_way or (actor.own.kind == Kind.PLANT) == (round.listing_side == Side.SELL)


def spans(actor: Actor, round: Round) -> dict[str, list[Slot]]:
    """The round's periods by their run of days, which is named by its slots' key up to the `@`."""
    grouped: dict[str, list[Slot]] = defaultdict(list)
    for slot in entry.tradable_slots(actor, round):
        grouped[slot.key.partition("@")[0]].append(slot)
    return dict(grouped)


def grid(
    actor: Actor,
    round: Round,
    side: Side,
    slots: Sequence[Slot] | None = None,
    steps: int = 0,
    agency_unit: str = "",
) -> Grid:
    """Rows to fill in, of equal length. In an auction they hold the participant's valid bids."""
    slots = slots or entry.tradable_slots(actor, round)
    own: dict[str, list[tuple[int, int | None]]] = defaultdict(list)
    width = 1
    if round.is_auction:
        unit = entry.agency_unit_for(round, actor.own, side, agency_unit)
        bids = (
            entry.open_bids(round).filter(participant=actor.own, side=side, agency_unit=unit).order_by("pk")
        )
        for key, volume_wh, price in bids.values_list("slot_key", "volume_wh", "price"):
            own[key].append((volume_wh, price))
        if not entry.takes_prices(round, actor.own):
            fewest = (sealed.ladder_steps(round, actor.own) or (USUAL_STEPS,))[0]
            width = min(max(steps, fewest), round.parameters[MOST_STEPS])
        width = max([width, *map(len, own.values())])
    headroom = limits.headroom(actor.own, round, side)
    rows = []
    for slot in slots:
        left_wh, held = headroom.by_slot.get(slot), own[slot.key]
        most_wh = None if left_wh is None else left_wh + sum(volume_wh for volume_wh, _price in held)
        rows.append(GridRow(slot, most_wh, [*held, *[(None, None)] * (width - len(held))]))
    return Grid(headroom, rows)


def open_position(actor: Actor, side: Side, slots: Sequence[Slot]) -> dict[Slot, int]:
    """What contracts leave to cover in each hour of a whole month. Empty for other periods, or without a need."""
    own, month = actor.own, month_of(slots[0].start_date)
    if side is not positions.own_side(own) or slots[0] != month_slot(month, HOURS[0]):
        return {}
    position = positions.position_of(actor, own, month)
    if position.need is None:
        return {}
    open_wh = position.need.hourly_wh - position.net[month].sum(axis=0)
    return {slot: int(open_wh[int(slot.band)]) for slot in slots}


def quotes(round: Round, slots: Sequence[Slot]) -> list[dict[str, Any]]:
    """For each period the best prices, the volume waiting on each side, and what has traded."""
    keys = [slot.key for slot in slots]
    buys, sells = Q(side=Side.BUY), Q(side=Side.SELL)
    waiting = (
        entry.open_bids(round)
        .filter(slot_key__in=keys)
        .values("slot_key")
        .annotate(
            buy_price=Max("price", filter=buys),
            buy_wh=Sum("left_wh", filter=buys),
            sell_price=Min("price", filter=sells),
            sell_wh=Sum("left_wh", filter=sells),
        )
    )
    matches = round.matches.filter(slot_key__in=keys)
    by_key: dict[str, dict[str, Any]] = {slot.key: {"slot": slot} for slot in slots}
    for row in (*waiting, *matches.values("slot_key").annotate(traded_wh=Sum("matched_wh"))):
        by_key[row["slot_key"]].update(row)
    for key, price in (
        matches.order_by("slot_key", "-pk").distinct("slot_key").values_list("slot_key", "price")
    ):
        by_key[key]["last_price"] = price
    return list(by_key.values())


def depth(round: Round, slot: Slot, side: Side) -> list[dict[str, Any]]:
    """One side's best price levels, without names. Across provinces each level has its province."""
    orders = entry.open_bids(round).filter(slot_key=slot.key, side=side)
    levels = orders.values("price", *(["area"] if round.paths else []))
    levels = levels.annotate(wh=Sum("left_wh"), orders=Count("pk"))
    best = levels.order_by("-price" if side is Side.BUY else "price")[:BOOK_DEPTH]
    provinces = dict(Area.choices)
    return [{**level, "province": provinces.get(level.get("area", ""), "")} for level in best]


def add_listing_totals(listings: Sequence[Listing]) -> None:
    """Set `listed_wh`, `open_wh`, `lowest_price` and `highest_price` on each listing, in one query."""
    lines = Q(bids__is_take=False)
    chosen = Listing.objects.filter(pk__in=[listing.pk for listing in listings])
    totals = chosen.values("pk").annotate(
        listed_wh=Sum("bids__volume_wh", filter=lines),
        open_wh=Sum("bids__left_wh", filter=lines & Q(bids__status=BidStatus.STANDING), default=0),
        lowest_price=Min("bids__price", filter=lines),
        highest_price=Max("bids__price", filter=lines),
    )
    by_pk = {row["pk"]: row for row in totals}
    for listing in listings:
        vars(listing).update({name: value for name, value in by_pk[listing.pk].items() if name != "pk"})
