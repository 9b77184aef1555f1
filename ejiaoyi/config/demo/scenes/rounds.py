"""Trading rounds: each month's auction, and rounds of every method that are open today."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.parameters import publish_parameter
from ejiaoyi.config.demo import trading
from ejiaoyi.config.demo.cast import MARKET_NAMES, Member
from ejiaoyi.config.demo.world import MAIN_MARKET, Event, World
from ejiaoyi.rules.parameters.rounds import DAILY_ENVIRONMENTAL_PRICE, DAILY_SCHEDULE
from ejiaoyi.rules.parameters.trading import DECLARED_TOTAL, PRICE_CAP, PRICE_FLOOR
from ejiaoyi.rules.periods import HOURS, add_months, at, end_of, month_of, months_between
from ejiaoyi.rules.units import WH_PER_MWH
from ejiaoyi.wholesale.kinds import Cycle, Product
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import Listing
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Block, Side
from ejiaoyi.wholesale.trading import announcing, calendar, closing, continuous, listings, results, ties
from ejiaoyi.wholesale.trading.entry import Line
from ejiaoyi.wholesale.trading.terms import methods_under

AUCTION_DAY = 22
LIVE_DAYS = 3
PROVINCES = {"AH": "安徽", "FJ": "福建", "SH": "上海", "ZJ": "浙江", "JS": "江苏"}
LIVE_ROUNDS: dict[str, list[dict[str, Any]]] = {
    "qinghai": [
        {"method": Method.UNIFORM},
        {"method": Method.PAIRWISE, "cycle": Cycle.MULTI_MONTH},
        {"method": Method.CONTINUOUS, "cycle": Cycle.DAILY, "product": Product.FUSED, "block": Block.DAY},
        {"method": Method.LISTING, "product": Product.AGENCY},
        {"method": Method.TWO_WAY_LISTING, "product": Product.GREEN},
    ],
    "chongqing": [
        {"method": Method.UNIFORM},
        {"method": Method.CONTINUOUS},
        {"method": Method.TWO_WAY_LISTING, "as_curves": True},
    ],
    "yunnan": [
        {"method": Method.LAST_PAIR, "in_shapes": True},
        {"method": Method.CONTINUOUS, "in_shapes": True},
        {"method": Method.LISTING, "product": Product.GREEN, "as_curves": True},
    ],
    "yangtze": [
        {"method": Method.MULTIPATH},
        {"method": Method.CONTINUOUS},
        {"method": Method.TWO_WAY_LISTING},
    ],
}


def events(world: World) -> Iterator[Event]:
    yield Event(at(world.founded, 8), partial(_publish_parameters, world))
    yield Event(at(world.founded.replace(month=10, day=8), 9), partial(_publish_network, world))
    for market in MARKET_NAMES:
        for month in months_between(world.months_in(market)[0], _live_month(world)):
            day = add_months(month, -1).replace(day=AUCTION_DAY)
            yield from _auction(world, market, month, at(day, 9), at(day, 17), 100, finish=True)
        yield from _live(world, market)
    # One result waits for the dispatcher.
    window = world.now - timedelta(hours=3), world.now - timedelta(minutes=30)
    yield from _auction(world, "qinghai", add_months(world.this_month, 2), *window, 5, finish=False)


def _publish_parameters(world: World) -> None:
    for market, (floor, cap) in trading.PRICE_LIMITS.items():
        publish = partial(publish_parameter, world.official(market, Role.OPERATOR))
        publish(PRICE_FLOOR, str(floor), world.founded)
        publish(PRICE_CAP, str(cap), world.founded)
        # The demo's past has no daily rounds, which would all be empty.
        publish(DAILY_SCHEDULE, "none", world.founded)
        publish(DAILY_SCHEDULE, DAILY_SCHEDULE.default_under(market) or "none", world.today)
        if market in DAILY_ENVIRONMENTAL_PRICE.rulebooks:
            publish(DAILY_ENVIRONMENTAL_PRICE, "25", world.founded)


def _publish_network(world: World) -> None:
    dispatcher = world.official("yangtze", Role.DISPATCHER)
    span = dispatcher.today, add_months(world.this_month, 36)
    for origin, export_tariff in (("AH", 18_00), ("FJ", 24_00)):
        ties.publish_tie_limit(dispatcher, f"{PROVINCES[origin]}外送断面", *span, [70_000] * 24)
        for destination, capacity_kw in (("SH", 18_000), ("ZJ", 40_000), ("JS", 30_000)):
            name = f"{PROVINCES[origin]}→{PROVINCES[destination]}"
            hourly_kw = [capacity_kw * (2 if 17 <= hour < 22 else 3) // 3 for hour in range(24)]
            ties.publish_tie_limit(dispatcher, f"{name}联络线", *span, hourly_kw)
            ties.publish_path(
                dispatcher,
                name,
                origin,
                destination,
                dict.fromkeys((f"{PROVINCES[origin]}外送断面", f"{name}联络线"), 1_000_000),
                regional_tariff=9_50,
                export_tariff=export_tariff,
                loss_ppm=15_000,
            )


def _announce(
    world: World, market: str, month: date, window: tuple[datetime, datetime], **terms: Any
) -> Round:
    operator = world.official(market, Role.OPERATOR)
    usual = {
        "cycle": Cycle.MONTHLY,
        "method": methods_under(operator.parameters)[0],
        "start_date": month,
        "end_date": add_months(month, 1),
    }
    return announcing.announce_round(operator, opens_at=window[0], closes_at=window[1], **usual | terms)


def _auction(
    world: World,
    market: str,
    month: date,
    opens_at: datetime,
    closes_at: datetime,
    percent: int,
    *,
    finish: bool,
) -> Iterator[Event]:
    held: list[Round] = []
    everybody = finish and month < (world.next_month if market == MAIN_MARKET else world.this_month)
    terms = {} if finish else {"cycle": Cycle.MULTI_MONTH}
    yield Event(
        opens_at - timedelta(days=12),
        lambda: held.append(_announce(world, market, month, (opens_at, closes_at), **terms)),
    )
    yield Event(opens_at + timedelta(hours=1), lambda: _bid(world, held[0], percent, everybody=everybody))
    yield Event(closes_at, lambda: _close(world, held[0]))
    if finish:
        yield Event(closes_at + timedelta(minutes=30), lambda: trading.publish_result(world, held[0]))
        yield Event(at(month - timedelta(days=1), 8), lambda: _confirm(world, held[0]))


def _confirm(world: World, round: Round) -> None:
    """Silence confirms a result, unless holidays have kept the time for objections running."""
    if not results.confirm_if_due(Actor.system(round.market).pinned(), round):
        trading.finish_round(world, round)


def _close(world: World, round: Round) -> None:
    round.refresh_from_db()
    if not round.is_cleared:
        closing.close_round(world.official(round.market.code, Role.OPERATOR), round)


def _live_month(world: World) -> date:
    """Next month, unless that begins before the live rounds close."""
    return add_months(month_of(world.today + timedelta(LIVE_DAYS)), 1)


def _live(world: World, market: str) -> Iterator[Event]:
    """The rounds stay open for at least three more days, and deliver after that."""
    last_day = world.today + timedelta(LIVE_DAYS)
    window = world.now - timedelta(hours=2), end_of(last_day) - timedelta(hours=7)
    month = _live_month(world)
    days = {"start_date": last_day + timedelta(2), "end_date": last_day + timedelta(5)}
    held: list[Round] = []

    def announce() -> None:
        for terms in LIVE_ROUNDS[market]:
            span = days if terms.get("cycle") == Cycle.DAILY else {}
            held.append(_announce(world, market, month, window, **terms, **span))

    def trade() -> None:
        for round in held:
            play = _order if round.method == Method.CONTINUOUS else _list if round.is_listing else _bid
            play(world, round, 12)
        calendar.publish_calendar(world.official(market, Role.OPERATOR), world.next_month)

    yield Event(world.now - timedelta(days=16), announce)
    yield Event(world.now - timedelta(minutes=20), trade)


def _traders(world: World, round: Round, *, everybody: bool = False) -> tuple[list[Member], list[Member]]:
    """Sellers and buyers. In a live round a few of each suffice, and leave room for the visitor."""
    market = round.market.code
    sellers, buyers = world.members(market, Kind.PLANT), trading.wholesale_buyers(world, market)
    if everybody:
        return sellers, buyers
    return sellers[: 4 if market == MAIN_MARKET else 2], [buyers[0], buyers[-1]]


def _bid(world: World, round: Round, percent: int, *, everybody: bool = False) -> None:
    sellers, buyers = _traders(world, round, everybody=everybody)
    grid = world.members("chongqing", Kind.GRID) if round.market.code == "chongqing" else []
    for member in (*sellers, *buyers, *grid):
        trading.bid_in_auction(world, member, round, percent)


def _order(world: World, round: Round, percent: int) -> None:
    """Orders on both sides of the usual price, of which a few meet."""
    sellers, buyers = _traders(world, round)
    slots = round.slots()[: HOURS if round.market.code == MAIN_MARKET else HOURS // 4]
    for place, member in enumerate((*sellers, *buyers)):
        actor, side = world.actor(member), trading.side_of(member)
        lines = []
        for slot, volume_wh in trading.volumes(world, member, round, percent, slots).items():
            is_keen = member == buyers[-1] and slots.index(slot) % 3 == 1
            away = 0 if is_keen else 28_00 + place * 1_00
            price = trading.usual_price(world, member, slot) + (away if side is Side.SELL else -away)
            lines.append(Line(slot, side, volume_wh, price))
        if lines and round.parameters[DECLARED_TOTAL]:
            continuous.declare_total(actor, round, 20_000 * WH_PER_MWH)
        if lines:
            continuous.place_orders(actor, round, lines)


def _list(world: World, round: Round, percent: int) -> None:
    """A listing or two, and a take of a small part of the first."""
    sellers, buyers = _traders(world, round)
    listers, taker = sellers[1:3], buyers[-1]
    if round.product == Product.AGENCY:
        listers, taker, percent = world.members(round.market.code, Kind.GRID), sellers[3], 100
    posted: list[Listing] = []
    for member in listers:
        side = trading.side_of(member)
        priced_as = taker if round.paths else member
        lines = [
            Line(
                slot,
                side,
                volume_wh,
                trading.usual_price(world, priced_as, slot)
                + (-20_00 if round.paths or side is Side.BUY else 20_00),
            )
            for slot, volume_wh in trading.volumes(world, member, round, percent).items()
        ]
        value = 22_00 + 3_00 * len(posted) if round.product == Product.GREEN else 0
        if lines:
            posted.append(listings.post_listing(world.actor(member), round, lines, value))
    if posted and trading.volumes(world, taker, round, 100):
        listings.take_listing(world.actor(taker), posted[0], 60 * WH_PER_MWH)
