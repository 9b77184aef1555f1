import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.settlement.chart_of_accounts import LABELS
from ejiaoyi.settlement.models.runs import Run
from ejiaoyi.settlement.models.statements import UNCHECKED, Statement

ACCOUNTS = [(account.value, _(label)) for account, label in LABELS.items()]

# Once for each SQL statement, not for each row, so that a COPY of 10,000 postings is checked in one query.
_MUST_BALANCE = """
    IF EXISTS (
        SELECT FROM added GROUP BY market_id, month, run_id, statement_id HAVING sum(amount_fen) <> 0
    ) THEN
        RAISE EXCEPTION 'the entries of a posting must sum to zero' USING ERRCODE = 'check_violation';
    END IF;
    IF EXISTS (
        SELECT FROM added
        WHERE statement_id IS NOT NULL
        GROUP BY market_id, month, statement_id
        HAVING coalesce(sum(amount_fen) FILTER (WHERE account = 'participant'), 0) IS DISTINCT FROM (
            SELECT CASE flow WHEN 'pays' THEN posted_fen ELSE -posted_fen END
            FROM settlement_statement
            WHERE id = added.statement_id
        )
    ) THEN
        RAISE EXCEPTION 'a posting must agree with its statement' USING ERRCODE = 'check_violation';
    END IF;
    RETURN NULL;
"""


class Entry(models.Model):
    """One side of a posting. A debit is positive: on a participant's account, what it owes.

    A posting is the entries of one statement, or a run's transfer of balances to the grid company. Its
    entries are written by one SQL statement, which PostgreSQL refuses unless they sum to zero.
    """

    market = models.ForeignKey(Market, models.PROTECT, **UNCHECKED)
    month = models.DateField()
    run = models.ForeignKey(Run, models.PROTECT, **UNCHECKED)
    statement = models.ForeignKey(
        Statement,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="entries",
        db_constraint=False,
        db_index=False,
    )
    account = models.CharField(max_length=20, choices=ACCOUNTS)
    holder = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, **UNCHECKED)
    amount_fen = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="a_statement_is_posted_once",
                fields=["statement", "account", "holder"],
                condition=models.Q(statement__isnull=False),
                nulls_distinct=False,
            ),
            models.CheckConstraint(
                name="a_participant_entry_names_its_holder",
                condition=~models.Q(account="participant") | models.Q(holder__isnull=False),
            ),
        ]
        indexes = [models.Index(name="entry_by_month", fields=["market", "month", "account"])]
        triggers = [
            *append_only(),
            pgtrigger.Trigger(
                name="must_balance",
                level=pgtrigger.Statement,
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                referencing=pgtrigger.Referencing(new="added"),
                func=_MUST_BALANCE,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_account_display()} {self.pk}"
