from collections.abc import Iterator, Sequence
from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext as _

from ejiaoyi.accounts import signals
from ejiaoyi.accounts.access import staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.membership.declarations import DeclaredAccount
from ejiaoyi.accounts.models.participants import KINDS_WITH_ACCOUNTS, Participant
from ejiaoyi.accounts.web.home import Todo, todos_for
from ejiaoyi.metering import account_changes, holdings, reported_changes  # noqa: F401 (registers its matters)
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


@todos_for(staff(*KINDS_WITH_ACCOUNTS))
def changes_to_register(actor: Actor) -> Iterator[Todo]:
    for reported in reported_changes.reported_changes_for(actor).filter(closed_at=None)[:5]:
        text = _("Register the change to supply account %(number)s") % {"number": reported.account}
        yield Todo(
            text, f"/supply-accounts/{reported.account_id}/", reported.due_date, is_urgent=reported.is_chased
        )
