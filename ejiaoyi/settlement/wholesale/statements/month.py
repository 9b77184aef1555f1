"""One market's month: the prices and inputs that its statements share, each read once and when needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from django.utils import translation

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import PublishedPrice, Series
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import Article, Basis
from ejiaoyi.rules.parameters.base import Parameter, Parameters, T
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import IntArray
from ejiaoyi.settlement.drafts import Day, Evidence, Unready
from ejiaoyi.settlement.models.wholesale_inputs import (
    CurveKind,
    FigureKind,
    HourlyCurve,
    MonthlyFigure,
    SpotNotice,
)
from ejiaoyi.settlement.retail.evidence import of_price
from ejiaoyi.settlement.sources import Settling
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.inputs.curves import current_curves
from ejiaoyi.settlement.wholesale.inputs.figures import current_figures
from ejiaoyi.settlement.wording import Text


@dataclass(frozen=True, eq=False)
class Sourced:
    """A value for each hour of the month, and where they come from."""

    values: IntArray
    evidence: Evidence


def label_text(label: Any) -> Text:
    """A choice's label in the form that is stored, and translated when it is read."""
    with translation.override(None):
        return Text(str(label))


def price_evidence(price: PublishedPrice) -> Evidence:
    return of_price(price.pk, price.series, price.version)


def curve_evidence(curve: HourlyCurve) -> Evidence:
    name = label_text(CurveKind(curve.kind).label)
    words = Text(gettext_noop("%(series)s, version %(version)s"), series=name, version=curve.version)
    return Evidence(words, "settlement-curves", curve.pk)


def figure_evidence(figure: MonthlyFigure) -> Evidence:
    return Evidence(label_text(FigureKind(figure.kind).label), "settlement-figures", figure.pk)


class MarketMonth:
    """Arrays here and in all of this package run over the month's hours, in one dimension."""

    def __init__(
        self, market: Market, month: date, parameters: Parameters, participant_ids: Sequence[int] | None
    ) -> None:
        self.market, self.month, self.parameters = market, month, parameters
        self.end = periods.add_months(self.month, 1)
        self.days = periods.days_of(self.month)
        self.hours = len(self.days) * periods.HOURS
        self.times = [f"{day} {hour:02d}:00" for day in self.days for hour in range(periods.HOURS)]
        self.wanted = np.ones(self.hours, bool)
        self.is_final = True
        self._ids = participant_ids

    @classmethod
    def of(cls, settling: Settling) -> "MarketMonth":
        return cls(settling.market, settling.month, settling.parameters, settling.participant_ids)

    def clear_only(self, days: int) -> None:
        """From now on, drafts need only the month's first days, and only those days of them mean anything."""
        self.wanted, self.is_final = np.arange(self.hours) < days * periods.HOURS, False

    def cite(self, *articles: Article) -> Article:
        return Basis(*articles).under(self.parameters.rulebook)

    def zeros(self) -> IntArray:
        return np.zeros(self.hours, np.int64)

    def span(self, start_at: datetime, end_at: datetime) -> slice:
        """The hours of a period that fall in this month."""
        first, last = ((each - periods.at(self.month)) // timedelta(hours=1) for each in (start_at, end_at))
        return slice(min(max(first, 0), self.hours), min(max(last, 0), self.hours))

    def daily(self, volumes_wh: IntArray, amounts_fen: IntArray) -> list[Day]:
        sums = (each.reshape(-1, periods.HOURS).sum(axis=1).tolist() for each in (volumes_wh, amounts_fen))
        return [Day(volume_wh, fen) for volume_wh, fen in zip(*sums, strict=True)]

    def parameter(self, parameter: Parameter[T]) -> T:
        if self.parameters.get(parameter) is None:
            words = gettext_noop("The exchange has not yet published this parameter: %(parameter)s.")
            raise Unready("missing_parameter", Text(words, parameter=Text(parameter.label)))
        return self.parameters[parameter]

    @cached_property
    def _prices(self) -> dict[str, PublishedPrice]:
        found = prices.current(self.market).filter(month=self.month, participant=None)
        return {price.series: price for price in found}

    def has_price(self, series: str) -> bool:
        return series in self._prices

    def price(self, series: str) -> PublishedPrice:
        if series not in self._prices:
            raise self.unpublished(series)
        return self._prices[series]

    @staticmethod
    def unpublished(series: str) -> Unready:
        words = gettext_noop("This price has not been published for the month: %(series)s.")
        return Unready("missing_price", Text(words, series=label_text(Series(series).label)))

    def hourly_prices(self, series: str) -> Sourced:
        """The day's own price where the series has one, else the hour's, else the month's."""
        price = self.price(series)
        days = price.daily or [[None] * periods.HOURS] * len(self.days)
        usual = price.by_hour
        values = [usual[hour] if own is None else own for day in days for hour, own in enumerate(day)]
        return Sourced(np.array(values, np.int64), price_evidence(price))

    @cached_property
    def _curves(self) -> dict[tuple[str, int | None], HourlyCurve]:
        curves = current_curves(self.market).filter(month=self.month)
        if self._ids is not None:
            curves = curves.filter(participant=None) | curves.filter(participant__in=self._ids)
        return {(curve.kind, curve.participant_id): curve for curve in curves if not curve.is_withdrawn}

    def curve(self, kind: CurveKind, participant_id: int | None = None) -> HourlyCurve | None:
        return self._curves.get((kind, participant_id))

    def hourly(self, kind: CurveKind, participant_id: int | None = None, needed: Any = True) -> Sourced:
        """An imported curve, which must have every `needed` hour. Its other gaps read as zero."""
        curve = self.curve(kind, participant_id)
        hours = curve.hours if curve else [None] * self.hours
        missing = np.flatnonzero(np.array([each is None for each in hours]) & needed & self.wanted)
        if curve is None or missing.size:
            raise Unready(
                "missing_price" if kind.endswith("price") else "missing_input",
                Text(
                    gettext_noop(
                        "%(series)s: %(count)s hours have not been imported, the first at %(time)s."
                    ),
                    series=label_text(kind.label),
                    count=missing.size,
                    time=self.times[missing[0] if missing.size else 0],
                ),
            )
        return Sourced(np.array([each or 0 for each in hours], np.int64), curve_evidence(curve))

    def spot_mean(self, price_kind: CurveKind, volume_kind: CurveKind) -> tuple[int, list[Evidence]]:
        """Over the hours that have a price, weighted by the market's volumes where those were imported."""
        curve = self.curve(price_kind)
        priced = np.array([each is not None for each in curve.hours]) if curve else np.ones(self.hours, bool)
        sources = [self.hourly(price_kind, needed=priced)]
        weights = priced.astype(np.int64)
        if self.curve(volume_kind):
            volumes = self.hourly(volume_kind, needed=priced)
            if (volumes.values * weights).any():
                weights = volumes.values * weights
                sources.append(volumes)
        return exact.weighted_price(weights, sources[0].values) or 0, [each.evidence for each in sources]

    @cached_property
    def _figures(self) -> dict[tuple[str, int], MonthlyFigure]:
        figures = current_figures(self.market).filter(month=self.month)
        return {(figure.kind, figure.participant_id): figure for figure in figures}

    def figure(self, kind: FigureKind, participant_id: int) -> MonthlyFigure | None:
        return self._figures.get((kind, participant_id))

    @cached_property
    def spot_notices(self) -> list[SpotNotice]:
        notices = SpotNotice.objects.filter(
            market=self.market, start_date__lt=self.end, end_date__gt=self.month
        )
        return list(notices.order_by("pk"))
