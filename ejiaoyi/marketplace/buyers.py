"""A retail user as ordering sees it: its history, connections, choices and the volumes that it holds."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db import connection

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

# One query instead of five, since every order waits for it.
_STANDING = f"""
    SELECT
        (SELECT json_agg(json_build_array(number, voltage_kv::text, has_hourly_meter, is_resupplied))
            FROM {SupplyAccount._meta.db_table}
            WHERE participant_id = %(user)s AND (end_month IS NULL OR end_month > %(month)s)) AS accounts,
        (SELECT json_agg(json_build_array(retailer_id, cycle, product, month, encode(packed_wh, 'hex')))
            FROM {ContractMonth._meta.db_table}
            WHERE user_id = %(user)s AND month >= %(january)s) AS holdings,
        (SELECT json_agg(json_build_array(month, mode) ORDER BY id)
            FROM {ModeChoice._meta.db_table} WHERE user_id = %(user)s) AS choices,
        (SELECT json_agg(json_build_array(start_month, end_month))
            FROM {AggregatedResource._meta.db_table}
            WHERE resource_id = %(user)s AND status = '{Aggregation.AGREED}') AS aggregations,
        (SELECT json_agg(json_build_array(former_use, expected_use) ORDER BY id)
            FROM {CapRise._meta.db_table}
            WHERE user_id = %(user)s AND status = '{RiseStatus.GRANTED}') AS rises
"""


class Account(NamedTuple):
    number: str
    voltage_kv: Decimal
    has_hourly_meter: bool
    is_resupplied: bool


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
    def _rows(self) -> dict[str, list[Any]]:
        month = self.actor.month
        with connection.cursor() as cursor:
            cursor.execute(
                _STANDING, {"user": self.user.pk, "month": month, "january": month.replace(month=1)}
            )
            return {
                column.name: rows or []
                for column, rows in zip(cursor.description, cursor.fetchone(), strict=True)
            }

    @cached_property
    def accounts(self) -> list[Account]:
        return [Account(number, Decimal(kv), *flags) for number, kv, *flags in self._rows["accounts"]]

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
        return [
            Holding(
                retailer_id, cycle, product, date.fromisoformat(month), volumes.unpack(bytes.fromhex(packed))
            )
            for retailer_id, cycle, product, month, packed in self._rows["holdings"]
        ]

    def held_in(self, months: Collection[date]) -> list[Holding]:
        return [holding for holding in self.holdings if holding.month in months]

    @cached_property
    def choices(self) -> modes.Choices:
        return [(date.fromisoformat(month), mode) for month, mode in self._rows["choices"]]

    def chosen_mode(self, month: date) -> str:
        return modes.chosen_mode(self.user.entered_as_wholesale, self.choices, month)

    @cached_property
    def aggregated_spans(self) -> list[tuple[date, date]]:
        return [
            (date.fromisoformat(start), date.fromisoformat(end)) for start, end in self._rows["aggregations"]
        ]

    @cached_property
    def applied_date(self) -> date:
        """When it applied to register; for a member that was imported, when it entered."""
        first_at = self.user.applications.order_by("pk").values_list("submitted_at", flat=True).first()
        entered_date = self.user.entered_date or self.actor.today
        return min(market_date(first_at), entered_date) if first_at else entered_date

    @cached_property
    def rises_wh(self) -> dict[date, int]:
        """Granted rises by month. A later grant for a month replaces an earlier one."""
        rises: dict[date, int] = defaultdict(int)
        for former, expected in self._rows["rises"]:
            rises.update(CapRise(former_use=former, expected_use=expected).rises_wh)
        return rises
