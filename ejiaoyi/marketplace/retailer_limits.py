"""A retailer's running totals, and the limits on them: market share, assets and bond (Retail 40, 43, 93)."""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction

from django.db import connection
from django.db.models import Sum
from django.utils.translation import gettext as _

from ejiaoyi.accounts import collateral
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book, Cover
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.sql import fetch
from ejiaoyi.marketplace import caps, volumes
from ejiaoyi.marketplace.models.contracts import MarketUse, RetailerTotal
from ejiaoyi.marketplace.queries import ENERGY_PRODUCTS
from ejiaoyi.marketplace.user_limits import Limit
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.queries import market_use
from ejiaoyi.packages.terms import Terms
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.ordering import RETAIL_MARKET_VOLUME, RETAILER_SHARE_LIMIT
from ejiaoyi.rules.periods import HOURS, add_months
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH, format_mwh, plain

_COUNTED = f"""
    SELECT max(volume_wh) FROM {MarketUse._meta.db_table} WHERE market_id = %(market)s AND counted_date = %(day)s
"""
_ADD_TOTALS = f"""
    INSERT INTO {RetailerTotal._meta.db_table} AS total
        (retailer_id, cycle, product, month, volume_wh, hourly_wh)
    SELECT %s, %s, %s, month, volume_wh, hourly_wh::bigint[]
    FROM unnest(%s::date[], %s::bigint[], %s::text[]) AS added (month, volume_wh, hourly_wh)
    ON CONFLICT (retailer_id, month, cycle, product) DO UPDATE SET
        volume_wh = total.volume_wh + excluded.volume_wh,
        hourly_wh = ARRAY(
            SELECT held + added FROM unnest(total.hourly_wh, excluded.hourly_wh) AS hour (held, added)
        )
"""


def hourly_change(before: volumes.Schedule, after: volumes.Schedule) -> dict[date, list[int]]:
    """By month and hour of the day. A month that one side lacks counts as zero there."""
    nothing = (0,) * HOURS
    return {
        month: [
            new - old
            for new, old in zip(
                volumes.by_hour(after.get(month, nothing)),
                volumes.by_hour(before.get(month, nothing)),
                strict=True,
            )
        ]
        for month in sorted({*before, *after})
    }


def add_to_totals(retailer_id: int, terms: Terms, change: Mapping[date, Sequence[int]]) -> None:
    """Record an `hourly_change` of a contract on `terms`. The caller holds the retailer's lock."""
    sums = {month: sum(hours) for month, hours in change.items()}
    arrays = ["{" + ",".join(map(str, hours)) + "}" for hours in change.values()]
    with connection.cursor() as cursor:
        key = (retailer_id, terms.cycle.value, terms.product.value)
        cursor.execute(_ADD_TOTALS, (*key, list(sums), list(sums.values()), arrays))
    if terms.product in ENERGY_PRODUCTS:
        collateral.record_volumes(retailer_id, Book.RETAIL, sums)


def count_market_use(actor: Actor) -> int:
    """Last year's metered use by all retail users, with the declared use of those never metered."""
    metered = Reading.objects.filter(month__lt=actor.month, month__gte=add_months(actor.month, -12))
    unmetered = Participant.objects.filter(
        market=actor.market, kind=Kind.USER, status=Membership.ACTIVE, entered_as_wholesale=False
    ).exclude(pk__in=metered.values("account__participant"))
    declared_wh = unmetered.aggregate(total=Sum("declared_annual_wh"))["total"] or 0
    return market_use(actor.market, actor.month) + int(declared_wh)


def store_market_use(actor: Actor) -> bool:
    """Add it up once a day, so that orders need not. False where today's count is already there."""
    if MarketUse.objects.filter(market=actor.market, counted_date=actor.today).exists():
        return False
    counted = {"volume_wh": count_market_use(actor), "counted_date": actor.today}
    MarketUse.objects.update_or_create(market=actor.market, defaults=counted)
    return True


class Share:
    """The most that one retailer may contract for a year (Retail 43)."""

    def __init__(self, actor: Actor, month: date) -> None:
        parameters = actor.parameters_on(max(month, actor.today))
        self.actor, self.year, self.percent = actor, month.year, parameters[RETAILER_SHARE_LIMIT]
        known_wh = parameters.get(RETAIL_MARKET_VOLUME)
        self.may_be_stale = known_wh is None
        if known_wh is None:
            ((known_wh,),) = fetch(_COUNTED, market=actor.market.pk, day=actor.today)
        if known_wh is None:
            self._recount()
        else:
            self.market_wh = known_wh

    def _recount(self) -> None:
        self.market_wh, self.may_be_stale = count_market_use(self.actor), False

    def room_wh(self, held_wh: int, wanted_wh: int = RETAIL_VOLUME_STEP_WH) -> int:
        """Nobody is turned away on this morning's count: where that leaves too little, it is made again."""
        room_wh = caps.orderable(self.market_wh * Fraction(self.percent) / 100 - held_wh)
        if room_wh < wanted_wh and self.may_be_stale:
            self._recount()
            return self.room_wh(held_wh)
        return room_wh


def year_volume_wh(cover: Cover, year: int) -> int:
    """A retailer's contracted energy in this year or a later one."""
    return cover.volume_wh(Book.RETAIL, date(year, 1, 1), date(year + 1, 1, 1))


def require_retailer_room(
    actor: Actor, retailer: Participant, terms: Terms, added: volumes.Schedule, share: Share
) -> None:
    """Refuse volume that the locked retailer may not take on. Call it before `add_to_totals`."""
    cover = collateral.cover_of(actor, retailer)
    if cover is None or not cover.lodged_fen:
        raise collateral.no_bond(actor, retailer)
    if terms.product not in ENERGY_PRODUCTS:
        return
    cover.require_room(Book.RETAIL, {month: sum(slots) for month, slots in added.items()})
    added_wh = volumes.total_wh(added)
    room_wh = share.room_wh(year_volume_wh(cover, share.year), added_wh)
    if added_wh > room_wh:
        raise over_share(retailer, share, room_wh)


def over_share(retailer: Participant, share: Share, room_wh: int) -> Refusal:
    return Refusal(
        "over_market_share",
        _(
            "%(name)s may serve at most %(percent)s %% of the retail market in %(year)s, "
            "which leaves %(room_mwh)s MWh."
        ),
        article=retail(43),
        name=retailer,
        percent=plain(share.percent),
        year=share.year,
        room_mwh=format_mwh(room_wh),
    )


def retailer_limits(cover: Cover, share_room_wh: int, months: Sequence[date]) -> list[Limit]:
    """Every limit of a retailer that bears on an order for `months`."""
    return [
        Limit(_("The retailer's market share"), retail(43), share_room_wh, months),
        *(
            Limit(
                _("The retailer's assets") if ceiling.by_assets else _("The retailer's bond"),
                ceiling.article,
                caps.orderable(ceiling.room_wh),
                [month for month in months if ceiling.covers(month)],
            )
            for ceiling in cover.ceilings(Book.RETAIL, months)
        ),
    ]
