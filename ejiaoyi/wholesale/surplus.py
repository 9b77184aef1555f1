"""Chongqing's surplus priority generation: how much is listed each month, and at what price."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Sum
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.rules.articles import chongqing
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.contracts import SURPLUS_MARGIN, SURPLUS_THIN_AUCTION
from ejiaoyi.rules.parameters.trading import VOLUME_TICK
from ejiaoyi.rules.periods import HOURS, format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import floor_to, mean_price
from ejiaoyi.wholesale import queries
from ejiaoyi.wholesale.curves import average_price, month_slot
from ejiaoyi.wholesale.kinds import YEARLY_CYCLES, Cycle, Product
from ejiaoyi.wholesale.methods import AUCTIONS
from ejiaoyi.wholesale.models.capabilities import Capability, Flow
from ejiaoyi.wholesale.models.results import Match
from ejiaoyi.wholesale.models.rounds import CLEARED
from ejiaoyi.wholesale.slots import Side, Slot


@dataclass(frozen=True)
class SurplusBlock:
    """One hour of the day. Without an auction price in that hour, it cannot be listed."""

    slot: Slot
    volume_wh: int
    price: int | None
    is_thin: bool
    """The monthly auction was too small to set the price alone."""


def excess_wh(parameters: Parameters, forecast: Capability) -> int:
    """Chongqing 73: the forecast's unsold part, once it is past the annual contracts by the margin."""
    sold = queries.current_months(forecast.market).filter(
        month=forecast.month, contract__product=Product.SURPLUS, contract__seller=forecast.participant_id
    )
    annual_wh, sold_wh = (
        int(rows.aggregate(total=Sum("volume_wh"))["total"] or 0)
        for rows in (sold.filter(contract__cycle__in=YEARLY_CYCLES), sold)
    )
    forecast_wh = forecast.energy_wh or 0
    is_due = 100 * forecast_wh > annual_wh * (100 + parameters[SURPLUS_MARGIN])
    return max(0, forecast_wh - sold_wh) if is_due else 0


def monthly_offer(market: Market, month: date) -> list[SurplusBlock]:
    """The 24 blocks of the monthly listing (Chongqing 73, 74), shaped by the forecast's hourly power."""
    parameters = Actor.system(market).parameters
    forecasts = Capability.objects.filter(market=market, participant__kind=Kind.GRID, flow=Flow.GENERATION)
    forecast = forecasts.filter(month=month, energy_wh__isnull=False).first()
    if forecast is None:
        raise Refusal(
            "no_surplus_forecast",
            _(
                "The grid company has not published its forecast of surplus priority generation for %(month)s."
            ),
            article=chongqing(73),
            month=format_month(month),
        )
    tick_wh = parameters[VOLUME_TICK]
    volumes = split(
        floor_to(excess_wh(parameters, forecast), tick_wh), forecast.hourly_kw or [1] * HOURS, tick_wh
    )
    earlier = [
        each
        for each in queries.month_contracts(market, month)
        if each.side is Side.SELL
        and each.cycle in (*YEARLY_CYCLES, Cycle.MULTI_MONTH)
        and each.product != Product.PRIORITY
    ]
    matches = Match.objects.filter(
        round__market=market,
        round__status__in=CLEARED,
        round__cycle=Cycle.MONTHLY,
        round__method__in=AUCTIONS,
        round__start_date=month,
    ).exclude(round__product=Product.GREEN)
    cleared = list(matches.values_list("slot_key", "volume_wh", "price"))
    blocks = []
    for hour, volume_wh in enumerate(volumes):
        slot = month_slot(month, f"{hour:02d}")
        auctioned = [(wh, price) for key, wh, price in cleared if key == slot.key]
        auctioned_wh = sum(wh for wh, _price in auctioned)
        traded_wh = auctioned_wh + sum(int(each.volumes_wh[:, hour].sum()) for each in earlier)
        is_thin = 100 * auctioned_wh < traded_wh * parameters[SURPLUS_THIN_AUCTION]
        if is_thin:
            columns = (
                (each.volumes_wh[:, hour], each.prices[:, hour])
                for each in earlier
                if each.method in AUCTIONS
            )
            auctioned += [(int(wh.sum()), average_price(wh, prices) or 0) for wh, prices in columns]
        blocks.append(SurplusBlock(slot, volume_wh, mean_price(auctioned), is_thin))
    return blocks
