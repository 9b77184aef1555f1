"""Who may be on which side of a round at all."""

from django.utils.translation import gettext as _

from ejiaoyi.accounts import collateral
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.models.resources import Aggregation
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.queries import supply_mode
from ejiaoyi.rules.articles import Article, chongqing, qinghai, yangtze, yunnan, yunnan_green
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.contracts import PURCHASE_TRANSFERS, SURPLUS_MARGIN
from ejiaoyi.rules.parameters.limits import REVERSE_TRADES
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale.baselines import RENEWABLE
from ejiaoyi.wholesale.companies import is_natural
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES, Product
from ejiaoyi.wholesale.limits.inquiry import Inquiry, Occasion
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.slots import Side


def grid_sells_surplus(occasion: Occasion) -> bool:
    """Whether what a grid company sells here is surplus priority generation (Chongqing 71, 72)."""
    if occasion.parameters.get(SURPLUS_MARGIN) is None:
        return False
    is_regular = occasion.product == Product.DIRECT and occasion.cycle not in INTRA_MONTH_CYCLES
    return is_regular or occasion.product == Product.SURPLUS


def require_side(inquiry: Inquiry) -> None:
    _require_wholesale_trader(inquiry)
    _require_product(inquiry)
    if is_natural(inquiry.participant, inquiry.side):
        if inquiry.company.home in (None, inquiry.participant):
            collateral.require_bond(inquiry.actor, inquiry.participant)
    elif not (inquiry.participant.kind == Kind.GRID and grid_sells_surplus(inquiry.occasion)):
        _require_reverse_trade(inquiry)


def _wrong_side(message: str, article: Article) -> Refusal:
    return Refusal("wrong_side", message, article=article)


def _require_wholesale_trader(inquiry: Inquiry) -> None:
    participant, cite = inquiry.participant, inquiry.actor.cite
    home = inquiry.company.home
    for month in inquiry.months:
        if participant.kind == Kind.USER and home and supply_mode(home.pk, month) != Mode.WHOLESALE:
            raise Refusal(
                "not_a_wholesale_user",
                _("%(name)s does not buy on the wholesale market in %(month)s."),
                article=cite(qinghai(89), chongqing(29), yunnan(109), yangtze(15)),
                name=participant,
                month=format_month(month),
            )
    last_month = inquiry.months[-1]
    aggregated = participant.aggregations.filter(
        status=Aggregation.AGREED, start_month__lte=last_month, end_month__gt=inquiry.months[0]
    )
    if aggregation := aggregated.select_related("aggregator").first():
        raise Refusal(
            "aggregated",
            _("%(aggregator)s trades for %(name)s in this period."),
            article=cite(qinghai(89), chongqing(87), yangtze(74)),
            aggregator=aggregation.aggregator,
            name=participant,
        )


def _require_product(inquiry: Inquiry) -> None:
    participant, side, cite = inquiry.participant, inquiry.side, inquiry.actor.cite
    product, is_grid = inquiry.occasion.product, inquiry.participant.kind == Kind.GRID
    if product == Product.AGENCY and not (is_natural(participant, side) and is_grid == (side is Side.BUY)):
        message = _("In an agency purchase the grid company buys and generators sell.")
        raise _wrong_side(message, cite(qinghai(72), chongqing(68), yunnan(40), yangtze(20)))
    if product == Product.SURPLUS and not (is_grid if side is Side.SELL else is_natural(participant, side)):
        raise _wrong_side(_("The grid company sells surplus priority generation to users."), chongqing(71))
    round = inquiry.occasion.round
    if product == Product.TRANSFER and round and round.is_listing and not is_natural(participant, Side.SELL):
        require_purchase_transfers(inquiry.parameters)
    if product == Product.GREEN:
        require_green_party(inquiry)


def require_purchase_transfers(parameters: Parameters) -> None:
    if not parameters[PURCHASE_TRANSFERS]:
        message = _("Purchase contracts cannot be transferred in this market for now.")
        raise Refusal("no_purchase_transfers", message, article=parameters.article(PURCHASE_TRANSFERS))


def require_green_party(inquiry: Inquiry) -> None:
    participant, cite = inquiry.participant, inquiry.actor.cite
    article = cite(qinghai(59), chongqing(28), yunnan_green(16), yangtze(21))
    if inquiry.side is Side.BUY:
        if participant.kind in (Kind.PLANT, Kind.GRID):
            raise _wrong_side(_("Green power is bought by users, or on their behalf."), article)
    elif participant.kind != Kind.AGGREGATOR:
        if participant.kind != Kind.PLANT or participant.source not in RENEWABLE:
            raise _wrong_side(_("Green power is sold by renewable plants, or on their behalf."), article)
        codes = list(participant.units.values_list("project_code", flat=True))
        if codes and not any(codes):
            raise Refusal(
                "project_not_registered",
                _("%(name)s has no unit with a code in the national register of renewable projects."),
                article=cite(qinghai(119), yunnan_green(11)),
                name=participant,
            )


def _require_reverse_trade(inquiry: Inquiry) -> None:
    occasion, parameters = inquiry.occasion, inquiry.parameters
    rule, article = parameters[REVERSE_TRADES], parameters.article(REVERSE_TRADES)
    if rule == "not_the_grid" and inquiry.participant.kind == Kind.GRID:
        raise _wrong_side(_("A grid company can only buy."), article)
    is_negotiated = occasion.round is not None and occasion.round.method == Method.BILATERAL
    is_permitted = occasion.product == Product.TRANSFER or (is_negotiated and occasion.is_intra_month)
    if rule == "negotiated_only" and not is_permitted:
        raise _wrong_side(_("In this round generators only sell, and users and retailers only buy."), article)
