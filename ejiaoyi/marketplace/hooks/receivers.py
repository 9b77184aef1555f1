"""The retail market's answers to the apps below it."""

from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.dispatch import receiver
from django.utils.translation import gettext as _

from ejiaoyi.accounts import signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.disclosure.notices import customers_wanted
from ejiaoyi.marketplace import last_resort as exits
from ejiaoyi.marketplace import negotiation
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.marketplace.models.invitations import Invitation
from ejiaoyi.metering.signals import visible_customers
from ejiaoyi.packages.listing import package_withdrawn
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.packages.review import package_reviewed
from ejiaoyi.rules.periods import add_months


@receiver(signals.exit_obstacles)
def contracts_block_exit(actor: Actor, participant: Participant, **_others: Any) -> list[str]:
    count = exits.running_contracts(participant, add_months(actor.month, 1)).count()
    message = _("Retail contracts that run beyond this month: %(count)s. Terminate them first.")
    return [message % {"count": count}] if count else []


@receiver(signals.participant_exiting)
def end_retail_business(
    actor: Actor,
    participant: Participant,
    month: date,
    last_resort: Participant | None = None,
    **_others: Any,
) -> None:
    negotiation.lapse(actor, Invitation.objects.filter(Q(user=participant) | Q(retailer=participant)))
    exits.end_contracts_of(actor, participant, month, last_resort)


@receiver(signals.aggregation_obstacles)
def binding_blocks_aggregation(
    participant: Participant, start_month: date, end_month: date, **_others: Any
) -> list[str]:
    bound = ContractMonth.objects.filter(user=participant, month__gte=start_month, month__lt=end_month)
    return [_("It is bound to a retailer in those months.")] if bound.exists() else []


@receiver(visible_customers)
def readings_of_customers(participant: Participant, **_others: Any) -> Q | None:
    """A retailer sees a user's readings for the months in which it serves that user."""
    if participant.kind != Kind.RETAILER:
        return None
    served = ContractMonth.objects.filter(
        retailer=participant, user=OuterRef("account__participant"), month=OuterRef("month")
    )
    return Q(Exists(served))


@receiver(customers_wanted)
def customers_to_address(actor: Actor, **_others: Any) -> list[int]:
    """Last month's too, since they are still owed its figures (Retail 88)."""
    served = ContractMonth.objects.filter(retailer=actor.own, month__gte=add_months(actor.month, -1))
    return list(served.values_list("user_id", flat=True).distinct())


@receiver(package_reviewed)
def follow_review(actor: Actor, package: Package, approved: bool, reason: str, **_others: Any) -> None:
    if package.for_user_id:
        negotiation.note_review(actor, package, approved, reason)


@receiver(package_withdrawn)
def follow_withdrawal(actor: Actor, package: Package, **_others: Any) -> None:
    negotiation.note_withdrawal(actor, package)
