"""Wholesale trading methods: which are used, how they price, and what a bid must look like."""

from decimal import Decimal

from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan, yunnan_green
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import gettext_noop

_PRICE_LIMITS = Basis(qinghai(96), chongqing(41), yunnan(60), yangtze(33))
_CONTINUOUS = Basis(qinghai(70), chongqing(31), yunnan(49), yangtze("annex 2"))
_LISTING = Basis(qinghai(71), chongqing(32), yunnan(50), yangtze(27))

AUCTION_METHODS = Parameter[str](
    "auction_methods",
    gettext_noop("Ways of clearing a call auction"),
    Unit.CHOICE,
    Basis(qinghai(69), chongqing(31), yunnan(48), yangtze(25)),
    "uniform",
    {
        Rulebook.QINGHAI: "uniform+pairwise",
        Rulebook.YUNNAN: "last_pair+pairwise",
        Rulebook.YANGTZE: "multipath+last_pair+uniform",
    },
    choices={
        "uniform": gettext_noop("Uniform price only"),
        "uniform+pairwise": gettext_noop("Uniform price, or pair by pair"),
        "last_pair+pairwise": gettext_noop("The last pair's price, or pair by pair"),
        "multipath+last_pair+uniform": gettext_noop("Multi-path, the last pair's price, or uniform price"),
    },
    fixed=True,
)
SPREAD_SHARE = Parameter[Decimal](
    "spread_share",
    gettext_noop("Spread coefficient in an auction"),
    Unit.RATIO,
    Basis(qinghai(69), chongqing(31), yunnan(48), yangtze("annex 1")),
    "0.5",
    at_least="0",
    at_most="1",
)
TRADE_PRICE = Parameter[str](
    "continuous_price",
    gettext_noop("Price of a continuously matched trade"),
    Unit.CHOICE,
    _CONTINUOUS,
    "mean",
    {Rulebook.CHONGQING: "resting", Rulebook.YANGTZE: "resting"},
    choices={
        "mean": gettext_noop("The mean of the two orders' prices"),
        "resting": gettext_noop("The price of the order that was waiting"),
    },
    fixed=True,
)
SAME_TIME = Parameter[int](
    "same_time_seconds",
    gettext_noop("Interval within which orders count as simultaneous"),
    Unit.SECONDS,
    _CONTINUOUS,
    "1",
    at_least="1",
    at_most="3600",
)
DECLARED_TOTAL = Parameter[bool](
    "declared_total",
    gettext_noop("A total volume is declared before continuous trading"),
    Unit.SWITCH,
    _CONTINUOUS,
    "false",
    {Rulebook.YANGTZE: "true"},
    fixed=True,
)
CANCEL_ALL_AT_ONCE = Parameter[bool](
    "cancel_all_at_once",
    gettext_noop("Open orders can only be cancelled all together"),
    Unit.SWITCH,
    _CONTINUOUS,
    "false",
    {Rulebook.YANGTZE: "true"},
    fixed=True,
)
LISTING_BY_TIME = Parameter[bool](
    "listing_by_time",
    gettext_noop("A one-way listing may be allocated by time"),
    Unit.SWITCH,
    _LISTING,
    "true",
    {Rulebook.YUNNAN: "false", Rulebook.YANGTZE: "false"},
    fixed=True,
)
TWO_WAY_LISTING = Parameter[bool](
    "two_way_listing",
    gettext_noop("Both sides may list in one round"),
    Unit.SWITCH,
    _LISTING,
    "true",
    {Rulebook.YUNNAN: "false"},
)
GREEN_METHODS = Parameter[str](
    "green_methods",
    gettext_noop("Ways of trading green power"),
    Unit.CHOICE,
    Basis(qinghai(78), chongqing(28), yunnan_green(21), yangtze(46)),
    "any",
    {Rulebook.QINGHAI: "bilateral_or_listing", Rulebook.YUNNAN: "bilateral_or_seller_listing"},
    choices={
        "any": gettext_noop("Any trading method"),
        "bilateral_or_listing": gettext_noop("Negotiation or listing"),
        "bilateral_or_seller_listing": gettext_noop("Negotiation, or listing by the seller"),
    },
)
GRID_TAKES_PRICES = Parameter[bool](
    "grid_takes_prices",
    gettext_noop("The grid company bids and lists volumes without a price"),
    Unit.SWITCH,
    Basis(chongqing(69), qinghai(72), yunnan(40), yangtze(41)),
    "false",
    {Rulebook.CHONGQING: "true"},
    fixed=True,
)
STANDARD_SHAPES = Parameter[bool](
    "standard_shapes",
    gettext_noop("Auctions and continuous rounds may trade the shapes D1 to D5"),
    Unit.SWITCH,
    yunnan(47),
    "false",
    {Rulebook.YUNNAN: "true"},
    rulebooks=(Rulebook.YUNNAN,),
)
PRICE_FLOOR = Parameter[int]("price_floor", gettext_noop("Lowest bid price"), Unit.PRICE, _PRICE_LIMITS)
PRICE_CAP = Parameter[int]("price_cap", gettext_noop("Highest bid price"), Unit.PRICE, _PRICE_LIMITS)
BILATERAL_PRICE_LIMITS = Parameter[bool](
    "bilateral_price_limits",
    gettext_noop("Price limits apply to negotiated trades"),
    Unit.SWITCH,
    _PRICE_LIMITS,
    "true",
    {Rulebook.YUNNAN: "false", Rulebook.YANGTZE: "false"},
)
PRICE_TICK = Parameter[int](
    "price_tick",
    gettext_noop("Smallest step of a bid price"),
    Unit.PRICE,
    Basis(yunnan(104), qinghai(98), chongqing(50), yangtze(50)),
    "0.01",
    at_least="0.01",
)
VOLUME_TICK = Parameter[int](
    "volume_tick",
    gettext_noop("Smallest step of a bid volume"),
    Unit.MWH,
    Basis(yunnan(104), qinghai(98), chongqing(32), yangtze(50)),
    "0.001",
    {Rulebook.CHONGQING: "0.1"},
    at_least="0.001",
)
SMALLEST_BID = Parameter[int](
    "smallest_bid",
    gettext_noop("Smallest bid volume"),
    Unit.MWH,
    Basis(yunnan(104), qinghai(98), chongqing(32), yangtze(50)),
    "0.001",
    {Rulebook.CHONGQING: "0.1", Rulebook.YUNNAN: "1"},
    at_least="0.001",
)
MOST_STEPS = Parameter[int](
    "most_bid_steps",
    gettext_noop("Most steps of a bid in one period"),
    Unit.COUNT,
    Basis(qinghai(98), chongqing(31), yunnan(71), yangtze(50)),
    "10",
    at_least="1",
    at_most="10",
)
BID_LADDERS = Parameter[bool](
    "bid_ladders",
    gettext_noop("Annual and monthly auction bids must be ladders"),
    Unit.SWITCH,
    chongqing(31),
    "false",
    {Rulebook.CHONGQING: "true"},
    rulebooks=(Rulebook.CHONGQING,),
)


def _ladder_figure(name: str, label: str, unit: Unit, value: str) -> Parameter:
    return Parameter(name, label, unit, chongqing(31), value, at_least="0", rulebooks=(Rulebook.CHONGQING,))


LADDER_FROM: Parameter[int] = _ladder_figure(
    "ladder_from", gettext_noop("Volume from which a bid must be a ladder"), Unit.MWH, "10"
)
LADDER_FEWEST: Parameter[int] = _ladder_figure(
    "ladder_fewest_steps", gettext_noop("Fewest steps of a ladder"), Unit.COUNT, "3"
)
LADDER_MOST: Parameter[int] = _ladder_figure(
    "ladder_most_steps", gettext_noop("Most steps of a ladder"), Unit.COUNT, "5"
)
COAL_LADDER_FEWEST: Parameter[int] = _ladder_figure(
    "coal_ladder_fewest_steps", gettext_noop("Fewest steps of a coal unit's ladder"), Unit.COUNT, "5"
)
COAL_LADDER_MOST: Parameter[int] = _ladder_figure(
    "coal_ladder_most_steps", gettext_noop("Most steps of a coal unit's ladder"), Unit.COUNT, "10"
)
LADDER_STEP_SHARE: Parameter[Decimal] = _ladder_figure(
    "ladder_step_share", gettext_noop("Least share of one step in a ladder"), Unit.PERCENT, "10"
)
LADDER_NARROWEST: Parameter[int] = _ladder_figure(
    "ladder_narrowest_gap", gettext_noop("Narrowest price gap in a ladder"), Unit.PRICE, "10"
)
LADDER_WIDEST: Parameter[int] = _ladder_figure(
    "ladder_widest_gap", gettext_noop("Widest price gap in a ladder"), Unit.PRICE, "30"
)
FIRST_BID_FIXES_DIRECTION = Parameter[bool](
    "first_bid_fixes_direction",
    gettext_noop("Even in an auction, the first bid fixes a period's direction"),
    Unit.SWITCH,
    Basis(qinghai(73), chongqing(34), yunnan(66), yangtze(41)),
    "false",
    {Rulebook.YUNNAN: "true"},
    fixed=True,
)
LONG_ROUNDS_AS_CURVES = Parameter[bool](
    "long_rounds_as_curves",
    gettext_noop("Beyond next month, listings are curves and nothing trades continuously"),
    Unit.SWITCH,
    chongqing(48),
    "false",
    {Rulebook.CHONGQING: "true"},
    rulebooks=(Rulebook.CHONGQING,),
)
