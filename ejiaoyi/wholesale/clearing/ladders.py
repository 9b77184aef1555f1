"""The shape that an auction bid must have in one period (Chongqing 31)."""

from collections.abc import Sequence
from itertools import pairwise

from ejiaoyi.rules.parameters import trading
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import format_mwh, format_price, plain


def step_range(parameters: Parameters, *, is_coal: bool) -> tuple[int, int]:
    """The fewest and the most steps of a ladder."""
    if is_coal:
        return parameters[trading.COAL_LADDER_FEWEST], parameters[trading.COAL_LADDER_MOST]
    return parameters[trading.LADDER_FEWEST], parameters[trading.LADDER_MOST]


def require_ladder(
    steps: Sequence[tuple[int, int]], parameters: Parameters, *, is_buy: bool, is_coal: bool
) -> None:
    """Refuse `(volume, price)` steps, in the order entered, that are not a ladder."""

    def refusal(message: str, **figures: object) -> Refusal:
        article = parameters.article(trading.BID_LADDERS)
        return Refusal("not_a_ladder", message, article=article, field=None, **figures)

    total_wh = sum(volume_wh for volume_wh, _price in steps)
    if len(steps) == 1 and total_wh < parameters[trading.LADDER_FROM]:
        return
    fewest, most = step_range(parameters, is_coal=is_coal)
    if not fewest <= len(steps) <= most:
        message = _("A bid of %(volume)s MWh needs %(fewest)s to %(most)s steps, not %(count)s.")
        raise refusal(message, volume=format_mwh(total_wh), fewest=fewest, most=most, count=len(steps))
    share = parameters[trading.LADDER_STEP_SHARE]
    smallest_wh = min(volume_wh for volume_wh, _price in steps)
    if smallest_wh * 100 < share * total_wh:
        message = _("Each step is at least %(share)s%% of the bid's %(total)s MWh; %(volume)s MWh is less.")
        raise refusal(message, share=plain(share), total=format_mwh(total_wh), volume=format_mwh(smallest_wh))
    narrowest, widest = parameters[trading.LADDER_NARROWEST], parameters[trading.LADDER_WIDEST]
    for (_first_wh, first), (_second_wh, second) in pairwise(steps):
        if not narrowest <= (first - second if is_buy else second - first) <= widest:
            raise refusal(
                _(
                    "A seller's steps rise and a buyer's fall, by %(narrowest)s to %(widest)s yuan/MWh each. "
                    "From %(first)s to %(second)s does not."
                ),
                narrowest=format_price(narrowest),
                widest=format_price(widest),
                first=format_price(first),
                second=format_price(second),
            )
