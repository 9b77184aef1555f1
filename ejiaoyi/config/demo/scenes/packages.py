"""Stores open, and fill their shelves as each listing window opens."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.parameters import publish_parameter
from ejiaoyi.config.demo.cast import Member
from ejiaoyi.config.demo.logos import logo
from ejiaoyi.config.demo.offers import SHORT_TERM_RETAILERS, Offer, number_of, offers
from ejiaoyi.config.demo.trading import TYPICAL_PRICES
from ejiaoyi.config.demo.world import MAIN_MARKET, Event, World
from ejiaoyi.packages import drafting, filing, listing, review, stores
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.packages.terms import Cycle
from ejiaoyi.rules.parameters import packages as rules
from ejiaoyi.rules.periods import add_months, at

_STRENGTHS = (
    "依托自有风光电源，专做绿电与分时用电方案。",
    "承担保底售电服务，为小微用户提供微利套餐。",
    "服务大型工业用户，提供负荷分析与偏差管理。",
    "主打价格稳定，帮助企业把电费做进预算。",
    "长期采购风电，为出口企业提供绿电溯源。",
    "深耕商贸与冷链行业，擅长峰谷优化。",
    "扎根工业园区，提供上门能效诊断。",
    "面向农产品加工企业，按生产季节安排购电。",
)


def events(world: World) -> Iterator[Event]:
    yield Event(at(world.founded, 8), partial(_set_price_ranges, world))
    yield Event(at(date(world.founded.year, 10, 8), 10), partial(_open_stores, world))
    # Listed at the windows' first instant, so that the shelves are never bare.
    for year in range(world.founded.year, world.today.year + 1):
        yield Event(at(date(year, 11, 10)), partial(_stock, world, Cycle.ANNUAL, date(year + 1, 1, 1)))
    for month in (*world.months, world.next_month):
        opens = at(add_months(month, -1))
        yield Event(opens, partial(_stock, world, Cycle.MONTHLY, month))
        if month in (world.months[0], world.next_month) and 1 < month.month < 12:
            yield Event(opens, partial(_stock, world, Cycle.MULTI_MONTH, month))
    yield Event(world.now, partial(_leave_work, world))


def _set_price_ranges(world: World) -> None:
    for market in rules.RETAIL_RULEBOOKS:
        level = TYPICAL_PRICES[market] // 100
        ranges = {
            rules.FEE_CEILING: 30,
            rules.FIXED_PRICE_FLOOR: level // 4,
            rules.FIXED_PRICE_CEILING: 2 * level,
        }
        for parameter, value in ranges.items():
            publish_parameter(world.official(market, Role.OPERATOR), parameter, str(value), world.founded)


def _details(retailer: Member) -> dict[str, Any]:
    number = number_of(retailer)
    return {
        "name": retailer.name,
        "abbreviation": retailer.abbreviation,
        "introduction": f"{_STRENGTHS[number - 1]}本公司为演示而虚构。",
        "contact": "客服部",
        "telephone": f"000-0000-{number:04}",
        "address": f"示范市能源大道 {number * 18} 号（虚构）",
        "charter": "一、套餐条款如实说明，不作虚假宣传。\n二、每月告知批发均价与偏差费用。",
        "is_last_resort": retailer.is_last_resort,
    }


def _open_stores(world: World) -> None:
    for retailer in world.members(kind=Kind.RETAILER):
        application = stores.apply(world.actor(retailer), _details(retailer), logo(number_of(retailer) - 1))
        stores.approve(world.official(retailer.market, Role.REVIEWER), application)


def _submit(world: World, retailer: Member, offer: Offer, copied_from: Package | None = None) -> Package:
    seller = world.actor(retailer)
    return drafting.submit(seller, drafting.draft(seller, **offer._asdict(), copied_from=copied_from))


def _stock(world: World, cycle: Cycle, first_month: date) -> None:
    for retailer in world.members(kind=Kind.RETAILER):
        for offer in _shelf(world, retailer, cycle, first_month):
            reviewer = world.official(retailer.market, Role.REVIEWER)
            package = review.approve(reviewer, _submit(world, retailer, offer))
            listing.list_package(world.actor(retailer), package)


def _shelf(world: World, retailer: Member, cycle: Cycle, first_month: date) -> list[Offer]:
    """All that it offers where a visitor can still order; for the past, only what the cast orders."""
    is_annual, is_main = cycle is Cycle.ANNUAL, retailer.market == MAIN_MARKET
    if world.today < (add_months(first_month, -1).replace(day=16) if is_annual else first_month):
        return list(offers(retailer, cycle, first_month, full=is_main or not is_annual))
    usual = [each for each in offers(retailer, cycle, first_month, full=False) if not each.terms.green]
    if is_annual:
        return usual
    is_wanted = is_main and number_of(retailer) <= SHORT_TERM_RETAILERS
    return usual[: 1 + retailer.is_last_resort] if is_wanted else []


def _leave_work(world: World) -> None:
    """Packages for the month after next at every step, a store's change, and one quarter still to file."""
    month = add_months(world.next_month, 1)
    reviewer = world.official("qinghai", Role.REVIEWER)
    first, _second, third, fourth, *_others = world.members("qinghai", Kind.RETAILER)
    plain, shared, hourly, *_more = offers(first, Cycle.MONTHLY, month, full=True)
    review.approve(reviewer, _submit(world, first, plain))
    _submit(world, first, shared)
    drafting.draft(world.actor(first), **hourly._asdict())

    offer = next(offers(third, Cycle.MONTHLY, month, full=True))
    boastful = offer._replace(
        description="全省最低价，保证省钱。", terms=replace(offer.terms, prices=((18_00,),))
    )
    package = review.send_back(
        reviewer, _submit(world, third, boastful), "“全省最低价”缺乏依据，请如实描述。"
    )
    drafting.submit(world.actor(third), drafting.revise(world.actor(third), package, **offer._asdict()))

    offer = next(offers(fourth, Cycle.MONTHLY, month, full=True))
    _submit(world, fourth, offer, world.participant(fourth).packages.filter(name=offer.name).first())
    stores.apply(world.actor(fourth), _details(fourth) | {"telephone": "000-0000-0400"})

    for market in rules.RETAIL_RULEBOOKS:
        operator = world.official(market, Role.OPERATOR)
        for quarter in filing.quarters_due(operator)[:-1]:
            filing.file_quarter(operator, quarter)
