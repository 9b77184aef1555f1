"""Transfers and buy-backs: how much of a contract is left to pass on, to whom, and at what price."""

from datetime import date

import numpy as np
from django.db.models import Q
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.disclosure import prices as published_prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters import contracts as figures
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import IntArray
from ejiaoyi.wholesale import queries
from ejiaoyi.wholesale.agreements import LIVE
from ejiaoyi.wholesale.averages import Average
from ejiaoyi.wholesale.baselines import THERMAL
from ejiaoyi.wholesale.companies import is_natural
from ejiaoyi.wholesale.curves import Curve, combine, empty_month
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES, Product
from ejiaoyi.wholesale.limits.sides import require_purchase_transfers
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Side

TRANSFERS = Basis(qinghai(60), chongqing(33), yunnan(44), yangtze(65))


def passed_on(contract: WholesaleContract, side: Side) -> Curve:
    """What one party has transferred or had bought back, or has offered to, and is still in the contract."""
    by_party = Q(**{"buyer" if side is Side.SELL else "seller": contract.parties[side]})
    offered = contract.proposals.filter(status__in=LIVE)
    if contract.product == Product.GREEN:
        # A green transfer takes its volume out of the contract itself, whichever party makes it.
        return combine(*((1, proposal.volumes) for proposal in offered))
    concluded = ((1, each.volumes()) for each in contract.offsets.filter(by_party))
    return combine(*concluded, *((1, proposal.volumes) for proposal in offered.filter(by_party)))


def left_to_pass_on(contract: WholesaleContract, side: Side) -> Curve:
    end = Side.SELL if contract.product == Product.GREEN else side
    own = {row.month: row.volumes_at(end) for row in contract.current_months()}
    return {
        month: np.maximum(left, 0)
        for month, left in combine((1, own), (-1, passed_on(contract, side))).items()
    }


def require_transfer(round: Round, transferor: Participant, transferee: Participant, side: Side) -> None:
    """`side` is the one that passes from the transferor to the transferee."""
    parameters = round.parameters
    if side is Side.BUY:
        require_purchase_transfers(parameters)
    is_dirtier = side is Side.SELL and transferee.source in THERMAL and transferor.source not in THERMAL
    if is_dirtier and parameters[figures.CLEANER_TRANSFERS_ONLY]:
        message = _("A clean plant's contract cannot pass to a thermal plant.")
        raise Refusal("dirtier_transferee", message, article=yangtze(42), field="counterparty")


def require_listed_transfer(round: Round, seller: Participant, buyer: Participant) -> None:
    """A generator passes a contract on by buying from another, and a user by selling to another."""
    generators, users = is_natural(seller, Side.SELL), is_natural(buyer, Side.BUY)
    if generators == users:
        message = _("A contract passes to a third party on the same side of the market.")
        raise Refusal("bad_transferee", message, article=TRANSFERS.under(round.market.rulebook))
    if generators:
        require_transfer(round, buyer, seller, Side.SELL)
    else:
        require_transfer(round, seller, buyer, Side.BUY)


def price_is_set(round: Round, product: str) -> bool:
    """Whether the rulebook prices this kind of trade, instead of the parties."""
    rule = {
        Product.TRANSFER.value: figures.TRANSFER_PRICE,
        Product.BUY_BACK.value: figures.BUY_BACK_PRICE,
    }.get(product)
    return rule is not None and round.parameters[rule] != "negotiated"


def set_prices(
    actor: Actor, round: Round, product: str, transferor: Participant, side: Side, months: list[date]
) -> Curve:
    if product == Product.BUY_BACK:
        return {month: _benchmark(actor, month) for month in months}
    return {month: _holding_average(round, transferor, side, month) for month in months}


def _filled(month: date, daily: list[list[int | None]] | None, otherwise: int) -> IntArray:
    if daily is None:
        return empty_month(month) + otherwise
    return np.array([[otherwise if price is None else price for price in day] for day in daily], np.int64)


def _holding_average(round: Round, transferor: Participant, side: Side, month: date) -> IntArray:
    """Yunnan 44: the month's average. Yunnan 87, within the month: each hour's."""
    average = Average.of(month)
    for each in queries.month_contracts(round.market, month, [transferor.pk]):
        average.add(each.volumes_wh if each.side is side else -each.volumes_wh, each.prices)
    return _filled(month, average.daily if round.cycle in INTRA_MONTH_CYCLES else None, average.price or 0)


def _benchmark(actor: Actor, month: date) -> IntArray:
    benchmark = published_prices.latest(actor.market, Series.UP_REGULATION_BENCHMARK, month)
    if benchmark is None:
        raise Refusal(
            "no_benchmark",
            _("A buy-back takes the up-regulation benchmark price, and %(month)s has none yet."),
            article=yunnan(87),
            month=format_month(month),
        )
    return _filled(month, benchmark.daily, benchmark.average)
