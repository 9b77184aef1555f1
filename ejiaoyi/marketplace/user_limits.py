"""The limits on a user's volumes: its order cap (Retail 42) and its capacity (Retail 66, Qinghai 97)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from ejiaoyi.marketplace import caps, volumes
from ejiaoyi.marketplace.buyers import Buyer, Holding
from ejiaoyi.packages.terms import Cycle, Product, Terms
from ejiaoyi.rules.articles import Article, qinghai, retail
from ejiaoyi.rules.periods import HOURS, add_months, format_month, hour_label, months_between
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH, format_mwh

_CAP_CLAUSES = {Cycle.ANNUAL: "42.1", Cycle.MULTI_MONTH: "42.2", Cycle.MONTHLY: "42.3"}


@dataclass(frozen=True)
class Limit:
    """The volumes of an order in `months` may come to `room_wh` at most."""

    label: str
    article: Article
    room_wh: int
    months: Sequence[date]


def history_of(buyer: Buyer) -> list[int]:
    if buyer.history_wh is None:
        raise Refusal(
            "use_unknown",
            _("Your order cap depends on last year's use. Declare yours and have the exchange approve it."),
            article=retail(42),
        )
    return buyer.history_wh


def cap_room(buyer: Buyer, cycle: str, months: Sequence[date]) -> caps.Room:
    """What is left under Retail 42 for these months, with the K1 to K3 of their year."""
    history_wh, parameters = history_of(buyer), buyer.parameters_on(months[0])
    monthly = cycle == Cycle.MONTHLY
    held = [each for each in buyer.holdings if each.is_energy and each.is_monthly == monthly]
    if monthly:
        return _room(caps.monthly_cap(history_wh, parameters, buyer.rises_wh[months[0]]), held, months)
    # Another contract may have put its volume in months outside these, so the span of them all must hold too.
    every = [*months, *(each.month for each in held if each.month.year == months[0].year)]
    spans = {tuple(months), tuple(months_between(min(every), add_months(max(every), 1)))}
    rooms = [
        _room(caps.long_term_cap(history_wh, [month.month for month in span], parameters), held, span)
        for span in spans
    ]
    return caps.Room(min(room.regular_wh for room in rooms), min(room.green_wh for room in rooms))


def _room(cap: caps.Cap, held: Sequence[Holding], months: Sequence[date]) -> caps.Room:
    def ordered_wh(product: Product) -> int:
        return sum(sum(each.slots) for each in held if each.product == product and each.month in months)

    return cap.room(ordered_wh(Product.ENERGY), ordered_wh(Product.GREEN_POWER))


def cap_limit(buyer: Buyer, terms: Terms) -> Limit | None:
    """None for certificates alone, which Retail 42 does not cap."""
    if terms.product is Product.CERTIFICATES:
        return None
    room, article = cap_room(buyer, terms.cycle, terms.months), retail(_CAP_CLAUSES[terms.cycle])
    if terms.product is Product.GREEN_POWER:
        return Limit(_("Your cap on green power"), article, room.green_wh, terms.months)
    return Limit(_("Your order cap"), article, room.regular_wh, terms.months)


def capacity_room(buyer: Buyer, terms: Terms, month: date) -> volumes.Slots:
    """What the user's connections could still draw: for each hour of the day, or for a flat volume."""
    is_energy = terms.product is not Product.CERTIFICATES
    held = [volumes.by_hour(each.slots) for each in buyer.held_in([month]) if each.is_energy == is_energy]
    capacity_wh = caps.slot_capacity_wh(buyer.user.capacity_kw, month)
    left = [capacity_wh - sum(hour) for hour in zip([0] * HOURS, *held, strict=True)]
    return tuple(map(caps.orderable, left)) if terms.time_of_use else (caps.orderable(min(left) * HOURS),)


def require_well_formed(terms: Terms, schedule: volumes.Schedule, months: Sequence[date]) -> None:
    """`schedule` has exactly `months`, each with the number of volumes that the terms call for."""
    length = HOURS if terms.time_of_use else 1
    if set(schedule) != set(months) or any(len(slots) != length for slots in schedule.values()):
        raise Refusal(
            "volumes_incomplete",
            _("Give %(count)s volume(s) for each of these months: %(months)s."),
            article=retail(63),
            field="volumes",
            count=length,
            months=", ".join(map(format_month, months)),
        )
    if any(wh < 0 or wh % RETAIL_VOLUME_STEP_WH for slots in schedule.values() for wh in slots):
        message = _("Volumes are multiples of 0.01 MWh, and not below zero.")
        raise Refusal("volume_not_permitted", message, article=retail(19), field="volumes")


def require_user_room(buyer: Buyer, terms: Terms, added: volumes.Schedule) -> None:
    """Refuse volume on top of what the user holds. Slots of `added` may be negative in a change."""
    added_wh = volumes.total_wh(added)
    if added_wh > 0 and (limit := cap_limit(buyer, terms)) and added_wh > limit.room_wh:
        raise Refusal(
            "order_over_cap",
            _("%(limit)s leaves %(room_mwh)s MWh, and you asked for %(mwh)s MWh. Enter less."),
            article=limit.article,
            field="volumes",
            limit=limit.label,
            room_mwh=format_mwh(limit.room_wh),
            mwh=format_mwh(added_wh),
        )
    for month, slots in added.items():
        for hour, (wh, room_wh) in enumerate(zip(slots, capacity_room(buyer, terms, month), strict=True)):
            if wh > room_wh:
                raise Refusal(
                    "order_over_capacity",
                    _("Your capacity of %(kw)s kW leaves %(room_mwh)s MWh for %(period)s, not %(mwh)s MWh."),
                    article=qinghai(97) if terms.time_of_use else retail(66),
                    field="volumes",
                    kw=buyer.user.capacity_kw,
                    period=slot_name(month, hour, len(slots)),
                    room_mwh=format_mwh(room_wh),
                    mwh=format_mwh(wh),
                )


def slot_name(month: date, hour: int, slot_count: int) -> str:
    return format_month(month) if slot_count == 1 else f"{format_month(month)} {hour_label(hour)}"
