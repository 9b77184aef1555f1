"""Wholesale volume limits: which strategies each rulebook applies, and their figures."""

from decimal import Decimal

from ejiaoyi.rules.articles import Article, Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import gettext_noop

GENERATION_LIMIT = Parameter[str](
    "generation_limit",
    gettext_noop("Limit on what a generator may sell"),
    Unit.CHOICE,
    Basis(qinghai(102), chongqing(57), yunnan(101), yangtze(53)),
    "hourly_capacity",
    {
        Rulebook.CHONGQING: "resource_formula",
        Rulebook.YUNNAN: "adjustable_history",
        Rulebook.YANGTZE: "home_market",
    },
    choices={
        "hourly_capacity": gettext_noop("Available capacity times the hours of each period"),
        "resource_formula": gettext_noop("The capability formula of each kind of plant"),
        "adjustable_history": gettext_noop("Past volumes, which the participant may adjust"),
        "home_market": gettext_noop("One limit shared with the participant's own province"),
    },
    fixed=True,
)
CONSUMPTION_LIMIT = Parameter[str](
    "consumption_limit",
    gettext_noop("Limit on what a user or retailer may buy"),
    Unit.CHOICE,
    Basis(qinghai(103), chongqing(59), yunnan(102), yangtze(55)),
    "capacity_and_retail",
    {
        Rulebook.CHONGQING: "peak_month",
        Rulebook.YUNNAN: "adjustable_history",
        Rulebook.YANGTZE: "home_market",
    },
    choices={
        "capacity_and_retail": gettext_noop("Connected capacity, or a retailer's retail contracts"),
        "peak_month": gettext_noop("The highest month of the last twelve, or a verified forecast"),
        "adjustable_history": gettext_noop("Past volumes, which the participant may adjust"),
        "home_market": gettext_noop("One limit shared with the participant's own province"),
    },
    fixed=True,
)
REVERSE_TRADES = Parameter[str](
    "reverse_trades",
    gettext_noop("When a generator may buy and a user may sell"),
    Unit.CHOICE,
    Basis(qinghai(74), chongqing(34), yunnan(87), yangtze(41)),
    "always",
    {Rulebook.YUNNAN: "negotiated_only", Rulebook.YANGTZE: "not_the_grid"},
    choices={
        "always": gettext_noop("In any round, up to the net position"),
        "negotiated_only": gettext_noop("Only in transfers, and in negotiation within the month"),
        "not_the_grid": gettext_noop("In any round, but a grid company only buys"),
    },
    fixed=True,
)
GREEN_RESALE = Parameter[bool](
    "green_resale",
    gettext_noop("Green purchases count towards what a buyer may sell again"),
    Unit.SWITCH,
    Basis(qinghai(103), chongqing(58), yunnan(102), yangtze(55)),
    "true",
    {Rulebook.CHONGQING: "false"},
    fixed=True,
)
CROSS_PROVINCIAL = Parameter[bool](
    "cross_provincial",
    gettext_noop("The market trades between provinces, sharing limits with theirs"),
    Unit.SWITCH,
    Basis(yangtze(56), chongqing(76), qinghai(85), yunnan(42)),
    "false",
    {Rulebook.YANGTZE: "true"},
    fixed=True,
)


def _figure(
    name: str, label: str, unit: Unit, article: Article, value: str | None, at_most: str | None = None
) -> Parameter:
    """A figure that only the article's own rulebook has."""
    rulebook = Rulebook(article.regulation)
    return Parameter(name, label, unit, article, None, {rulebook: value}, "0", at_most, rulebooks=(rulebook,))


CENTRAL_RENEWABLE_FACTOR: Parameter[Decimal] = _figure(
    "central_renewable_factor",
    gettext_noop("Capability factor of centralised wind and solar (k1)"),
    Unit.RATIO,
    chongqing(53),
    "1.2",
)
HOUSEHOLD_DISTRIBUTED_FACTOR: Parameter[Decimal] = _figure(
    "household_distributed_factor",
    gettext_noop("Capability factor of dispersed wind and household solar (k2)"),
    Unit.RATIO,
    chongqing(54),
    "1",
)
URBAN_COMMERCIAL_FACTOR: Parameter[Decimal] = _figure(
    "urban_commercial_factor",
    gettext_noop("Capability factor of commercial solar in the metropolitan area (k2)"),
    Unit.RATIO,
    chongqing(54),
    "0.8",
)
RURAL_COMMERCIAL_FACTOR: Parameter[Decimal] = _figure(
    "rural_commercial_factor",
    gettext_noop("Capability factor of commercial solar in other districts (k2)"),
    Unit.RATIO,
    chongqing(54),
    "0.6",
)
LARGE_COMMERCIAL_FACTOR: Parameter[Decimal] = _figure(
    "large_commercial_factor",
    gettext_noop("Capability factor of large commercial solar (k2)"),
    Unit.RATIO,
    chongqing(54),
    "0",
)
PEAK_MONTH_FACTOR: Parameter[Decimal] = _figure(
    "peak_month_factor",
    gettext_noop("Factor on a user's highest month (k3)"),
    Unit.RATIO,
    chongqing(59),
    "1.2",
)
GROUP_SHARE: Parameter[Decimal] = _figure(
    "retailer_group_share",
    gettext_noop("Largest share of the year's market for the retailers of one investor"),
    Unit.PERCENT,
    chongqing(60),
    "15",
    "100",
)
MARKET_VOLUME: Parameter[int] = _figure(
    "wholesale_market_volume",
    gettext_noop("The year's market volume, without the grid's agency purchases"),
    Unit.MWH,
    chongqing(60),
    None,
)
TURNOVER_FACTOR: Parameter[Decimal] = _figure(
    "turnover_factor",
    gettext_noop("Monthly turnover as a multiple of the net limit (K)"),
    Unit.RATIO,
    yunnan(98),
    "1.1",
)
STATION_USE: Parameter[Decimal] = _figure(
    "station_use_share",
    gettext_noop("Last year's average station use of thermal plants"),
    Unit.PERCENT,
    yunnan(94),
    None,
    "100",
)
ADJUSTMENTS_IN_MONTH: Parameter[int] = _figure(
    "adjustments_in_month",
    gettext_noop("Adjustments of a running month's capability or demand"),
    Unit.COUNT,
    yunnan(94),
    "2",
)
FORECAST_MISS_VOLUME: Parameter[int] = _figure(
    "forecast_miss_volume",
    gettext_noop("Forecast error that needs an explanation"),
    Unit.MWH,
    yunnan(94),
    "50000",
)
FORECAST_MISS_SHARE: Parameter[Decimal] = _figure(
    "forecast_miss_share",
    gettext_noop("Forecast error that needs an explanation, as a share of the metered energy"),
    Unit.PERCENT,
    yunnan(94),
    "3",
    "100",
)
FORECAST_MISSES: Parameter[int] = _figure(
    "forecast_misses",
    gettext_noop("Unexcused forecast errors that suspend adjustments"),
    Unit.COUNT,
    yunnan(94),
    "2",
)
ADJUSTMENT_BAN_MONTHS: Parameter[int] = _figure(
    "adjustment_ban_months", gettext_noop("Suspension of adjustments"), Unit.MONTHS, yunnan(94), "3"
)
TWO_SIDED_IN_ONE_HOUR = Parameter[bool](
    "two_sided_in_one_hour",
    gettext_noop("Storage and aggregators may buy and sell the same hour in one round"),
    Unit.SWITCH,
    Basis(yunnan(66), qinghai(73), chongqing(34), yangtze(41)),
    "false",
    {Rulebook.YUNNAN: "true"},
    fixed=True,
)
