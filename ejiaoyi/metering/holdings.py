"""Who holds which supply account, and from which month to which."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.db.models import Max, QuerySet, Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.declarations import DeclaredAccount
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal

HISTORY_MONTHS = 24
"""A new member's accounts reach back this far, so that the grid company can upload its past use."""
ALL_ACCOUNTS_FOR = access.OVERSEERS | access.staff(Kind.GRID)


def accounts_for(actor: Actor) -> QuerySet[SupplyAccount]:
    accounts = SupplyAccount.objects.select_related("participant")
    return actor.scope(accounts, "participant", all_for=ALL_ACCOUNTS_FOR)


def open_accounts(actor: Actor) -> QuerySet[SupplyAccount]:
    return SupplyAccount.objects.filter(market=actor.market, end_month=None)


def require_free(actor: Actor, accounts: Sequence[DeclaredAccount]) -> None:
    """Refuse a number that is given twice, or that somebody holds."""
    counts = Counter(account.number for account in accounts)
    held = open_accounts(actor).filter(number__in=list(counts)).values_list("number", flat=True)
    for number in (*(number for number, count in counts.items() if count > 1), *held[:1]):
        raise Refusal(
            "account_taken",
            _("The supply account %(number)s is already registered. Only its holder can transfer it."),
            article=retail(15),
            field="number",
            number=number,
        )


def open_for(
    actor: Actor, holdings: Sequence[tuple[Participant, DeclaredAccount]], default_month: date
) -> list[SupplyAccount]:
    """An account never starts before its previous holder's ended."""
    numbers = [account.number for _holder, account in holdings]
    earlier = SupplyAccount.objects.filter(market=actor.market, number__in=numbers)
    free_from = dict(earlier.values_list("number").annotate(Max("end_month")))
    records = []
    for holder, account in holdings:
        start_month = max(account.start_month or default_month, free_from.get(account.number) or date.min)
        values = replace(account, start_month=start_month).values
        records.append(SupplyAccount(market=actor.market, participant=holder, **values))
    SupplyAccount.objects.bulk_create(records, batch_size=2000)
    audit.record_many(actor, gettext_noop("Supply account registered"), records)
    return records


def end(actor: Actor, accounts: QuerySet[SupplyAccount]) -> None:
    """The holder keeps the current month."""
    for account in accounts.filter(end_month=None):
        account.end_month = max(add_months(actor.month, 1), account.start_month)
        account.save(update_fields=["end_month"])
        account.reported_changes.filter(closed_at=None).update(closed_at=actor.now)
        audit.record(actor, gettext_noop("Supply account ended"), account, month=account.end_month)


def update_capacity(holder: Participant) -> None:
    """A user's capacity is that of its accounts. A plant's is that of its units."""
    if holder.kind == Kind.USER:
        total = holder.supply_accounts.filter(end_month=None).aggregate(kw=Sum("capacity_kw", default=0))
        holder.capacity_kw = total["kw"]
        holder.save(update_fields=["capacity_kw"])
