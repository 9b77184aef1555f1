"""The grid companies publish their agency prices, members disclose, and two questions are asked."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.config.demo.offers import SEASON_PCT
from ejiaoyi.config.demo.trading import TYPICAL_PRICES
from ejiaoyi.config.demo.world import MAIN_MARKET, Event, World
from ejiaoyi.disclosure import notices, prices, questions
from ejiaoyi.disclosure.models.notices import Audience, Category, Frequency
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.rules.periods import add_months, at, months_between
from ejiaoyi.rules.units import RETAIL_PRICE_STEP, round_to

AGENCY_PREMIUM_PCT = 114


def events(world: World) -> Iterator[Event]:
    first = date(world.founded.year, 11, 1)
    for month in months_between(first, add_months(world.next_month, 1)):
        yield Event(
            at(add_months(month, -1).replace(day=2), 9), partial(_publish_agency_prices, world, month)
        )
    yield Event(at(world.months[-2].replace(day=2), 10), partial(_disclose, world))
    yield Event(world.now, partial(_ask, world))


def _publish_agency_prices(world: World, month: date) -> None:
    for market, level in TYPICAL_PRICES.items():
        if market != MAIN_MARKET and month < world.months[0]:
            continue
        average = round_to(
            level * SEASON_PCT[month.month - 1] * AGENCY_PREMIUM_PCT // 10_000, RETAIL_PRICE_STEP
        )
        prices.enter(world.actor(f"{market}-grid-1"), Series.GRID_AGENCY, month, average=average)


def _disclose(world: World) -> None:
    operator, plant = world.official("qinghai", Role.OPERATOR), world.actor("qinghai-plant-1")
    notices.disclose(
        operator,
        title="零售用户选购套餐指南",
        body="一、每月 1 日至 23 日可下单次月月度套餐，11 月 10 日至 12 月 15 日可下单次年年度套餐。\n"
        "二、登录后，各套餐均按您自己的用电曲线估算电费，最多可选四款对比。\n"
        "三、合同到期未续约的，由电网企业按代理购电价格的 1.5 倍供电，请留意到期提醒。",
        audience=Audience.PUBLIC,
        category=Category.RETAIL,
    )
    notices.disclose(
        world.actor("qinghai-retailer-1"),
        title="客户服务时间与投诉渠道",
        body="服务电话工作日 8:30 至 18:00 有人值守，投诉在一个工作日内答复。",
        audience=Audience.PUBLIC,
        category=Category.COMPANY,
        frequency=Frequency.YEAR,
    )
    start = plant.today + timedelta(days=40)
    notice = notices.disclose(
        plant,
        title="机组计划检修安排",
        body=f"一台机组计划自 {start} 起检修七天。",
        audience=Audience.MEMBERS,
        category=Category.COMPANY,
        frequency=Frequency.MONTH,
    )
    question = questions.ask(
        world.actor("qinghai-retailer-1"), "检修是否影响已签合同", "公告未说明检修期间的可用容量。", notice
    )
    questions.refer(operator, question, plant.own)
    questions.share(operator, questions.answer(plant, question, "其余机组正常运行，已签合同照常履行。"))


def _ask(world: World) -> None:
    questions.ask(
        world.actor("qinghai-user-1"), "批发市场均价如何计算", "公布的市场均价是否包含绿电交易的环境价值？"
    )
