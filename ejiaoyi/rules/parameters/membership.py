"""Membership: the deadlines of registration, and what a retailer must own and lodge.

The retail rules leave a retailer's conditions to the national measures (发改体改规〔2021〕1595号), which are
not among the regulations implemented. Their figures are therefore defaults that the operator can change.
"""

from typing import Any

from ejiaoyi.rules.articles import Article, Basis, chongqing, qinghai, retail, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import gettext_noop

BOND_BASIS = Basis(retail(93), chongqing(122), yunnan(110), yangtze(55))
ASSET_BASIS = Basis(retail(40), chongqing(59), yangtze(55))


def _figure(name: str, label: str, unit: Unit, basis: Article | Basis, default: str) -> Parameter[Any]:
    return Parameter(name, label, unit, basis, default, at_least="0")


def _term(name: str, label: str, unit: Unit, basis: Article | Basis, default: str) -> Parameter[int]:
    longest = "12" if unit is Unit.MONTHS else "90"
    return Parameter(name, label, unit, basis, default, at_least="1", at_most=longest)


REVIEW_DAYS = _term(
    "registration_review_days",
    gettext_noop("Time to review an application"),
    Unit.WORKING_DAYS,
    Basis(qinghai(13), yunnan(22)),
    "5",
)
CHANGE_REPORT_DAYS = _term(
    "change_report_days",
    gettext_noop("Time to report a change of registered details"),
    Unit.WORKING_DAYS,
    Basis(qinghai(22), chongqing(12), yunnan(28)),
    "5",
)
ENTRY_PUBLICITY_MONTHS = _term(
    "entry_publicity_months", gettext_noop("Publicity for a new retailer"), Unit.MONTHS, retail(18), "1"
)
CHANGE_PUBLICITY_DAYS = _term(
    "change_publicity_days",
    gettext_noop("Publicity for a retailer's major change"),
    Unit.DAYS,
    retail(18),
    "7",
)
EXIT_PUBLICITY_DAYS = _term(
    "exit_publicity_days", gettext_noop("Publicity for an exit"), Unit.WORKING_DAYS, qinghai(37), "10"
)
EXPLANATION_DAYS = _term(
    "objection_explanation_days",
    gettext_noop("Time to explain an objection to a registration"),
    Unit.WORKING_DAYS,
    qinghai(42),
    "5",
)
ACCOUNT_TRANSITION_DAYS = _term(
    "account_transition_days",
    gettext_noop("Time to register a change made at the grid company"),
    Unit.DAYS,
    retail(15),
    "30",
)
AGGREGATION_ENTRY_DAY: Parameter[int] = Parameter(
    "aggregation_entry_day",
    gettext_noop("Last day to register for aggregation from the next month"),
    Unit.DAY_OF_MONTH,
    Basis(chongqing(14)),
    "31",
    by_rulebook={Rulebook.CHONGQING: "15"},
    at_least="1",
    at_most="31",
)
MIN_PROFESSIONALS: Parameter[int] = _figure(
    "retailer_min_professionals",
    gettext_noop("A retailer's least qualified staff"),
    Unit.COUNT,
    retail(11),
    "0",
)

BOND_YEAR_RATE: Parameter[int] = _figure(
    "bond_year_rate", gettext_noop("Bond on twelve months' wholesale volume"), Unit.PRICE, BOND_BASIS, "8"
)
BOND_TWO_MONTH_RATE: Parameter[int] = _figure(
    "bond_two_month_rate", gettext_noop("Bond on two months' volume"), Unit.PRICE, BOND_BASIS, "50"
)
TOP_UP_DAYS = _term(
    "top_up_days", gettext_noop("Time to make good a bond or assets"), Unit.WORKING_DAYS, BOND_BASIS, "3"
)
BOND_REMINDER_DAYS = _term(
    "bond_reminder_days", gettext_noop("Reminder before a bond expires"), Unit.DAYS, BOND_BASIS, "30"
)

LOW_TIER_ASSETS: Parameter[int] = _figure(
    "low_tier_assets", gettext_noop("Assets: first tier, from"), Unit.YUAN, ASSET_BASIS, "20000000"
)
LOW_TIER_VOLUME: Parameter[int] = _figure(
    "low_tier_volume", gettext_noop("Assets: first tier, yearly volume"), Unit.MWH, ASSET_BASIS, "3000000"
)
MIDDLE_TIER_ASSETS: Parameter[int] = _figure(
    "middle_tier_assets", gettext_noop("Assets: second tier, from"), Unit.YUAN, ASSET_BASIS, "100000000"
)
MIDDLE_TIER_VOLUME: Parameter[int] = _figure(
    "middle_tier_volume", gettext_noop("Assets: second tier, yearly volume"), Unit.MWH, ASSET_BASIS, "6000000"
)
TOP_TIER_ASSETS: Parameter[int] = _figure(
    "top_tier_assets", gettext_noop("Assets: no volume limit, from"), Unit.YUAN, ASSET_BASIS, "200000000"
)
