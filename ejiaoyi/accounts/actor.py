"""Who is acting, in which market, and when: the first argument of every operation."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts import clock
from ejiaoyi.accounts.access import OVERSEERS, Access
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market, ParameterValue
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.sql import fetch
from ejiaoyi.rules.articles import Article, Basis
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import market_date, month_of
from ejiaoyi.rules.refusal import Forbidden
from ejiaoyi.rules.workdays import WorkingDays

M = TypeVar("M", bound=Model)
_PUBLISHED = f"""
    SELECT effective_date, name, value FROM {ParameterValue._meta.db_table}
    WHERE market_id = %(market)s ORDER BY effective_date, id
"""


@dataclass(frozen=True)
class Actor:
    """A login, a visitor, or the system itself.

    The actor of a request or a job step is `pinned` to the instant that it began, and reads parameters once.
    Any other follows the market clock.
    """

    market: Market
    login: Login | None = None
    is_system: bool = False
    pinned_at: datetime | None = None
    _cache: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def of(cls, login: Login) -> "Actor":
        return cls(login.market, login)

    @classmethod
    def system(cls, market: Market) -> "Actor":
        """For duties and consequences. It passes every `require`."""
        return cls(market, is_system=True)

    def pinned(self, at: datetime | None = None) -> "Actor":
        return Actor(self.market, self.login, self.is_system, at or self.now)

    @property
    def now(self) -> datetime:
        return self.pinned_at or clock.now(self.market)

    @property
    def today(self) -> date:
        return market_date(self.now)

    @property
    def month(self) -> date:
        return month_of(self.today)

    @property
    def rulebook(self) -> str:
        return self.market.rulebook

    @property
    def participant(self) -> Participant | None:
        return self.login.participant if self.login else None

    @property
    def own(self) -> Participant:
        """The participant that the login works for, where there has to be one."""
        if self.participant is None:
            raise Forbidden("forbidden", _("Only the staff of a market participant can do this."))
        return self.participant

    def acts_for(self, participant_id: int | None) -> bool:
        return self.participant is not None and self.participant.pk == participant_id

    def can(self, access: Access) -> bool:
        return self.is_system or access.admits(self.login)

    def require(self, access: Access, article: Article | None = None) -> None:
        if not self.can(access):
            raise Forbidden(
                "forbidden", _("Your login does not have the role that this needs."), article=article
            )

    def require_market(self, *market_ids: int) -> None:
        """Refuse a record that belongs to another market than the actor's."""
        if any(market_id != self.market.pk for market_id in market_ids):
            raise Forbidden("forbidden", _("This belongs to another market."))

    def cite(self, *articles: Article) -> Article:
        """Of the articles that state one rule, that of this market's rulebook."""
        return Basis(*articles).under(self.rulebook)

    def scope(
        self, records: QuerySet[M], *owners: str, market: str = "market", all_for: Access = OVERSEERS
    ) -> QuerySet[M]:
        """The market's `records` for `all_for`; for anyone else, those where it is one of the `owners`.

        actor.scope(RetailContract.objects.all(), "user", "retailer")
        """
        records = records.filter(**{market: self.market})
        if self.can(all_for):
            return records
        if self.participant is None or not owners:
            return records.none()
        return records.filter(Q(*((owner, self.participant) for owner in owners), _connector=Q.OR))

    @property
    def parameters(self) -> Parameters:
        return self.parameters_on(self.today)

    def parameters_on(self, day: date) -> Parameters:
        if self.pinned_at is None or "parameters" not in self._cache:
            self._cache["parameters"] = fetch(_PUBLISHED, market=self.market.pk)
        in_force = {name: value for start, name, value in self._cache["parameters"] if start <= day}
        return Parameters(self.rulebook, in_force)

    @property
    def working_days(self) -> WorkingDays:
        if self.pinned_at is None or "calendar" not in self._cache:
            self._cache["calendar"] = dict(self.market.calendar_days.values_list("date", "is_working"))
        return WorkingDays(self._cache["calendar"])

    def forget(self) -> None:
        """Read parameters and the calendar afresh, after changing them."""
        self._cache.clear()
