"""Retail packages: who may choose them, how many there may be, their prices and when they are listed."""

from decimal import Decimal
from typing import Any

from ejiaoyi.rules.articles import Article, Basis, qinghai, retail, yunnan_green
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS, Rulebook
from ejiaoyi.rules.text import gettext_noop


def _retail(
    name: str, label: str, unit: Unit, basis: Article | Basis, default: str | None = None, **more: Any
) -> Parameter[Any]:
    more.setdefault("at_least", "0")
    return Parameter(name, label, unit, basis, default, rulebooks=RETAIL_RULEBOOKS, **more)


def _day(name: str, label: str, article: int, default: str, at_most: str = "31") -> Parameter[int]:
    return _retail(name, label, Unit.DAY_OF_MONTH, retail(article), default, at_least="1", at_most=at_most)


OVER_USE_FACTOR: Parameter[Decimal] = _retail(
    "over_use_factor",
    gettext_noop("Price factor for over-use"),
    Unit.RATIO,
    Basis(qinghai(159)),
    "1.1",
    at_most="10",
)
UNDER_USE_FACTOR: Parameter[Decimal] = _retail(
    "under_use_factor",
    gettext_noop("Price factor for under-use"),
    Unit.RATIO,
    Basis(qinghai(159)),
    "0.9",
    at_most="10",
)

PACKAGES_PER_KIND: Parameter[int] = _retail(
    "packages_per_kind",
    gettext_noop("Standard packages of one kind for one period"),
    Unit.COUNT,
    retail(37),
    "3",
    at_least="1",
)
MICRO_FEE_CEILING: Parameter[int] = _retail(
    "micro_fee_ceiling",
    gettext_noop("Highest service fee of a micro-profit package"),
    Unit.PRICE,
    retail(36),
    "3",
    at_most="3",
)
MICRO_MAX_VOLTAGE: Parameter[Decimal] = _retail(
    "micro_max_voltage", gettext_noop("Highest voltage of a micro user"), Unit.KV, retail(94), "10"
)
MICRO_MAX_USE: Parameter[int] = _retail(
    "micro_max_use", gettext_noop("Highest yearly use of a micro user"), Unit.MWH, retail(94), "50"
)
CUSTOM_MIN_VOLTAGE: Parameter[Decimal] = _retail(
    "custom_min_voltage", gettext_noop("Lowest voltage for a custom package"), Unit.KV, retail(94), "110"
)
CUSTOM_MIN_USE: Parameter[int] = _retail(
    "custom_min_use", gettext_noop("Lowest yearly use for a custom package"), Unit.MWH, retail(94), "100000"
)

# Article 95 lets the exchange set these and does not oblige it to: while one is unset, there is no limit.
FEE_FLOOR: Parameter[int] = _retail("fee_floor", gettext_noop("Lowest service fee"), Unit.PRICE, retail(95))
FEE_CEILING: Parameter[int] = _retail(
    "fee_ceiling", gettext_noop("Highest service fee"), Unit.PRICE, retail(95)
)
FIXED_PRICE_FLOOR: Parameter[int] = _retail(
    "fixed_price_floor", gettext_noop("Lowest fixed price of a package"), Unit.PRICE, retail(95)
)
FIXED_PRICE_CEILING: Parameter[int] = _retail(
    "fixed_price_ceiling", gettext_noop("Highest fixed price of a package"), Unit.PRICE, retail(95)
)

ANNUAL_LISTING_OPENS = _day(
    "annual_listing_opens", gettext_noop("First day in November to list annual packages"), 60, "10", "30"
)
ANNUAL_LISTING_DAYS: Parameter[int] = _retail(
    "annual_listing_days",
    gettext_noop("Days for listing annual packages"),
    Unit.DAYS,
    retail(60),
    "21",
    at_least="1",
    at_most="61",
)
MONTHLY_LISTING_OPENS = _day(
    "monthly_listing_opens", gettext_noop("First day to list monthly and multi-month packages"), 61, "1"
)
MONTHLY_LISTING_CLOSES = _day(
    "monthly_listing_closes", gettext_noop("Last day to list monthly and multi-month packages"), 61, "10"
)
DELISTING_OPENS = _day("delisting_opens", gettext_noop("First day to delist an expired package"), 62, "15")
AUTOMATIC_DELISTING_DAYS: Parameter[int] = _retail(
    "automatic_delisting_days",
    gettext_noop("Days from a package's end to its automatic delisting"),
    Unit.DAYS,
    retail(62),
    "20",
    at_most="366",
)

GREEN_SOURCES: Parameter[str] = _retail(
    "green_sources",
    gettext_noop("Sources that a green power package names"),
    Unit.CHOICE,
    yunnan_green(27),
    "none",
    by_rulebook={Rulebook.YUNNAN: "hydro_wind_solar"},
    choices={
        "none": gettext_noop("No source is named"),
        "hydro_wind_solar": gettext_noop("Other hydropower, wind and solar"),
        "all": gettext_noop("Other hydropower, wind, solar, biomass and geothermal"),
    },
)
