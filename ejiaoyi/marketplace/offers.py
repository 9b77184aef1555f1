"""From the retailer's offer to a custom or green contract (Retail 67, 68)."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.marketplace import ordering, parties, volumes
from ejiaoyi.marketplace.invitation_steps import changed_meanwhile, lock_open, move, say, tell
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.models.invitations import OPEN_STAGES, Invitation, Stage
from ejiaoyi.packages import listing
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.terms import Catalogue
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.refusal import Refusal


def offerable(invitation: Invitation) -> Package | None:
    """The approved private package or, while talks go on, the listed green one that was asked about."""
    if invitation.status == Stage.APPROVED:
        return invitation.package
    listed = invitation.listed_package
    talking = invitation.status in (Stage.SENT, Stage.NEGOTIATING)
    return listed if talking and listed and listed.status == Status.LISTED else None


def to_offer(invitation: Invitation) -> Package:
    if (package := offerable(invitation)) is None:
        message = _("Only terms that the exchange has approved can be offered.")
        raise Refusal("nothing_to_offer", message, article=retail(67))
    return package


@transaction.atomic
def make_offer(actor: Actor, invitation: Invitation) -> Invitation:
    """The retailer's signatory sends the user the package that it may then order."""
    parties.require_signatory(actor, invitation.retailer_id)
    invitation = lock_open(actor, invitation, invitation.retailer_id, stages=list(OPEN_STAGES))
    package = to_offer(invitation)
    if package.for_user_id and package.status != Status.LISTED:
        listing.offer(actor, package)
    move(actor, invitation, gettext_noop("Package offered to its user"), Stage.OFFERED)
    invitation.package, invitation.signatures = package, parties.own_signature(actor)
    invitation.ordered_volumes, invitation.ordered_by = {}, None
    invitation.save(update_fields=["package", "signatures", "ordered_volumes", "ordered_by"])
    tell(actor, invitation, gettext_noop("%(name)s has made you an offer (%(number)s). You can now order."))
    return invitation


@transaction.atomic
def order_offer(
    actor: Actor, package: Package, schedule: volumes.Schedule, *, terms_digest: str | None = None
) -> Invitation | RetailContract:
    """Order an offered package. That concludes a green contract; a custom one awaits `countersign`."""
    actor = parties.at_one_instant(actor)
    ordering.require_orderer(actor, package, terms_digest)
    offers = Invitation.objects.filter(user=actor.own, package=package, status=Stage.OFFERED)
    invitation = offers.select_for_update(no_key=True).first()
    if invitation is None:
        raise ordering.not_offered(package)
    invitation.ordered_volumes, invitation.ordered_by = volumes.to_stored(schedule), actor.login
    invitation.signatures |= parties.own_signature(actor)
    if invitation.catalogue == Catalogue.GREEN:
        return _conclude(actor, invitation, package)
    ordering.check_order(actor, invitation.user_id, package, schedule)
    ordering.check_retailer(actor, package, schedule)
    invitation.save(update_fields=["ordered_volumes", "ordered_by", "signatures"])
    move(actor, invitation, gettext_noop("Order signed by the user"), Stage.ORDERED)
    tell(
        actor,
        invitation,
        gettext_noop("%(name)s has signed its order (%(number)s). It awaits your signature."),
    )
    return invitation


@transaction.atomic
def countersign(actor: Actor, invitation: Invitation, order_digest: str = "") -> RetailContract:
    """The retailer signs the user's volumes. The window and every limit are judged again."""
    parties.require_signatory(actor, invitation.retailer_id)
    invitation = lock_open(actor, invitation, invitation.retailer_id, stages=[Stage.ORDERED])
    if order_digest not in ("", invitation.order_digest):
        raise changed_meanwhile()
    invitation.signatures |= parties.own_signature(actor)
    return _conclude(actor, invitation, offered_package(invitation))


def offered_package(invitation: Invitation) -> Package:
    if invitation.package is None:
        raise ordering.needs_invitation()
    return invitation.package


def _conclude(actor: Actor, invitation: Invitation, package: Package) -> RetailContract:
    move(actor, invitation, gettext_noop("Contract concluded"), Stage.CONCLUDED)
    schedule = volumes.from_stored(invitation.ordered_volumes)
    invitation.contract = contract = ordering.conclude(
        actor, invitation.user_id, package, schedule, invitation.signatures, invitation.ordered_by
    )
    invitation.save(update_fields=["ordered_volumes", "ordered_by", "signatures", "contract"])
    return contract


@transaction.atomic
def return_order(actor: Actor, invitation: Invitation, reason: str) -> Invitation:
    """Either party sets the signed volumes aside before the second signature. The offer stands."""
    invitation = lock_open(
        actor, invitation, invitation.user_id, invitation.retailer_id, stages=[Stage.ORDERED]
    )
    move(actor, invitation, gettext_noop("Order set aside"), Stage.OFFERED, reason)
    invitation.ordered_volumes, invitation.ordered_by = {}, None
    invitation.signatures.pop("user")
    invitation.save(update_fields=["ordered_volumes", "ordered_by", "signatures"])
    say(actor, invitation, reason)
    tell(actor, invitation, gettext_noop("%(name)s has set aside the order in %(number)s."))
    return invitation
