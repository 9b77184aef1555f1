"""Short ways through the steps of a round, for the trading tests."""

from datetime import date
from decimal import Decimal

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.wholesale import limits
from ejiaoyi.wholesale.models.rounds import RoundStatus
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import closing, results, security
from ejiaoyi.wholesale.trading.entry import Line
from tests.factories import official, staff_of
from tests.wholesale.contract_factories import MWH, make_trader

APRIL = date(2027, 4, 1)


def hour(number=7, band=None):
    return Slot(APRIL, date(2027, 5, 1), band or f"{number:02d}")


def line(side, mwh, yuan=None, slot=None):
    price = None if yuan is None else int(Decimal(str(yuan)) * 100)
    return Line(slot or hour(), side, int(Decimal(str(mwh)) * MWH), price)


def sell(mwh, yuan=None, slot=None):
    return line(Side.SELL, mwh, yuan, slot)


def buy(mwh, yuan=None, slot=None):
    return line(Side.BUY, mwh, yuan, slot)


def plant(market, **fields):
    return staff_of(make_trader(market, Kind.PLANT, **fields))


def buyer(market, kind=Kind.USER, **fields):
    return staff_of(make_trader(market, kind, **fields))


def dispatcher(market):
    return official(market, Role.DISPATCHER)


def clear(round, clock):
    clock.set(max(clock.now, round.closes_at))
    with jobs.without_broker():
        closing.close_round(official(round.market), round)
    jobs.run_pending()
    round.refresh_from_db()
    return round


def publish(round, clock):
    if not round.is_cleared:
        clear(round, clock)
    if round.status == RoundStatus.PROVISIONAL:
        security.answer_check(dispatcher(round.market), round)
    results.publish_result(official(round.market), round)
    return round


def confirm(round, clock):
    clock.set(publish(round, clock).due_at)
    assert results.confirm_if_due(official(round.market), round)
    return round


def traded(round):
    """`(seller, buyer, MWh, yuan/MWh)` of each trade, with the parties' ids."""
    return [
        (match.seller_id, match.buyer_id, Decimal(match.volume_wh) / MWH, Decimal(match.price) / 100)
        for match in round.matches.order_by("pk")
    ]


def room_mwh(actor, round, side, slot=None):
    return Decimal(limits.headroom(actor.own, round, side).by_slot[slot or hour()]) / MWH
