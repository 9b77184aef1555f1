"""Whoever is looking at the catalogue: what each package would cost them, and whether they can order it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.marketplace import ordering
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.storefront.assumptions import Load, load_of, outlook_for
from ejiaoyi.marketplace.storefront.estimates import MOVES_PCT, Estimate, estimate_all
from ejiaoyi.marketplace.storefront.outlook import Outlook
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.marketplace.windows import Window, Windows
from ejiaoyi.packages import wording
from ejiaoyi.packages.eligibility import Conditions, catalogue_conditions
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.terms import Catalogue, Cycle, Product
from ejiaoyi.rules import units
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.refusal import Refusal


@dataclass
class Card:
    """One package as one shopper sees it."""

    package: Package
    estimate: Estimate | None
    obstacle: Refusal | None
    shopper: "Shopper"
    low_fen: int | None = None
    high_fen: int | None = None
    """The cost if wholesale prices fall, or rise, by the largest of `MOVES_PCT`."""
    is_cheapest: bool = False

    @property
    def is_blocked(self) -> bool:
        """A green package that waits only for an invitation is not."""
        return self.obstacle is not None and self.obstacle.code != "needs_invitation"

    @property
    def shelf(self) -> tuple[bool, bool, date, date]:
        """Costs are comparable among cards on one shelf: the same months of the same thing."""
        package = self.package
        return (
            self.is_blocked,
            package.product == Product.CERTIFICATES,
            package.first_month,
            package.end_month,
        )

    @property
    def window(self) -> Window:
        return self.shopper.windows.for_order(self.package.cycle, self.package.first_month)

    @cached_property
    def grid_fen(self) -> int | None:
        """The same energy at the grid company's agency price."""
        outlook = self.shopper.outlook
        if self.estimate is None or not outlook.grid_agency or self.package.product == Product.CERTIFICATES:
            return None
        quotes = outlook.grid_agency[outlook.months.index(self.package.first_month) :]
        months = zip(self.estimate.monthly_wh, quotes, strict=False)
        return sum(units.amount_fen(volume_wh, quote.average) for volume_wh, quote in months)

    @property
    def saving_fen(self) -> int | None:
        return (
            None
            if self.estimate is None or self.grid_fen is None
            else self.grid_fen - self.estimate.total_fen
        )

    @property
    def headline(self) -> str:
        return wording.headline(self.package.terms)

    @property
    def formula(self) -> str:
        return wording.formula(self.package.terms)

    @property
    def is_restricted(self) -> bool:
        """Whether `audience` says more than the card's badges do."""
        package = self.package
        by_rule = package.catalogue == Catalogue.MICRO or package.cycle == Cycle.MULTI_MONTH
        return by_rule or package.conditions != Conditions()

    @property
    def period(self) -> str:
        return wording.period(self.package.terms)

    @property
    def deviation(self) -> str:
        return wording.deviation_in_short(self.package.terms.deviation)

    @property
    def audience(self) -> str:
        package = self.package
        by_catalogue = catalogue_conditions(package.catalogue, self.shopper.outlook.parameters)
        return wording.audience(package.terms, by_catalogue, package.conditions)


class Shopper:
    """`use_wh` and `shape` describe a load that they entered. Each fact is read once."""

    outlook: Outlook

    def __init__(self, actor: Actor, use_wh: int | None = None, shape: str | None = None) -> None:
        self.actor, self.use_wh, self.shape = actor, use_wh, shape or None
        is_user = actor.participant is not None and actor.participant.kind == Kind.USER
        self.buyer = Buyer(actor, actor.own) if is_user else None

    @cached_property
    def load(self) -> Load:
        return load_of(self.actor, self.use_wh, self.shape)

    @cached_property
    def windows(self) -> Windows:
        return self.buyer.windows if self.buyer else windows_of(self.actor)

    @property
    def entered(self) -> dict[str, str]:
        """The load as query parameters, so that it follows the shopper from page to page."""
        values = {"use_mwh": self.use_wh and units.json_mwh(self.use_wh), "shape": self.shape}
        return {name: value for name, value in values.items() if value}

    @property
    def query(self) -> str:
        return f"?{urlencode(self.entered)}" if self.entered else ""

    def cards(self, packages: Sequence[Package]) -> list[Card]:
        every = [package.terms for package in packages]
        self.outlook = outlook_for(self.actor, every)
        estimates = estimate_all(every, self.load.by_hour_wh, self.outlook)
        obstacles = self._obstacles(packages)
        return [
            Card(package, cost, obstacles.get(package.pk), self)
            for package, cost in zip(packages, estimates, strict=True)
        ]

    def add_ranges(self, cards: Sequence[Card]) -> None:
        """For cards from the last call of `cards`."""
        every = [card.package.terms for card in cards]
        low, high = (
            estimate_all(every, self.load.by_hour_wh, self.outlook, price_pct=pct)
            for pct in (MOVES_PCT[0], MOVES_PCT[-1])
        )
        for card, lowest, highest in zip(cards, low, high, strict=True):
            if lowest and highest:
                card.low_fen, card.high_fen = lowest.total_fen, highest.total_fen

    def _obstacles(self, packages: Sequence[Package]) -> dict[int, Refusal]:
        if self.buyer:
            return ordering.obstacles(self.actor, packages, self.buyer)
        # Of a visitor nothing is known, so only the shelf and the calendar can stand in the way.
        periods = {(package.cycle, package.first_month) for package in packages}
        closed = {period: self.windows.for_order(*period).refusal(self.actor.today) for period in periods}
        found = {
            package.pk: closed[package.cycle, package.first_month]
            if package.status == Status.LISTED
            else _off_sale()
            for package in packages
        }
        return {pk: refusal for pk, refusal in found.items() if refusal}


def by_cost(cards: Sequence[Card]) -> list[Card]:
    """What can be ordered first, then by period, and within a period from the cheapest."""

    def place(card: Card) -> Any:
        return card.shelf, card.estimate is None, card.estimate and card.estimate.total_fen, card.package.pk

    ranked = sorted(cards, key=place)
    for before, card in zip([None, *ranked], ranked, strict=False):
        card.is_cheapest = (
            bool(card.estimate) and not card.is_blocked and (before is None or before.shelf != card.shelf)
        )
    return ranked


def _off_sale() -> Refusal:
    return Refusal("package_not_on_sale", _("This package is no longer on sale."), article=retail(59))
