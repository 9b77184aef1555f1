"""Making a contract's curves from what a person enters: a total and some weights, or a table."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import IO

import numpy as np

from ejiaoyi.documents.tables import Column, read_records
from ejiaoyi.rules.periods import HOURS, month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH
from ejiaoyi.wholesale.curves import ALL_DAY, Curve, Profile, Weights, day_slot, empty_month, split_volume
from ejiaoyi.wholesale.slots import Slot, spans

_COLUMNS = (
    Column("date", ("日期",), required=False),
    Column("month", ("月份",), required=False),
    Column("hour", ("时段", "时刻", "小时", "period")),
    Column("mwh", ("电量", "volume", "energy")),
    Column("price", ("电价", "价格")),
)


def months_in(start_date: date, end_date: date) -> list[date]:
    return [month_of(start) for start, _end in spans(start_date, end_date)]


def shaped(
    profile: Profile,
    start_date: date,
    end_date: date,
    volume_wh: int,
    *,
    hour_weights: Weights | None = None,
    month_weights: Weights | None = None,
    source: str = "",
) -> Curve:
    """A total over a span: by month, then by hour of the day, then by day."""
    by_month = profile.by_month(Slot(start_date, end_date, ALL_DAY), volume_wh, source, month_weights)
    return profile.spread(
        {
            part._replace(band=f"{hour:02d}"): hour_wh
            for part, month_wh in by_month.items()
            for hour, hour_wh in enumerate(split_volume(month_wh, hour_weights or [1] * HOURS))
        }
    )


def priced(months: Sequence[date], prices: int | Sequence[int]) -> Curve:
    """One price, or one for each hour of the day, on every day."""
    return {month: empty_month(month) + np.array(prices, np.int64) for month in months}


def read_curves(
    file: IO[bytes], name: str, profile: Profile, start_date: date, end_date: date
) -> tuple[Curve, Curve]:
    """Volumes and prices from a table with a row for each hour of each month, or of each date."""
    parts = {month_of(start): Slot(start, end, ALL_DAY) for start, end in spans(start_date, end_date)}
    prices = priced(list(parts), 0)
    taken = priced(list(parts), 0)
    volumes: dict[Slot, int] = {}
    for record in read_records(file, name, _COLUMNS, max_rows=10 * 366 * HOURS):
        key = "date" if record.has("date") else "month"
        span = day_slot(record.day(key)) if key == "date" else parts.get(record.month(key))
        if span is None or not start_date <= span.start_date < end_date:
            cause = _("Delivery runs from %(first)s to %(last)s.")
            figures = {"first": start_date, "last": end_date - timedelta(1)}
            raise record.cell(key).refusal("outside_delivery", cause % figures)
        slot = span._replace(band=f"{record.hour('hour'):02d}")
        [(month, cells)] = profile.cells(slot)
        if taken[month][cells].any():
            raise record.cell("hour").refusal("period_twice", _("An earlier row already covers this hour."))
        taken[month][cells] = 1
        volumes[slot] = record.wh("mwh", WHOLESALE_VOLUME_STEP_WH) if record.has("mwh") else 0
        if volumes[slot] < 0:
            raise record.cell("mwh").refusal("negative", _("A volume cannot be below zero."))
        if volumes[slot]:
            prices[month][cells] = record.price("price")
    return profile.spread(volumes), prices


def require_curve(volumes: Curve, start_date: date, end_date: date) -> None:
    """Refuse volumes outside the span, or below zero."""
    inside_wh = Profile().sum_over(volumes, Slot(start_date, end_date, ALL_DAY))
    if inside_wh != sum(int(np.abs(values).sum()) for values in volumes.values()):
        raise Refusal(
            "outside_delivery",
            _("Delivery runs from %(first)s to %(last)s."),
            first=start_date,
            last=end_date - timedelta(1),
        )
