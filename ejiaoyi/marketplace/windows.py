"""When users may order, change and terminate. Pure: the caller passes the day and the operator's notices."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from ejiaoyi.rules.articles import Article
from ejiaoyi.rules.parameters import ordering
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import add_months, days_in, format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _, gettext_noop

FEBRUARY = 2


class Purpose(StrEnum):
    ANNUAL_ORDERS = "annual_orders"
    MONTHLY_ORDERS = "monthly_orders"
    CHANGES = "changes"
    TERMINATIONS = "terminations"
    MODE_CHANGES = "mode_changes"
    ENTRY = "entry"

    @property
    def label(self) -> str:
        return _(PURPOSE_LABELS[self])


PURPOSE_LABELS = {
    Purpose.ANNUAL_ORDERS: gettext_noop("Annual ordering"),
    Purpose.MONTHLY_ORDERS: gettext_noop("Monthly and multi-month ordering"),
    Purpose.CHANGES: gettext_noop("Changing contract volumes"),
    Purpose.TERMINATIONS: gettext_noop("Terminating contracts"),
    Purpose.MODE_CHANGES: gettext_noop("Changing the way of buying"),
    Purpose.ENTRY: gettext_noop("Leaving the grid company's supply"),
}
_LAST_DAYS = {
    Purpose.ANNUAL_ORDERS: ordering.ANNUAL_ORDERS_LAST_DAY,
    Purpose.MONTHLY_ORDERS: ordering.MONTHLY_ORDERS_LAST_DAY,
    Purpose.CHANGES: ordering.CHANGES_LAST_DAY,
    Purpose.TERMINATIONS: ordering.TERMINATIONS_LAST_DAY,
    Purpose.MODE_CHANGES: ordering.MODE_CHANGES_LAST_DAY,
    Purpose.ENTRY: ordering.ENTRY_LAST_DAY,
}


@dataclass(frozen=True)
class Window:
    """The days, both included, on which something that takes effect in `month` may be done."""

    purpose: Purpose
    month: date
    first_date: date
    last_date: date
    article: Article
    moved: bool = False

    def is_open(self, today: date) -> bool:
        return self.first_date <= today <= self.last_date

    def refusal(self, today: date) -> Refusal | None:
        if self.is_open(today):
            return None
        early = today < self.first_date
        return Refusal(
            "window_not_open" if early else "window_closed",
            _("%(purpose)s for %(month)s has not opened yet: it runs from %(first_date)s to %(last_date)s.")
            if early
            else _("%(purpose)s for %(month)s has closed: it ran from %(first_date)s to %(last_date)s."),
            article=self.article,
            purpose=self.purpose.label,
            month=self.month.year if self.purpose is Purpose.ANNUAL_ORDERS else format_month(self.month),
            first_date=self.first_date,
            last_date=self.last_date,
        )

    def require(self, today: date) -> None:
        if refusal := self.refusal(today):
            raise refusal


def _day_of(month: date, day: int) -> date:
    return month.replace(day=min(day, days_in(month)))


@dataclass(frozen=True)
class Windows:
    """A market's windows: the rules' days, except where `moved` has (first, last) for a purpose and month."""

    parameters: Parameters
    moved: Mapping[tuple[str, date], tuple[date, date]]

    def of(self, purpose: Purpose, month: date) -> Window:
        last_day = _LAST_DAYS[purpose]
        if purpose is Purpose.ENTRY and add_months(month, -1).month == FEBRUARY:
            last_day = ordering.FEBRUARY_ENTRY_LAST_DAY
        article = self.parameters.article(last_day)
        if dates := self.moved.get((purpose, month)):
            return Window(purpose, month, *dates, article, moved=True)
        first_date = month_before = add_months(month, -1)
        if purpose is Purpose.ANNUAL_ORDERS:
            first_date = _day_of(add_months(month, -2), self.parameters[ordering.ANNUAL_ORDERS_FIRST_DAY])
        return Window(purpose, month, first_date, _day_of(month_before, self.parameters[last_day]), article)

    def for_order(self, cycle: str, first_month: date) -> Window:
        return self.of(Purpose.ANNUAL_ORDERS if cycle == "annual" else Purpose.MONTHLY_ORDERS, first_month)

    def next(self, purpose: Purpose, today: date) -> Window:
        """The window that is open today, or else the next one to open."""
        annual = purpose is Purpose.ANNUAL_ORDERS
        month = date(today.year + 1, 1, 1) if annual else add_months(today, 1)
        window = self.of(purpose, month)
        return (
            window if today <= window.last_date else self.of(purpose, add_months(month, 12 if annual else 1))
        )
