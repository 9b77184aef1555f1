"""Whether a round's terms are ones that its rulebook allows."""

from datetime import timedelta

from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters import trading
from ejiaoyi.rules.parameters.base import Parameter, Parameters
from ejiaoyi.rules.parameters.contracts import INTERRUPTIBLE_CONTRACTS, TRANSFER_PRICE
from ejiaoyi.rules.parameters.rounds import DAILY_LEAD
from ejiaoyi.rules.periods import YEARS, at, market_date, months_between
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_price
from ejiaoyi.wholesale.clearing.listing import Allocation
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES, YEARLY_CYCLES, Cycle, Product
from ejiaoyi.wholesale.methods import AUCTIONS, LISTINGS, METHOD_BASIS, Method
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Block, Side
from ejiaoyi.wholesale.trading.gate import uses_paths

CYCLES = Basis(qinghai(64), chongqing(27), yunnan(38), yangtze(43))
PRODUCTS = Basis(qinghai(56), chongqing(31), yunnan(40), yangtze(19))
LONGEST_ROUND_MONTHS = 120


def methods_under(parameters: Parameters) -> list[Method]:
    """The methods that a rulebook knows, its usual auction first."""
    methods = [Method(name) for name in parameters[trading.AUCTION_METHODS].split("+")]
    two_way = [Method.TWO_WAY_LISTING] if parameters[trading.TWO_WAY_LISTING] else []
    return [*methods, Method.CONTINUOUS, Method.LISTING, *two_way, Method.BILATERAL]


def settle_terms(actor: Actor, round: Round) -> None:
    """Fill in what follows from the other terms and refuse what cannot be. The rules are already copied."""
    _check_times(actor, round)
    _check_span(round)
    _settle_listing(round)
    _check_method(round)
    _check_product(round)
    _check_network(round)
    _settle_prices(round)


def _forbid(round: Round, parameter: Parameter, field: str, message: str) -> Refusal:
    return Refusal("terms_not_allowed", message, article=round.parameters.article(parameter), field=field)


def check_closing_time(round: Round) -> None:
    """Refuse a round that would still be open too near its first delivery."""
    lead_days = round.parameters[DAILY_LEAD] if round.cycle in INTRA_MONTH_CYCLES else 1
    last_date = round.start_date - timedelta(lead_days)
    if round.closes_at > at(last_date + timedelta(1)):
        raise Refusal(
            "closes_too_late",
            _("Delivery starts on %(start)s, so bidding must close by the end of %(last)s."),
            article=round.parameters.article(DAILY_LEAD),
            field="closes_at",
            start=round.start_date,
            last=last_date,
        )


def _check_times(actor: Actor, round: Round) -> None:
    if not {round.start_date.year, round.end_date.year, market_date(round.opens_at).year} <= set(YEARS):
        raise Refusal("bad_span", _("These dates are too far away."), field="start_date")
    if round.closes_at <= max(round.opens_at, actor.now):
        raise Refusal(
            "bad_window", _("Bidding must close after it opens, and in the future."), field="closes_at"
        )
    if round.listing_closes_at and not round.opens_at < round.listing_closes_at <= round.closes_at:
        raise Refusal("bad_window", _("Listing must end while the round is open."), field="listing_closes_at")
    check_closing_time(round)


def _check_span(round: Round) -> None:
    start, end = round.start_date, round.end_date
    days = (end - start).days
    months = len(months_between(start, end)) if start.day == end.day == 1 else 0
    one_year = start.year == round.last_date.year
    one_month = one_year and start.month == round.last_date.month
    fits, wanted = {
        Cycle.MULTI_YEAR: (12 < months <= LONGEST_ROUND_MONTHS, _("from 13 to 120 whole months")),
        Cycle.ANNUAL: (months == 12 and one_year, _("one calendar year")),
        Cycle.MULTI_MONTH: (months >= 1 and one_year, _("whole months of one year")),
        Cycle.MONTHLY: (months == 1, _("one calendar month")),
        Cycle.TEN_DAY: (0 < days <= 11 and one_month, _("up to eleven days of one month")),
        Cycle.WEEKLY: (0 < days <= 31, _("up to 31 days")),
        Cycle.DAILY: (0 < days <= 31, _("up to 31 days")),
    }[Cycle(round.cycle)]
    article = CYCLES.under(round.market.rulebook)
    if not fits:
        message = _("A round of this cycle delivers over %(span)s.")
        raise Refusal("bad_span", message, article=article, field="last_date", span=wanted)
    if (round.block == Block.YEAR and round.cycle not in YEARLY_CYCLES) or (
        round.block == Block.DAY and days > 31
    ):
        raise Refusal("bad_span", _("These periods do not suit this cycle."), article=article, field="block")


def _settle_listing(round: Round) -> None:
    if not round.is_listing:
        round.as_curves = False
    if round.method != Method.LISTING:
        round.listing_side, round.listing_closes_at = "", None
        round.allocation = Allocation.TIME if round.is_listing else Allocation.PRO_RATA
        return
    grid_sides: dict[str, str] = {Product.AGENCY: Side.BUY, Product.SURPLUS: Side.SELL}
    round.listing_side = grid_sides.get(round.product) or round.listing_side or Side.SELL
    if round.allocation == Allocation.TIME and (
        round.product in grid_sides or not round.parameters[trading.LISTING_BY_TIME]
    ):
        raise _forbid(
            round, trading.LISTING_BY_TIME, "allocation", _("This listing must be shared pro rata.")
        )


def _check_method(round: Round) -> None:
    parameters = round.parameters
    if round.method not in methods_under(parameters):
        raise Refusal(
            "terms_not_allowed",
            _("This market's rules do not use this method."),
            article=METHOD_BASIS[round.method].under(parameters.rulebook),
            field="method",
        )
    if round.in_shapes and not (
        parameters[trading.STANDARD_SHAPES] and round.method in {*AUCTIONS, Method.CONTINUOUS}
    ):
        raise _forbid(round, trading.STANDARD_SHAPES, "in_shapes", _("This round cannot trade in shapes."))
    if parameters[trading.LONG_ROUNDS_AS_CURVES] and round.cycle in {*YEARLY_CYCLES, Cycle.MULTI_MONTH}:
        round.as_curves = round.is_listing
        if round.method == Method.CONTINUOUS:
            message = _("Only next month and the days within a month trade continuously.")
            raise _forbid(round, trading.LONG_ROUNDS_AS_CURVES, "method", message)


def _check_product(round: Round) -> None:
    parameters = round.parameters
    grid_takes_prices = parameters[trading.GRID_TAKES_PRICES]
    green = parameters[trading.GREEN_METHODS]
    sellers_list = round.listing_side == Side.SELL
    methods: set[Method] = {
        Product.DIRECT: set(Method),
        Product.FUSED: set(Method) if round.cycle in INTRA_MONTH_CYCLES else set(),
        Product.AGENCY: {Method.LISTING} if grid_takes_prices else set(Method),
        Product.SURPLUS: {Method.LISTING} if grid_takes_prices and round.cycle == Cycle.MONTHLY else set(),
        Product.TRANSFER: {
            Method.BILATERAL,
            *(LISTINGS if parameters[TRANSFER_PRICE] == "negotiated" else ()),
        },
        Product.BUY_BACK: {Method.BILATERAL},
        Product.PRIORITY: set(),
        Product.GREEN: {
            "any": set(Method),
            "bilateral_or_listing": {Method.BILATERAL, *LISTINGS},
            "bilateral_or_seller_listing": {Method.BILATERAL, *([Method.LISTING] if sellers_list else [])},
        }[green],
    }[Product(round.product)]
    if round.method not in methods:
        is_green = round.product == Product.GREEN
        raise Refusal(
            "terms_not_allowed",
            _("This product is not traded by this method in this cycle."),
            article=parameters.article(trading.GREEN_METHODS)
            if is_green
            else PRODUCTS.under(parameters.rulebook),
            field="product",
        )
    if round.product != Product.GREEN or round.is_listing or round.method == Method.BILATERAL:
        round.environmental_price = 0
    if round.interruption_kw is not None and not (
        parameters[INTERRUPTIBLE_CONTRACTS] and round.interruption_conditions.strip()
    ):
        message = _("An interruptible round needs a market that allows it, and its conditions stated.")
        raise Refusal("terms_not_allowed", message, article=yangtze(81), field="interruption_conditions")


def _check_network(round: Round) -> None:
    if not uses_paths(round, round.parameters):
        return
    if round.method in (Method.UNIFORM, Method.LAST_PAIR) and round.path_id is None:
        message = _("An auction with one price runs over one path. Choose it, or use the multi-path method.")
        raise Refusal("path_needed", message, article=yangtze("annex 1"), field="path")
    if not round.paths:
        raise Refusal("path_needed", _("No path between provinces has been published."), article=yangtze(51))


def _settle_prices(round: Round) -> None:
    """Take the published limits where the round names none. It may narrow them, never widen them."""
    parameters = round.parameters
    named = round.price_floor is not None or round.price_cap is not None
    if round.method == Method.BILATERAL and not parameters[trading.BILATERAL_PRICE_LIMITS] and not named:
        return
    floor = round.price_floor = (
        parameters[trading.PRICE_FLOOR] if round.price_floor is None else round.price_floor
    )
    cap = round.price_cap = parameters[trading.PRICE_CAP] if round.price_cap is None else round.price_cap
    lowest, highest = parameters.get(trading.PRICE_FLOOR), parameters.get(trading.PRICE_CAP)
    lowest, highest = floor if lowest is None else lowest, cap if highest is None else highest
    if not lowest <= floor <= cap <= highest:
        raise Refusal(
            "bad_price_limits",
            _("The floor must not be above the cap, and both must lie from %(low)s to %(high)s yuan/MWh."),
            article=parameters.article(trading.PRICE_CAP),
            field="price_cap",
            low=format_price(lowest),
            high=format_price(highest),
        )
