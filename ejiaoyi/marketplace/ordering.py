"""Ordering a package: the order is the contract and the binding (Retail 21, 34, 63 to 70)."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import collateral, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.sql import fetch
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.marketplace import parties, retailer_limits, user_limits, volumes
from ejiaoyi.marketplace.bindings import binding_obstacles
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.contracting import write_contract
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.models.invitations import Invitation, Stage
from ejiaoyi.marketplace.parties import Signature
from ejiaoyi.marketplace.queries import ENERGY_PRODUCTS
from ejiaoyi.marketplace.retailer_limits import Share, year_volume_wh
from ejiaoyi.packages import eligibility
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.terms import Catalogue
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.rules.units import format_mwh

BY_INVITATION = (Catalogue.CUSTOM, Catalogue.GREEN)
_ON_SALE = f"SELECT id FROM {Package._meta.db_table} WHERE id = %(package)s AND status = '{Status.LISTED}'"


@transaction.atomic
def order(
    actor: Actor, package: Package, schedule: volumes.Schedule, *, terms_digest: str | None = None
) -> RetailContract:
    """Order a standard or micro-profit package. `terms_digest` is that of the terms which the user saw.

    Custom and green packages are ordered through `offers.order_offer`.
    """
    require_orderer(actor, package, terms_digest)
    if package.catalogue in BY_INVITATION:
        raise needs_invitation()
    signatures = parties.own_signature(actor) | listing_signature(package)
    return conclude(actor, actor.own.pk, package, schedule, signatures, actor.login)


def require_orderer(actor: Actor, package: Package, terms_digest: str | None) -> None:
    actor.require(parties.USERS)
    parties.require_signatory(actor)
    actor.require_market(package.market_id)
    if package.for_user_id not in (None, actor.own.pk):
        raise Forbidden("forbidden", _("This package was made for another user."), article=retail(35))
    if terms_digest and terms_digest != package.terms.digest:
        message = _("These are not the terms that you were shown. Read the package again before you order.")
        raise Refusal("terms_changed", message, article=retail(72))


def listing_signature(package: Package) -> dict[str, Signature]:
    """Listing a package is the retailer's signature on every contract made from it."""
    if package.listed_at is None:
        raise _not_on_sale()
    return {"retailer": parties.signature(package.retailer, package.listed_by, package.listed_at)}


def conclude(
    actor: Actor,
    user_id: int,
    package: Package,
    schedule: volumes.Schedule,
    signatures: Mapping[str, Signature],
    ordered_by: Login | None,
) -> RetailContract:
    """Check every rule and write the contract, inside the caller's transaction.

    All of one retailer's orders queue for its lock, so that is taken last, when only its own limits remain.
    """
    actor, terms = parties.at_one_instant(actor), package.terms
    buyer = check_order(actor, user_id, package, schedule)
    contract = write_contract(
        actor,
        user_id,
        package.retailer_id,
        terms,
        schedule,
        signatures,
        bound_months={holding.month for holding in buyer.holdings},
        package=package,
        ordered_by=ordered_by,
    )
    inbox.notify(
        actor,
        [user_id, package.retailer_id],
        gettext_noop("Contract %(number)s is signed: %(user)s buys %(mwh)s MWh from %(retailer)s."),
        subject=contract,
        number=contract.number,
        user=signatures["user"]["name"],
        retailer=signatures["retailer"]["name"],
        mwh=format_mwh(volumes.total_wh(schedule)),
    )
    change = retailer_limits.hourly_change({}, schedule)
    check_retailer(actor, package, schedule)
    retailer_limits.add_to_totals(package.retailer_id, terms, change)
    return contract


def check_order(actor: Actor, user_id: int, package: Package, schedule: volumes.Schedule) -> Buyer:
    """Lock the user, and refuse what its side of the rules forbids."""
    buyer = Buyer(actor, lock_participants([user_id])[user_id])
    if refusal := user_obstacle(buyer, package):
        raise refusal
    user_limits.require_well_formed(package.terms, schedule, package.terms.months)
    if not volumes.total_wh(schedule):
        raise Refusal("no_volume", _("Enter the volume that you need."), article=retail(63), field="volumes")
    user_limits.require_user_room(buyer, package.terms, schedule)
    return buyer


def check_retailer(actor: Actor, package: Package, schedule: volumes.Schedule) -> None:
    """Lock the retailer, and refuse what its side of the rules forbids."""
    share = Share(actor, package.first_month)
    retailer = lock_participants([package.retailer_id])[package.retailer_id]
    # Withdrawing a package holds the same lock, so only now is its status certain.
    if not fetch(_ON_SALE, package=package.pk):
        raise _not_on_sale()
    require_may_trade(actor, retailer)
    retailer_limits.require_retailer_room(actor, retailer, package.terms, schedule, share)


def _not_on_sale() -> Refusal:
    message = _("This package is no longer on sale, and nothing was ordered. Choose another.")
    return Refusal("package_not_on_sale", message, article=retail(59))


def needs_invitation() -> Refusal:
    message = _("Send the retailer an invitation first. You can order once it has made you an offer.")
    return Refusal("needs_invitation", message, article=retail(68))


def not_offered(package: Package) -> Refusal:
    if package.for_user_id is None:
        return needs_invitation()
    message = _("This offer is no longer open. See where it stands under “Invitations and offers”.")
    return Refusal("offer_closed", message, article=retail(67))


def _standing(actor: Actor, participant: Participant) -> Iterator[Refusal]:
    try:
        require_may_trade(actor, participant)
    except Refusal as refusal:
        yield refusal


def user_obstacle(buyer: Buyer, package: Package) -> Refusal | None:
    """The first reason on the user's side, volumes apart, that it cannot order the package today."""
    return next(_user_obstacles(buyer, package), None)


def _user_obstacles(buyer: Buyer, package: Package) -> Iterator[Refusal]:
    actor, terms = buyer.actor, package.terms
    if package.status != Status.LISTED:
        yield _not_on_sale()
    yield from _standing(actor, buyer.user)
    if refusal := buyer.windows.for_order(terms.cycle, terms.first_month).refusal(actor.today):
        yield refusal
    parameters = buyer.parameters_on(actor.today)
    if refusal := eligibility.obstacle(terms, package.conditions, buyer.facts, parameters):
        yield refusal
    yield from binding_obstacles(buyer, package.retailer_id, terms.months)


def obstacles(actor: Actor, packages: Iterable[Package], buyer: Buyer | None = None) -> dict[int, Refusal]:
    """By package id, the first reason that the actor's company cannot order it now.

    Packages that it can order are absent. The number of queries does not grow with the packages. A green
    package that lacks only the retailer's offer has the code `needs_invitation`.
    """
    actor, packages = parties.at_one_instant(actor), list(packages)
    if actor.participant is None or actor.participant.kind != Kind.USER:
        refusal = Refusal("not_a_user", _("Log in as an electricity user to order."), article=retail(63))
        return dict.fromkeys((package.pk for package in packages), refusal)
    shelf = _Shelf(buyer or Buyer(actor, actor.own), packages)
    found = {package.pk: shelf.first_obstacle(package) for package in packages}
    return {pk: refusal for pk, refusal in found.items() if refusal}


class _Shelf:
    """Judges many packages for one user, reading each fact once."""

    def __init__(self, buyer: Buyer, packages: list[Package]) -> None:
        actor = buyer.actor
        self.buyer = buyer
        self.retailers = Participant.objects.in_bulk({package.retailer_id for package in packages})
        self.covers = collateral.covers_of(actor, self.retailers.values())
        self.shares = cache(lambda month: Share(actor, month))
        self.offered = cache(
            lambda: set(
                Invitation.objects.filter(user=buyer.user, status=Stage.OFFERED).values_list(
                    "package", flat=True
                )
            )
        )
        self._judged: dict[object, Refusal | None] = {}

    def first_obstacle(self, package: Package) -> Refusal | None:
        terms = package.terms
        period = (terms.cycle, terms.first_month, terms.end_month, terms.time_of_use, terms.product)
        alike = (package.retailer_id, package.status, package.catalogue, package.conditions, period)
        if alike not in self._judged:
            try:
                self._judged[alike] = next(self._obstacles(package), None)
            except Refusal as unset:
                self._judged[alike] = unset
        if refusal := self._judged[alike]:
            return refusal
        return (
            not_offered(package)
            if package.catalogue in BY_INVITATION and package.pk not in self.offered()
            else None
        )

    def _obstacles(self, package: Package) -> Iterator[Refusal]:
        actor, retailer = self.buyer.actor, self.retailers[package.retailer_id]
        yield from _user_obstacles(self.buyer, package)
        limit = user_limits.cap_limit(self.buyer, package.terms)
        if limit and not limit.room_wh:
            message = _("%(limit)s for this period is used up.")
            yield Refusal("cap_used_up", message, article=limit.article, limit=limit.label)
        yield from _standing(actor, retailer)
        cover, share = self.covers[retailer.pk], self.shares(package.first_month)
        if not cover.lodged_fen:
            yield collateral.no_bond(actor, retailer)
        if package.product in ENERGY_PRODUCTS and not share.room_wh(year_volume_wh(cover, share.year)):
            yield retailer_limits.over_share(retailer, share, 0)
