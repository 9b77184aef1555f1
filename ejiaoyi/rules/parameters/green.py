from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan_green
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import gettext_noop

LEAST_OF_THREE = Basis(qinghai(165), chongqing(102), yunnan_green(35), yangtze(104))

GREEN_SETTLEMENT_STEP: Parameter[int] = Parameter(
    "green_settlement_step",
    gettext_noop("Environmental value is settled in multiples of"),
    Unit.MWH,
    LEAST_OF_THREE,
    default="0.000001",
    by_rulebook={Rulebook.YUNNAN: "1"},
    at_least="0.000001",
    fixed=True,
)
GREEN_VOLUMES_FROZEN: Parameter[bool] = Parameter(
    "green_volumes_frozen",
    gettext_noop("Environmental value ignores later corrections of readings"),
    Unit.SWITCH,
    LEAST_OF_THREE,
    default="false",
    by_rulebook={Rulebook.YUNNAN: "true"},
    fixed=True,
)
GREEN_RETAIL_MATCHING: Parameter[str] = Parameter(
    "green_retail_matching",
    gettext_noop("How a retailer's green purchases reach its users"),
    Unit.CHOICE,
    Basis(qinghai(122), chongqing(102), yunnan_green(29)),
    default="pro_rata",
    by_rulebook={Rulebook.YUNNAN: "by_retailer"},
    choices={
        "pro_rata": gettext_noop("As the contract names them, and otherwise in proportion"),
        "by_retailer": gettext_noop("As the retailer matches them after the month"),
    },
    fixed=True,
)
GREEN_MATCHING_DAY: Parameter[int] = Parameter(
    "green_matching_day",
    gettext_noop("Last day for matching the previous month's green contracts"),
    Unit.DAY_OF_MONTH,
    yunnan_green(30),
    default="5",
    at_least="1",
    at_most="28",
    rulebooks=(Rulebook.YUNNAN,),
)
FULL_TRACING: Parameter[bool] = Parameter(
    "full_tracing",
    gettext_noop("All energy is traced from plant to user"),
    Unit.SWITCH,
    yunnan_green(39),
    default="false",
    by_rulebook={Rulebook.YUNNAN: "true"},
    fixed=True,
    rulebooks=(Rulebook.YUNNAN,),
)
TRACING_OBJECTION_DAYS: Parameter[int] = Parameter(
    "tracing_objection_days",
    gettext_noop("Time to object to a tracing, and to answer"),
    Unit.WORKING_DAYS,
    yunnan_green(40),
    default="5",
    fixed=True,
    rulebooks=(Rulebook.YUNNAN,),
)
LEGACY_HYDRO_BEFORE: Parameter[int] = Parameter(
    "legacy_hydro_before",
    gettext_noop("Hydropower in operation before this year is existing conventional hydropower"),
    Unit.COUNT,
    yunnan_green(38),
    default="2023",
    at_least="2000",
    at_most="2099",
    rulebooks=(Rulebook.YUNNAN,),
)
