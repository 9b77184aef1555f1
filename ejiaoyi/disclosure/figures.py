"""Published prices, drawn."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from ejiaoyi.disclosure.models.prices import PublishedPrice, Series
from ejiaoyi.documents import charts
from ejiaoyi.rules import units
from ejiaoyi.rules.periods import HOURS, add_months, days_of, format_month, months_between

BY_CYCLE = (Series.ANNUAL_AVERAGE, Series.MONTHLY_AVERAGE, Series.INTRA_MONTH_AVERAGE)


def _yuan(price: int | None) -> Decimal | None:
    return None if price is None else units.yuan(price)


def _by_month(prices: Sequence[PublishedPrice], series: str) -> dict[date, PublishedPrice]:
    return {price.month: price for price in prices if price.series == series}


def _months(prices: Sequence[PublishedPrice], drawn: Sequence[Series]) -> list[date]:
    found = [price.month for price in prices if price.series in drawn]
    return months_between(min(found), add_months(max(found), 1)) if found else []


def price_chart(title: str, prices: Sequence[PublishedPrice], drawn: Sequence[Series]) -> SafeString | None:
    """A line for each of `drawn` that has a price. A month without one is a gap."""
    months = _months(prices, drawn)
    lines = [
        charts.Series(
            series.label,
            [units.yuan(found[month].average) if month in found else None for month in months],
            dashed=series in (Series.GRID_AGENCY, Series.BENCHMARK),
        )
        for series in drawn
        if (found := _by_month(prices, series))
    ]
    return charts.lines(title, list(map(format_month, months)), lines, unit=_("yuan/MWh")) if lines else None


def volume_chart(prices: Sequence[PublishedPrice]) -> SafeString | None:
    months = _months(prices, BY_CYCLE)
    bars = [
        charts.Series(
            label,
            [units.mwh(found[month].volume_wh).normalize() if month in found else None for month in months],
        )
        for series, label in zip(BY_CYCLE, (_("Annual"), _("Monthly"), _("Intra-month")), strict=True)
        if (found := _by_month(prices, series))
    ]
    title = _("Volume traded, by delivery month")
    return (
        charts.bars(title, list(map(format_month, months)), bars, unit=_("MWh"), stacked=True)
        if bars
        else None
    )


def hourly_chart(prices: Sequence[PublishedPrice]) -> SafeString:
    lines = [charts.Series(str(price), list(map(_yuan, price.hourly or [None] * HOURS))) for price in prices]
    return charts.lines(_("Prices by hour"), charts.hour_labels(), lines, unit=_("yuan/MWh"), stepped=True)


def days_of_price(price: PublishedPrice) -> list[dict[str, Any]] | None:
    days = zip(days_of(price.month), price.daily or (), strict=False)
    return [{"date": day, "prices": hours} for day, hours in days] or None


def daily_chart(price: PublishedPrice) -> SafeString | None:
    days = days_of_price(price)
    if days is None:
        return None
    labels = [f"{day['date']:%m-%d} {hour}:00" for day in days for hour in range(HOURS)]
    line = charts.Series(str(price), [_yuan(each) for day in days for each in day["prices"]])
    return charts.lines(_("Prices by day"), labels, [line], unit=_("yuan/MWh"), stepped=True)
