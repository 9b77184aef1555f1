"""Publishing and reading the monthly price series (Retail 88, 89)."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.db import transaction
from django.db.models import Q, QuerySet
from django.dispatch import Signal
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.disclosure.models.prices import RETAILER_SERIES, PublishedPrice, Series
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.periods import HOURS, month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_price

price_published = Signal()
"""Sent with `actor` and `price`, the new version, which may be a withdrawal."""

GRID_STAFF = access.traders(Kind.GRID)
PRICE_SETTERS = access.OPERATOR | GRID_STAFF
_NOT_FROM_TRADES = (Series.GRID_AGENCY, Series.BENCHMARK)


def current(market: Market) -> QuerySet[PublishedPrice]:
    """The version that holds, of every price there is."""
    return PublishedPrice.objects.filter(market=market, is_current=True, is_withdrawn=False)


def latest(
    market: Market, series: str, month: date, participant: Participant | int | None = None
) -> PublishedPrice | None:
    price = _last_version(market, series, month, participant)
    return None if price is None or price.is_withdrawn else price


def latest_many(
    market: Market, series: Iterable[str], months: Iterable[date]
) -> dict[tuple[str, date, int | None], PublishedPrice]:
    """In one query, by series, month and participant id (None for the market's own)."""
    prices = current(market).filter(series__in=list(series), month__in=list(months))
    return {(price.series, price.month, price.participant_id): price for price in prices}


def visible_to(actor: Actor, prices: QuerySet[PublishedPrice]) -> QuerySet[PublishedPrice]:
    """The market's series are open to all. A retailer's own are its business (Retail 88)."""
    prices = prices.filter(market=actor.market)
    if actor.can(access.OVERSEERS):
        return prices
    return prices.filter(Q(participant=None) | Q(participant=actor.participant))


@transaction.atomic
def publish(
    actor: Actor,
    series: str,
    month: date,
    *,
    average: int,
    hourly: Sequence[int | None] | None = None,
    daily: Sequence[Sequence[int | None]] | None = None,
    volume_wh: int = 0,
    participant: Participant | int | None = None,
    is_entered: bool = False,
    reason: str = "",
) -> PublishedPrice:
    """Record a price as a new version, unless it equals the one that holds. It checks no role."""
    if hourly is not None and len(hourly) != HOURS:
        raise Refusal("not_24_prices", _("Give a price for each of the 24 hours, or none."), field="hourly")
    figures = {
        "average": int(average),
        "hourly": None if hourly is None else _plain(hourly),
        "daily": None if daily is None else [_plain(day) for day in daily],
        "volume_wh": int(volume_wh),
        "is_withdrawn": False,
    }
    last = _lock(actor, series, month, participant)
    if last and all(getattr(last, name) == value for name, value in figures.items()):
        return last
    price = PublishedPrice(
        series=series, month=month_of(month), is_entered=is_entered, reason=reason, **figures
    )
    price.participant_id = participant.pk if isinstance(participant, Participant) else participant
    return _add_version(actor, price, last)


@transaction.atomic
def withdraw(actor: Actor, series: str, month: date, participant: Participant | int | None = None) -> None:
    """Say that a computed price no longer exists, as when a retailer has sold back all that it held."""
    last = _lock(actor, series, month, participant)
    if last and not (last.is_withdrawn or last.is_entered):
        price = PublishedPrice(series=series, month=last.month, average=last.average, is_withdrawn=True)
        price.participant_id = last.participant_id
        _add_version(actor, price, last)


def enterable_series(actor: Actor) -> list[Series]:
    if actor.can(access.OPERATOR):
        return [series for series in Series if series not in RETAILER_SERIES]
    return [Series.GRID_AGENCY] if actor.can(GRID_STAFF) else []


@transaction.atomic
def enter(
    actor: Actor,
    series: str,
    month: date,
    *,
    average: int,
    hourly: Sequence[int | None] | None = None,
    reason: str = "",
) -> PublishedPrice:
    """A person publishes a price that trades do not give: the grid's agency price, or one that is missing."""
    actor.require(PRICE_SETTERS)
    if series not in enterable_series(actor):
        raise Refusal("not_your_series", _("You cannot publish this price series."), field="series")
    last = _lock(actor, series, month, None)
    replaced = None if last is None or last.is_withdrawn else last
    if replaced and not replaced.is_entered and series not in _NOT_FROM_TRADES:
        raise Refusal(
            "price_from_trades",
            _("Trades have set this price at %(price)s yuan/MWh. Only a missing price can be entered."),
            article=retail(89),
            field="series",
            price=format_price(replaced.average),
        )
    if not reason.strip() and (replaced or series not in _NOT_FROM_TRADES):
        message = _("Say what this price is based on. Bills depend on it, and the reason is published too.")
        raise Refusal("reason_needed", message, field="reason")
    return publish(actor, series, month, average=average, hourly=hourly, is_entered=True, reason=reason)


def _plain(prices: Sequence[int | None]) -> list[int | None]:
    """NumPy's integers are neither JSON nor SQL."""
    return [None if price is None else int(price) for price in prices]


def _last_version(
    market: Market, series: str, month: date, participant: Participant | int | None
) -> PublishedPrice | None:
    versions = PublishedPrice.objects.filter(
        market=market, series=series, month=month_of(month), participant=participant
    )
    return versions.filter(is_current=True).first()


def _lock(
    actor: Actor, series: str, month: date, participant: Participant | int | None
) -> PublishedPrice | None:
    # One lock for the market: a caller that publishes many series in any order then cannot deadlock.
    lock_name(f"prices:{actor.market.pk}")
    return _last_version(actor.market, series, month, participant)


def _add_version(actor: Actor, price: PublishedPrice, last: PublishedPrice | None) -> PublishedPrice:
    price.market, price.published_at, price.version = actor.market, actor.now, last.version + 1 if last else 1
    if last:
        last.is_current = False
        last.save(update_fields=["is_current"])
    price.save()
    audit.record(actor, gettext_noop("Price published"), price, version=price.version)
    price_published.send(PublishedPrice, actor=actor, price=price)
    return price
