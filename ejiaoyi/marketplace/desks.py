"""The figures on a retail user's home and on a retailer's desk."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Count, Q, Sum
from django.utils.translation import gettext as _

from ejiaoyi.accounts import collateral
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.marketplace import caps, queries, retailer_limits, user_limits
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.last_resort import running_contracts
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.models.contracts import ContractMonth, RetailerTotal
from ejiaoyi.marketplace.models.invitations import OPEN_STAGES, Invitation
from ejiaoyi.marketplace.queries import ENERGY_PRODUCTS
from ejiaoyi.marketplace.windows import Purpose, Window, Windows
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import current_readings, monthly_totals
from ejiaoyi.packages.models.packages import Status
from ejiaoyi.packages.terms import Cycle, Product
from ejiaoyi.rules.articles import Article, retail
from ejiaoyi.rules.periods import add_months, days_in, format_month, months_between
from ejiaoyi.rules.refusal import Refusal

MONTHS_BACK = 5
MONTHS_AHEAD = 3


def next_windows(windows: Windows, today: date, purposes: list[Purpose] | None = None) -> list[Window]:
    """The next window for each purpose, the one that closes first leading."""
    found = (windows.next(purpose, today) for purpose in purposes or Purpose)
    return sorted(found, key=lambda window: window.last_date)


@dataclass(frozen=True)
class MonthUse:
    month: date
    contracted_wh: int
    used_wh: int | None


def use_against_contract(
    actor: Actor, user: Participant, retailer: Participant | None = None
) -> list[MonthUse]:
    """Around this month. With `retailer`, only the months in which it serves the user."""
    start, end = add_months(actor.month, -MONTHS_BACK), add_months(actor.month, MONTHS_AHEAD + 1)
    rows = ContractMonth.objects.filter(
        user=user, product__in=ENERGY_PRODUCTS, month__gte=start, month__lt=end
    )
    if retailer:
        rows = rows.filter(retailer=retailer)
    contracted = dict(rows.values_list("month").annotate(total=Sum("volume_wh")))
    used = monthly_totals([user.pk], start, end)[user.pk]
    months = sorted(contracted) if retailer else months_between(start, end)
    return [MonthUse(month, int(contracted.get(month, 0)), used.get(month)) for month in months]


def use_so_far(actor: Actor, user: Participant, contracted_wh: int) -> dict[str, int] | None:
    """This month's readings up to now, and the part of the contracts that falls in as many hours."""
    readings = current_readings(actor.market).filter(
        account__participant=user, month=actor.month, direction=Direction.IMPORT, hours_wh__isnull=False
    )
    rows, month_hours = list(readings.values_list("hours_wh", "missing_hours")), days_in(actor.month) * 24
    hours = max((month_hours - missing for _wh, missing in rows), default=0)
    if not hours:
        return None
    return {
        "used_wh": sum(wh for wh, _missing in rows),
        "due_wh": caps.orderable(contracted_wh * hours // month_hours),
    }


def user_home(actor: Actor) -> dict[str, Any]:
    user, next_month = actor.own, add_months(actor.month, 1)
    buyer, use = Buyer(actor, user), use_against_contract(actor, user)
    try:
        room_wh = user_limits.cap_room(buyer, Cycle.MONTHLY, [next_month]).regular_wh
    except Refusal:
        room_wh = None
    next_mode = queries.supply_mode(user.pk, next_month)
    purposes = [Purpose.MONTHLY_ORDERS, Purpose.ANNUAL_ORDERS, Purpose.CHANGES, Purpose.TERMINATIONS]
    contracts = running_contracts(user, add_months(actor.month, -MONTHS_BACK)).select_related("retailer")
    return {
        "today": actor.today,
        "mode": queries.supply_mode(user.pk, actor.month),
        "next_mode": next_mode,
        "falls_back": next_mode == Mode.FALLBACK,
        "retailer": queries.retailer_of(user.pk, actor.month) or queries.retailer_of(user.pk, next_month),
        "bound_through": max(
            (each.month for each in buyer.holdings if each.month >= actor.month), default=None
        ),
        "contracted_wh": use[MONTHS_BACK].contracted_wh,
        "so_far": use_so_far(actor, user, use[MONTHS_BACK].contracted_wh),
        "room_wh": None if next_mode == Mode.WHOLESALE else room_wh,
        "use": use,
        "contracts": list(contracts.order_by("-end_month", "-pk")[:12]),
        "windows": next_windows(buyer.windows, actor.today, purposes),
    }


@dataclass(frozen=True)
class Headroom:
    label: str
    period: str
    used_wh: int
    room_wh: int | None
    """None: there is no limit."""
    article: Article


def headroom(actor: Actor, month: date) -> list[Headroom]:
    """What the retailer may still contract in `month` under each limit. Empty for a past month."""
    cover = collateral.cover_of(actor, actor.own)
    if cover is None or month < actor.month:
        return []
    share, held_wh = retailer_limits.Share(actor, month), retailer_limits.year_volume_wh(cover, month.year)
    by_bond = [ceiling for ceiling in cover.ceilings(Book.RETAIL, [month]) if not ceiling.by_assets]
    year = str(month.year)
    return [
        Headroom(_("Market share"), year, held_wh, share.room_wh(held_wh), retail(43)),
        Headroom(_("Total assets"), year, held_wh, cover.asset_headroom_wh(Book.RETAIL, month), retail(40)),
        *(
            Headroom(
                _("Performance bond"),
                f"{format_month(ceiling.start_month)} – {format_month(add_months(ceiling.end_month, -1))}",
                cover.volume_wh(Book.RETAIL, ceiling.start_month, ceiling.end_month),
                caps.orderable(ceiling.room_wh),
                ceiling.article,
            )
            for ceiling in by_bond
        ),
    ]


def volumes_by_month(retailer: Participant, year: int) -> list[dict[str, Any]]:
    def part(condition: Q) -> Sum:
        return Sum("volume_wh", filter=condition, default=0)

    energy = Q(product=Product.ENERGY)
    totals = RetailerTotal.objects.filter(retailer=retailer, month__year=year).values("month")
    return list(
        totals.annotate(
            long_term_wh=part(energy & ~Q(cycle=Cycle.MONTHLY)),
            monthly_wh=part(energy & Q(cycle=Cycle.MONTHLY)),
            green_wh=part(Q(product=Product.GREEN_POWER)),
            certificates_wh=part(Q(product=Product.CERTIFICATES)),
        ).order_by("month")
    )


def retailer_desk(actor: Actor, month: date) -> dict[str, Any]:
    retailer = actor.own
    regular, green = (queries.retail_volume(retailer.pk, month, green=flag) for flag in (False, True))
    served = ContractMonth.objects.filter(retailer=retailer, month=month)
    return {
        "month": month,
        **served.aggregate(customers=Count("user", distinct=True), contracts=Count("pk")),
        "volume_wh": sum(regular) + sum(green),
        "packages": retailer.packages.filter(
            status=Status.LISTED, for_user=None, first_month__gt=actor.today
        ).count(),
        "invitations": Invitation.objects.filter(retailer=retailer, status__in=OPEN_STAGES).count(),
        "hours": [
            {"hour": hour, "regular_wh": pair[0], "green_wh": pair[1], "volume_wh": sum(pair)}
            for hour, pair in enumerate(zip(regular, green, strict=True))
        ],
        "months": volumes_by_month(retailer, month.year),
        "headroom": headroom(actor, month),
    }
