"""Checking statements, allocating balances, and the regulated parts of the delivered price."""

from decimal import Decimal

from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS, Rulebook
from ejiaoyi.rules.text import gettext_noop

CHECK_DAYS: Parameter[int] = Parameter(
    "statement_check_days",
    gettext_noop("Time to check a statement"),
    Unit.WORKING_DAYS,
    Basis(qinghai(169), chongqing(105), yunnan(157), yangtze(99)),
    default="3",
    by_rulebook={Rulebook.YANGTZE: "1"},
    at_least="1",
    at_most="30",
)
OBJECTION_ANSWER_DAYS: Parameter[int] = Parameter(
    "statement_objection_answer_days",
    gettext_noop("Time to answer an objection to a statement"),
    Unit.WORKING_DAYS,
    Basis(qinghai(169), chongqing(105), yunnan(157), yangtze(100)),
    default="3",
    by_rulebook={Rulebook.YANGTZE: "1"},
    at_least="1",
    at_most="30",
)
ISSUE_DAYS: Parameter[int] = Parameter(
    "statement_issue_days",
    gettext_noop("Statements are due this long after the month"),
    Unit.WORKING_DAYS,
    Basis(qinghai(169), chongqing(105), yunnan(153), yangtze(99)),
    default="5",
    at_least="1",
    at_most="30",
)
FINAL_DAYS: Parameter[int] = Parameter(
    "statement_final_days",
    gettext_noop("Final statements are due this long after the month"),
    Unit.WORKING_DAYS,
    yangtze(101),
    by_rulebook={Rulebook.YANGTZE: "8"},
    at_least="1",
    at_most="30",
    rulebooks=(Rulebook.YANGTZE,),
)

ALLOCATIONS = {
    "grid": gettext_noop("Carried by the grid company"),
    "sellers": gettext_noop("Shared among sellers by settled energy"),
    "buyers": gettext_noop("Shared among wholesale buyers by settled energy"),
    "both": gettext_noop("Shared among sellers and wholesale buyers by settled energy"),
}


def _allocation(name: str, label: str, default: str) -> Parameter[str]:
    return Parameter(
        name,
        label,
        Unit.CHOICE,
        Basis(qinghai(150), chongqing(105), yunnan(145), yangtze(106)),
        default,
        choices=ALLOCATIONS,
    )


DEVIATION_ALLOCATION = _allocation(
    "deviation_allocation", gettext_noop("Allocation of the deviation energy balance"), "grid"
)
ASSESSMENT_ALLOCATION = _allocation(
    "assessment_allocation", gettext_noop("Allocation of assessment charges"), "buyers"
)
CONGESTION_ALLOCATION = _allocation(
    "congestion_allocation", gettext_noop("Allocation of reference point differences"), "both"
)
TRUE_UP_ALLOCATION = _allocation(
    "true_up_allocation", gettext_noop("Allocation of the metering true-up balance"), "grid"
)


def _charge(name: str, label: str, at_least: str = "0") -> Parameter[int]:
    return Parameter(name, label, Unit.PRICE, qinghai(79), at_least=at_least, rulebooks=RETAIL_RULEBOOKS)


TRANSMISSION_TARIFFS = (
    (220, _charge("transmission_tariff_220_kv", gettext_noop("Transmission tariff from 220 kV"))),
    (110, _charge("transmission_tariff_110_kv", gettext_noop("Transmission tariff from 110 kV"))),
    (35, _charge("transmission_tariff_35_kv", gettext_noop("Transmission tariff from 35 kV"))),
    (1, _charge("transmission_tariff_1_kv", gettext_noop("Transmission tariff from 1 kV to below 35 kV"))),
    (0, _charge("transmission_tariff_low_voltage", gettext_noop("Transmission tariff below 1 kV"))),
)
"""Each with the least voltage, in kV, that it applies to."""
SYSTEM_OPERATION_PRICE = _charge("system_operation_price", gettext_noop("System operation charge"), "-1000")
LEVIES_PRICE = _charge("levies_price", gettext_noop("Government funds and surcharges"))
LINE_LOSS_PCT: Parameter[Decimal] = Parameter(
    "line_loss_pct",
    gettext_noop("Composite line loss rate"),
    Unit.PERCENT,
    qinghai(79),
    at_least="0",
    below="50",
    rulebooks=RETAIL_RULEBOOKS,
)
