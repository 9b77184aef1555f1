from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from ejiaoyi.accounts import signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.membership.declarations import DeclaredAccount
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.metering import account_changes, holdings, reported_changes  # noqa: F401
from ejiaoyi.rules.periods import add_months

duty(reported_changes.chase_overdue)


@receiver(signals.accounts_declared)
def check_declared_accounts(actor: Actor, accounts: Sequence[DeclaredAccount], **_others: Any) -> None:
    holdings.require_free(actor, accounts)


@receiver(signals.participants_entered)
def open_declared_accounts(
    actor: Actor, entries: Sequence[tuple[Participant, Sequence[DeclaredAccount]]], **_others: Any
) -> None:
    declared = [(member, account) for member, accounts in entries for account in accounts]
    holdings.open_for(actor, declared, add_months(actor.month, -holdings.HISTORY_MONTHS))


@receiver(signals.participant_exiting)
def end_accounts(actor: Actor, participant: Participant, **_others: Any) -> None:
    holdings.end(actor, participant.supply_accounts.all())
