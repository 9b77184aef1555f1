"""What the grid company bills and pays out: each final statement, once (Retail 77, 82; Qinghai 144)."""

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Exists, OuterRef, Q, QuerySet

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.settlement.models.statements import Statement, Status

BILLERS = access.OVERSEERS | access.staff(Kind.GRID)


def billable(actor: Actor) -> QuerySet[Statement]:
    """Final statements, corrections included. Their `owed_fen` sum to what each participant finally owes.

    Each has `accounts`, its participant's supply accounts, and `time_of_use`: the government's peak and
    valley prices do not apply to a user with such a package.
    """
    statements = actor.scope(Statement.objects.filter(status=Status.FINAL), all_for=BILLERS)
    accounts = SupplyAccount.objects.filter(
        Q(end_month=None) | Q(end_month__gt=OuterRef("month")),
        participant=OuterRef("participant"),
        start_month__lte=OuterRef("month"),
    )
    hourly = ContractMonth.objects.filter(
        user=OuterRef("participant"), month=OuterRef("month"), contract__signed_terms__time_of_use=True
    )
    return (
        statements.defer("body")
        .select_related("participant", "retailer")
        .annotate(
            accounts=ArraySubquery(accounts.order_by("pk").values("number")), time_of_use=Exists(hourly)
        )
    )
