"""Wholesale contracts and traders with room to trade, for tests that are about something else."""

from decimal import Decimal

import numpy as np
from django.db import transaction

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Kind
from ejiaoyi.marketplace.models.contracts import RetailerTotal
from ejiaoyi.rules.parameters.limits import MARKET_VOLUME
from ejiaoyi.rules.periods import add_months, days_in
from ejiaoyi.wholesale import booking, profiles, publication
from ejiaoyi.wholesale.models.capabilities import Forecast, ForecastStatus
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.outlook import forecast_flows
from ejiaoyi.wholesale.slots import Side
from tests.accounts.membership_factories import make_bond
from tests.factories import make_participant, set_parameters

MWH = 1_000_000


def _hours(month, values):
    return np.broadcast_to(np.asarray(values, np.int64), (days_in(month), 24)).copy()


@transaction.atomic
def make_contract(
    seller, buyer, month, volumes_wh, price, *, months=1, environmental_price=0, users=None, projects=None,
    route=None, index_link=None, publish=True, **fields,
):  # fmt: skip
    """`volumes_wh` and `price` are each one value an hour, 24, or `days × 24`. No limit is checked.

    `users` and `projects` map participant ids to weights. With `method="uniform"` it sets the auction price.
    """
    actor = Actor.system((seller or buyer).market)
    defaults = {"product": "direct", "cycle": "monthly", "method": "bilateral"}
    contract = WholesaleContract(
        market=actor.market,
        seller=seller,
        buyer=buyer,
        start_date=month,
        end_date=add_months(month, months),
        **{**defaults, **fields},
    )
    contract.route, contract.index_link = route, index_link
    span = [add_months(month, later) for later in range(months)]
    draft = booking.Draft(
        contract,
        {each: _hours(each, volumes_wh) for each in span},
        {each: _hours(each, price) for each in span},
        dict.fromkeys(span, environmental_price),
    )
    for each in span:
        draft.holders[Side.BUY, each], draft.holders[Side.SELL, each] = users or {}, projects or {}
    booking.book(actor, [draft])
    if publish:
        publication.publish_months(actor, span)
    return contract


def make_forecast(participant, flow, month, energy_wh):
    return Forecast.objects.create(
        market=participant.market,
        participant=participant,
        submitter=participant,
        flow=flow,
        month=month,
        status=ForecastStatus.IN_FORCE,
        energy_wh=energy_wh,
        previous_wh=0,
        ceiling_wh=energy_wh,
        submitted_at=Actor.system(participant.market).now,
    )


def set_retail_volume(retailer, month, hourly_wh, cycle="annual", product="energy"):
    """The retailer's retail total for each hour of the day, without the contracts behind it."""
    RetailerTotal.objects.update_or_create(
        retailer=retailer,
        month=month,
        cycle=cycle,
        product=product,
        defaults={"hourly_wh": [hourly_wh] * 24, "volume_wh": hourly_wh * 24},
    )


def make_trader(market, kind=Kind.PLANT, **fields):
    """A participant of 100 MW that can trade about that much in the next 24 months, under any rulebook."""
    participant = make_participant(market, kind, **{"entered_as_wholesale": kind == Kind.USER, **fields})
    actor = Actor.system(market).pinned()
    if kind in BONDED_KINDS:
        make_bond(participant)
        if market.rulebook in MARKET_VOLUME.rulebooks and actor.parameters.get(MARKET_VOLUME) is None:
            set_parameters(market, wholesale_market_volume=10**8)
    flows = forecast_flows(actor.parameters, participant)
    for month in (add_months(actor.month, later) for later in range(24)):
        slot_wh = participant.capacity_kw * 1000 * days_in(month)
        for flow in flows:
            make_forecast(participant, flow, month, slot_wh * 24)
        if kind == Kind.RETAILER and not flows:
            set_retail_volume(participant, month, slot_wh)
    return participant


def publish_shapes(market):
    """Yunnan's D2 (9-12, 17-22), D3 (7-9, 12-17, 22-23), D4 (23-7) and D5."""
    peak, flat = {9, 10, 11, *range(17, 22)}, {7, 8, *range(12, 17), 22}
    shapes = {
        "D2": [hour in peak for hour in range(24)],
        "D3": [hour in flat for hour in range(24)],
        "D4": [hour not in peak | flat for hour in range(24)],
        "D5": [0] * 6 + [1, 2, 4, 6, 8, 9, 10, 10, 9, 8, 6, 4, 2, 1] + [0] * 4,
    }
    for kind, weights in shapes.items():
        profiles.publish_curve(Actor.system(market), kind, [Decimal(each) for each in weights])
