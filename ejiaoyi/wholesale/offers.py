"""The terms that one party offers another, and what a round requires of them."""

from dataclasses import dataclass

import numpy as np
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan, yunnan_green
from ejiaoyi.rules.parameters.contracts import DAY_SPLIT, INTERRUPTIBLE_CONTRACTS, NEAR_TERM_BILATERAL
from ejiaoyi.rules.parameters.trading import GRID_TAKES_PRICES
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH
from ejiaoyi.wholesale.curves import Curve, total_wh
from ejiaoyi.wholesale.deliveries import IndexLink
from ejiaoyi.wholesale.drafting import require_curve
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES, Cycle, Product
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.publication import INDEX_SERIES
from ejiaoyi.wholesale.trading import gate

FLEXIBLE_PRICES = Basis(qinghai(81), chongqing(38), yunnan(68), yangtze(32))
GREEN_PRICES = Basis(qinghai(78), chongqing(37), yunnan_green(22), yangtze(31))


@dataclass(frozen=True)
class Offer:
    """Across provinces, volumes and prices are at the seller's end."""

    volumes: Curve
    prices: Curve
    environmental_price: int | None = None
    shortfall_price: int = 0
    index_link: IndexLink | None = None
    interruption_kw: int | None = None
    interruption_conditions: str = ""
    note: str = ""


def require_prices(round: Round, volumes: Curve, prices: Curve) -> None:
    """The round's limits, if it has any, and its tick, for every hour that has a volume."""
    for month, volumes_wh in volumes.items():
        for price in np.unique(prices[month][volumes_wh > 0]):
            gate.require_price(round, int(price), "price")


def require_offer(actor: Actor, round: Round, offer: Offer) -> None:
    require_curve(offer.volumes, round.start_date, round.end_date)
    gate.require_volume(round, total_wh(offer.volumes), "mwh")
    parameters = round.parameters
    if parameters[DAY_SPLIT] == "even" and round.cycle not in INTRA_MONTH_CYCLES:
        spreads = (np.ptp(values, axis=0).max() for values in offer.volumes.values())
        if any(spread_wh > WHOLESALE_VOLUME_STEP_WH for spread_wh in spreads):
            message = _("This market splits a month's volume evenly over its days.")
            raise Refusal("even_days_only", message, article=parameters.article(DAY_SPLIT))
    _require_green_terms(actor, round, offer)
    if offer.index_link:
        _require_index(actor, round, offer.index_link)
    if offer.interruption_kw is not None:
        if not parameters[INTERRUPTIBLE_CONTRACTS]:
            raise Refusal("not_interruptible", _("Contracts in this market are firm."), article=yangtze(79))
        if not (offer.interruption_kw and offer.interruption_conditions.strip()):
            message = _("An interruptible contract states its conditions and the most power that may be cut.")
            raise Refusal("interruption_terms", message, article=yangtze(80), field="interruption_conditions")


def _require_green_terms(actor: Actor, round: Round, offer: Offer) -> None:
    article, field = GREEN_PRICES.under(actor.rulebook), "environmental_price"
    if round.product != Product.GREEN:
        if offer.environmental_price or offer.shortfall_price:
            raise Refusal(
                "not_green", _("Only green power has an environmental value."), article=article, field=field
            )
    elif offer.environmental_price is None or min(offer.environmental_price, offer.shortfall_price) < 0:
        message = _("State the environmental value, zero or more, apart from the energy price.")
        raise Refusal("environmental_price_needed", message, article=article, field=field)


def _require_index(actor: Actor, round: Round, link: IndexLink) -> None:
    article = FLEXIBLE_PRICES.under(actor.rulebook)
    if link.series not in INDEX_SERIES or not 0 < link.share <= 100:
        message = _("Choose an index, and the share of its movement that the price follows.")
        raise Refusal("bad_index", message, article=article, field="index_share")
    if link.floor is not None and link.cap is not None and link.floor > link.cap:
        raise Refusal("bad_index", _("The floor is above the cap."), article=article, field="index_floor")
    for bound, field in ((link.floor, "index_floor"), (link.cap, "index_cap")):
        if bound is not None:
            gate.require_price(round, bound, field)


def bounded(round: Round, link: IndexLink | None) -> IndexLink | None:
    """The link, held within the round's price limits where the parties set no bounds of their own."""
    if link is None:
        return link
    floor = round.price_floor if link.floor is None else link.floor
    return IndexLink(
        link.series, link.base_price, link.share, floor, round.price_cap if link.cap is None else link.cap
    )


def require_pair(
    actor: Actor, round: Round, seller: Participant, buyer: Participant, *, is_green: bool
) -> None:
    """Who may negotiate with whom in this round."""
    if seller == buyer or {seller.market_id, buyer.market_id} != {round.market_id}:
        raise Refusal(
            "bad_counterparty", _("Choose another participant of this market."), field="counterparty"
        )
    if round.parameters[GRID_TAKES_PRICES] and Kind.GRID in (seller.kind, buyer.kind):
        message = _("The grid company trades only by auction and listing.")
        raise Refusal("grid_does_not_negotiate", message, article=chongqing(68), field="counterparty")
    is_near = round.cycle in (Cycle.MONTHLY, *INTRA_MONTH_CYCLES)
    if is_near and not is_green and round.parameters[NEAR_TERM_BILATERAL] == "same_generator":
        are_sisters = seller.kind == buyer.kind == Kind.PLANT and seller.group and seller.group == buyer.group
        if not are_sisters:
            raise Refusal(
                "central_trading_only",
                _(
                    "For next month and within the month, only plants of one generating company may negotiate."
                ),
                article=round.parameters.article(NEAR_TERM_BILATERAL),
                field="counterparty",
            )
