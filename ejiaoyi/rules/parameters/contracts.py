"""Wholesale contracts: their curves, transfers, changes and interruptions."""

from decimal import Decimal

from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan, yunnan_green
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import gettext_noop

DAY_SPLIT = Parameter[str](
    "day_split",
    gettext_noop("Splitting a month's volume into days"),
    Unit.CHOICE,
    Basis(qinghai(65), chongqing(49), yunnan(67), yangtze(38)),
    "typical",
    {Rulebook.QINGHAI: "even"},
    choices={
        "even": gettext_noop("Evenly over the calendar days"),
        "typical": gettext_noop("By the typical curve, or as the parties agree"),
    },
    fixed=True,
)
QUARTER_HOURS = Parameter[str](
    "quarter_hours",
    gettext_noop("Expanding 24 hours to 96 points"),
    Unit.CHOICE,
    Basis(qinghai(94), yangtze(28)),
    "flat",
    {Rulebook.YANGTZE: "interpolated"},
    choices={
        "flat": gettext_noop("Each hour is held flat"),
        "interpolated": gettext_noop("Linear interpolation"),
    },
    fixed=True,
)
CONTRACT_LEAD_DAYS = Parameter[int](
    "contract_lead_days",
    gettext_noop("Days ahead from which a wholesale contract can still be changed"),
    Unit.DAYS,
    Basis(qinghai(61), chongqing(46), yunnan(89), yangtze(88)),
    "2",
    {Rulebook.YUNNAN: "1", Rulebook.YANGTZE: "3"},
    at_least="1",
    at_most="31",
)
CHANGE_SCOPE = Parameter[str](
    "contract_change_scope",
    gettext_noop("What a change to a wholesale contract may alter"),
    Unit.CHOICE,
    Basis(qinghai(61), chongqing(67), yunnan(81), yangtze(78)),
    "reduce_and_reprice",
    {Rulebook.YUNNAN: "reprice", Rulebook.YANGTZE: "reshape"},
    choices={
        "reduce_and_reprice": gettext_noop("Prices, and volumes downwards in every hour"),
        "reprice": gettext_noop("The prices of a bilateral contract"),
        "reshape": gettext_noop("The curve, without raising the total volume"),
    },
    fixed=True,
)
CHANGE_SECURITY_CHECK = Parameter[bool](
    "contract_change_security_check",
    gettext_noop("A change of a contract's curve needs the security check"),
    Unit.SWITCH,
    Basis(qinghai(125), chongqing(82), yunnan(112), yangtze(78)),
    "false",
    {Rulebook.YANGTZE: "true"},
)
TRANSFER_PRICE = Parameter[str](
    "transfer_price",
    gettext_noop("Price of a contract transfer"),
    Unit.CHOICE,
    Basis(qinghai(60), chongqing(33), yunnan(44), yangtze(65)),
    "negotiated",
    {Rulebook.YUNNAN: "holding_average"},
    choices={
        "negotiated": gettext_noop("As the parties agree"),
        "holding_average": gettext_noop("The weighted average of the transferor's contracts"),
    },
    fixed=True,
)
BUY_BACK_PRICE = Parameter[str](
    "buy_back_price",
    gettext_noop("Price of a contract buy-back"),
    Unit.CHOICE,
    Basis(qinghai(62), chongqing(34), yunnan(87), yangtze(53)),
    "negotiated",
    {Rulebook.YUNNAN: "benchmark"},
    choices={
        "negotiated": gettext_noop("As the parties agree"),
        "benchmark": gettext_noop("The clean-energy up-regulation benchmark price"),
    },
    fixed=True,
)
PURCHASE_TRANSFERS = Parameter[bool](
    "purchase_transfers",
    gettext_noop("Buyers may transfer their contracts"),
    Unit.SWITCH,
    Basis(qinghai(60), chongqing(33), yunnan(44), yangtze(65)),
    "true",
    {Rulebook.YANGTZE: "false"},
)
NEAR_TERM_BILATERAL = Parameter[str](
    "near_term_bilateral",
    gettext_noop("Who may negotiate for next month or within the month"),
    Unit.CHOICE,
    Basis(qinghai(118), chongqing(47), yunnan(86), yangtze(46)),
    "anyone",
    {Rulebook.CHONGQING: "same_generator"},
    choices={
        "anyone": gettext_noop("Any two participants"),
        "same_generator": gettext_noop("Only plants of one generating company"),
    },
)
GREEN_TIED_AT_BIDDING = Parameter[bool](
    "green_tied_at_bidding",
    gettext_noop("Green volumes are tied to users and projects when they are bid"),
    Unit.SWITCH,
    Basis(qinghai(122), chongqing(65), yunnan_green(29), yangtze(62)),
    "true",
    {Rulebook.YUNNAN: "false"},
    fixed=True,
)
INTERRUPTIBLE_CONTRACTS = Parameter[bool](
    "interruptible_contracts",
    gettext_noop("Contracts may be interruptible"),
    Unit.SWITCH,
    yangtze(79),
    "false",
    {Rulebook.YANGTZE: "true"},
    fixed=True,
    rulebooks=(Rulebook.YANGTZE,),
)
INTERRUPTION_MAX_DAYS = Parameter[int](
    "interruption_max_days",
    gettext_noop("Longest interruption"),
    Unit.DAYS,
    yangtze(83),
    "7",
    fixed=True,
    rulebooks=(Rulebook.YANGTZE,),
)
INTERRUPTION_NOTICE_DAYS = Parameter[int](
    "interruption_notice_days",
    gettext_noop("Notice of an interruption or its end"),
    Unit.WORKING_DAYS,
    yangtze(84),
    "3",
    fixed=True,
    rulebooks=(Rulebook.YANGTZE,),
)
INTERRUPTION_NOTICE_HOUR = Parameter[int](
    "interruption_notice_hour",
    gettext_noop("Hour by which notice of an interruption is due"),
    Unit.HOUR_OF_DAY,
    yangtze(84),
    "17",
    fixed=True,
    rulebooks=(Rulebook.YANGTZE,),
)
SURPLUS_MARGIN = Parameter[Decimal](
    "surplus_margin",
    gettext_noop("Excess of surplus priority generation that starts a monthly listing"),
    Unit.PERCENT,
    chongqing(73),
    None,
    {Rulebook.CHONGQING: "15"},
    at_least="0",
    at_most="100",
    rulebooks=(Rulebook.CHONGQING,),
)
SURPLUS_THIN_AUCTION = Parameter[Decimal](
    "surplus_thin_auction",
    gettext_noop("Share below which the monthly auction does not price the surplus alone"),
    Unit.PERCENT,
    chongqing(74),
    "10",
    at_least="0",
    at_most="100",
    rulebooks=(Rulebook.CHONGQING,),
)
REFERENCE_PRICES = Parameter[str](
    "reference_prices",
    gettext_noop("Reference prices that the exchange publishes"),
    Unit.CHOICE,
    Basis(qinghai(159), chongqing(74), yunnan(63), yangtze(113)),
    "averages",
    {Rulebook.YUNNAN: "benchmarks", Rulebook.YANGTZE: "sending_prices"},
    choices={
        "averages": gettext_noop("Average and auction prices"),
        "benchmarks": gettext_noop("Averages, and the up-regulation and deviation benchmarks"),
        "sending_prices": gettext_noop("Averages, and the highest and lowest sending prices"),
    },
    fixed=True,
)
ONE_ROLE_IN_TRANSFERS = Parameter[bool](
    "one_role_in_transfers",
    gettext_noop("In a transfer round a participant either gives or takes contracts"),
    Unit.SWITCH,
    yunnan(44),
    "false",
    {Rulebook.YUNNAN: "true"},
    fixed=True,
    rulebooks=(Rulebook.YUNNAN,),
)
CLEANER_TRANSFERS_ONLY = Parameter[bool](
    "cleaner_transfers_only",
    gettext_noop("A clean plant's contract may not pass to a thermal plant"),
    Unit.SWITCH,
    yangtze(42),
    "false",
    {Rulebook.YANGTZE: "true"},
    rulebooks=(Rulebook.YANGTZE,),
)
