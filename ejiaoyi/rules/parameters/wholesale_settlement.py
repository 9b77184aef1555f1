"""How wholesale energy is settled: deviations, the spot market's part, and Chongqing's forecast penalty."""

from decimal import Decimal

from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import gettext_noop

QINGHAI, CHONGQING, YUNNAN, YANGTZE = Rulebook.QINGHAI, Rulebook.CHONGQING, Rulebook.YUNNAN, Rulebook.YANGTZE
PROVINCES = (QINGHAI, CHONGQING, YUNNAN)

SETTLEMENT_METHOD: Parameter[str] = Parameter(
    "wholesale_settlement_method",
    gettext_noop("What wholesale statements are based on"),
    Unit.CHOICE,
    Basis(qinghai(159), chongqing(98), yunnan(146), yangtze(97)),
    default="metered",
    by_rulebook={YANGTZE: "cross_provincial"},
    choices={
        "metered": gettext_noop("Contracts, and each participant's meters"),
        "cross_provincial": gettext_noop("Contracts, their execution, and the tie lines' meters"),
    },
    fixed=True,
)
DEVIATION_REFERENCE: Parameter[str] = Parameter(
    "deviation_reference",
    gettext_noop("Reference price for wholesale deviations"),
    Unit.CHOICE,
    Basis(qinghai(159), chongqing(98), yunnan(62)),
    default="monthly_auction",
    by_rulebook={YUNNAN: "benchmark"},
    choices={
        "monthly_auction": gettext_noop("The monthly auction's price in that hour"),
        "benchmark": gettext_noop("The deviation benchmark price in that hour"),
    },
    rulebooks=PROVINCES,
)
DEVIATION_BAND: Parameter[Decimal] = Parameter(
    "deviation_band",
    gettext_noop("Wholesale deviation that is free of assessment"),
    Unit.PERCENT,
    Basis(qinghai(159), chongqing(98), yunnan(146)),
    default="0",
    by_rulebook={QINGHAI: "15"},
    at_least="0",
    at_most="100",
    rulebooks=PROVINCES,
)
OVER_GENERATION_FACTOR: Parameter[Decimal] = Parameter(
    "over_generation_factor",
    gettext_noop("Price factor for over-generation"),
    Unit.RATIO,
    Basis(qinghai(159), chongqing(98), yunnan(146)),
    default="1",
    by_rulebook={QINGHAI: "0.9"},
    at_least="0",
    at_most="1",
    rulebooks=PROVINCES,
)
UNDER_GENERATION_FACTOR: Parameter[Decimal] = Parameter(
    "under_generation_factor",
    gettext_noop("Price factor for under-generation"),
    Unit.RATIO,
    Basis(qinghai(159), chongqing(98), yunnan(146)),
    default="1",
    by_rulebook={QINGHAI: "1.1"},
    at_least="1",
    at_most="10",
    rulebooks=PROVINCES,
)
# Qinghai has one pair of factors for retail and wholesale use alike, so it leaves these two unset.
WHOLESALE_OVER_USE_FACTOR: Parameter[Decimal] = Parameter(
    "wholesale_over_use_factor",
    gettext_noop("Price factor for a wholesale buyer's over-use"),
    Unit.RATIO,
    Basis(yunnan(147), chongqing(98)),
    default="1",
    by_rulebook={QINGHAI: None},
    at_least="1",
    at_most="10",
    rulebooks=(CHONGQING, YUNNAN),
)
WHOLESALE_UNDER_USE_FACTOR: Parameter[Decimal] = Parameter(
    "wholesale_under_use_factor",
    gettext_noop("Price factor for a wholesale buyer's under-use"),
    Unit.RATIO,
    Basis(yunnan(147), chongqing(98)),
    default="1",
    by_rulebook={QINGHAI: None},
    at_least="0",
    at_most="1",
    rulebooks=(CHONGQING, YUNNAN),
)
PRIORITY_AS_METERED: Parameter[bool] = Parameter(
    "priority_as_metered",
    gettext_noop("Priority generation is settled on what it delivers"),
    Unit.SWITCH,
    qinghai(158),
    default="false",
    by_rulebook={QINGHAI: "true"},
    rulebooks=(QINGHAI,),
)
DEVIATION_RELIEF: Parameter[str] = Parameter(
    "deviation_relief",
    gettext_noop("How a plant is relieved of a deviation that it did not cause"),
    Unit.CHOICE,
    Basis(qinghai(160), yunnan(151)),
    default="none",
    by_rulebook={QINGHAI: "application", YUNNAN: "dispatch_record"},
    choices={
        "none": gettext_noop("No relief"),
        "application": gettext_noop("A hydropower plant applies for an exemption"),
        "dispatch_record": gettext_noop("The dispatcher records the causes"),
    },
    fixed=True,
    rulebooks=(QINGHAI, YUNNAN),
)
APPROVED_PRICES: Parameter[bool] = Parameter(
    "approved_prices",
    gettext_noop("Wind and solar output can be settled at an approved price"),
    Unit.SWITCH,
    yunnan(152),
    default="false",
    by_rulebook={YUNNAN: "true"},
    rulebooks=(YUNNAN,),
)
GRID_CATEGORIES: Parameter[str] = Parameter(
    "grid_categories",
    gettext_noop("Categories in which the grid company's purchases are settled"),
    Unit.CHOICE,
    Basis(qinghai(153), chongqing(99), yunnan(140)),
    default="two",
    by_rulebook={CHONGQING: "four"},
    choices={
        "two": gettext_noop("Residential and agricultural use, and agency purchases"),
        "four": gettext_noop("Those two, line losses, and bulk supply"),
    },
    rulebooks=PROVINCES,
)
SPOT_RUNNING: Parameter[bool] = Parameter(
    "spot_running",
    gettext_noop("The spot market runs unless a notice says otherwise"),
    Unit.SWITCH,
    Basis(qinghai(158), chongqing(97), yunnan(155)),
    default="false",
    by_rulebook={CHONGQING: "true"},
    rulebooks=PROVINCES,
)
REFERENCE_POINT: Parameter[str] = Parameter(
    "reference_point",
    gettext_noop("Price at the settlement reference point"),
    Unit.CHOICE,
    Basis(qinghai(147), chongqing(97), yunnan(155)),
    default="day_ahead",
    choices={
        "day_ahead": gettext_noop("The unified day-ahead price"),
        "real_time": gettext_noop("The unified real-time price"),
    },
    rulebooks=PROVINCES,
)
DAY_AHEAD_VOLUMES: Parameter[str] = Parameter(
    "day_ahead_volumes",
    gettext_noop("A spot participant without day-ahead volumes"),
    Unit.CHOICE,
    Basis(qinghai(158), chongqing(98), yunnan(155)),
    default="wait",
    choices={
        "wait": gettext_noop("Waits until they are imported"),
        "real_time": gettext_noop("Settles its whole deviation at real-time prices"),
    },
    rulebooks=PROVINCES,
)
FORECAST_ASSESSED: Parameter[bool] = Parameter(
    "forecast_assessed",
    gettext_noop("Buyers forecast their use, and an excessive forecast is charged"),
    Unit.SWITCH,
    chongqing(104),
    default="false",
    by_rulebook={CHONGQING: "true"},
    rulebooks=(CHONGQING,),
)
FORECAST_TOLERANCE: Parameter[Decimal] = Parameter(
    "forecast_tolerance",
    gettext_noop("Permitted excess of a forecast over the use (k4)"),
    Unit.RATIO,
    chongqing(104),
    at_least="0",
    at_most="10",
    rulebooks=(CHONGQING,),
)
FORECAST_PRICE_FACTOR: Parameter[Decimal] = Parameter(
    "forecast_price_factor",
    gettext_noop("Price factor for an excessive forecast (k5)"),
    Unit.RATIO,
    chongqing(104),
    at_least="0",
    at_most="10",
    rulebooks=(CHONGQING,),
)
