"""Undoing the contracts of a confirmed result that the exchange cancels (Qinghai 196)."""

from datetime import date

from django.utils.translation import gettext_noop

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.wholesale import booking, limits, publication
from ejiaoyi.wholesale.curves import Curve, within
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.models.contracts import Cause, WholesaleContract
from ejiaoyi.wholesale.models.rounds import Round


def annul_contracts(actor: Actor, round: Round, from_date: date, reason: str) -> None:
    """From a day on, the round's contracts deliver nothing. Earlier days, and later rounds' trades, stand."""
    contracts = list(round.contracts.order_by("pk").select_for_update(no_key=True))
    # A green transfer took its volume out of the original contract, which now gets it back.
    originals = {
        each.source.pk: locked(each.source)
        for each in contracts
        if each.source and each.product == Product.GREEN
    }
    limits.lock_limits({pk for each in (*contracts, *originals.values()) for pk in each.parties.values()})
    months: set[date] = set()
    for contract in contracts:
        undelivered = within(contract.volumes(), from_date, contract.end_date)
        _move(actor, contract, undelivered, -1, reason)
        original = originals.get(contract.source_id or 0)
        if original and not original.has_ended:
            _move(actor, original, undelivered, 1, reason)
        months |= undelivered.keys()
    publication.publish_months(actor, months)


def _move(actor: Actor, contract: WholesaleContract, volumes: Curve, sign: int, reason: str) -> None:
    if not any(values.any() for values in volumes.values()):
        return
    held = contract.volumes()
    revised = {month: held[month] + sign * values for month, values in volumes.items()}
    booking.revise(actor, contract, Cause.ANNULLED if sign < 0 else Cause.RETURNED, revised, reason=reason)
    message = gettext_noop("A trading result was cancelled, and contract %(number)s has changed with it.")
    inbox.notify(actor, list(contract.parties.values()), message, subject=contract, number=contract)
