"""A round's terms in words, the same in its notice and on its page."""

from decimal import Decimal

from django.utils.translation import gettext as _

from ejiaoyi.rules.parameters import trading
from ejiaoyi.rules.parameters.limits import CONSUMPTION_LIMIT, GENERATION_LIMIT, REVERSE_TRADES
from ejiaoyi.rules.periods import format_instant
from ejiaoyi.rules.units import format_mwh, format_price, plain
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES, Product
from ejiaoyi.wholesale.methods import METHOD_BASIS, Method
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Block, Days, Side, Slot


def span_label(slot: Slot) -> str:
    """A slot's days: `2027-03`, or `2027-03-08~03-14 working days`."""
    kind = {Days.ALL: "", Days.WORKING: _("on working days"), Days.REST: _("on rest days")}[slot.days]
    return f"{slot.span_label} {kind}".strip()


def band_label(slot: Slot) -> str:
    """A slot's hours: `07:00-08:00`, or `D2 peak`."""
    shapes = {
        "D1": _("all day"),
        "D2": _("peak hours"),
        "D3": _("flat hours"),
        "D4": _("valley hours"),
        "D5": _("solar curve"),
    }
    return f"{slot.band_label} {shapes.get(slot.band, '')}".strip()


def slot_label(slot: Slot) -> str:
    return f"{span_label(slot)} {band_label(slot)}"


def how_it_clears(round: Round) -> str:
    """The method in plain words."""
    return {
        Method.UNIFORM: _(
            "Sealed bids; the last valid one counts. Each period clears where supply meets demand."
        ),
        Method.LAST_PAIR: _(
            "Sealed bids; the last valid one counts. The last matched pair sets each period's price."
        ),
        Method.PAIRWISE: _(
            "Sealed bids; the last valid one counts. Each matched pair trades between its two prices."
        ),
        Method.MULTIPATH: _(
            "Sealed bids, cleared over all paths for the greatest total spread. Each path has its price."
        ),
        Method.CONTINUOUS: _(
            "Orders match at once, by price and then by time. What is left can be cancelled."
        ),
        Method.LISTING: _(
            "One side lists and the other takes. Takes are shared out at closing, at the listed price."
        ),
        Method.TWO_WAY_LISTING: _(
            "Either side lists. A take trades at once at the listed price, while volume lasts."
        ),
        Method.BILATERAL: _("One party proposes and the other accepts before the round closes."),
    }[Method(round.method)]


def stated_terms(round: Round) -> list[tuple[str, str]]:
    """All that a trading notice must state (Qinghai 88), as labels and texts."""
    parameters = round.parameters
    terms = [
        (_("Trading product"), f"{round.get_cycle_display()} · {round.get_product_display()}"),
        (_("Trading method"), round.get_method_display()),
        (
            _("How it clears"),
            f"{how_it_clears(round)} ({METHOD_BASIS[round.method].under(parameters.rulebook)})",
        ),
        (_("Who may trade"), _who_trades(round)),
        (_("Bidding window"), f"{format_instant(round.opens_at)} – {format_instant(round.closes_at)}"),
        (_("Delivery span"), f"{round.start_date} – {round.last_date}"),
        (_("Traded periods"), _periods(round)),
        (_("Price limits"), _price_limits(round)),
        (_("Bid units"), _bid_units(round)),
        (_("Trading limits"), _volume_limits(round)),
    ]
    if round.is_auction:
        terms.append((_("Spread coefficient"), plain(parameters[trading.SPREAD_SHARE])))
    if round.is_auction and parameters[trading.BID_LADDERS] and round.cycle not in INTRA_MONTH_CYCLES:
        terms.append((_("Bid ladder"), ladder_rule(round)))
    if round.method == Method.CONTINUOUS:
        terms.append((_("Trade price"), _(trading.TRADE_PRICE.choices[parameters[trading.TRADE_PRICE]])))
    if round.is_listing:
        shape = _("Taken as whole curves") if round.as_curves else _("Taken hour by hour")
        terms.append((_("Sharing of listings"), f"{round.get_allocation_display()} · {shape}"))
    if round.listing_side:
        who = _("Buyers list") if round.listing_side == Side.BUY else _("Sellers list")
        terms.append((who, f"– {format_instant(round.listing_closes_at or round.closes_at)}"))
    if round.product == Product.GREEN and not round.is_listing and round.method != Method.BILATERAL:
        terms.append((_("Environmental value"), f"{format_price(round.environmental_price)} {_('yuan/MWh')}"))
    if round.paths:
        terms.append((_("Transfer paths"), ", ".join(path.name for path in round.paths)))
    if round.interruption_kw is not None:
        power = plain(Decimal(round.interruption_kw).scaleb(-3))
        terms.append((_("Interruptible power"), f"{power} MW. {round.interruption_conditions}"))
    if round.notes:
        terms.append((_("Further information"), round.notes))
    return terms


def ladder_rule(round: Round) -> str:
    """What Chongqing 31 asks of a bid's steps."""
    parameters = round.parameters
    return _(
        "From %(volume)s MWh in a period: %(fewest)s to %(most)s steps (coal: %(coal_fewest)s to %(coal_most)s), "
        "each at least %(share)s per cent of it and %(narrowest)s to %(widest)s yuan/MWh from the next."
    ) % {
        "volume": format_mwh(parameters[trading.LADDER_FROM]),
        "fewest": parameters[trading.LADDER_FEWEST],
        "most": parameters[trading.LADDER_MOST],
        "coal_fewest": parameters[trading.COAL_LADDER_FEWEST],
        "coal_most": parameters[trading.COAL_LADDER_MOST],
        "share": plain(parameters[trading.LADDER_STEP_SHARE]),
        "narrowest": format_price(parameters[trading.LADDER_NARROWEST]),
        "widest": format_price(parameters[trading.LADDER_WIDEST]),
    }


def _periods(round: Round) -> str:
    bands = _("The shapes D1 to D5") if round.in_shapes else _("The 24 hours of the day")
    is_one_run = len({slot._replace(band="") for slot in round.slots()}) == 1
    runs = _("Each month apart") if round.block == Block.MONTH else round.get_block_display()
    return bands if is_one_run else f"{runs} × {bands}"


def _volume_limits(round: Round) -> str:
    parameters = round.parameters
    return "\n".join(
        f"{_(limit.label)}: {_(limit.choices[parameters[limit]])} ({parameters.article(limit)})"
        for limit in (GENERATION_LIMIT, CONSUMPTION_LIMIT, REVERSE_TRADES)
    )


def _who_trades(round: Round) -> str:
    special: dict[str, str] = {
        Product.AGENCY: _("The grid company buys from generators."),
        Product.SURPLUS: _("The grid company sells to retailers and wholesale users."),
        Product.TRANSFER: _("A contract passes to a third party on the same side of the market."),
        Product.GREEN: _("Renewable generators sell to retailers and wholesale users."),
    }
    return special.get(round.product) or _("Generators, retailers, wholesale users, storage and aggregators.")


def _price_limits(round: Round) -> str:
    if round.price_floor is None or round.price_cap is None:
        return _("No price limits")
    return f"{format_price(round.price_floor)} – {format_price(round.price_cap)} {_('yuan/MWh')}"


def _bid_units(round: Round) -> str:
    return _("From %(smallest)s MWh in steps of %(volume)s MWh; prices in steps of %(price)s yuan/MWh.") % {
        "smallest": format_mwh(round.parameters[trading.SMALLEST_BID]),
        "volume": format_mwh(round.parameters[trading.VOLUME_TICK]),
        "price": format_price(round.parameters[trading.PRICE_TICK]),
    }
