"""How long disclosed information stays at hand, and how soon a question about it is answered."""

from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.text import gettext_noop

AUDIENCES = Basis(qinghai(174), chongqing(106), yunnan(170), yangtze(124))
RETENTION = Basis(qinghai(172), chongqing(110), yunnan(163), yangtze(125))
QUESTIONS = Basis(qinghai(173), chongqing(111), yunnan(167), yangtze(126))

DISCLOSURE_MONTHS: Parameter[int] = Parameter(
    "disclosure_months",
    gettext_noop("Months that a disclosure stays available"),
    Unit.MONTHS,
    RETENTION,
    "24",
    at_least="24",
    at_most="600",
)
ARCHIVE_MONTHS: Parameter[int] = Parameter(
    "archive_months",
    gettext_noop("Months that a disclosure is then kept sealed"),
    Unit.MONTHS,
    RETENTION,
    "60",
    at_least="60",
    at_most="600",
)
ANSWER_DAYS: Parameter[int] = Parameter(
    "answer_days",
    gettext_noop("Time to answer a question about a disclosure"),
    Unit.WORKING_DAYS,
    QUESTIONS,
    "5",
    at_least="1",
    at_most="60",
)
