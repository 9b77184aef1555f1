"""The life of a trading round: its calendar, notice, security check and objections."""

from ejiaoyi.rules.articles import Article, Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import gettext_noop

_NOTICE = Basis(qinghai(88), chongqing(45), yunnan(69), yangtze(40))
_CHECK = Basis(qinghai(129), chongqing(82), yunnan(117), yangtze(69))
_DAILY = Basis(qinghai(116), chongqing(46), yunnan(89), yangtze(46))


def _working_days(
    name: str, label: str, basis: Article | Basis, default: str, **by_rulebook: str
) -> Parameter[int]:
    values = {Rulebook(rulebook): days for rulebook, days in by_rulebook.items()}
    return Parameter(name, label, Unit.WORKING_DAYS, basis, default, values, at_least="0", at_most="30")


YEARLY_NOTICE = _working_days(
    "yearly_notice_days", gettext_noop("Notice of an annual or multi-year round"), _NOTICE, "3"
)
MONTHLY_NOTICE = _working_days(
    "monthly_notice_days", gettext_noop("Notice of a monthly or other regular round"), _NOTICE, "1"
)
IRREGULAR_NOTICE = _working_days(
    "irregular_notice_days",
    gettext_noop("Notice of a round held on demand"),
    _NOTICE,
    "1",
    chongqing="3",
    yangtze="3",
)
NOTICE_BY_CLOSE_OF_BUSINESS = Parameter[bool](
    "notice_by_close_of_business",
    gettext_noop("A round's notice is due by 17:30"),
    Unit.SWITCH,
    _NOTICE,
    "false",
    {Rulebook.YANGTZE: "true"},
    fixed=True,
)
ROUND_DAY = Parameter[int](
    "round_day",
    gettext_noop("Day by which the calendar holds the monthly and annual rounds"),
    Unit.DAY_OF_MONTH,
    Basis(qinghai(113), chongqing(44), yunnan(89), yangtze(37)),
    "25",
    at_least="15",
    at_most="28",
)
WEEKLY_AUCTIONS = Parameter[bool](
    "weekly_auctions",
    gettext_noop("An auction for next week is held every Wednesday"),
    Unit.SWITCH,
    Basis(yangtze(47), qinghai(118), chongqing(27), yunnan(89)),
    "false",
    {Rulebook.YANGTZE: "true"},
)
DAILY_SCHEDULE = Parameter[str](
    "daily_schedule",
    gettext_noop("Daily rounds that open by themselves"),
    Unit.CHOICE,
    _DAILY,
    "rest_of_month",
    {
        Rulebook.CHONGQING: "auction_then_continuous",
        Rulebook.YUNNAN: "next_days",
        Rulebook.YANGTZE: "green_then_continuous",
    },
    choices={
        "rest_of_month": gettext_noop("On working days, fused trading for the rest of the month"),
        "auction_then_continuous": gettext_noop("Every day, an auction and then continuous matching"),
        "next_days": gettext_noop("On working days, continuous matching for the next days"),
        "green_then_continuous": gettext_noop(
            "On working days, a green auction and then continuous matching"
        ),
        "none": gettext_noop("No daily rounds"),
    },
)
DAILY_LEAD = Parameter[int](
    "daily_lead_days",
    gettext_noop("Days from a daily round to its first delivery"),
    Unit.DAYS,
    _DAILY,
    "2",
    {Rulebook.YUNNAN: "1", Rulebook.YANGTZE: "3"},
    at_least="1",
    at_most="7",
)
DAILY_ENVIRONMENTAL_PRICE = Parameter[int](
    "daily_environmental_price",
    gettext_noop("Environmental value in the daily green auction"),
    Unit.PRICE,
    yangtze(48),
    at_least="0",
    rulebooks=(Rulebook.YANGTZE,),
)
SECURITY_CHECK = Parameter[bool](
    "security_check",
    gettext_noop("Provisional results go to the security check"),
    Unit.SWITCH,
    Basis(qinghai(125), chongqing(82), yunnan(112), yangtze(66)),
    "true",
    rulebooks=(Rulebook.CHONGQING, Rulebook.YUNNAN),
)
YEARLY_CHECK = _working_days(
    "yearly_check_days", gettext_noop("Time for the security check of an annual round"), _CHECK, "5"
)
MONTHLY_CHECK = _working_days(
    "monthly_check_days", gettext_noop("Time for the security check of a monthly round"), _CHECK, "2"
)
WEEKLY_CHECK = _working_days(
    "weekly_check_days",
    gettext_noop("Time for the security check of a ten-day or weekly round"),
    _CHECK,
    "1",
    yunnan="2",
)
DAILY_CHECK = _working_days(
    "daily_check_days",
    gettext_noop("Time for the security check of a daily round"),
    _CHECK,
    "1",
    yunnan="0",
    yangtze="0",
)
CURTAILMENT_ORDER = Parameter[str](
    "curtailment_order",
    gettext_noop("Order of curtailment"),
    Unit.CHOICE,
    Basis(qinghai(105), chongqing(85), yunnan(119), yangtze(71)),
    "cycle_and_source",
    {
        Rulebook.CHONGQING: "closing_time",
        Rulebook.YUNNAN: "trade_time",
        Rulebook.YANGTZE: "cycle_and_product",
    },
    choices={
        "cycle_and_source": gettext_noop("Shorter cycles first; then thermal, clean and green power"),
        "closing_time": gettext_noop("The latest round first; within it by price, then by time"),
        "trade_time": gettext_noop("The latest trade first; in an auction by price, then by carbon"),
        "cycle_and_product": gettext_noop("Shorter cycles first; then by product and by reverse merit order"),
    },
    fixed=True,
)
CURTAIL_BY_CAPACITY = Parameter[bool](
    "curtail_by_capacity",
    gettext_noop("Plants behind one section share a cut by installed capacity"),
    Unit.SWITCH,
    yunnan(118),
    "false",
    {Rulebook.YUNNAN: "true"},
    fixed=True,
    rulebooks=(Rulebook.YUNNAN,),
)
AGREED_CURTAILMENT = Parameter[bool](
    "agreed_curtailment",
    gettext_noop("The parties may first agree which negotiated trades are cut"),
    Unit.SWITCH,
    yunnan(119),
    "false",
    {Rulebook.YUNNAN: "true"},
    fixed=True,
    rulebooks=(Rulebook.YUNNAN,),
)
RESULT_OBJECTION = _working_days(
    "result_objection_days",
    gettext_noop("Time to object to a trading result, and to answer"),
    Basis(qinghai(132), chongqing(86), yunnan(69), yangtze(73)),
    "1",
)
