"""The thresholds of market monitoring, the terms of interventions, and the committee's seats."""

from decimal import Decimal
from typing import Any

from ejiaoyi.rules.articles import Article, Basis, chongqing, committee, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.text import gettext_noop

MONITORING = Basis(qinghai(187), chongqing(117), yunnan(174), yangtze(135))
PLATFORM_USE = qinghai(185)
INTERVENTION_RECORD = Basis(qinghai(197), chongqing(121), yunnan(176), yangtze(140))
HALT = Basis(qinghai(199), chongqing(121), yunnan(175), yangtze(138))
DISPUTES = Basis(qinghai(194), chongqing(123), yunnan(177), yangtze(141))


def _threshold(
    name: str, label: str, unit: Unit, default: str, at_most: str, basis: Article | Basis = MONITORING
) -> Parameter[Any]:
    return Parameter(name, label, unit, basis, default, at_least="1", at_most=at_most)


HHI_WARNING: Parameter[int] = _threshold(
    "hhi_warning", gettext_noop("Warn when the HHI is above"), Unit.COUNT, "1800", "10000"
)
TOP_FOUR_WARNING: Parameter[Decimal] = _threshold(
    "top_four_warning", gettext_noop("Warn when the four largest hold more than"), Unit.PERCENT, "65", "100"
)
SHARE_WARNING: Parameter[Decimal] = _threshold(
    "share_warning",
    gettext_noop("Warn when a market share has used this much of its limit"),
    Unit.PERCENT,
    "90",
    "100",
)
PRICE_WARNING: Parameter[Decimal] = _threshold(
    "price_warning",
    gettext_noop("Warn when a round's price departs from the market average by more than"),
    Unit.PERCENT,
    "30",
    "1000",
)
AT_LIMIT_WARNING: Parameter[Decimal] = _threshold(
    "at_limit_warning",
    gettext_noop("Warn when the volume traded at a price limit is more than"),
    Unit.PERCENT,
    "50",
    "100",
)
SUPPLY_WARNING: Parameter[Decimal] = _threshold(
    "supply_warning",
    gettext_noop("Warn when supply, as a share of demand, is below"),
    Unit.PERCENT,
    "100",
    "1000",
)
SURVEY_INTERVAL: Parameter[int] = _threshold(
    "survey_interval", gettext_noop("Interval between checks of the indicators"), Unit.SECONDS, "120", "86400"
)
CONDUCT_WINDOW: Parameter[int] = _threshold(
    "conduct_window",
    gettext_noop("Window for counting cancellations and refused requests"),
    Unit.SECONDS,
    "300",
    "86400",
    PLATFORM_USE,
)
CANCELLATION_WARNING: Parameter[int] = _threshold(
    "cancellation_warning",
    gettext_noop("Cancellations in the window that raise a warning"),
    Unit.COUNT,
    "20",
    "100000",
    PLATFORM_USE,
)
REFUSAL_WARNING: Parameter[int] = _threshold(
    "refusal_warning",
    gettext_noop("Requests beyond a login's rights in the window that raise a warning"),
    Unit.COUNT,
    "5",
    "100000",
    PLATFORM_USE,
)

INTERVENTION_REPORT_DAYS: Parameter[int] = Parameter(
    "intervention_report_days",
    gettext_noop("Time to report an intervention to the regulator"),
    Unit.DAYS,
    Basis(qinghai(195), chongqing(121), yunnan(176), yangtze(140)),
    "3",
    fixed=True,
)
RESUMPTION_NOTICE: Parameter[int] = Parameter(
    "resumption_notice",
    gettext_noop("Least notice before a halted market resumes"),
    Unit.SECONDS,
    qinghai(200),
    "0",
    at_least="0",
)
CASE_DAYS: Parameter[int] = _threshold(
    "complaint_days", gettext_noop("Time to decide a complaint"), Unit.WORKING_DAYS, "15", "120", DISPUTES
)


def _seats(name: str, label: str, default: str) -> Parameter[int]:
    return Parameter(name, label, Unit.COUNT, committee("2.1"), default, at_least="0", at_most="50")


GENERATOR_SEATS = _seats("generator_seats", gettext_noop("Committee seats of generators"), "5")
BUYER_SEATS = _seats("buyer_seats", gettext_noop("Committee seats of buyers"), "5")
GRID_SEATS = _seats("grid_seats", gettext_noop("Committee seats of grid companies"), "4")
OPERATOR_SEATS = _seats("operator_seats", gettext_noop("Committee seats of the market's operators"), "2")
THIRD_PARTY_SEATS = _seats("third_party_seats", gettext_noop("Committee seats of third parties"), "0")
AGENDA_VOTE_DAYS: Parameter[int] = _threshold(
    "agenda_vote_days",
    gettext_noop("Time for the committee's agenda vote"),
    Unit.WORKING_DAYS,
    "5",
    "30",
    committee("5.1"),
)
