"""One company in several markets, and the users and plants on whose behalf a participant trades."""

from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.models.resources import AggregatedResource, Aggregation
from ejiaoyi.marketplace.queries import customers
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.limits import CROSS_PROVINCIAL
from ejiaoyi.wholesale.models.capabilities import Flow
from ejiaoyi.wholesale.slots import Side

FLOW_OF = {Side.SELL: Flow.GENERATION, Side.BUY: Flow.CONSUMPTION}
SIDE_OF = {flow.value: side for side, flow in FLOW_OF.items()}
KINDS_WITH = {
    Flow.GENERATION.value: (Kind.PLANT, Kind.STORAGE, Kind.AGGREGATOR),
    Flow.CONSUMPTION.value: (Kind.USER, Kind.RETAILER, Kind.STORAGE, Kind.AGGREGATOR, Kind.GRID),
}


def is_natural(participant: Participant, side: Side) -> bool:
    """Whether the side is one that the participant has of itself, rather than by undoing its contracts."""
    return participant.kind in KINDS_WITH[FLOW_OF[side]]


def is_cross_provincial(market: Market) -> bool:
    return Parameters(market.rulebook)[CROSS_PROVINCIAL]


@dataclass(frozen=True)
class Company:
    """The participants that share one set of limits (Yangtze 56)."""

    ids: tuple[int, ...]
    home: Participant | None
    """The one in its own province's market, if this installation runs that market."""


def company_of(participant: Participant) -> Company:
    """A retailer may be registered in several provinces; the one of its own area, or its first, is home."""
    same = Participant.objects.filter(credit_code=participant.credit_code, kind=participant.kind)
    others = same.filter(status=Membership.ACTIVE).exclude(market=participant.market_id)
    everywhere = sorted([participant, *others.select_related("market")], key=lambda each: each.pk)
    regional = [each for each in everywhere if is_cross_provincial(each.market)]
    provincial = [each for each in everywhere if each not in regional]
    area = regional[0].area if regional else participant.area
    home = min(provincial, key=lambda each: each.area != area, default=None)
    if participant in provincial and participant != home:
        return Company((participant.pk,), participant)
    return Company(tuple(each.pk for each in everywhere if each in regional or each == home), home)


def aggregations_in(month: date) -> QuerySet[AggregatedResource]:
    return AggregatedResource.objects.filter(
        status=Aggregation.AGREED, start_month__lte=month, end_month__gt=month
    )


def resources_of(aggregator: Participant, flow: str, month: date) -> list[AggregatedResource]:
    resources = aggregations_in(month).filter(aggregator=aggregator, resource__kind__in=KINDS_WITH[flow])
    return list(resources.select_related("resource").order_by("resource"))


def represented_by(participant: Participant, flow: str, month: date) -> list[Participant]:
    """A retailer's users, an aggregator's resources, or else the participant itself."""
    if participant.kind == Kind.RETAILER:
        return list(Participant.objects.filter(pk__in=customers(participant.pk, month)).order_by("pk"))
    if participant.kind == Kind.AGGREGATOR:
        return [each.resource for each in resources_of(participant, flow, month)]
    return [participant]
