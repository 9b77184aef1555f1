"""Changing the undelivered days of a contract by agreement (Qinghai 61, Yunnan 81, Yangtze 77, 78)."""

from datetime import date, timedelta

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.rules.parameters.contracts import CHANGE_SCOPE, CHANGE_SECURITY_CHECK, CONTRACT_LEAD_DAYS
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.rules.units import IntArray
from ejiaoyi.wholesale import booking, limits, offers, offsets, publication
from ejiaoyi.wholesale.curves import Curve, average_price, combine, pack_curve, total_wh, within
from ejiaoyi.wholesale.drafting import months_in, require_curve
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.contracts import Cause, DeliveryMonth, WholesaleContract
from ejiaoyi.wholesale.models.proposals import ChangeStatus, ContractChange
from ejiaoyi.wholesale.slots import Side

PARTIES = access.traders()
_S = ChangeStatus
OPEN = (_S.PROPOSED, _S.CHECKING)
_NEXT = {
    _S.PROPOSED: {_S.CHECKING, _S.APPLIED, _S.DECLINED, _S.WITHDRAWN, _S.LAPSED},
    _S.CHECKING: {_S.APPLIED, _S.FAILED_CHECK, _S.LAPSED},
}
_FIXED_PRODUCTS = (Product.PRIORITY, Product.TRANSFER, Product.BUY_BACK)


def first_open_day(actor: Actor) -> date:
    """The first day of delivery that can still be changed."""
    return actor.today + timedelta(actor.parameters[CONTRACT_LEAD_DAYS])


def is_changeable(actor: Actor, contract: WholesaleContract) -> bool:
    if len(contract.parties) < 2 or contract.product in _FIXED_PRODUCTS:
        return False
    is_negotiated = contract.method == Method.BILATERAL
    return contract.end_date > first_open_day(actor) and (
        is_negotiated or actor.parameters[CHANGE_SCOPE] != "reprice"
    )


def _refusal(actor: Actor, code: str, message: str, field: str | None = None, **figures: object) -> Refusal:
    return Refusal(code, message, article=actor.parameters.article(CHANGE_SCOPE), field=field, **figures)


def _require_in_time(actor: Actor, start_date: date) -> None:
    if start_date < first_open_day(actor):
        message = _("Only deliveries from %(day)s can still be changed.")
        raise _refusal(actor, "too_late_to_change", message, "start_date", day=first_open_day(actor))


def _differ(first: Curve, second: Curve) -> bool:
    return any(values.any() for values in combine((1, first), (-1, second)).values())


def _all_priced(row: DeliveryMonth) -> IntArray:
    """An hour that was never traded has no price. Volume that moves into it takes the month's average."""
    unpriced = (row.volumes_wh == 0) & (row.prices == 0)
    return np.where(unpriced, average_price(row.volumes_wh, row.prices) or 0, row.prices)


def _overlaid(old: Curve, new: Curve | None, start_date: date, end_date: date) -> Curve:
    if new is None:
        return old
    return combine((1, old), (-1, within(old, start_date, end_date)), (1, within(new, start_date, end_date)))


@transaction.atomic
def propose_change(
    actor: Actor,
    contract: WholesaleContract,
    start_date: date,
    end_date: date,
    reason: str,
    *,
    volumes: Curve | None = None,
    prices: Curve | None = None,
    environmental_price: int | None = None,
) -> ContractChange:
    """Propose new volumes or prices for some days. What is None stays as it is."""
    actor.require(PARTIES)
    contract = locked(contract)
    if actor.own.pk not in contract.parties.values():
        raise Forbidden("forbidden", _("Only a party to the contract can do this."))
    if not is_changeable(actor, contract):
        raise _refusal(actor, "not_changeable", _("This contract cannot be changed by agreement."))
    if contract.changes.filter(status__in=OPEN).exists():
        raise _refusal(actor, "change_pending", _("Another change to this contract is still open."))
    _require_in_time(actor, start_date)
    rows = [row for row in contract.current_months() if row.month in months_in(start_date, end_date)]
    if not rows or start_date < contract.start_date or end_date > contract.end_date:
        message = _("Delivery runs from %(first)s to %(last)s.")
        last_date = contract.end_date - timedelta(1)
        raise _refusal(
            actor, "outside_delivery", message, "last_date", first=contract.start_date, last=last_date
        )
    require_curve(volumes or {}, start_date, end_date)
    old_volumes, old_prices = (
        {row.month: row.volumes_wh for row in rows},
        {row.month: _all_priced(row) for row in rows},
    )
    new_volumes = _overlaid(old_volumes, volumes, start_date, end_date)
    new_prices = _overlaid(old_prices, prices, start_date, end_date)
    if all(row.environmental_price == environmental_price for row in rows):
        environmental_price = None
    if environmental_price is not None and (contract.product != Product.GREEN or start_date.day != 1):
        message = _(
            "Only a green contract has an environmental value, and it changes from the first of a month."
        )
        raise _refusal(actor, "not_green", message, "environmental_price")
    delivering = {month: (values > 0) for month, values in new_volumes.items()}
    repriced = environmental_price is not None or any(
        (new_prices[month] != old_prices[month])[delivering[month]].any() for month in old_prices
    )
    _require_scope(actor, old_volumes, new_volumes, repriced)
    if contract.round and repriced:
        offers.require_prices(contract.round, within(new_volumes, start_date, end_date), new_prices)
    other_id = contract.parties[contract.side_of(actor.own.pk).opposite]
    change = ContractChange.objects.create(
        market=actor.market,
        contract=contract,
        proposer=actor.own,
        addressee_id=other_id,
        start_date=start_date,
        end_date=end_date,
        based_on=contract.months.count(),
        previous_wh=total_wh(within(old_volumes, start_date, end_date)),
        volume_wh=total_wh(within(new_volumes, start_date, end_date)),
        packed_volumes=pack_curve(new_volumes, start_date, end_date),
        packed_prices=pack_curve(new_prices, start_date, end_date),
        environmental_price=environmental_price,
        reason=reason,
        proposed_at=actor.now,
    )
    _try_out(actor, change)
    audit.record(actor, gettext_noop("Change proposed"), change, reason=reason)
    message = gettext_noop("%(name)s proposes a change to wholesale contract %(number)s.")
    inbox.notify(actor, other_id, message, subject=change, name=actor.own, number=contract)
    return change


def _require_scope(actor: Actor, old: Curve, new: Curve, repriced: bool) -> None:
    scope, reshaped = actor.parameters[CHANGE_SCOPE], _differ(old, new)
    if not (reshaped or repriced):
        raise _refusal(actor, "no_change", _("This would change nothing."))
    if scope == "reprice" and reshaped:
        message = _("Only prices can be changed here. To reduce the volume, transfer it or buy it back.")
        raise _refusal(actor, "prices_only", message, "mwh")
    if scope == "reshape" and repriced:
        raise _refusal(actor, "curve_only", _("Only the volume and the curve can be changed here."), "price")
    if total_wh(new) > total_wh(old) or new.keys() - old.keys():
        raise _refusal(actor, "volume_raised", _("A change cannot raise the contract's volume."), "mwh")
    if scope == "reduce_and_reprice" and any((new[month] > old[month]).any() for month in old):
        raise _refusal(actor, "volume_raised", _("A change cannot raise the volume of any hour."), "mwh")


def _revise(actor: Actor, change: ContractChange) -> None:
    contract, volumes = change.contract, change.volumes
    _require_in_time(actor, change.start_date)
    if contract.months.count() != change.based_on:
        raise _refusal(
            actor, "contract_moved", _("The contract has been revised since. Propose the change again.")
        )
    require_may_trade(actor, *limits.lock_limits(contract.parties.values()).values())
    with limits.within_limits(actor, contract, volumes):
        booking.revise(
            actor,
            contract,
            Cause.CHANGED,
            volumes,
            prices=change.prices,
            environmental_price=change.environmental_price,
            reason=change.reason,
        )
    for side in Side:
        own = {row.month: row.volumes_at(side) for row in contract.current_months()}
        if any(
            np.any(gone > own[month])
            for month, gone in offsets.passed_on(contract, side).items()
            if month in volumes
        ):
            raise _refusal(
                actor, "passed_on", _("Part of this volume has been transferred or offered."), "mwh"
            )


def _try_out(actor: Actor, change: ContractChange) -> None:
    """Refuse now what would be refused when the change is applied."""
    with transaction.atomic():
        _revise(actor, change)
        transaction.set_rollback(True)


def _lock(change: ContractChange) -> ContractChange:
    contract = locked(change.contract)
    change = locked(change)
    change.contract = contract
    return change


def _move(
    actor: Actor, change: ContractChange, status: ChangeStatus, action: str, reason: str = ""
) -> ContractChange:
    audit.change_status(actor, action, change, status, _NEXT, reason=reason)
    if status == _S.APPLIED:
        _revise(actor, change)
        publication.publish_months(actor, change.volumes)
    others = [pk for pk in (change.proposer_id, change.addressee_id) if not actor.acts_for(pk)]
    message = gettext_noop("There is news of change %(number)s to wholesale contract %(contract)s.")
    inbox.notify(actor, others, message, subject=change, number=change, contract=change.contract)
    return change


def _lock_as(actor: Actor, change: ContractChange, party_id: int) -> ContractChange:
    actor.require(PARTIES)
    if not actor.acts_for(party_id):
        raise Forbidden("forbidden", _("This step is the other party's."))
    return _lock(change)


@transaction.atomic
def accept_change(actor: Actor, change: ContractChange) -> ContractChange:
    change = _lock_as(actor, change, change.addressee_id)
    action = gettext_noop("Change accepted")
    if not actor.parameters[CHANGE_SECURITY_CHECK] and change.status != _S.CHECKING:
        return _move(actor, change, _S.APPLIED, action)
    _move(actor, change, _S.CHECKING, action)
    _try_out(actor, change)
    message = gettext_noop("Change %(number)s awaits the security check.")
    inbox.notify(actor, Role.DISPATCHER, message, subject=change, number=change)
    return change


@transaction.atomic
def decline_change(actor: Actor, change: ContractChange, reason: str = "") -> ContractChange:
    change = _lock_as(actor, change, change.addressee_id)
    return _move(actor, change, _S.DECLINED, gettext_noop("Change declined"), reason)


@transaction.atomic
def withdraw_change(actor: Actor, change: ContractChange) -> ContractChange:
    return _move(
        actor, _lock_as(actor, change, change.proposer_id), _S.WITHDRAWN, gettext_noop("Change withdrawn")
    )


@transaction.atomic
def check_change(actor: Actor, change: ContractChange, *, passes: bool, reason: str = "") -> ContractChange:
    """The dispatcher's security check of a change that both parties have accepted."""
    actor.require(access.DISPATCHER)
    change = _lock(change)
    if change.status != _S.CHECKING:
        raise _refusal(actor, "wrong_status", _("This change is not waiting for the security check."))
    if passes:
        return _move(actor, change, _S.APPLIED, gettext_noop("Security check passed"), reason)
    if not reason.strip():
        raise _refusal(actor, "reason_needed", _("Say why the change fails the check."), "reason")
    return _move(actor, change, _S.FAILED_CHECK, gettext_noop("Security check failed"), reason)


def lapse_due(actor: Actor) -> None:
    """End the changes whose first day can no longer be changed."""
    open_changes = ContractChange.objects.filter(market=actor.market, status__in=OPEN)
    for due in open_changes.filter(start_date__lt=first_open_day(actor)):
        with transaction.atomic():
            if (change := _lock(due)).status in OPEN:
                _move(actor, change, _S.LAPSED, gettext_noop("Change lapsed"))
