"""What the demo's retailers offer. Each has a temperament, so that no one of them is best for everybody."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from ejiaoyi.config.demo.cast import Member
from ejiaoyi.config.demo.trading import TYPICAL_PRICES
from ejiaoyi.packages.eligibility import Conditions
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
from ejiaoyi.rules.periods import add_months, months_between
from ejiaoyi.rules.units import RETAIL_PRICE_STEP, WH_PER_MWH, round_to

SEASON_PCT = (105, 104, 103, 100, 98, 96, 95, 96, 98, 100, 103, 104)
SHORT_TERM_RETAILERS = 2
"""So many sold monthly and multi-month packages in the past. Newcomers and switchers go to them."""
_SOURCES = (
    SourceShare(Source.HYDRO, 50, 15_00),
    SourceShare(Source.WIND, 30, 25_00),
    SourceShare(Source.SOLAR, 20, 25_00),
)
_WORDS = {Cycle.ANNUAL: "年度", Cycle.MULTI_MONTH: "新户", Cycle.MONTHLY: "月度"}


class Offer(NamedTuple):
    name: str
    description: str
    terms: Terms
    conditions: Conditions = Conditions()


def number_of(retailer: Member) -> int:
    return int(retailer.key.rpartition("-")[2])


def offers(retailer: Member, cycle: Cycle, first_month: date, *, full: bool) -> Iterator[Offer]:
    """In the order of listing. A shelf that nobody will browse again is not `full`."""
    number, word = number_of(retailer), _WORDS[cycle]
    end_month = add_months(first_month if cycle is Cycle.MONTHLY else first_month.replace(month=12), 1)
    # The cheaper a retailer's fee, the stricter its deviation terms.
    leniency = number * 3 % 5
    fee = 5_00 + 1_80 * leniency + 30 * number + (1_50 if cycle is Cycle.MONTHLY else 0)
    tolerance, liability = Decimal(3 + 3 * leniency), Decimal(100 - 15 * leniency)
    plain = Terms(
        Catalogue.STANDARD,
        Pricing.FEE,
        cycle,
        first_month,
        end_month,
        time_of_use=False,
        prices=((fee,),),
        deviation=Deviation(tolerance, liability, tolerance, liability),
        termination=Termination(by_agreement=True, penalty_price=(10 + 5 * (number % 3)) * 100),
    )

    def offer(names: str, description: str, **terms: Any) -> Offer:
        choices = names.split()
        return Offer(f"{choices[number % len(choices)]}·{word}", description, replace(plain, **terms))

    def fixed(premium: int, bands_pct: tuple[int, ...] = (100,)) -> tuple[tuple[int, ...], ...]:
        levels = (
            TYPICAL_PRICES[retailer.market] * SEASON_PCT[month.month - 1] // 100
            for month in months_between(first_month, end_month)
        )
        rows = (
            [round_to(level * pct // 100 + premium, RETAIL_PRICE_STEP) for pct in bands_pct]
            for level in levels
        )
        return tuple(banded(*row) if len(row) > 1 else (row[0],) for row in rows)

    if retailer.is_last_resort:
        micro = {"catalogue": Catalogue.MICRO, "prices": ((2_50,),), "deviation": Deviation()}
        yield offer("小微惠民", "小店小厂的保底之选，用多用少都不考核。", **micro)
    yield offer("透明购 随行就市 省心电 轻享购 明白电", "批发价加一笔固定服务费，账目一目了然。")
    if cycle is Cycle.MULTI_MONTH and number > 2:
        return
    if full or number % 4 == 3:
        yield offer(
            "共赢宝 稳价分成 安心购 稳稳省 同舟计划",
            "以固定价为锚：市场降价多分，涨价少担。",
            pricing=Pricing.SHARE,
            prices=fixed(fee + 9_00),
            gain_share_pct=Decimal(70 - 5 * leniency),
            loss_share_pct=Decimal(10 + 5 * (number % 4)),
        )
    if number % 4 in (0, 1) or (full and number % 4 == 2):
        yield offer(
            "午间优享 分时随行 智慧分时",
            "各时段分别按批发价结算，午间用电多的更划算。",
            time_of_use=True,
            prices=(banded(fee + 1_00, fee, fee - 2_00),),
        )
    if number % 4 == 2 or (full and number % 4 == 3):
        sharing = {"pricing": Pricing.SHARE, "gain_share_pct": Decimal(50), "loss_share_pct": Decimal(30)}
        yield offer(
            "错峰宝 峰谷优选 谷电乐",
            "峰平谷三段固定价，错峰生产即省钱。",
            time_of_use=True,
            prices=fixed(fee + 4_00, (120, 100, 78)),
            **sharing,
        )
    if full and number % 4 == 0:
        yield offer(
            "一口价 全锁价 预算无忧",
            "价格锁定，涨跌都与您无关，预算好做。",
            pricing=Pricing.SHARE,
            prices=fixed(fee + 14_00),
        )
    if full and number % 4 == 3:
        large = Conditions(min_use_wh=10_000 * WH_PER_MWH, min_voltage_kv=Decimal(10))
        yield offer("大户专享", "年用电一千万千瓦时以上，服务费更低。", prices=((3_50,),))._replace(
            conditions=large
        )
    if number in (1, 5) and cycle is not Cycle.MULTI_MONTH:
        green = Green(25_00, sources=_SOURCES if retailer.market == "yunnan" else ())
        yield offer("绿电直供", "风光水电，逐笔溯源，随电核发绿证。", catalogue=Catalogue.GREEN, green=green)
    if number == 1 and cycle is Cycle.MONTHLY:
        alone = {
            "green": Green(20_00, certificates_only=True),
            "prices": ((1_00,),),
            "deviation": Deviation(),
        }
        yield offer("绿证随心购", "不改变用电方式，单独购买绿证。", catalogue=Catalogue.GREEN, **alone)
