from typing import Any

import pgtrigger
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.periods import format_month
from ejiaoyi.settlement.drafts import Book, Flow
from ejiaoyi.settlement.models.runs import BOOKS, PriceSheet, Run
from ejiaoyi.settlement.packing import unpack_words
from ejiaoyi.settlement.wording import say

UNCHECKED: dict[str, Any] = {"related_name": "+", "db_constraint": False, "db_index": False}
"""For keys in tables that are loaded in bulk, to rows that are never deleted. A row-by-row check of each
would take longer than the rest of settling."""

_PREFIXES = {
    Book.WHOLESALE: "PF",
    Book.GREEN: "LD",
    Book.RETAIL: "LS",
    Book.RETAILER: "SD",
    Book.ALLOCATION: "FT",
}


class Status(models.TextChoices):
    PROPOSED = "proposed", _("Awaiting the retailer's confirmation")
    DRAFT = "draft", _("Draft for checking")
    OBJECTED = "objected", _("Under objection")
    FINAL = "final", _("Final statement")
    SUPERSEDED = "superseded", _("Replaced by a revision")


class Closing(models.TextChoices):
    CONFIRMED = "confirmed", _("Confirmed by the participant")
    LAPSED = "lapsed", _("Deemed confirmed when the check period ended")
    RULED = "ruled", _("Made final on the answer to an objection")


class Statement(models.Model):
    """A 结算依据. Its content never changes: a new `revision` holds the whole month again.

    A revision of a statement that was final is a correction, and bills only the difference.
    """

    market = models.ForeignKey(Market, models.PROTECT, **UNCHECKED)
    run = models.ForeignKey(Run, models.PROTECT, **UNCHECKED)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="statements", db_index=False)
    retailer = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, **UNCHECKED)
    month = models.DateField()
    source = models.CharField(max_length=40)
    book = models.CharField(max_length=20, choices=BOOKS)
    scope = models.CharField(max_length=40, blank=True)
    packed_scope_label = models.TextField(blank=True)
    revision = models.PositiveIntegerField()
    flow = models.CharField(max_length=10, choices=[(flow.value, flow.value) for flow in Flow])
    volume_wh = models.BigIntegerField()
    total_fen = models.BigIntegerField(
        help_text="Positive in the direction of `flow`, as are the next three."
    )
    deviation_fen = models.BigIntegerField(help_text="The part of the total that is for deviations.")
    posted_fen = models.BigIntegerField(help_text="The total less that of the revision before.")
    billed_fen = models.BigIntegerField(
        null=True, blank=True, help_text="The total of the last final revision before this one."
    )
    margin_fen = models.BigIntegerField(null=True, blank=True)
    digest = models.BinaryField(help_text="Of the results, to tell whether a later run differs.")
    sheet = models.ForeignKey(PriceSheet, models.PROTECT, null=True, blank=True, **UNCHECKED)
    body = models.BinaryField(help_text="A packed draft; with a `sheet`, a retail user's packed inputs.")
    issued_at = models.DateTimeField()

    is_current = models.BooleanField(default=True)
    status = models.CharField(max_length=12, choices=Status)
    check_ends_at = models.DateTimeField(null=True, blank=True)
    closing = models.CharField(max_length=10, choices=Closing, blank=True)
    final_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="revisions_are_numbered", fields=["participant", "month", "book", "scope", "revision"]
            ),
        ]
        indexes = [
            models.Index(name="statement_by_month", fields=["market", "month", "book"]),
            models.Index(name="statement_newest_first", fields=["market", "month", "id"]),
            models.Index(name="statement_by_retailer", fields=["retailer", "month"]),
            models.Index(
                name="statement_to_lapse",
                fields=["market", "check_ends_at"],
                condition=models.Q(status="draft"),
            ),
        ]
        triggers = [
            *frozen(
                *("market", "run", "participant", "retailer", "month", "source", "book", "scope"),
                *("packed_scope_label", "revision", "flow", "volume_wh", "total_fen", "deviation_fen"),
                *("posted_fen", "billed_fen", "margin_fen", "digest", "sheet", "body", "issued_at"),
            ),
            pgtrigger.Protect(
                name="closed_stays_closed",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "((NEW.is_current AND NOT OLD.is_current) OR (OLD.status IN ('final', 'superseded')"
                    " AND (OLD.status, OLD.closing, OLD.final_at, OLD.check_ends_at)"
                    " IS DISTINCT FROM (NEW.status, NEW.closing, NEW.final_at, NEW.check_ends_at)))"
                ),
            ),
        ]

    def __str__(self) -> str:
        return f"{format_month(self.month)} {self.title}"

    @property
    def number(self) -> str:
        """The same whichever worker made the statement, and however often it had to try."""
        prefix = f"{_PREFIXES[Book(self.book)]}{self.month:%Y%m}"
        parts = (prefix, f"{self.participant_id:06d}", self.scope.upper(), str(self.revision))
        return "-".join(filter(None, parts))

    @property
    def title(self) -> str:
        remarks = (say(unpack_words(self.packed_scope_label)), self.correction_label)
        return " · ".join(filter(None, (Book(self.book).label, *remarks)))

    @property
    def is_correction(self) -> bool:
        return self.billed_fen is not None

    @property
    def due_fen(self) -> int:
        """What this statement adds to the grid company's bill, in the direction of `flow`."""
        return self.total_fen - (self.billed_fen or 0)

    @property
    def owed_fen(self) -> int:
        """`due_fen` as what the participant pays: negative where it receives."""
        return self.due_fen * Flow(self.flow).sign

    @property
    def correction_label(self) -> str:
        if not self.is_correction:
            return ""
        if not self.owed_fen:
            return gettext("Restated")
        return gettext("Surcharge") if self.owed_fen > 0 else gettext("Refund")

    def revisions(self) -> models.QuerySet["Statement"]:
        """Every revision of this statement, itself included, oldest first."""
        same = {"month": self.month, "book": self.book, "scope": self.scope}
        return Statement.objects.filter(participant_id=self.participant_id, **same).order_by("revision")


class ObjectionStatus(models.TextChoices):
    OPEN = "open", _("Awaiting the exchange's answer")
    UPHELD = "upheld", _("Upheld, awaiting the revised statement")
    REVISED = "revised", _("Closed by a revised statement")
    REJECTED = "rejected", _("Not upheld")
    CARRIED = "carried", _("Carried over to a later correction")
    WITHDRAWN = "withdrawn", _("Objection withdrawn")


PENDING_OBJECTIONS = (ObjectionStatus.OPEN, ObjectionStatus.UPHELD)


class Objection(models.Model):
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="objections")
    line = models.PositiveIntegerField(null=True, blank=True, help_text="Counted from 1; null for the whole.")
    grounds = models.TextField()
    raised_at = models.DateTimeField()
    answer_due_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=ObjectionStatus, default=ObjectionStatus.OPEN)
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_pending_statement_objection",
                fields=["statement"],
                condition=models.Q(status__in=["open", "upheld"]),
            )
        ]
        triggers = frozen("statement", "line", "grounds", "raised_at", "answer_due_at")

    def __str__(self) -> str:
        return gettext("Objection to %(number)s") % {"number": self.statement.number}
