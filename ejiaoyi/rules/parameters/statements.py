"""Checking statements, allocating balances, and supply without a contract."""

from ejiaoyi.rules.articles import Basis, qinghai, retail, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import gettext_noop

CHECK_DAYS: Parameter[int] = Parameter(
    "statement_check_days",
    gettext_noop("Time to check a statement"),
    Unit.WORKING_DAYS,
    Basis(qinghai(169), yunnan(157), yangtze(99)),
    default="3",
    by_rulebook={Rulebook.YANGTZE: "1"},
    at_least="1",
    at_most="30",
)
OBJECTION_ANSWER_DAYS: Parameter[int] = Parameter(
    "statement_objection_answer_days",
    gettext_noop("Time to answer an objection to a statement"),
    Unit.WORKING_DAYS,
    Basis(qinghai(169), yunnan(157), yangtze(100)),
    default="3",
    by_rulebook={Rulebook.YANGTZE: "1"},
    at_least="1",
    at_most="30",
)
ISSUE_DAYS: Parameter[int] = Parameter(
    "statement_issue_days",
    gettext_noop("Statements are due this long after the month"),
    Unit.WORKING_DAYS,
    Basis(qinghai(169), yunnan(153), yangtze(99)),
    default="5",
    at_least="1",
    at_most="30",
)

ALLOCATIONS = {
    "grid": gettext_noop("Carried by the grid company"),
    "sellers": gettext_noop("Shared among sellers by settled energy"),
    "buyers": gettext_noop("Shared among wholesale buyers by settled energy"),
    "both": gettext_noop("Shared among sellers and wholesale buyers by settled energy"),
}


def _allocation(name: str, label: str, default: str) -> Parameter[str]:
    return Parameter(name, label, Unit.CHOICE, Basis(qinghai(150), yunnan(145)), default, choices=ALLOCATIONS)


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
