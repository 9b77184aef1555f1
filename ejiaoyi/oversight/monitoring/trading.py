"""Prices, supply and demand. Nothing here reads a bid or a trade of a round that is still sealed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from typing import Any

from django.db.models import Count, DecimalField, F, Q, QuerySet, Sum
from django.db.models.functions import Cast

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.models.collateral import ContractedVolume
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Kind, Membership
from ejiaoyi.disclosure.models.prices import PublishedPrice, Series
from ejiaoyi.oversight.monitoring.measures import percent
from ejiaoyi.rules.periods import days_in, month_of
from ejiaoyi.rules.units import divide
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import Bid, BidStatus
from ejiaoyi.wholesale.models.capabilities import Capability, Flow
from ejiaoyi.wholesale.models.results import ClearedPeriod, Match
from ejiaoyi.wholesale.models.rounds import CLEARED, Round, RoundStatus
from ejiaoyi.wholesale.queries import current_months
from ejiaoyi.wholesale.slots import Side, Slot

MOST_ROUNDS = 100
_WH_PER_KWH = 1000


@dataclass
class RoundFigures:
    round: Round
    volume_wh: int = 0
    at_limit_wh: int = 0
    worth: int = 0
    """Wh times price."""
    usual_worth: int = 0
    """The same volumes at the market average of their hours."""
    offered_wh: int | None = None
    bid_wh: int | None = None
    congested_periods: int = 0

    @property
    def price(self) -> int | None:
        return divide(self.worth, self.volume_wh) if self.volume_wh else None

    @property
    def usual_price(self) -> int | None:
        return divide(self.usual_worth, self.volume_wh) if self.usual_worth else None

    @property
    def departure(self) -> Fraction | None:
        return percent(self.worth - self.usual_worth, self.usual_worth)

    @property
    def at_limit(self) -> Fraction | None:
        return percent(self.at_limit_wh, self.volume_wh)

    @property
    def supply(self) -> Fraction | None:
        return percent(self.offered_wh or 0, self.bid_wh or 0)


@dataclass(frozen=True)
class Balance:
    month: date
    demand_wh: int
    """Retail contracts, and the wholesale purchases of users and the grid company."""
    sold_wh: int
    """What plants have contracted to deliver, less what they bought back."""
    supply_wh: int | None
    """Known once the dispatcher has published the capability of every plant."""

    @property
    def supply(self) -> Fraction | None:
        return None if self.supply_wh is None else percent(self.supply_wh, self.demand_wh)


def round_figures(
    actor: Actor, since: datetime, until: datetime | None = None, most: int = MOST_ROUNDS
) -> list[RoundFigures]:
    """The latest cleared rounds and running order books that close in this span, oldest first."""
    running = Q(method=Method.CONTINUOUS, status__in=(RoundStatus.OPEN, RoundStatus.PAUSED))
    rounds = actor.market.rounds.filter(Q(status__in=CLEARED) | running, closes_at__gte=since)
    if until:
        rounds = rounds.filter(closes_at__lt=until)
    latest = rounds.defer("parameter_values", "path_values").order_by("-closes_at", "-pk")[:most]
    figures = {round.pk: RoundFigures(round) for round in reversed(latest)}
    if figures:
        _add_trades(actor, figures)
        _add_auction_bids(figures)
    return list(figures.values())


def market_averages(actor: Actor) -> list[PublishedPrice]:
    """Latest month first."""
    prices = PublishedPrice.objects.filter(market=actor.market, is_current=True, is_withdrawn=False)
    return list(prices.filter(series=Series.MARKET_AVERAGE).defer("daily").order_by("-month")[:60])


def _add_trades(actor: Actor, figures: dict[int, RoundFigures]) -> None:
    averages = market_averages(actor)
    # The month of delivery is no yardstick: the round itself goes into its average.
    usual = {
        pk: next((price for price in averages if price.month < month_of(each.round.start_date)), None)
        for pk, each in figures.items()
    }
    at_limit = Q(price__gte=F("round__price_cap")) | Q(price__lte=F("round__price_floor"))
    trades = Match.objects.filter(round__in=figures).values_list("round", "slot_key")
    for pk, slot_key, volume_wh, at_limit_wh, worth in trades.annotate(
        total=Sum("volume_wh"),
        at_limit=Sum("volume_wh", filter=at_limit, default=0),
        worth=Sum(Cast("volume_wh", DecimalField(max_digits=30, decimal_places=0)) * F("price")),
    ):
        each = figures[pk]
        each.volume_wh += int(volume_wh)
        each.at_limit_wh += int(at_limit_wh)
        each.worth += int(worth)
        if average := usual[pk]:
            band = Slot.parse(slot_key).band
            price = average.by_hour[int(band)] if band.isdigit() else average.average
            each.usual_worth += int(volume_wh) * price


def _add_auction_bids(figures: dict[int, RoundFigures]) -> None:
    auctions = [pk for pk, each in figures.items() if each.round.is_auction]
    bids = Bid.objects.filter(round__in=auctions, status=BidStatus.STANDING).values_list("round", "side")
    totals = {(pk, side): int(wh) for pk, side, wh in bids.annotate(total=Sum("volume_wh"))}
    congested = ClearedPeriod.objects.filter(round__in=auctions, is_congested=True).values_list("round")
    counts = dict(congested.annotate(count=Count("pk")))
    for pk in auctions:
        figures[pk].offered_wh = totals.get((pk, Side.SELL), 0)
        figures[pk].bid_wh = totals.get((pk, Side.BUY), 0)
        figures[pk].congested_periods = counts.get(pk, 0)


def balances(actor: Actor, months: Sequence[date]) -> list[Balance]:
    participants = actor.market.participants
    retail = ContractedVolume.objects.filter(
        participant__in=participants.filter(kind__in=BONDED_KINDS), book=Book.RETAIL
    )
    contracts = current_months(actor.market)

    def by_month(rows: QuerySet[Any]) -> Counter[date]:
        totals = (
            rows.filter(month__in=months).order_by().values_list("month").annotate(total=Sum("volume_wh"))
        )
        return Counter({month: int(wh) for month, wh in totals})

    def bought(*kinds: Kind) -> Counter[date]:
        return by_month(contracts.filter(contract__buyer__kind__in=kinds))

    def sold(kind: Kind) -> Counter[date]:
        return by_month(contracts.filter(contract__seller__kind=kind))

    demand_wh = by_month(retail) + bought(Kind.USER, Kind.GRID) - sold(Kind.USER)
    sold_wh = sold(Kind.PLANT) - bought(Kind.PLANT)

    plants = participants.filter(kind=Kind.PLANT, status=Membership.ACTIVE)
    supply_wh: Counter[date] = Counter()
    known: Counter[date] = Counter()
    for each in Capability.objects.filter(participant__in=plants, flow=Flow.GENERATION, month__in=months):
        by_power_wh = sum(each.hourly_kw or ()) * _WH_PER_KWH * days_in(each.month)
        energy_wh = by_power_wh if each.energy_wh is None else each.energy_wh
        supply_wh[each.month] += max(0, energy_wh - each.elsewhere_wh)
        known[each.month] += 1
    count = plants.count()
    return [
        Balance(
            month, demand_wh[month], sold_wh[month], supply_wh[month] if 0 < count == known[month] else None
        )
        for month in months
    ]
