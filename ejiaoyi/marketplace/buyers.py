"""A retail user as ordering sees it: its history, connections, choices and the volumes that it holds."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.models.resources import AggregatedResource, Aggregation
from ejiaoyi.marketplace import modes, volumes
from ejiaoyi.marketplace.models.allowances import CapRise, ModeChoice, RiseStatus
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.marketplace.windows import Windows
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.queries import monthly_use
from ejiaoyi.packages.eligibility import UserFacts
from ejiaoyi.packages.terms import Cycle, Product
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import market_date
from ejiaoyi.rules.splitting import split


class Holding(NamedTuple):
    """One month of one of the user's contracts."""

    retailer_id: int
    cycle: str
    product: str
    month: date
    slots: volumes.Slots

    @property
    def is_energy(self) -> bool:
        return self.product != Product.CERTIFICATES

    @property
    def is_monthly(self) -> bool:
        return self.cycle == Cycle.MONTHLY


class Buyer:
    """Each fact is read once, when first needed. Make a new one after locking the user."""

    def __init__(self, actor: Actor, user: Participant) -> None:
        self.actor = actor
        self.user = user
        self._parameters: dict[date, Parameters] = {}

    def parameters_on(self, day: date) -> Parameters:
        if day not in self._parameters:
            self._parameters[day] = self.actor.parameters_on(day)
        return self._parameters[day]

    @cached_property
    def windows(self) -> Windows:
        return windows_of(self.actor)

    @cached_property
    def metered_wh(self) -> list[int] | None:
        return monthly_use(self.user.pk, self.actor.month)

    @cached_property
    def history_wh(self) -> list[int] | None:
        """Last year's use from January to December: metered, or else declared and spread evenly."""
        if self.metered_wh is None and self.user.declared_annual_wh is not None:
            return split(self.user.declared_annual_wh, [1] * 12)
        return self.metered_wh

    @cached_property
    def accounts(self) -> list[SupplyAccount]:
        still_open = Q(end_month=None) | Q(end_month__gt=self.actor.month)
        return list(SupplyAccount.objects.filter(still_open, participant=self.user))

    @cached_property
    def facts(self) -> UserFacts:
        return UserFacts(
            voltage_kv=max((account.voltage_kv for account in self.accounts), default=None),
            yearly_use_wh=None if self.history_wh is None else sum(self.history_wh),
            hourly_meter=bool(self.accounts) and all(account.has_hourly_meter for account in self.accounts),
            entry_date=self.user.entered_date,
        )

    @cached_property
    def holdings(self) -> list[Holding]:
        """From January of this year on."""
        rows = ContractMonth.objects.filter(user=self.user, month__gte=self.actor.month.replace(month=1))
        columns = rows.values_list("retailer_id", "cycle", "product", "month", "packed_wh")
        return [Holding(*row[:4], volumes.unpack(row[4])) for row in columns]

    def held_in(self, months: Collection[date]) -> list[Holding]:
        return [holding for holding in self.holdings if holding.month in months]

    @cached_property
    def choices(self) -> modes.Choices:
        return list(ModeChoice.objects.filter(user=self.user).order_by("pk").values_list("month", "mode"))

    def chosen_mode(self, month: date) -> str:
        return modes.chosen_mode(self.user.entered_as_wholesale, self.choices, month)

    @cached_property
    def aggregated_spans(self) -> list[tuple[date, date]]:
        agreed = AggregatedResource.objects.filter(resource=self.user, status=Aggregation.AGREED)
        return list(agreed.values_list("start_month", "end_month"))

    @cached_property
    def applied_date(self) -> date:
        """When it applied to register; for a member that was imported, when it entered."""
        first_at = self.user.applications.order_by("pk").values_list("submitted_at", flat=True).first()
        entered_date = self.user.entered_date or self.actor.today
        return min(market_date(first_at), entered_date) if first_at else entered_date

    @cached_property
    def rises_wh(self) -> dict[date, int]:
        """Granted rises by month. A later grant for a month replaces an earlier one."""
        granted = CapRise.objects.filter(user=self.user, status=RiseStatus.GRANTED).order_by("pk")
        rises: dict[date, int] = defaultdict(int)
        for rise in granted:
            rises.update(rise.rises_wh)
        return rises
