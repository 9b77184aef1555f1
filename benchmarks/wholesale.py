"""Stored trading: an auction from closing to contracts, and continuous orders over HTTP."""

from datetime import datetime
from statistics import quantiles

import numpy as np
from django.db import transaction
from django.db.models import Sum

from benchmarks import servers, workloads
from benchmarks.clients import CLIENTS, Call, send, token_of
from benchmarks.measure import Figures, check, timed
from benchmarks.province import open_market
from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.rules.periods import HOURS, days_in
from ejiaoyi.rules.units import json_mwh, json_yuan
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.outlook import forecast_flows
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import closing, results, sealed, security
from ejiaoyi.wholesale.trading.entry import Line
from tests.factories import make_participant, staff_of
from tests.wholesale.contract_factories import make_forecast
from tests.wholesale.round_factories import make_round


@transaction.atomic
def _traders(round: Round, number: int) -> list[tuple[Actor, Side]]:
    """Plants and wholesale users of 100 MW in turn, each with its forecast for the round's month."""
    traders, parameters = [], Actor.system(round.market).parameters
    for place in range(number):
        kind, side = ((Kind.PLANT, Side.SELL), (Kind.USER, Side.BUY))[place % 2]
        trader = make_participant(round.market, kind, entered_as_wholesale=kind == Kind.USER)
        for flow in forecast_flows(parameters, trader):
            month_wh = trader.capacity_kw * 1000 * HOURS * days_in(round.start_date)
            make_forecast(trader, flow, round.start_date, month_wh)
        traders.append((staff_of(trader), side))
    return traders


def _volumes_and_prices(number: int, periods: int) -> list[list[list[int]]]:
    bids = workloads.bids(number, periods)
    return np.stack([bids["volume_wh"], bids["price"]], axis=1).reshape(number, periods, 2).tolist()


def bid_in(participants: int) -> Round:
    """A monthly auction in which every participant has bid in all 24 periods."""
    round: Round = make_round(open_market())
    slots, traders = round.slots(), _traders(round, participants)
    for (trader, side), steps in zip(traders, _volumes_and_prices(participants, len(slots)), strict=True):
        lines = [Line(slot, side, wh, price) for slot, (wh, price) in zip(slots, steps, strict=True)]
        sealed.submit_bids(trader.pinned(), round, lines)
    return round


def _system_at(round: Round, instant: datetime) -> Actor:
    round.market.clock_offset += instant - Actor.system(round.market).now
    round.market.save()
    return Actor.system(round.market).pinned()


def clear(round: Round) -> None:
    with jobs.without_broker():
        closing.close_round(_system_at(round, round.closes_at), round)
    jobs.run_pending()
    round.refresh_from_db()


def conclude(round: Round) -> None:
    """The dispatcher passes the result, the exchange publishes it, and nobody objects in time."""
    actor = Actor.system(round.market).pinned()
    security.answer_check(actor, round)
    results.publish_result(actor, round)
    assert round.due_at is not None
    results.confirm_if_due(_system_at(round, round.due_at), round)


def whole_round(scale: float) -> Figures:
    participants = max(int(500 * scale), 20)
    round = bid_in(participants)
    servers.settle_down()
    clearing_seconds, contracting_seconds = timed(lambda: clear(round))[0], timed(lambda: conclude(round))[0]
    contracts = WholesaleContract.objects.filter(round=round)
    matched_wh = round.matches.aggregate(wh=Sum("volume_wh"))["wh"]
    contracted_wh = contracts.exclude(seller=None).aggregate(wh=Sum("months__volume_wh"))["wh"]
    check(
        round.status == RoundStatus.CONFIRMED and contracted_wh == matched_wh, "contracts and trades differ"
    )
    return {
        "seconds": clearing_seconds + contracting_seconds,
        "participants": participants,
        "bids": round.bids.count(),
        "trades": round.matches.count(),
        "contracts": contracts.count(),
        "clearing_seconds": clearing_seconds,
        "contracting_seconds": contracting_seconds,
    }


def continuous_calls(number: int) -> tuple[Round, list[Call]]:
    """Orders from 100 traders, each in one of the 24 periods at random."""
    round = make_round(open_market(), "continuous")
    traders = [(token_of(trader), side) for trader, side in _traders(round, 100)]
    slots = round.slots()
    periods = np.random.default_rng(0).integers(len(slots), size=number).tolist()
    calls = []
    for place, ((volume_wh, price),) in enumerate(_volumes_and_prices(number, 1)):
        token, side = traders[place % len(traders)]
        order = {"period": slots[periods[place]].key, "mwh": json_mwh(volume_wh), "price": json_yuan(price)}
        calls.append(Call.post(f"rounds/{round.pk}/order", token, side=side.value, **order))
    return round, calls


def continuous(scale: float) -> Figures:
    warm_up = 4 * CLIENTS
    round, calls = continuous_calls(warm_up + max(int(1_000 * scale), warm_up))
    servers.settle_down()
    with servers.web_server() as port:
        send(port, calls[:warm_up])
        seconds, waits = send(port, calls[warm_up:])
    sums = round.bids.aggregate(ordered=Sum("volume_wh"), left=Sum("left_wh"))
    traded_wh = round.matches.aggregate(wh=Sum("volume_wh"))["wh"]
    check(round.bids.count() == len(calls), "an order is missing")
    check(sums["ordered"] - sums["left"] == 2 * traded_wh, "the orders and their trades differ")
    return {
        "orders_per_second": len(waits) / seconds,
        "orders": len(waits),
        "trades": round.matches.count(),
        "p95_ms": quantiles(waits, n=20)[-1] * 1000,
    }
