"""Readings as ordering and settlement need them. A missing reading is never taken for zero."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from django.db import connection
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce
from psycopg import Cursor

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.sql import fetch
from ejiaoyi.metering.models.readings import Reading, TypicalCurve
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.packing import Direction, unpack
from ejiaoyi.metering.shapes import spread
from ejiaoyi.rules.periods import HOURS, add_months, days_in, month_of
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import IntArray

EXPECTED_KINDS = {
    Direction.IMPORT: (Kind.USER, Kind.STORAGE),
    Direction.EXPORT: (Kind.PLANT, Kind.STORAGE),
}
"""Whose accounts must all have a reading in each direction. Any other must only if it had one last month."""


class Gap(NamedTuple):
    account: str
    missing_hours: int


class Used(NamedTuple):
    reading_id: int
    account: str
    version: int


@dataclass(frozen=True, slots=True)
class MonthLoad:
    """A month in one direction, summed over supply accounts. Shared meters are already split."""

    hourly_wh: IntArray | None = None
    """`days × 24`, or None where any hour of any account is missing."""
    total_wh: int | None = None
    """Each account's monthly total, or else the sum of its hours. None where one has neither."""
    gaps: tuple[Gap, ...] = ()
    used: tuple[Used, ...] = ()
    """With `gaps` empty too, nothing is metered in this direction."""
    shaped: bool = False
    """Some hours come from the year's typical curve (Yunnan 137)."""

    @property
    def complete(self) -> bool:
        return self.hourly_wh is not None

    @property
    def true_up_wh(self) -> int:
        """What the monthly totals exceed the hours by."""
        return (
            0
            if self.hourly_wh is None or self.total_wh is None
            else self.total_wh - int(self.hourly_wh.sum())
        )


def open_in(month: date, prefix: str = "") -> Q:
    """For supply accounts and shared meters."""
    not_ended = Q(**{f"{prefix}end_month": None}) | Q(**{f"{prefix}end_month__gt": month})
    return Q(**{f"{prefix}start_month__lte": month}) & not_ended


def typical_weights(market_id: int, year: int) -> list[int] | None:
    curves = TypicalCurve.objects.filter(market_id=market_id, year=year).order_by("-pk")
    return curves.values_list("weights", flat=True).first()


def month_loads(
    participant_ids: Iterable[int], month: date, direction: str = Direction.IMPORT
) -> dict[int, MonthLoad]:
    """An entry for every participant asked for, in one query. Thousands at a time are fine."""
    return _loads("participant_id", list(participant_ids), month, Direction(direction))


def account_loads(
    account_ids: Iterable[int], month: date, direction: str = Direction.IMPORT
) -> dict[int, MonthLoad]:
    """`month_loads` by supply account."""
    return _loads("id", list(account_ids), month, Direction(direction))


class _Row(NamedTuple):
    owner: int
    number: str
    market_id: int
    has_hourly_meter: bool
    reading_id: int | None
    version: int
    missing_hours: int | None
    total_wh: int | None
    hours: bytes | None


_LOADS = """
    SELECT a.{owner}, a.number, a.market_id, a.has_hourly_meter,
           r.id, r.version, r.missing_hours, r.total_wh, r.hours
    FROM metering_supplyaccount a
    JOIN accounts_participant p ON p.id = a.participant_id
    LEFT JOIN metering_reading r
        ON r.account_id = a.id AND r.is_current AND r.month = %(month)s AND r.direction = %(direction)s
    WHERE a.{owner} = ANY(%(ids)s) AND a.start_month <= %(month)s
        AND (a.end_month IS NULL OR a.end_month > %(month)s)
        AND (r.id IS NOT NULL OR p.kind = ANY(%(kinds)s) OR (
            SELECT true FROM metering_reading e
            WHERE e.account_id = a.id AND e.is_current
                AND e.month = %(before)s AND e.direction = %(direction)s))
    ORDER BY a.id
"""


def _loads(owner: str, ids: list[int], month: date, direction: Direction) -> dict[int, MonthLoad]:
    values = {
        "ids": ids,
        "month": month,
        "before": add_months(month, -1),
        "direction": direction.value,
        "kinds": [kind.value for kind in EXPECTED_KINDS[direction]],
    }
    rows: defaultdict[int, list[_Row]] = defaultdict(list)
    connection.ensure_connection()
    # Django's cursors fetch bytes as hexadecimal text, which is several times slower than psycopg's binary.
    with connection.wrap_database_errors, Cursor(connection.connection) as cursor:
        for row in cursor.execute(_LOADS.format(owner=owner), values, binary=True, prepare=False).fetchall():
            rows[row[0]].append(_Row(*row))
    curve = cache(lambda market_id: typical_weights(market_id, month.year) if direction == "import" else None)
    return {each: _summed(rows[each], month, curve) for each in ids}


def _summed(rows: Sequence[_Row], month: date, curve: Callable[[int], list[int] | None]) -> MonthLoad:
    parts, gaps, shaped = [], [], False
    for row in rows:
        if row.hours is not None and not row.missing_hours:
            parts.append(unpack(row.hours))
        elif row.total_wh is not None and not row.has_hourly_meter and (weights := curve(row.market_id)):
            parts.append(spread(row.total_wh, month, weights))
            shaped = True
        else:
            gaps.append(Gap(row.number, row.missing_hours or days_in(month) * HOURS))
    totals = [row.total_wh for row in rows if row.total_wh is not None]
    return MonthLoad(
        sum(parts[1:], parts[0]) if parts and not gaps else None,
        sum(totals) if totals and len(totals) == len(rows) else None,
        tuple(gaps),
        tuple(Used(row.reading_id, row.number, row.version) for row in rows if row.reading_id),
        shaped,
    )


def reading_hours(reading_ids: Iterable[int]) -> dict[int, IntArray]:
    """The hours of these versions, current or not, with `GAP` where one is missing."""
    rows = Reading.objects.filter(pk__in=list(reading_ids)).values_list("pk", "hours")
    return {pk: unpack(hours) for pk, hours in rows if hours is not None}


_MONTHS = """
    SELECT a.participant_id, a.id, a.start_month, a.end_month, r.month, r.total_wh {columns}
    FROM metering_supplyaccount a
    LEFT JOIN metering_reading r
        ON r.account_id = a.id AND r.is_current AND r.direction = %(direction)s
        AND r.month >= %(start)s AND r.month < %(end)s AND r.total_wh IS NOT NULL
    WHERE a.participant_id = ANY(%(ids)s)
"""


def _complete_months(
    participant_ids: Iterable[int], start_month: date, end_month: date, direction: str, *columns: str
) -> dict[int, dict[date, list[Any]]]:
    """By participant and month in order, a row for each open account: month, total, then `columns`."""
    sql = _MONTHS.format(columns="".join(f", {column}" for column in columns))
    rows = fetch(sql, ids=list(participant_ids), start=start_month, end=end_month, direction=str(direction))
    spans: defaultdict[int, dict[int, tuple[date, date]]] = defaultdict(dict)
    readings: defaultdict[tuple[int, date], dict[int, Any]] = defaultdict(dict)
    for owner, pk, start, end, *reading in rows:
        spans[owner][pk] = (start, end or date.max)
        if reading[0]:
            readings[owner, reading[0]][pk] = reading
    complete: defaultdict[int, dict[date, list[Any]]] = defaultdict(dict)
    for (owner, month), found in sorted(readings.items()):
        open_ids = [pk for pk, (start, end) in spans[owner].items() if start <= month < end]
        if open_ids and all(pk in found for pk in open_ids):
            complete[owner][month] = [found[pk] for pk in open_ids]
    return complete


def _latest_year(participant_id: int, before: date, direction: str, *columns: str) -> list[list[Any]] | None:
    """For January to December, the rows of its latest complete month in the two years before `before`."""
    span = (add_months(before, -24), month_of(before))
    months = _complete_months([participant_id], *span, direction, *columns).get(participant_id, {})
    year = {month.month: rows for month, rows in months.items()}
    return [year[number] for number in range(1, 13)] if len(year) == 12 else None


def monthly_use(participant_id: int, before: date, direction: str = Direction.IMPORT) -> list[int] | None:
    """Wh in the latest twelve complete months, from January to December. None without a year of them."""
    year = _latest_year(participant_id, before, direction)
    return None if year is None else [sum(row[1] for row in month) for month in year]


def hourly_use(participant_id: int, before: date, direction: str = Direction.IMPORT) -> IntArray | None:
    """`monthly_use` by hour of the day, `12 × 24`. None where a month has no hours and no curve."""
    year = _latest_year(participant_id, before, direction, "r.by_hour_of_day", "a.market_id")
    if year is None:
        return None
    curve = cache(typical_weights)
    use = np.zeros((12, HOURS), np.int64)
    for index, rows in enumerate(year):
        for month, total_wh, by_hour, market_id in rows:
            if by_hour is not None:
                use[index] += np.frombuffer(by_hour, "<i8")
            elif weights := curve(market_id, month.year):
                use[index] += split(total_wh, weights)
            else:
                return None
    return use


def monthly_totals(
    participant_ids: Iterable[int], start_month: date, end_month: date, direction: str = Direction.IMPORT
) -> dict[int, dict[date, int]]:
    """Wh by participant and month, for the months that all of its accounts have in full. One query."""
    totals: dict[int, dict[date, int]] = {each: {} for each in participant_ids}
    for participant_id, months in _complete_months(totals, start_month, end_month, direction).items():
        totals[participant_id] = {month: sum(row[1] for row in rows) for month, rows in months.items()}
    return totals


def account_totals(participant_ids: Iterable[int], month: date, direction: str) -> dict[int, dict[str, int]]:
    """Wh by participant and account number, for the accounts that have the month in full."""
    readings = Reading.objects.filter(
        account__participant__in=list(participant_ids), month=month, direction=direction, is_current=True
    )
    totals: defaultdict[int, dict[str, int]] = defaultdict(dict)
    for owner, number, total_wh in readings.values_list(
        "account__participant", "account__number", "total_wh"
    ):
        if total_wh is not None:
            totals[owner][number] = total_wh
    return totals


def current_readings(market: Market) -> QuerySet[Reading]:
    return Reading.objects.filter(account__market=market, is_current=True)


def market_use(market: Market, before: date) -> int:
    """Wh that retail users took in the twelve months before the month of `before`."""
    end = month_of(before)
    readings = current_readings(market).filter(
        direction=Direction.IMPORT,
        month__gte=add_months(end, -12),
        month__lt=end,
        account__participant__kind=Kind.USER,
        account__participant__entered_as_wholesale=False,
    )
    return int(readings.aggregate(total=Sum(Coalesce("total_wh", "hours_wh")))["total"] or 0)


def unread_accounts(market: Market, month: date) -> QuerySet[SupplyAccount]:
    """The accounts that lack what settlement needs: every hour, or without an hourly meter a total."""
    accounts = SupplyAccount.objects.filter(open_in(month), market=market)
    # A query for each direction, since PostgreSQL would run either side of an OR once for every account.
    first, second = (
        accounts.filter(~Exists(_read_in(month, direction)), participant__kind__in=kinds).values("pk")
        for direction, kinds in EXPECTED_KINDS.items()
    )
    return SupplyAccount.objects.filter(pk__in=first.union(second))


def _read_in(month: date, direction: Direction) -> QuerySet[Reading]:
    return Reading.objects.filter(
        Q(missing_hours=0) | Q(total_wh__isnull=False, account__has_hourly_meter=False),
        account=OuterRef("pk"),
        month=month,
        direction=direction,
        is_current=True,
    )
