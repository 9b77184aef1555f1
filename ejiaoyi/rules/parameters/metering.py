from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameter, Unit
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import gettext_noop

AGREED_METER_SHARES: Parameter[bool] = Parameter(
    "agreed_meter_shares",
    gettext_noop("Plants may agree how a shared meter is split"),
    Unit.SWITCH,
    Basis(qinghai(140), chongqing(92), yunnan(136), yangtze(92)),
    default="false",
    by_rulebook={Rulebook.YUNNAN: "true"},
    fixed=True,
)
