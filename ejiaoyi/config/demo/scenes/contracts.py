"""Users order packages of every type, and some change, terminate or switch. A few have yet to order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.parameters import publish_parameter
from ejiaoyi.config.demo.cast import Member
from ejiaoyi.config.demo.offers import SHORT_TERM_RETAILERS
from ejiaoyi.config.demo.world import Event, World
from ejiaoyi.marketplace import cap_rises, caps, changes, negotiation, offers, ordering, planning, termination
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.amendments import AmendmentKind
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.models.invitations import Invitation
from ejiaoyi.marketplace.volumes import Schedule
from ejiaoyi.marketplace.window_notices import move_window, windows_of
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.packages import review
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.term_checks import green_sources
from ejiaoyi.packages.terms import (
    Catalogue,
    Cycle,
    Deviation,
    Green,
    Pricing,
    Source,
    SourceShare,
    Termination,
    Terms,
    banded,
)
from ejiaoyi.rules.parameters import ordering as figures
from ejiaoyi.rules.parameters.base import Parameter
from ejiaoyi.rules.periods import add_months, at

MARKETS = ("qinghai", "chongqing", "yunnan")
PARAMETERS: dict[Parameter[Any], str] = {
    figures.ANNUAL_SHARE: "0.85",
    figures.GREEN_SHARE: "0.75",
    figures.MONTHLY_FACTOR: "1.2",
    # The cast is a sample of each province, so its own use would be too small a base for the 30 % share.
    figures.RETAIL_MARKET_VOLUME: "4000000",
}
GREEN_USERS = ("qinghai-user-1", "qinghai-user-13", "yunnan-user-1", "yunnan-user-2")
CUSTOM_USERS = ("qinghai-user-5", "qinghai-user-11", "chongqing-user-5")
STILL_WITH_THE_GRID = ("qinghai-user-55", "qinghai-user-57", "qinghai-user-58")
EARLY_USERS = 4
SWITCHER, LAPSER = "qinghai-user-8", "qinghai-user-9"
_RETAILERS = dict.fromkeys((*GREEN_USERS, *CUSTOM_USERS, "qinghai-user-2", "qinghai-user-3"), 1)
_DEVIATION = Deviation(Decimal(10), Decimal(50), Decimal(10), Decimal(50))
_TERMINATION = Termination(by_agreement=True, penalty_price=5_00)


def events(world: World) -> Iterator[Event]:
    yield Event(at(world.founded, 8), partial(_publish_parameters, world))
    for year in range(world.months[0].year, world.today.year + 2):
        # The second day is for those who had not entered by the first.
        for day in (date(year - 1, 11, 20), date(year - 1, 12, 4)):
            yield Event(at(day, 10), partial(_order_year, world, date(year, 1, 1)))
    for month in (*world.months, world.next_month):
        yield Event(at(add_months(month, -1).replace(day=8), 10), partial(_order_month, world, month))
    yield Event(at(world.months[0].replace(day=7), 10), partial(_terminate_early, world))
    yield Event(
        at(world.months[0].replace(day=12), 10), partial(_reduce, world, "qinghai-user-1", confirmed=True)
    )
    yield Event(world.now, partial(_leave_business_open, world))


def _publish_parameters(world: World) -> None:
    for market in MARKETS:
        for parameter, value in PARAMETERS.items():
            publish_parameter(world.official(market, Role.OPERATOR), parameter, value, world.founded)


def _number(member: Member) -> int:
    return int(member.key.rsplit("-", 1)[1])


def _retailer(world: World, user: Member) -> Member:
    retailers = world.members(user.market, Kind.RETAILER)
    if user.voltage_kv == "0.38":
        return next(each for each in retailers if each.is_last_resort)
    number = _RETAILERS.get(user.key) or _number(user) + _number(user) // 6
    if user.is_newcomer:
        number = _number(user) % SHORT_TERM_RETAILERS + 1
    has_switched = user.key == SWITCHER and world.actor(user).month >= world.months[0]
    return retailers[(number - 1 + has_switched) % len(retailers)]


def _users(world: World, month: date) -> Iterator[Member]:
    """Those who have entered by now, and mean to buy retail in `month`."""
    has_newcomers = world.official(MARKETS[0], Role.OPERATOR).month >= add_months(world.months[0], -1)
    for user in world.members(kind=Kind.USER):
        has_lapsed = user.key == LAPSER and month > world.months[0]
        is_absent = user.buys_wholesale or user.key in STILL_WITH_THE_GRID or has_lapsed
        if not is_absent and (has_newcomers or not user.is_newcomer):
            yield user


def _covered(month: date) -> set[int]:
    long_term = RetailContract.objects.filter(months__month=month).exclude(cycle=Cycle.MONTHLY)
    return set(long_term.values_list("user_id", flat=True))


def _shelf(month: date, cycle: Cycle) -> list[Package]:
    listed = Package.objects.filter(status=Status.LISTED, first_month=month, cycle=cycle, for_user=None)
    return list(listed.select_related("retailer", "listed_by").order_by("pk"))


def _orders_ahead(world: World, user: Member, month: date) -> bool:
    """Most users have yet to order for a year that has not begun."""
    return month.year <= world.today.year or _number(user) <= EARLY_USERS


def _order_year(world: World, january: date) -> None:
    shelf, covered = _shelf(january, Cycle.ANNUAL), _covered(january)
    for user in _users(world, january):
        if world.participant(user).pk in covered or not _orders_ahead(world, user, january):
            continue
        if user.key in GREEN_USERS:
            _sign_by_invitation(world, user, _green_terms(world.actor(user), january), Decimal("0.4"))
        if user.key in CUSTOM_USERS:
            _sign_by_invitation(world, user, _custom_terms(january), Decimal(1))
        else:
            _order(world, user, shelf)


def _order_month(world: World, month: date) -> None:
    """New users cover the rest of the year. A part of the others add to their annual contracts."""
    monthly, multi_month = _shelf(month, Cycle.MONTHLY), _shelf(month, Cycle.MULTI_MONTH)
    covered = _covered(month)
    for user in _users(world, month):
        if not _orders_ahead(world, user, month):
            continue
        is_covered = world.participant(user).pk in covered
        if not is_covered and user.is_newcomer:
            is_covered = _order(world, user, multi_month)
        leaves_room = _number(user) == 1 and month == world.next_month
        if not is_covered or (_number(user) % 4 == 1 and not leaves_room):
            _order(world, user, monthly)


def _order(world: World, user: Member, shelf: Sequence[Package]) -> bool:
    """Order the suggested volumes of one of its retailer's packages, if there is one for this user."""
    actor, retailer_id = world.actor(user), world.participant(_retailer(world, user)).pk
    own = [each for each in shelf if each.retailer_id == retailer_id and each.catalogue != Catalogue.GREEN]
    buyer, favourite = Buyer(actor, actor.own), _number(user) // 2 % max(len(own), 1)
    ranked = sorted(own[favourite:] + own[:favourite], key=lambda each: each.catalogue != Catalogue.MICRO)
    package = next((each for each in ranked if not ordering.user_obstacle(buyer, each)), None)
    if package is None:
        return False
    suggested = planning.plan_order(buyer, package).suggested
    return any(map(any, suggested.values())) and bool(ordering.order(actor, package, suggested))


def _part(schedule: Schedule, share: Decimal) -> Schedule:
    return {
        month: tuple(caps.orderable(int(wh * share)) for wh in slots) for month, slots in schedule.items()
    }


def _custom_terms(first_month: date, cycle: Cycle = Cycle.ANNUAL) -> Terms:
    return Terms(
        Catalogue.CUSTOM,
        Pricing.SHARE,
        cycle,
        first_month,
        add_months(first_month, 12 if cycle is Cycle.ANNUAL else 1),
        time_of_use=True,
        prices=(banded(385_00, 300_00, 205_00),),
        gain_share_pct=Decimal(70),
        loss_share_pct=Decimal(70),
        deviation=_DEVIATION,
        termination=_TERMINATION,
    )


def _green_terms(actor: Actor, january: date) -> Terms:
    shares = (SourceShare(Source.WIND, 60, 35_00), SourceShare(Source.SOLAR, 40, 35_00))
    green = Green(35_00, sources=shares if green_sources(actor.parameters) else ())
    year = (Cycle.ANNUAL, january, add_months(january, 12))
    return Terms(
        Catalogue.GREEN,
        Pricing.FEE,
        *year,
        time_of_use=False,
        prices=((9_00,),),
        deviation=_DEVIATION,
        termination=_TERMINATION,
        green=green,
    )


def _negotiate(world: World, user: Member, terms: Terms) -> Invitation:
    """The retailer asks 2 yuan/MWh more than `terms`, which the user then proposes."""
    buyer, seller = world.actor(user), world.actor(_retailer(world, user))
    expected_wh = caps.orderable(user.annual_wh * len(terms.months) // (15 if len(terms.months) > 1 else 80))
    wish = "请按我公司的用电曲线报价。"
    invitation = negotiation.invite(
        buyer, seller.own, terms.catalogue, terms.cycle, terms.first_month, expected_wh, wish
    )
    negotiation.respond(seller, invitation)
    dearer = replace(terms, prices=(tuple(price + 2_00 for price in terms.prices[0]),))
    negotiation.negotiate(seller, invitation, "感谢邀约，报价如下。", dearer)
    return negotiation.negotiate(buyer, invitation, "我公司负荷稳定，希望每兆瓦时再降 2 元。", terms)


def _sign_by_invitation(world: World, user: Member, terms: Terms, share: Decimal) -> None:
    buyer, seller = world.actor(user), world.actor(_retailer(world, user))
    name = f"{terms.first_month.year}年{'绿电' if terms.green else '定制'}专享套餐"
    invitation = negotiation.submit_terms(seller, _negotiate(world, user, terms), name)
    package = offers.offered_package(invitation)
    review.approve(world.official(user.market, Role.REVIEWER), package)
    offers.make_offer(seller, invitation)
    package.refresh_from_db()
    suggested = planning.plan_order(Buyer(buyer, buyer.own), package).suggested
    offers.order_offer(buyer, package, _part(suggested, share))
    if terms.catalogue is Catalogue.CUSTOM:
        offers.countersign(seller, invitation)


def _next_months_contracts(actor: Actor) -> list[RetailContract]:
    """Monthly contracts first, since they are reduced first; then the latest."""
    held = RetailContract.objects.filter(user=actor.own, months__month=add_months(actor.month, 1))
    return sorted(held, key=lambda contract: (contract.cycle != Cycle.MONTHLY, -contract.pk))


def _counterparty(world: World, contract: RetailContract) -> Actor:
    return world.actor(contract.retailer.logins.earliest("pk").username)


def _reduce(world: World, user: str, *, confirmed: bool, by_retailer: bool = False) -> None:
    actor = world.actor(user)
    for contract in _next_months_contracts(actor)[:1]:
        month, seller = add_months(actor.month, 1), _counterparty(world, contract)
        less = _part({month: contract.schedule()[month]}, Decimal("0.9"))
        proposal = changes.propose_change(
            seller if by_retailer else actor, contract, less, "下月设备检修，用电量减少。"
        )
        if confirmed:
            changes.confirm_change(seller, proposal)


def _terminate(world: World, user: str, reason: str, *, confirmed: bool) -> None:
    actor = world.actor(user)
    for contract in _next_months_contracts(actor)[-1:]:
        way = AmendmentKind(termination.ways_to_terminate(contract)[-1])
        proposal = termination.propose_termination(actor, contract, way, reason)
        if confirmed:
            termination.confirm_termination(_counterparty(world, contract), proposal)


def _terminate_early(world: World) -> None:
    _terminate(world, SWITCHER, "改由其他售电公司代理，电费已结清。", confirmed=True)
    _terminate(world, LAPSER, "经营调整，电费已结清。", confirmed=True)


def _keep_windows_open(world: World) -> None:
    last_date = world.next_month - timedelta(days=1)
    for market in MARKETS:
        operator = world.official(market, Role.OPERATOR)
        windows = windows_of(operator)
        for purpose in (Purpose.MONTHLY_ORDERS, Purpose.CHANGES, Purpose.TERMINATIONS, Purpose.ENTRY):
            if not windows.of(purpose, world.next_month).is_open(world.today):
                reason = "为便于试用，演示市场将本月窗口延长至月末。"
                move_window(operator, purpose, world.next_month, world.this_month, last_date, reason)


def _leave_business_open(world: World) -> None:
    _keep_windows_open(world)
    for market in MARKETS:
        # The first login on the front page is bound to nobody, so that every store is open to it.
        _terminate(world, f"{market}-user-6", "拟重新比选售电公司，电费已结清。", confirmed=True)
    _reduce(world, "qinghai-user-1", confirmed=False, by_retailer=True)
    _reduce(world, "qinghai-user-2", confirmed=False)
    _terminate(world, "qinghai-user-3", "门店搬迁，电费已结清。", confirmed=False)
    users = {user.key: user for user in world.members(kind=Kind.USER)}
    _negotiate(world, users["qinghai-user-5"], _custom_terms(world.next_month, Cycle.MONTHLY))
    retailer, asker = world.participant("qinghai-retailer-1"), world.actor("qinghai-user-1")
    green = [each for each in _shelf(world.next_month, Cycle.MONTHLY) if each.catalogue == Catalogue.GREEN]
    for package in [each for each in green if each.retailer == retailer][:1]:
        negotiation.invite_for(asker, package, 20_000_000, "出口订单需要绿电，请安排。")
    expanding = world.actor("qinghai-user-2")
    expected_wh = dict.fromkeys(
        cap_rises.possible_months(expanding)[:3], users["qinghai-user-2"].annual_wh // 10**7 * 2 * 10**6
    )
    cap_rises.request_rise(expanding, retailer, expected_wh, "新增一座冷库，已完成增容。")
