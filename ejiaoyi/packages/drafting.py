"""A retailer drafts a package and sends it for review (Retail 37, 56, 66, 67)."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants, locked
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.documents.pdf import require_drawable
from ejiaoyi.packages import codes
from ejiaoyi.packages.checks import check_package
from ejiaoyi.packages.eligibility import Conditions
from ejiaoyi.packages.models.packages import (
    EDITABLE,
    NEXT_STATUSES,
    OFFER_FIELDS,
    CodeSerial,
    Package,
    Status,
)
from ejiaoyi.packages.models.stores import Decision, Store
from ejiaoyi.packages.stores import SELLERS
from ejiaoyi.packages.term_checks import check_terms, require
from ejiaoyi.packages.terms import Catalogue, Terms
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.refusal import Forbidden, Refusal

EVERYBODY = Conditions()


def store_of(actor: Actor) -> Store:
    store = Store.objects.filter(retailer=actor.own).first()
    if store is None:
        raise Refusal("no_store", _("Set up your store and have it approved first."), article=retail(58))
    return store


def lock_own(actor: Actor, package: Package) -> Package:
    """The package read afresh, locked together with its retailer, who must be the actor's."""
    actor.require(SELLERS)
    if not (actor.is_system or actor.acts_for(package.retailer_id)):
        raise Forbidden("forbidden", _("This package belongs to another retailer."))
    package = locked(package)
    package.retailer = lock_participants([package.retailer_id])[package.retailer_id]
    return package


@transaction.atomic
def draft(
    actor: Actor,
    terms: Terms,
    name: str,
    *,
    description: str = "",
    conditions: Conditions = EVERYBODY,
    for_user: Participant | None = None,
    copied_from: Package | None = None,
) -> Package:
    """`for_user` makes it private: a custom package, or a green one tailored to that user."""
    actor.require(SELLERS)
    require_member(actor.own)
    package = Package(
        market=actor.market,
        retailer=actor.own,
        store=store_of(actor),
        for_user=for_user,
        copied_from=copied_from,
    )
    _write(actor, package, terms, name, description, conditions)
    audit.record(actor, gettext_noop("Package drafted"), package)
    return package


@transaction.atomic
def revise(
    actor: Actor,
    package: Package,
    terms: Terms,
    name: str,
    *,
    description: str = "",
    conditions: Conditions = EVERYBODY,
) -> Package:
    package = lock_own(actor, package)
    _require_public(package)
    if package.status not in EDITABLE:
        message = _("The terms of a submitted package never change. Copy it to make a new one.")
        raise Refusal("terms_fixed", message, article=retail(66))
    _write(actor, package, terms, name, description, conditions)
    audit.record(actor, gettext_noop("Package revised"), package)
    return package


@transaction.atomic
def submit(actor: Actor, package: Package) -> Package:
    """The package gets its code here. It keeps it on resubmission, unless what the code says has changed."""
    package = lock_own(actor, package)
    require_member(package.retailer)
    if package.status in EDITABLE:
        require(check_package(actor, package))
        stem = codes.stem(package.terms, package.store.abbreviation)
        if not package.code.startswith(f"{stem}-"):
            package.code = _next_code(actor, stem)
            package.save(update_fields=["code"])
    audit.change_status(
        actor,
        gettext_noop("Package sent for review"),
        package,
        Status.IN_REVIEW,
        NEXT_STATUSES,
        code=package.code,
    )
    offer = {name: getattr(package, name) for name in OFFER_FIELDS}
    package.submissions.create(code=package.code, submitted_by=actor.login, submitted_at=actor.now, **offer)
    message = gettext_noop("Packages await review.")
    inbox.notify(actor, Role.REVIEWER, message, subject=package, once=f"package-review:{actor.today}")
    return package


@transaction.atomic
def propose(actor: Actor, terms: Terms, name: str, for_user: Participant) -> Package:
    """Draft a private package and send it for review at once. `listing.offer` then sends it to the user."""
    return submit(actor, draft(actor, terms, name, for_user=for_user))


@transaction.atomic
def recall(actor: Actor, package: Package) -> Package:
    """Take a package out of the reviewer's queue, to work on it again."""
    package = lock_own(actor, package)
    _require_public(package)
    audit.change_status(actor, gettext_noop("Package recalled"), package, Status.DRAFT, NEXT_STATUSES)
    package.submissions.filter(decision=Decision.IN_REVIEW).update(decision=Decision.RECALLED)
    return package


def _require_public(package: Package) -> None:
    if package.for_user_id:
        message = _("These terms were agreed with one user. Propose new ones in the negotiation.")
        raise Refusal("private_package", message, article=retail(67))


def _write(
    actor: Actor, package: Package, terms: Terms, name: str, description: str, conditions: Conditions
) -> None:
    require(check_terms(terms, conditions, actor.parameters))
    if package.for_user_id is None and terms.catalogue is Catalogue.CUSTOM:
        message = _("A custom package is made for one user, in answer to that user's invitation.")
        raise Refusal("custom_needs_a_user", message, article=retail(35), field="catalogue")
    if package.for_user_id and terms.catalogue not in (Catalogue.CUSTOM, Catalogue.GREEN):
        message = _("Only a custom or green package can be made for one user.")
        raise Refusal("public_catalogue", message, article=retail(34), field="catalogue")
    require_drawable(name, field="name")
    package.name, package.description = name, description
    package.set_terms(terms, conditions)
    package.save()


def _next_code(actor: Actor, stem: str) -> str:
    # A stem holds its store's letters, so the lock on the retailer guards its serial too.
    serial, _created = CodeSerial.objects.get_or_create(market=actor.market, stem=stem)
    serial.last += 1
    serial.save(update_fields=["last"])
    return codes.code(stem, serial.last)
