"""Capabilities and typical curves, each year's negotiated contracts, and proposals that await an answer."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Source
from ejiaoyi.accounts.parameters import publish_parameter
from ejiaoyi.config.demo import loads, trading
from ejiaoyi.config.demo.cast import MARKET_NAMES, Member, cast
from ejiaoyi.config.demo.world import MAIN_MARKET, Event, World
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.marketplace.queries import retail_volume
from ejiaoyi.rules.parameters.limits import MARKET_VOLUME, STATION_USE
from ejiaoyi.rules.periods import HOURS, add_months, at, end_of, month_of, months_between
from ejiaoyi.rules.units import WH_PER_MWH, floor_to
from ejiaoyi.wholesale import (
    capabilities,
    changes,
    drafting,
    forecasts,
    interruptions,
    negotiation,
    priority,
    profiles,
    queries,
)
from ejiaoyi.wholesale.curves import Curve, Profile, month_slot, resize_curve, total_wh, within
from ejiaoyi.wholesale.deliveries import IndexLink
from ejiaoyi.wholesale.kinds import Cycle, Product
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.capabilities import CurveKind, Flow
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.models.proposals import Proposal
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.offers import Offer
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import announcing, closing

Window = tuple[datetime, datetime]
_STEP_WH = 100_000
_PEAK, _FLAT = {9, 10, 11, *range(17, 22)}, {7, 8, *range(12, 17), 22}
_SHAPES = {
    CurveKind.PEAK: [int(hour in _PEAK) for hour in range(HOURS)],
    CurveKind.FLAT: [int(hour in _FLAT) for hour in range(HOURS)],
    CurveKind.VALLEY: [int(hour not in _PEAK | _FLAT) for hour in range(HOURS)],
    CurveKind.SOLAR: [0] * 6 + [1, 2, 4, 6, 8, 9, 10, 10, 9, 8, 6, 4, 2, 1] + [0] * 4,
}
_FULL_LOAD_HOURS = {
    Source.HYDRO: (230, 210, 230, 260, 320, 390, 420, 430, 410, 380, 310, 260),
    Source.WIND: (210, 215, 230, 220, 205, 185, 165, 155, 150, 160, 180, 200),
    Source.SOLAR: (115, 115, 135, 140, 150, 150, 148, 142, 130, 122, 112, 110),
}


@dataclass(frozen=True)
class Bargain:
    """A seller covers some per cent of what a buyer expects."""

    seller: str
    buyer: str
    percent: int
    terms: dict[str, Any] = field(default_factory=dict)


_LINKED = {"index_link": IndexLink(Series.MONTHLY_AUCTION, 400_00, Decimal(30))}
_INTERRUPTIBLE = {"interruption_kw": 2000, "interruption_conditions": "送出省遇极端天气或预计拉限电时。"}
_GREEN = {"environmental_price": 24_00, "shortfall_price": 12_00}
BARGAINS: dict[tuple[str, Product], list[Bargain]] = {
    ("qinghai", Product.DIRECT): [Bargain("plant-1", "retailer-1", 35), Bargain("plant-4", "buyer-1", 35)],
    ("qinghai", Product.GREEN): [
        Bargain("plant-2", "retailer-1", 100, _GREEN),
        Bargain("plant-6", "buyer-1", 10, _GREEN),
    ],
    ("chongqing", Product.DIRECT): [Bargain("plant-4", "buyer-1", 35, _LINKED)],
    ("chongqing", Product.GREEN): [Bargain("plant-2", "buyer-1", 10, _GREEN)],
    ("yunnan", Product.GREEN): [
        Bargain("plant-2", "retailer-1", 100, _GREEN),
        Bargain("plant-2", "buyer-1", 10, _GREEN),
    ],
    ("yangtze", Product.DIRECT): [Bargain("plant-4", "buyer-1", 35, _INTERRUPTIBLE)],
    ("yangtze", Product.GREEN): [Bargain("plant-2", "buyer-2", 10, _GREEN)],
}
LIVE = [*((market, Product.DIRECT) for market in MARKET_NAMES), ("qinghai", Product.TRANSFER)]


def events(world: World) -> Iterator[Event]:
    yield Event(at(world.founded, 8), partial(_publish_parameters, world))
    yield Event(at(world.founded.replace(month=10, day=8), 9), partial(_publish_capabilities, world))
    for year in range(world.months[0].year, world.today.year + 2):
        yield Event(at(date(year - 1, 12, 4), 9), partial(_register_priority, world, year))
        for market, product in BARGAINS:
            yield from _long_round(world, market, product, year)
    last_day = world.today + timedelta(3)
    window = world.now - timedelta(hours=2), end_of(last_day) - timedelta(hours=7)
    live: dict[tuple[str, Product], Round] = {}
    yield Event(world.now - timedelta(days=16), partial(_announce_live, world, live, window))
    yield Event(world.now - timedelta(minutes=10), partial(_leave_business_open, world, live))


def _publish_parameters(world: World) -> None:
    publish_parameter(world.official("chongqing", Role.OPERATOR), MARKET_VOLUME, "4000000", world.founded)
    publish_parameter(world.official("yunnan", Role.OPERATOR), STATION_USE, "6.5", world.founded)


def _publish_capabilities(world: World) -> None:
    for kind, weights in _SHAPES.items():
        profiles.publish_curve(world.official("yunnan", Role.OPERATOR), kind, list(map(Decimal, weights)))
    months = months_between(add_months(world.months[0], -1), add_months(world.this_month, 4))
    for market in MARKET_NAMES:
        dispatcher = world.official(market, Role.DISPATCHER)
        for source, hours in _FULL_LOAD_HOURS.items() if market in ("chongqing", "yunnan") else ():
            profiles.publish_curve(dispatcher, CurveKind.YEAR, list(map(Decimal, hours)), source=source)
        for plant in (each for each in world.members(market, Kind.PLANT) if each.source == Source.COAL):
            capabilities.publish_capability(
                dispatcher,
                world.participant(plant),
                Flow.GENERATION,
                months,
                hourly_kw=[
                    plant.capacity_kw * (75 if 11 <= hour < 16 else 95) // 100 for hour in range(HOURS)
                ],
                energy_wh=plant.capacity_kw * WH_PER_MWH * 56 // 100,
                note="午间为新能源消纳留出空间。",
            )


def _announce(
    world: World, market: str, product: Product, cycle: Cycle, span: tuple[date, date], window: Window
) -> Round:
    return announcing.announce_round(
        world.official(market, Role.OPERATOR),
        cycle=cycle,
        product=product,
        method=Method.BILATERAL,
        start_date=span[0],
        end_date=span[1],
        opens_at=window[0],
        closes_at=window[1],
    )


def _long_round(world: World, market: str, product: Product, year: int) -> Iterator[Event]:
    """Qinghai's conventional energy trades for the whole year, and the rest for the months that are shown."""
    span, cycle = (date(year, 1, 1), date(year + 1, 1, 1)), Cycle.ANNUAL
    if (market, product) != (MAIN_MARKET, Product.DIRECT):
        # The dispatcher's request to interrupt needs a contract that runs on.
        is_interrupted = (market, product) == ("yangtze", Product.DIRECT)
        shown_end = add_months(world.this_month, 2) if is_interrupted else world.next_month
        span, cycle = (max(span[0], world.months_in(market)[0]), min(span[1], shown_end)), Cycle.MULTI_MONTH
    if span[0] >= span[1]:
        return
    day = add_months(span[0], -1).replace(day=11)
    window, held = (at(day, 9), at(day, 17)), list[Round]()

    def negotiate() -> None:
        for bargain in BARGAINS[market, product]:
            if proposal := _propose(world, held[0], bargain):
                negotiation.accept(world.actor(f"{market}-{bargain.buyer}"), proposal)

    yield Event(
        window[0] - timedelta(16), lambda: held.append(_announce(world, market, product, cycle, span, window))
    )
    yield Event(at(day, 10), negotiate)
    yield Event(window[1], lambda: closing.close_round(world.official(market, Role.OPERATOR), held[0]))
    yield Event(at(day, 17, 30), lambda: trading.finish_round(world, held[0]))


def _member(market: str, key: str) -> Member:
    return next(each for each in cast() if each.key == f"{market}-{key}")


def _register_priority(world: World, year: int) -> None:
    plant = _member("qinghai", "plant-13")
    monthly_wh = [
        floor_to(plant.capacity_kw * 500 * hours, _STEP_WH) for hours in _FULL_LOAD_HOURS[Source.HYDRO]
    ]
    priority.register_plan(
        world.official("qinghai", Role.OPERATOR),
        world.participant(plant),
        world.participant("qinghai-grid-1"),
        year,
        monthly_wh,
        175_00,
        f"{year}年优先发电计划（虚构）",
    )


def _propose(world: World, round: Round, bargain: Bargain) -> Proposal | None:
    market = round.market.code
    seller, buyer = _member(market, bargain.seller), _member(market, bargain.buyer)
    is_green, volumes, prices = round.product == Product.GREEN, Curve(), Curve()
    for month in drafting.months_in(round.start_date, round.end_date):
        if buyer.kind == Kind.RETAILER:
            hourly_wh = retail_volume(world.participant(buyer).pk, month, green=is_green)
        else:
            hourly_wh = loads.hourly_wh(world, buyer, month).sum(axis=0).tolist()
        slots = [month_slot(month, f"{hour:02d}") for hour in range(HOURS)]
        wanted = (floor_to(wh * bargain.percent // 100, _STEP_WH) for wh in hourly_wh)
        volumes |= Profile().spread(dict(zip(slots, wanted, strict=True)))
        prices |= drafting.priced(
            [month], [trading.usual_price(world, seller, slot) + 18_00 for slot in slots]
        )
    if not volumes:
        return None
    offer = Offer(volumes, prices, note="按贵公司用电曲线报价，请确认。", **bargain.terms)
    return negotiation.propose(world.actor(seller), round, Side.SELL, world.participant(buyer), offer)


def _announce_live(world: World, live: dict[tuple[str, Product], Round], window: Window) -> None:
    month = add_months(month_of(window[1].date()), 1)
    for market, product in LIVE:
        # In Chongqing, next month trades only centrally.
        cycle, later = (Cycle.MULTI_MONTH, 1) if market == "chongqing" else (Cycle.MONTHLY, 0)
        span = add_months(month, later), add_months(month, later + 1)
        live[market, product] = _announce(world, market, product, cycle, span, window)


def _contract(world: World, key: str, from_date: date) -> WholesaleContract | None:
    """The member's longest-running negotiated contract for conventional energy."""
    participant = world.participant(key)
    running = queries.running_contracts(participant.pk, participant.market, from_date)
    direct = [each for each in running if each.method == Method.BILATERAL and each.product == Product.DIRECT]
    return direct[-1] if direct else None


def _leave_business_open(world: World, live: dict[tuple[str, Product], Round]) -> None:
    _propose(world, live["qinghai", Product.DIRECT], Bargain("plant-5", "retailer-1", 5))
    for market in MARKET_NAMES:
        _propose(world, live[market, Product.DIRECT], Bargain("plant-1", "buyer-1", 3))
    round = live["qinghai", Product.TRANSFER]
    month = (round.start_date, round.end_date)
    contract = _contract(world, "qinghai-plant-4", round.start_date)
    if contract and total_wh(within(contract.volumes(), *month)):
        taker, note = world.participant("qinghai-plant-1"), "机组下月临时检修，拟转让部分合同电量。"
        negotiation.propose_offset(
            world.actor("qinghai-plant-4"), round, contract, taker, 400 * WH_PER_MWH, 245_00, note=note
        )
    contract = _contract(world, "qinghai-plant-1", round.start_date)
    if contract and (volumes := within(contract.volumes(), *month)):
        less = resize_curve(volumes, floor_to(total_wh(volumes) * 9 // 10, _STEP_WH))
        changes.propose_change(
            world.actor("qinghai-plant-1"), contract, *month, "来水偏枯，拟调减一成电量。", volumes=less
        )
    dispatcher = world.official("yangtze", Role.DISPATCHER)
    first_day = interruptions.earliest_day(dispatcher) + timedelta(3)
    if contract := _contract(world, "yangtze-plant-4", first_day):
        first_day = max(first_day, contract.start_date)
        reason = "寒潮预警，送出省预计出现供电缺口。"
        interruptions.request_interruption(
            dispatcher, contract, first_day, first_day + timedelta(3), 2000, reason
        )
    plant = _member("yunnan", "plant-1")
    forecasts.submit_forecast(
        world.actor(plant),
        Flow.GENERATION,
        add_months(world.this_month, 2),
        plant.capacity_kw * WH_PER_MWH * 6 // 10,
        evidence="上游水库蓄水偏多，来水预测高于往年。",
        pledge=True,
    )
