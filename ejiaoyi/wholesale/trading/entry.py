"""Lines of volume and price as a trader enters them, and the checks that all methods apply to them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name, lock_participants
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.documents.tables import Cell
from ejiaoyi.rules.articles import chongqing, yangtze
from ejiaoyi.rules.parameters.limits import TWO_SIDED_IN_ONE_HOUR
from ejiaoyi.rules.parameters.trading import FIRST_BID_FIXES_DIRECTION, GRID_TAKES_PRICES
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale import limits
from ejiaoyi.wholesale.curves import Profile
from ejiaoyi.wholesale.kinds import SIDE_LABELS, YEARLY_CYCLES, AgencyUnit, Product
from ejiaoyi.wholesale.methods import METHOD_BASIS, Method
from ejiaoyi.wholesale.models.bids import Bid, BidStatus, Listing
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Block, Days, Side, Slot
from ejiaoyi.wholesale.trading import gate
from ejiaoyi.wholesale.trading.wording import slot_label

MAX_LINES = 30_000
"""Ten steps in every period of a ten-year round fit."""


@dataclass(frozen=True, slots=True)
class Line:
    """One volume at one price in one period. `cell` is where a file had it."""

    slot: Slot
    side: Side
    volume_wh: int
    price: int | None = None
    cell: Cell | None = field(default=None, compare=False)

    @contextmanager
    def at_fault(self) -> Iterator[None]:
        """Make a refusal raised inside name this line's period, and its row if it came from a file."""
        try:
            yield
        except Refusal as refusal:
            place = slot_label(self.slot)
            if self.cell:
                place = _("Row %(row)s (%(period)s)") % {"row": self.cell.row, "period": place}
            placed = Refusal(refusal.code, f"{place}: {refusal.message}", article=refusal.article)
            placed.figures = {**refusal.figures, "period": self.slot.key}
            raise placed from None


def tradable_slots(actor: Actor, round: Round) -> list[Slot]:
    """The round's periods, less any that has no day: a week may have no working day."""
    if round.block != Block.WORKING_AND_REST:
        return round.slots()
    calendar = Profile(actor.working_days)
    slots = [slot for slot in round.slots() if calendar.days(slot)]
    return sorted(slots, key=lambda slot: (slot.start_date, slot.days is Days.REST, slot.band))


def require_method(round: Round, methods: Collection[str]) -> None:
    if round.method not in methods:
        raise Refusal(
            "wrong_method",
            _("This round trades by another method: %(method)s."),
            article=METHOD_BASIS[round.method].under(round.market.rulebook),
            method=round.get_method_display(),
        )


def enter(
    actor: Actor,
    round: Round,
    methods: Collection[str],
    *,
    exclusive: bool = False,
    book: Slot | None = None,
) -> Participant:
    """Lock an open round of one of these methods, and then the acting participant.

    Work on the `book` of a single period leaves the round's other periods free.
    """
    actor.require(access.traders())
    require_method(round, methods)
    gate.require_open(actor, round, exclusive=exclusive and book is None)
    if book:
        lock_name(f"book:{round.pk}:{book.key}")
    return lock_participants([actor.own.pk])[actor.own.pk]


def takes_prices(round: Round, participant: Participant) -> bool:
    """Whether the participant names only volumes (Chongqing 69, 72)."""
    return participant.kind == Kind.GRID and round.parameters[GRID_TAKES_PRICES]


def agency_unit_for(round: Round, participant: Participant, side: Side, chosen: str = "") -> str:
    """The trading unit that a bid is for, by default the first. Only such a grid company's purchases have one."""
    has_units = side is Side.BUY and takes_prices(round, participant)
    return AgencyUnit(chosen or AgencyUnit.BUSINESS).value if has_units else ""


def admit(
    actor: Actor,
    round: Round,
    participant: Participant,
    lines: Sequence[Line],
    *,
    priced: bool,
    sized: bool = True,
) -> None:
    """Refuse lines that break any rule but a volume limit. Bids being replaced have already been ended."""
    require_may_trade(actor, participant)
    if not 0 < len(lines) <= MAX_LINES:
        raise Refusal("no_lines", _("Enter a volume in at least one period, and at most 30,000 lines."))
    for side in {line.side for line in lines}:
        _require_side(round, participant, side)
    slots = set(tradable_slots(actor, round))
    earlier = round.bids.filter(participant=participant, slot_key__in={line.slot.key for line in lines})
    if round.method != Method.CONTINUOUS and not round.parameters[FIRST_BID_FIXES_DIRECTION]:
        earlier = earlier.filter(status=BidStatus.STANDING)
    directions = dict(earlier.values_list("slot_key", "side").distinct())
    two_sided = (
        participant.kind in (Kind.STORAGE, Kind.AGGREGATOR) and round.parameters[TWO_SIDED_IN_ONE_HOUR]
    )
    for line in lines:
        with line.at_fault():
            if line.slot not in slots:
                raise Refusal("no_such_period", _("This round does not trade this period."))
            if sized:
                gate.require_volume(round, line.volume_wh)
            _require_price(round, line, priced)
            direction = directions.setdefault(line.slot.key, line.side)
            if direction != line.side and not two_sided:
                raise Refusal(
                    "one_direction",
                    _("Your direction in this period is already “%(side)s”. A period allows only one."),
                    article=round.parameters.article(FIRST_BID_FIXES_DIRECTION),
                    side=SIDE_LABELS[Side(direction)],
                )
    if two_sided and not round.is_listing:
        _require_no_self_trade(round, participant, lines)


def _require_no_self_trade(round: Round, participant: Participant, lines: Sequence[Line]) -> None:
    """Storage may be on both sides of a period (Yunnan 66), but its own prices must not meet."""
    prices: dict[tuple[str, str], list[int]] = defaultdict(list)
    standing = open_bids(round).filter(participant=participant).values_list("slot_key", "side", "price")
    for key, side, price in (*standing, *((line.slot.key, line.side, line.price) for line in lines)):
        prices[key, side].append(price or 0)
    for line in lines:
        buys, sells = prices[line.slot.key, Side.BUY], prices[line.slot.key, Side.SELL]
        if buys and sells and max(buys) >= min(sells):
            with line.at_fault():
                message = _("Your selling prices must be above your own buying prices.")
                raise Refusal("self_trade", message, article=round.parameters.article(TWO_SIDED_IN_ONE_HOUR))


def _require_price(round: Round, line: Line, priced: bool) -> None:
    if line.price is None:
        if priced:
            raise Refusal("price_missing", _("This volume has no price."))
    elif priced:
        gate.require_price(round, line.price)
    else:
        raise Refusal("price_not_taken", _("Enter the volume only: it trades at the market's price."))


def _require_side(round: Round, participant: Participant, side: Side) -> None:
    own_round = round.product in (Product.AGENCY, Product.SURPLUS)
    in_auction = round.is_auction and (side is Side.BUY or round.cycle in YEARLY_CYCLES)
    if takes_prices(round, participant) and not (own_round or in_auction):
        message = _(
            "The grid company buys in auctions and its own listings, and sells in the annual auction."
        )
        raise Refusal("wrong_side", message, article=chongqing(69))
    ends = {path.destination if side is Side.BUY else path.origin for path in round.paths}
    if round.paths and participant.area not in ends:
        message = _("No path of this round serves your province, %(area)s, in this direction.")
        raise Refusal("no_path", message, article=yangtze(51), area=participant.area or "?")


def reserve(actor: Actor, round: Round, participant: Participant, lines: Iterable[Line]) -> None:
    """Count the lines against the participant's volume limits, or refuse them."""
    volumes: dict[Side, Counter[Slot]] = {}
    for line in lines:
        volumes.setdefault(line.side, Counter())[line.slot] += line.volume_wh
    for side, by_slot in sorted(volumes.items()):
        limits.reserve(actor, participant, round, side, by_slot)


def as_bid(
    actor: Actor, round: Round, line: Line, listing: Listing | None = None, agency_unit: str = ""
) -> Bid:
    """An unsaved bid of the acting participant."""
    return Bid(
        round=round,
        participant=actor.own,
        slot_key=line.slot.key,
        side=line.side,
        volume_wh=line.volume_wh,
        left_wh=line.volume_wh,
        price=line.price,
        area=actor.own.area,
        listing=listing,
        agency_unit=agency_unit_for(round, actor.own, line.side, agency_unit),
        is_take=listing is not None and listing.side != line.side,
        placed_at=actor.now,
    )


def open_bids(round: Round) -> QuerySet[Bid]:
    """The bids that can still trade."""
    return round.bids.filter(status=BidStatus.STANDING, left_wh__gt=0)


def end_bids(round: Round, bids: QuerySet[Bid], status: BidStatus) -> list[Bid]:
    """End what is open of these bids, give their volume back to their owners' limits, and return them."""
    ended = list(bids.filter(status=BidStatus.STANDING, left_wh__gt=0).order_by("pk"))
    if not ended:
        return []
    last_id = round.bids.aggregate(last=Max("pk"))["last"] if round.method == Method.CONTINUOUS else None
    Bid.objects.filter(pk__in=[bid.pk for bid in ended]).update(status=status, ended_after=last_id)
    freed: dict[tuple[int, Side], Counter[Slot]] = {}
    for bid in ended:
        freed.setdefault((bid.participant_id, Side(bid.side)), Counter())[bid.slot] += bid.left_wh
    for (participant_id, side), by_slot in sorted(freed.items()):
        limits.release(participant_id, round, side, by_slot)
    return ended
