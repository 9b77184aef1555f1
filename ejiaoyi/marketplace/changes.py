"""Changing a contract's volumes (Retail 74, 75). Nothing else in a contract can change."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.marketplace import amending, parties, retailer_limits, user_limits, volumes
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.amendments import Amendment, AmendmentKind, AmendmentStatus
from ejiaoyi.marketplace.models.contracts import ContractMonth, RetailContract
from ejiaoyi.marketplace.user_limits import slot_name
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.packages.terms import Cycle, Product
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.ordering import ADJUSTMENT_LEAD
from ejiaoyi.rules.periods import format_month, month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh


@dataclass(frozen=True)
class OpenMonth:
    """A month of a contract that has days left to change."""

    row: ContractMonth
    fixed_days: int
    floor: volumes.Slots
    """The volume of the days that can no longer change."""
    may_rise: bool

    @property
    def first_open_date(self) -> date:
        return self.row.month + timedelta(days=self.fixed_days)


def open_months(actor: Actor, contract: RetailContract) -> dict[date, OpenMonth]:
    """Next month and later ones in full, and the running month from D+3."""
    first_open = actor.today + timedelta(days=actor.parameters[ADJUSTMENT_LEAD])
    found = {}
    for row in contract.months.filter(month__gte=month_of(first_open)).order_by("month"):
        running = row.month == actor.month
        days = max(row.fixed_days, first_open.day - 1) if running else 0
        found[row.month] = OpenMonth(row, days, row.executed(days), running and row.cycle == Cycle.MONTHLY)
    return found


def nothing_to_change() -> Refusal:
    return Refusal("nothing_to_change", _("This contract has no days left to change."), article=retail(75))


@transaction.atomic
def propose_change(
    actor: Actor, contract: RetailContract, schedule: volumes.Schedule, reason: str = ""
) -> Amendment:
    """Propose new totals for some of the contract's months. Months left out stay as they are."""
    actor = parties.at_one_instant(actor)
    parties.require_signatory(actor, contract.user_id, contract.retailer_id)
    contract = amending.lock_contract(contract)
    amending.window_for(windows_of(actor), AmendmentKind.CHANGE, actor.month).require(actor.today)
    user_limits.require_well_formed(contract.terms, schedule, sorted(schedule))
    held = contract.schedule()
    after = {
        month: tuple(slots) for month, slots in sorted(schedule.items()) if tuple(slots) != held.get(month)
    }
    if not after:
        raise Refusal("no_change", _("These are the volumes that the contract already has."), field="volumes")
    first = _check(actor, contract, after)[min(after)]
    before = {month: held[month] for month in after}
    return amending.propose(
        actor, contract, AmendmentKind.CHANGE, before, after, first.first_open_date, reason
    )


@transaction.atomic
def confirm_change(actor: Actor, amendment: Amendment) -> Amendment:
    """Every limit is judged again, and today is the D of D+3."""
    actor = parties.at_one_instant(actor)
    amendment = amending.lock_for_confirmation(actor, amendment)
    months = _check(actor, amendment.contract, amendment.after)
    for month, slots in amendment.after.items():
        row, fixed_days = months[month].row, months[month].fixed_days
        row.fixed_days, row.fixed_wh = fixed_days, volumes.pack(months[month].floor) if fixed_days else None
        row.volume_wh, row.packed_wh = sum(slots), volumes.pack(slots)
        row.save(update_fields=["fixed_days", "fixed_wh", "volume_wh", "packed_wh"])
    amendment.effective_date = months[min(amendment.after)].first_open_date
    amending.decide(actor, amendment, gettext_noop("Amendment confirmed"), AmendmentStatus.CONFIRMED)
    amending.take_effect(actor, amendment)
    return amendment


def check_user_side(
    actor: Actor, contract: RetailContract, months: Mapping[date, OpenMonth], after: volumes.Schedule
) -> volumes.Schedule:
    """Refuse what Retail 75 or the user's limits forbid. Gives what each slot gains; it takes no lock."""
    if not months:
        raise nothing_to_change()
    added = {}
    for month, slots in after.items():
        if month not in months:
            message = _("The volume of %(month)s cannot be changed: only that of %(months)s.")
            names = {"month": format_month(month), "months": ", ".join(map(format_month, months))}
            raise Refusal("month_not_open", message, article=retail(75), field="volumes", **names)
        _check_month(months[month], slots)
        if contract.cycle != Cycle.MONTHLY:
            _require_monthly_first(contract, months[month])
        added[month] = tuple(new - old for new, old in zip(slots, months[month].row.slots, strict=True))
    if _rises(added):
        user_limits.require_user_room(Buyer(actor, contract.user), contract.terms, added)
    return added


def _rises(added: volumes.Schedule) -> bool:
    return any(wh > 0 for slots in added.values() for wh in slots)


def _check(actor: Actor, contract: RetailContract, after: volumes.Schedule) -> dict[date, OpenMonth]:
    months = open_months(actor, contract)
    added = check_user_side(actor, contract, months, after)
    rises = _rises(added)
    retailer = lock_participants([contract.retailer_id])[contract.retailer_id]
    # A suspended party may still lower what it owes; it may not take on more.
    require_may_trade(actor, *((contract.user, retailer) if rises else ()))
    if rises:
        share = retailer_limits.Share(actor, min(added))
        retailer_limits.require_retailer_room(actor, retailer, contract.terms, added, share)
    return months


def _check_month(month: OpenMonth, slots: volumes.Slots) -> None:
    for hour, (new, old, floor) in enumerate(zip(slots, month.row.slots, month.floor, strict=True)):
        period = slot_name(month.row.month, hour, len(slots))
        if new > old and not month.may_rise:
            raise Refusal(
                "volume_may_only_fall",
                _("%(period)s can only fall from %(mwh)s MWh. For more, order a monthly package."),
                article=retail("75.3" if month.row.cycle == Cycle.MONTHLY else "75.2"),
                field="volumes",
                period=period,
                mwh=format_mwh(old),
            )
        if new < floor:
            raise Refusal(
                "below_executed_volume",
                _("Days before %(date)s can no longer change, so %(period)s keeps at least %(mwh)s MWh."),
                article=retail("75.3"),
                field="volumes",
                date=month.first_open_date,
                period=period,
                mwh=format_mwh(floor),
            )


def _require_monthly_first(contract: RetailContract, month: OpenMonth) -> None:
    is_certificates = contract.product == Product.CERTIFICATES
    monthly = ContractMonth.objects.filter(user=contract.user_id, month=month.row.month, cycle=Cycle.MONTHLY)
    for row in monthly.select_related("contract"):
        left_wh = row.volume_wh - sum(row.executed(month.fixed_days))
        if left_wh and (row.product == Product.CERTIFICATES) == is_certificates:
            raise Refusal(
                "reduce_monthly_first",
                _("Monthly contracts are reduced first: %(number)s still has %(mwh)s MWh in %(month)s."),
                article=retail("75.2"),
                field="volumes",
                number=row.contract.number,
                mwh=format_mwh(left_wh),
                month=format_month(row.month),
            )
