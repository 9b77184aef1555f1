"""What the order form shows before anything is signed: the room left, and volumes to start from."""

from dataclasses import dataclass
from datetime import date

from ejiaoyi.accounts import collateral
from ejiaoyi.marketplace import caps, retailer_limits, user_limits, volumes
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.queries import ENERGY_PRODUCTS
from ejiaoyi.marketplace.user_limits import Limit
from ejiaoyi.metering.queries import hourly_use
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.packages.terms import Product, Terms
from ejiaoyi.rules.periods import HOURS
from ejiaoyi.rules.splitting import split


def order_limits(buyer: Buyer, package: Package) -> list[Limit]:
    """The user's cap, and those of the retailer's limits that are tighter. The rest are its own business."""
    actor, terms = buyer.actor, package.terms
    cap = user_limits.cap_limit(buyer, terms)
    cover = collateral.cover_of(actor, package.retailer)
    if cap is None or cover is None:
        return []
    share = retailer_limits.Share(actor, terms.first_month)
    held_wh = retailer_limits.year_volume_wh(cover, share.year)
    others = retailer_limits.retailer_limits(cover, share.room_wh(held_wh, cap.room_wh), terms.months)
    return [cap, *(limit for limit in others if limit.room_wh < cap.room_wh)]


def usual_use(buyer: Buyer, terms: Terms) -> dict[date, volumes.Slots]:
    """Last year's use in the package's months, slot by slot; even within a day where no hours are known."""
    monthly_wh = buyer.history_wh or [0] * 12
    if not terms.time_of_use:
        return {month: (monthly_wh[month.month - 1],) for month in terms.months}
    by_hour = hourly_use(buyer.user.pk, buyer.actor.month)
    hourly_wh = [split(wh, [1] * HOURS) for wh in monthly_wh] if by_hour is None else by_hour.tolist()
    return {month: tuple(hourly_wh[month.month - 1]) for month in terms.months}


@dataclass(frozen=True)
class Plan:
    limits: list[Limit]
    usual: volumes.Schedule
    capacity: volumes.Schedule
    suggested: volumes.Schedule
    """Last year's use less what is contracted, scaled down until it fits every limit."""

    @property
    def room_wh(self) -> int:
        """The most that one order can hold, however it is spread."""
        whole = (limit.room_wh for limit in self.limits if len(limit.months) == len(self.usual))
        return min([volumes.total_wh(self.capacity), *whole])


def plan_order(buyer: Buyer, package: Package) -> Plan:
    terms = package.terms
    limits, usual = order_limits(buyer, package), usual_use(buyer, terms)
    capacity = {month: user_limits.capacity_room(buyer, terms, month) for month in terms.months}
    wanted = {month: _uncovered(buyer, terms, month, usual[month], capacity[month]) for month in terms.months}
    for limit in limits:
        part = {month: wanted[month] for month in limit.months}
        if volumes.total_wh(part) > limit.room_wh:
            wanted |= volumes.spread(limit.room_wh, part)
    return Plan(limits, usual, capacity, wanted)


def _uncovered(
    buyer: Buyer, terms: Terms, month: date, usual: volumes.Slots, room: volumes.Slots
) -> volumes.Slots:
    is_energy = terms.product is not Product.CERTIFICATES
    held = [each.slots for each in buyer.held_in([month]) if (each.product in ENERGY_PRODUCTS) == is_energy]
    hours = [sum(hour) for hour in zip([0] * HOURS, *map(volumes.by_hour, held), strict=True)]
    contracted = hours if terms.time_of_use else [sum(hours)]
    wanted = {
        month: tuple(
            min(caps.orderable(use - wh), most) for use, wh, most in zip(usual, contracted, room, strict=True)
        )
    }
    # A flat contract may exceed the use of some hours, and that surplus counts against the month.
    month_wh = caps.orderable(sum(usual) - sum(hours))
    return (volumes.spread(month_wh, wanted) if volumes.total_wh(wanted) > month_wh else wanted)[month]
