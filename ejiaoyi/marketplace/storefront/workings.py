"""An estimate laid open: its months, its assumptions, its sensitivity, and their charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from ejiaoyi.documents import charts
from ejiaoyi.marketplace.storefront.estimates import MOVES_PCT, Estimate, Sensitivity, sensitivities
from ejiaoyi.marketplace.storefront.shopper import Card, Shopper
from ejiaoyi.packages import wording
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.rules import units
from ejiaoyi.rules.periods import HOURS, days_in, format_month

MOVE_LABELS = [f"{pct:+} %" if pct else "0" for pct in MOVES_PCT]


@dataclass(frozen=True)
class Workings:
    card: Card
    estimate: Estimate
    sensitivity: Sensitivity

    @property
    def name(self) -> str:
        """With its store, since rival packages are often named alike."""
        return f"{self.card.package.store} {self.card.package}"

    @property
    def months(self) -> list[dict[str, Any]]:
        outlook, product = self.card.shopper.outlook, self.estimate.terms.product
        return [
            cost._asdict() | {"total_fen": cost.total_fen, "quote": outlook.quote(product, cost.month)}
            for cost in self.estimate.months
        ]

    @property
    def moves(self) -> list[dict[str, Any]]:
        rows = zip(MOVES_PCT, MOVE_LABELS, *self.sensitivity, strict=True)
        return [dict(zip(("pct", "label", "by_price_fen", "by_use_fen"), row, strict=True)) for row in rows]


def work_out(shopper: Shopper, packages: Sequence[Package]) -> tuple[list[Card], list[Workings]]:
    """A card for every package, and the workings of those that have an estimate."""
    cards = shopper.cards(packages)
    known = [(card, card.estimate) for card in cards if card.estimate]
    moved = sensitivities(
        [estimate.terms for _card, estimate in known], shopper.load.by_hour_wh, shopper.outlook
    )
    for (card, _estimate), each in zip(known, moved, strict=True):
        card.low_fen, card.high_fen = each.by_price_fen[0], each.by_price_fen[-1]
    return cards, [Workings(*pair, each) for pair, each in zip(known, moved, strict=True)]


def hourly_price_chart(every: Sequence[Workings]) -> SafeString:
    series = [charts.Series(each.name, _yuan(each.estimate.hourly_prices)) for each in every]
    title = _("Estimated price through the day")
    return charts.lines(title, charts.hour_labels(), series, unit=_("yuan/MWh"), stepped=True, zero=True)


def load_chart(workings: Workings) -> SafeString:
    months = workings.estimate.terms.months
    by_hour_wh = workings.card.shopper.load.by_hour_wh[[month.month - 1 for month in months]].sum(axis=0)
    days = sum(map(days_in, months))
    kw = [Decimal(units.divide(int(by_hour_wh[hour]), days * 100)).scaleb(-1) for hour in range(HOURS)]
    return charts.bars(
        _("The load on an average day"), charts.hour_labels(), [charts.Series(_("Load"), kw)], unit=_("kW")
    )


def price_risk_chart(every: Sequence[Workings]) -> SafeString:
    return _risk_chart(
        _("If wholesale prices move"), every, [each.sensitivity.by_price_fen for each in every], 0
    )


def use_risk_chart(every: Sequence[Workings]) -> SafeString:
    return _risk_chart(
        _("If you use more or less than contracted"),
        every,
        [each.sensitivity.by_use_fen for each in every],
        1,
    )


def monthly_chart(every: Sequence[Workings]) -> SafeString | None:
    months = sorted({month for each in every for month in each.estimate.terms.months})
    if len(months) < 2:
        return None
    costs = [{cost.month: units.yuan(cost.total_fen) for cost in each.estimate.months} for each in every]
    series = [
        charts.Series(each.name, [cost.get(month) for month in months])
        for each, cost in zip(every, costs, strict=True)
    ]
    return charts.bars(
        _("Estimated cost by month"), [format_month(month) for month in months], series, unit=_("yuan")
    )


def terms_side_by_side(cards: Sequence[Card]) -> list[tuple[str, list[str], bool]]:
    """Each label, its text in every package, and whether they differ."""
    words = [
        dict(wording.describe(card.package.terms)) | {_("Who may choose it"): card.audience} for card in cards
    ]
    labels = list(dict.fromkeys(label for each in words for label in each))
    shared = [label for label in words[0] if all(label in each for each in words)] if words else []
    # The labels that only some have are prices and green terms, which belong after the formula.
    ordered = [*shared[:-3], *(label for label in labels if label not in shared), *shared[-3:]]
    rows = ((label, [each.get(label, "—") for each in words]) for label in ordered)
    return [(label, texts, len(set(texts)) > 1) for label, texts in rows]


def _risk_chart(
    title: str, every: Sequence[Workings], totals_fen: Sequence[list[int]], use_moves: int
) -> SafeString:
    """Per MWh used, so that packages for periods of different lengths can share it."""

    def per_mwh(estimate: Estimate, total_fen: int, pct: int) -> Decimal | None:
        used_wh = units.divide(estimate.volume_wh * (100 + pct * use_moves), 100)
        return units.yuan(units.divide(total_fen * units.WH_PER_MWH, used_wh)) if used_wh else None

    series = [
        charts.Series(
            each.name,
            [per_mwh(each.estimate, *move) for move in zip(totals, MOVES_PCT, strict=True)],
        )
        for each, totals in zip(every, totals_fen, strict=True)
    ]
    return charts.lines(title, MOVE_LABELS, series, unit=_("yuan/MWh"))


def _yuan(prices: Sequence[int]) -> list[Decimal]:
    return [units.yuan(price) for price in prices]
