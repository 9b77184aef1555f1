"""Ordering retail packages: the caps on a user and on a retailer, and the windows of the month."""

from decimal import Decimal

from ejiaoyi.rules.articles import Basis, chongqing, qinghai, retail
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS, Rulebook
from ejiaoyi.rules.text import gettext_noop

ANNUAL_SHARE: Parameter[Decimal] = Parameter(
    "annual_share",
    gettext_noop("Share of last year's use for annual and multi-month orders (K1)"),
    Unit.RATIO,
    retail("42.4"),
    at_least="0.8",
    below="0.9",
    yearly=True,
    rulebooks=RETAIL_RULEBOOKS,
)
GREEN_SHARE: Parameter[Decimal] = Parameter(
    "green_share",
    gettext_noop("Share of an order cap that may be green power (K2)"),
    Unit.RATIO,
    retail("42.4"),
    at_least="0.7",
    below="0.8",
    yearly=True,
    rulebooks=RETAIL_RULEBOOKS,
)
MONTHLY_FACTOR: Parameter[Decimal] = Parameter(
    "monthly_factor",
    gettext_noop("Adjustment factor for monthly orders (K3)"),
    Unit.RATIO,
    retail("42.4"),
    at_least="1",
    at_most="1.5",
    yearly=True,
    rulebooks=RETAIL_RULEBOOKS,
)
CAP_RISE_NOTICE: Parameter[int] = Parameter(
    "cap_rise_notice",
    gettext_noop("Notice needed for a rise in the monthly order cap"),
    Unit.WORKING_DAYS,
    retail("42.5"),
    "15",
    at_least="0",
    at_most="60",
    fixed=True,
    rulebooks=RETAIL_RULEBOOKS,
)
RETAILER_SHARE_LIMIT: Parameter[Decimal] = Parameter(
    "retailer_share_limit",
    gettext_noop("Largest share of the retail market for one retailer"),
    Unit.PERCENT,
    retail(43),
    "30",
    at_least="1",
    at_most="100",
    rulebooks=RETAIL_RULEBOOKS,
)
RETAIL_MARKET_VOLUME: Parameter[int] = Parameter(
    "retail_market_volume",
    gettext_noop("Announced yearly volume of the retail market (if unset, all users' use last year)"),
    Unit.MWH,
    retail(43),
    at_least="1",
    rulebooks=RETAIL_RULEBOOKS,
)


def _day(name: str, label: str, article: int | str, default: int) -> Parameter[int]:
    return Parameter(
        name,
        label,
        Unit.DAY_OF_MONTH,
        retail(article),
        str(default),
        at_least="1",
        at_most="31",
        rulebooks=RETAIL_RULEBOOKS,
    )


ANNUAL_ORDERS_FIRST_DAY = _day(
    "annual_orders_first_day", gettext_noop("First day of annual ordering, in November"), 64, 10
)
ANNUAL_ORDERS_LAST_DAY = _day(
    "annual_orders_last_day", gettext_noop("Last day of annual ordering, in December"), 64, 15
)
MONTHLY_ORDERS_LAST_DAY = _day(
    "monthly_orders_last_day", gettext_noop("Last day of monthly and multi-month ordering"), 65, 23
)
CHANGES_LAST_DAY = _day(
    "changes_last_day", gettext_noop("Last day for changing contract volumes"), "75.1", 23
)
TERMINATIONS_LAST_DAY = _day(
    "terminations_last_day", gettext_noop("Last day for terminating a retail contract"), "76.1", 10
)
MODE_CHANGES_LAST_DAY = _day(
    "mode_changes_last_day", gettext_noop("Last day for choosing next month's way of buying"), "14.2", 15
)
ENTRY_LAST_DAY: Parameter[int] = Parameter(
    "entry_last_day",
    gettext_noop("Last day for a grid-supplied user to apply to enter next month"),
    Unit.DAY_OF_MONTH,
    Basis(qinghai(17), chongqing(13)),
    "15",
    by_rulebook={Rulebook.CHONGQING: "24"},
    at_least="1",
    at_most="31",
    rulebooks=RETAIL_RULEBOOKS,
)
FEBRUARY_ENTRY_LAST_DAY: Parameter[int] = Parameter(
    "february_entry_last_day",
    gettext_noop("Last day in February for a grid-supplied user to apply to enter next month"),
    Unit.DAY_OF_MONTH,
    Basis(qinghai(17), chongqing(13)),
    "15",
    by_rulebook={Rulebook.CHONGQING: "22"},
    at_least="1",
    at_most="29",
    rulebooks=RETAIL_RULEBOOKS,
)
ADJUSTMENT_LEAD: Parameter[int] = Parameter(
    "retail_adjustment_lead",
    gettext_noop("Days before a change in the running month takes effect (D+3)"),
    Unit.DAYS,
    retail("75.3"),
    "3",
    at_least="1",
    at_most="28",
    rulebooks=RETAIL_RULEBOOKS,
)
FALLBACK_FACTOR: Parameter[Decimal] = Parameter(
    "fallback_factor",
    gettext_noop("Multiple of the grid agency price for a market user without a contract"),
    Unit.RATIO,
    retail(83),
    "1.5",
    at_least="1",
    at_most="10",
    rulebooks=RETAIL_RULEBOOKS,
)
WHOLESALE_USER_MINIMUM: Parameter[int] = Parameter(
    "wholesale_user_minimum",
    gettext_noop("Yearly use from which a user may buy wholesale"),
    Unit.MWH,
    retail(13),
    "10000",
    at_least="0",
    rulebooks=RETAIL_RULEBOOKS,
)
