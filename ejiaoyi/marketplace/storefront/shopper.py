"""Whoever is looking at the catalogue: what each package would cost them, and whether they can order it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from itertools import groupby
from typing import Any
from urllib.parse import urlencode

from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.marketplace import ordering, parties, user_limits
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.storefront.assumptions import Load, load_of, outlook_for
from ejiaoyi.marketplace.storefront.estimates import MOVES_PCT, Estimate, estimate_all
from ejiaoyi.marketplace.storefront.outlook import Outlook
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.marketplace.windows import Window, Windows
from ejiaoyi.packages import wording
from ejiaoyi.packages.eligibility import Conditions, catalogue_conditions, use_obstacle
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
    def is_surely_open(self) -> bool:
        """A visitor may or may not meet a package's conditions."""
        return not self.is_blocked and (self.shopper.buyer is not None or not self.is_restricted)

    @property
    def next_step(self) -> str:
        """The action that leads to a contract: `order`, `invite`, or none for this login."""
        actor = self.shopper.actor
        if self.is_blocked or (actor.login and not actor.can(parties.USER_TRADERS)):
            return ""
        is_by_invitation = self.obstacle if actor.login else self.package.catalogue in ordering.BY_INVITATION
        return "invite" if is_by_invitation else "order"

    @property
    def room_wh(self) -> int | None:
        """What the user's cap under Retail 42 still permits."""
        buyer = self.shopper.buyer
        limit = user_limits.cap_limit(buyer, self.package.terms) if buyer and not self.is_blocked else None
        return limit.room_wh if limit else None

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
        actor, parameters = self.actor, self.outlook.parameters
        closed = cache(lambda cycle, month: self.windows.for_order(cycle, month).refusal(actor.today))

        def obstacle(package: Package) -> Refusal | None:
            """Of a visitor nothing is known but the use that they entered."""
            if package.status != Status.LISTED:
                return _off_sale()
            if (refusal := closed(package.cycle, package.first_month)) or self.use_wh is None:
                return refusal
            return use_obstacle(package.catalogue, package.conditions, self.use_wh, parameters)

        return {package.pk: refusal for package in packages if (refusal := obstacle(package))}


def by_cost(cards: Sequence[Card]) -> list[Card]:
    """What can be ordered first, then by period, and within a period from the cheapest."""

    def place(card: Card) -> Any:
        return card.shelf, card.estimate is None, card.estimate and card.estimate.total_fen, card.package.pk

    ranked = sorted(cards, key=place)
    for _shelf, alike in groupby(ranked, lambda card: card.shelf):
        rivals = [card for card in alike if card.estimate and card.is_surely_open]
        if len(rivals) > 1:
            rivals[0].is_cheapest = True
    return ranked


def _off_sale() -> Refusal:
    return Refusal("package_not_on_sale", _("This package is no longer on sale."), article=retail(59))
