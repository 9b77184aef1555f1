"""Who holds how much of the market. Running totals are read, never retail contracts."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet, Sum

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.models.collateral import ContractedVolume
from ejiaoyi.accounts.models.participants import Kind, Membership
from ejiaoyi.marketplace.models.contracts import MarketUse
from ejiaoyi.oversight.models.alerts import Indicator, Segment
from ejiaoyi.oversight.monitoring.measures import Concentration
from ejiaoyi.rules.articles import Article
from ejiaoyi.rules.parameters.limits import GROUP_SHARE, MARKET_VOLUME
from ejiaoyi.rules.parameters.ordering import RETAIL_MARKET_VOLUME, RETAILER_SHARE_LIMIT
from ejiaoyi.wholesale.queries import current_months


@dataclass(frozen=True)
class LimitedShare:
    """A share of one year's market that the rules cap."""

    indicator: Indicator
    name: str
    participant_id: int | None
    year: int
    share: Fraction
    limit: Decimal
    article: Article


def concentrations(actor: Actor, year: int) -> dict[Segment, Concentration]:
    """For delivery in `year`. Companies of one controlling group count as one; empty segments are left out."""
    plants = actor.market.participants.filter(kind=Kind.PLANT, status=Membership.ACTIVE)
    months = current_months(actor.market).filter(month__year=year).order_by()
    # The grid company buys for those outside the market, and competes with nobody.
    purchases = months.exclude(contract__buyer__kind=Kind.GRID)
    holdings = {
        Segment.CAPACITY: _by_group(plants.values_list("group", "name", "capacity_kw")),
        Segment.SELLERS: _by_group(_volumes(months, "contract__seller")),
        Segment.BUYERS: _by_group(_volumes(purchases, "contract__buyer")),
        Segment.RETAIL: _by_group(_volumes(_book(actor, Book.RETAIL, year), "participant")),
    }
    found = {segment: Concentration.of(held) for segment, held in holdings.items()}
    return {segment: each for segment, each in found.items() if each.shares}


def limited_shares(actor: Actor, year: int) -> list[LimitedShare]:
    """Each retailer against its 30 % (Retail 43), and each investor against its 15 % (Chongqing 60)."""
    parameters = actor.parameters_on(max(actor.today, date(year, 1, 1)))
    found = []
    counted = MarketUse.objects.filter(market=actor.market).values_list("volume_wh", flat=True)
    if actor.rulebook in RETAILER_SHARE_LIMIT.rulebooks and (
        market_wh := parameters.get(RETAIL_MARKET_VOLUME) or counted.first()
    ):
        limit = parameters[RETAILER_SHARE_LIMIT], parameters.article(RETAILER_SHARE_LIMIT)
        totals = _book(actor, Book.RETAIL, year).values_list("participant__name", "participant")
        found += [
            LimitedShare(Indicator.RETAIL_SHARE, name, pk, year, Fraction(100 * int(wh), market_wh), *limit)
            for name, pk, wh in totals.annotate(total=Sum("volume_wh"))
        ]
    if actor.rulebook in GROUP_SHARE.rulebooks and (market_wh := parameters.get(MARKET_VOLUME)):
        limit = parameters[GROUP_SHARE], parameters.article(GROUP_SHARE)
        found += [
            LimitedShare(Indicator.GROUP_SHARE, name, None, year, Fraction(100 * wh, market_wh), *limit)
            for name, wh in _by_group(_volumes(_book(actor, Book.WHOLESALE, year), "participant")).items()
        ]
    return sorted((each for each in found if each.share > 0), key=lambda each: (-each.share, each.name))


def _book(actor: Actor, book: Book, year: int) -> QuerySet[ContractedVolume]:
    retailers = actor.market.participants.filter(kind=Kind.RETAILER)
    return ContractedVolume.objects.filter(participant__in=retailers, book=book, month__year=year)


def _volumes(rows: QuerySet[Any], holder: str) -> Iterable[tuple[str, str, int]]:
    held = rows.filter(**{f"{holder}__isnull": False}).values_list(f"{holder}__group", f"{holder}__name")
    return list(held.annotate(total=Sum("volume_wh")))


def _by_group(rows: Iterable[tuple[str, str, int]]) -> Counter[str]:
    held: Counter[str] = Counter()
    for group, name, size in rows:
        held[group or name] += int(size)
    return held
