"""The steps from an empty market to an open one. Each asks whether a thing has ever happened, so stays done."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.collateral import Bond, BondStatus
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import prices
from ejiaoyi.metering.queries import current_readings
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.packages.models.stores import Store
from ejiaoyi.rules.parameters import limits, ordering, trading, wholesale_settlement
from ejiaoyi.rules.parameters.base import Parameter
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS
from ejiaoyi.wholesale.models.capabilities import CurveKind, SplittingCurve

_NEEDED: tuple[Parameter[Any], ...] = (
    ordering.ANNUAL_SHARE,
    ordering.GREEN_SHARE,
    ordering.MONTHLY_FACTOR,
    trading.PRICE_FLOOR,
    trading.PRICE_CAP,
    limits.MARKET_VOLUME,
    limits.STATION_USE,
    wholesale_settlement.FORECAST_TOLERANCE,
    wholesale_settlement.FORECAST_PRICE_FACTOR,
)


@dataclass(frozen=True)
class Link:
    text: str
    url: str


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    explanation: str
    is_done: bool
    links: list[Link] = field(default_factory=list)


def setup_steps(actor: Actor) -> Iterator[Step]:
    """In the order that suits best. A market without retail has no storefront to open."""
    yield _parameters(actor)
    yield Step(
        "staff",
        _("Give the dispatcher a login"),
        _("Trading results wait for its security check. Add your colleagues and the regulator there too."),
        actor.market.logins.filter(roles__contains=[Role.DISPATCHER]).exists(),
        [Link(_("Add a login"), reverse("staff.add"))],
    )
    yield _member(actor, Kind.GRID, _("Admit the grid company"), _("It delivers the meter readings."))
    if actor.rulebook in RETAIL_RULEBOOKS:
        yield from _storefront(actor)
    if actor.parameters[trading.STANDARD_SHAPES]:
        yield _shapes(actor)
    if actor.parameters[limits.CROSS_PROVINCIAL]:
        yield Step(
            "paths",
            _("Have the paths between provinces published"),
            _("The dispatcher publishes the limits of the tie lines, and then the paths over them."),
            actor.market.transfer_paths.exists(),
            [Link(_("See the published paths"), reverse("transfer-paths"))],
        )


def _parameters(actor: Actor) -> Step:
    needed = list(_NEEDED)
    if not current_readings(actor.market).exists():
        # With no use to count, a retailer's 30 % share would not hold its first customers.
        needed.append(ordering.RETAIL_MARKET_VOLUME)
    published = set(actor.market.parameter_values.values_list("name", flat=True))
    links = [
        Link(_(each.label), f"{reverse('parameter-values.publish')}?name={each.name}")
        for each in needed
        if actor.rulebook in each.rulebooks and each.name not in published
    ]
    explanation = _("The rules leave these figures to the exchange. Orders, bids and statements need them.")
    return Step("parameters", _("Publish the market's own figures"), explanation, not links, links)


def _shapes(actor: Actor) -> Step:
    published = SplittingCurve.objects.filter(market=actor.market).values_list("kind", flat=True)
    links = [
        Link(str(kind.label), f"{reverse('trading-curves.publish')}?kind={kind}")
        for kind in (CurveKind.PEAK, CurveKind.FLAT, CurveKind.VALLEY, CurveKind.SOLAR)
        if kind not in published
    ]
    explanation = _("Auctions and daily rounds trade in these shapes.")
    return Step("shapes", _("Publish the standard daily curves"), explanation, not links, links)


def _member(actor: Actor, kind: Kind, title: str, explanation: str) -> Step:
    how = _("It applies on the public registration page and you review it, or you import existing members.")
    return Step(
        kind.value,
        title,
        f"{explanation} {how}",
        actor.market.participants.filter(kind=kind, entered_date__isnull=False).exists(),
        [
            Link(_("Register as a market member"), f"{reverse('register')}?kind={kind}"),
            Link(_("Review membership applications"), reverse("applications")),
            Link(_("Import an existing membership"), reverse("participants.import")),
        ],
    )


def _storefront(actor: Actor) -> Iterator[Step]:
    market = actor.market
    publicity = _("A new retailer enters after a month of publicity.")
    yield _member(actor, Kind.RETAILER, _("Admit a first retailer"), publicity)
    bonds = Bond.objects.filter(participant__market=market)
    yield Step(
        "bond",
        _("Accept the retailer's bond"),
        _("The retailer lodges it from its own home page, and cannot sell without it."),
        bonds.exclude(status__in=(BondStatus.LODGED, BondStatus.REJECTED)).exists(),
        [Link(_("Check newly lodged bonds"), reverse("bonds"))],
    )
    yield Step(
        "store",
        _("Approve the retailer's store"),
        _("The retailer sets it up from its own home page, with a logo and an introduction."),
        Store.objects.filter(market=market).exists(),
        [Link(_("Review the stores"), reverse("store-applications"))],
    )
    yield Step(
        "package",
        _("Have a first package listed"),
        _("The retailer drafts it, you approve it, and the retailer lists it within the listing window."),
        Package.objects.filter(market=market, for_user=None, listed_at__isnull=False).exists(),
        [Link(_("Review the packages"), reverse("package-reviews"))],
    )
    yield Step(
        "prices",
        _("Publish the grid company's agency price"),
        _("Users compare packages with it, and those without a contract are billed by it."),
        prices.current(market).filter(series=prices.Series.GRID_AGENCY).exists(),
        [Link(_("Publish a price"), reverse("prices.new"))],
    )
