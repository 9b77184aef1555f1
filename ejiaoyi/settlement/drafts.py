"""What a source of settlement hands to a run: whole statements, or the reason why one must wait.

Every amount is positive in the direction of its statement's `flow`: what a buyer pays, or a seller receives.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from ejiaoyi.rules.articles import Article
from ejiaoyi.rules.text import _, gettext_noop
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.wording import Figure, Table, Words


class Book(StrEnum):
    """The kinds of statement, in the order that a run settles them."""

    WHOLESALE = "wholesale"
    GREEN = "green"
    RETAIL = "retail"
    RETAILER = "retailer"
    ALLOCATION = "allocation"

    @property
    def label(self) -> str:
        return _(BOOK_LABELS[self])


BOOK_LABELS = {
    Book.WHOLESALE: gettext_noop("Wholesale statement"),
    Book.GREEN: gettext_noop("Environmental value statement"),
    Book.RETAIL: gettext_noop("Retail statement"),
    Book.RETAILER: gettext_noop("Retailer's statement"),
    Book.ALLOCATION: gettext_noop("Allocation statement"),
}


class Flow(StrEnum):
    PAYS = "pays"
    RECEIVES = "receives"

    @property
    def sign(self) -> int:
        """Turns an amount into what the participant owes."""
        return 1 if self is Flow.PAYS else -1


@dataclass(frozen=True)
class Evidence:
    """Something that a line rests on: a contract, a version of readings, a published price.

    With the `resource` (its name in the routes) and `key` of a record, it is shown as a link.
    """

    label: Words
    resource: str = ""
    key: int | str = ""


@dataclass(frozen=True, kw_only=True)
class Line:
    """One subject of a statement (Qinghai 149). Keep lines few, and put hours into `workings`."""

    subject: Words
    amount_fen: int
    account: Account
    article: Article
    formula: Words
    """How the amount comes about, in words; a `Text` can carry the participant's own numbers."""
    volume_wh: int | None = None
    price: int | None = None
    """Leave it out where the price varies by hour: the mean is then shown, marked as such."""
    figures: Sequence[Figure] = ()
    workings: Table | None = None
    evidence: Sequence[Evidence] = ()
    is_deviation: bool = False
    """Lists the amount among deviation charges though its account is not `DEVIATION` (Yunnan 145)."""
    in_cases: bool = False
    """True where the draft's `cases` compute this amount. Every other line gets a case of its own:
    `volume_wh × price`, or the sum over `products`, or failing both the amount as stated."""
    products: Sequence[tuple[int, int]] = ()
    """Volumes and prices whose products, each rounded to the fen, sum to the amount."""


@dataclass(frozen=True)
class Day:
    """One day's clearing (Qinghai 146). What the days leave of the total is shown as monthly items."""

    volume_wh: int
    amount_fen: int


@dataclass(frozen=True, kw_only=True)
class StatementDraft:
    participant_id: int
    flow: Flow
    volume_wh: int
    """The settled energy. A wholesale statement shares in surpluses by it."""
    lines: Sequence[Line]
    scope: str = ""
    """Tells apart one participant's statements in a book (`export`, `import`); at most 40 characters."""
    scope_label: Words = ""
    cases: Sequence[Mapping[str, Any]] = ()
    """`calc` cases whose `total`s sum to the lines that are `in_cases`."""
    days: Sequence[Day] = ()
    """One for each day of the month, or none."""
    evidence: Sequence[Evidence] = ()
    """What all of the lines rest on."""
    memo: Sequence[Figure] = ()
    """Figures shown under the total without being part of it."""
    retailer_id: int | None = None
    """The retailer on the other side of a retail statement, which may read it too."""
    parts: Sequence[int] = ()
    """The statements that this one adds up. Their cases are its own."""
    margin_fen: int | None = None

    @property
    def total_fen(self) -> int:
        return sum(line.amount_fen for line in self.lines)


@dataclass(frozen=True, kw_only=True)
class Waiting:
    """A statement that cannot be made yet. It is listed with its cause, and the others go on."""

    participant_id: int
    cause: Words
    code: str = "missing_readings"
    """For programs and filters: `missing_readings`, `missing_price`, or another short name."""
    scope: str = ""
    retailer_id: int | None = None


class Unready(Exception):
    """Something that one statement needs is not there yet."""

    def __init__(self, code: str, cause: Words) -> None:
        super().__init__(code)
        self.code, self.cause = code, cause

    def waiting(self, participant_id: int, scope: str) -> Waiting:
        return Waiting(participant_id=participant_id, scope=scope, code=self.code, cause=self.cause)
