"""From an invitation to a custom or green contract (Retail 35, 67, 68)."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants, locked
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.marketplace import ordering, parties, volumes
from ejiaoyi.marketplace.bindings import binding_obstacles
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.models.invitations import NEXT_STAGES, OPEN_STAGES, Invitation, Stage
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.packages import drafting, eligibility, listing
from ejiaoyi.packages.checks import COUNTED
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.stores import open_stores
from ejiaoyi.packages.term_checks import check_terms, require
from ejiaoyi.packages.terms import Catalogue, Cycle, Terms
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.refusal import Refusal


@transaction.atomic
def invite(
    actor: Actor,
    retailer: Participant,
    catalogue: str,
    cycle: str,
    first_month: date,
    expected_wh: int,
    message: str = "",
    listed_package: Package | None = None,
) -> Invitation:
    """Ask a retailer for terms. An invitation commits nobody."""
    actor = parties.at_one_instant(actor)
    actor.require(parties.USER_TRADERS)
    buyer = Buyer(actor, lock_participants([actor.own.pk])[actor.own.pk])
    _check_invitation(buyer, retailer, catalogue, cycle, first_month)
    key = {"user": buyer.user, "retailer": retailer, "catalogue": catalogue, "cycle": cycle}
    same = Invitation.objects.filter(**key, first_month=first_month, listed_package=listed_package)
    if earlier := same.filter(status__in=OPEN_STAGES).first():
        raise Refusal(
            "already_invited", _("Your invitation %(number)s for this is still open."), number=earlier
        )
    invitation = Invitation.objects.create(
        **key,
        market=actor.market,
        first_month=first_month,
        expected_wh=expected_wh,
        listed_package=listed_package,
        sent_at=actor.now,
    )
    _say(actor, invitation, message, listed_package.terms if listed_package else None)
    audit.record(actor, gettext_noop("Invitation sent"), invitation)
    _tell(actor, invitation, gettext_noop("%(name)s invites you to make an offer (%(number)s)."))
    return invitation


@transaction.atomic
def invite_for(actor: Actor, package: Package, expected_wh: int, message: str = "") -> Invitation:
    """Ask for a green package of the public catalogue."""
    if package.catalogue != Catalogue.GREEN or package.for_user_id or package.status != Status.LISTED:
        raise Refusal(
            "not_a_listed_green_package", _("Choose a green package that is on sale."), article=retail(68)
        )
    refusal = ordering.obstacles(actor, [package]).get(package.pk)
    if refusal and refusal.code not in ("needs_invitation", "window_not_open"):
        raise refusal
    period = (package.cycle, package.first_month)
    return invite(actor, package.retailer, Catalogue.GREEN, *period, expected_wh, message, package)


def _check_invitation(buyer: Buyer, retailer: Participant, catalogue: str, cycle: str, month: date) -> None:
    actor = buyer.actor
    if catalogue not in ordering.BY_INVITATION:
        message = _("Only custom and green packages are negotiated. Order the others directly.")
        raise Refusal("not_negotiable", message, article=retail(67), field="catalogue")
    if not open_stores(actor.market).filter(retailer=retailer).exists():
        raise Refusal("no_store", _("This retailer has no open store."), article=retail(58), field="retailer")
    require_may_trade(actor, buyer.user, retailer)
    if cycle == Cycle.ANNUAL and month.month != 1:
        raise Refusal(
            "not_january", _("Annual packages start in January."), article=retail(50), field="first_month"
        )
    window = buyer.windows.for_order(cycle, month)
    if actor.today > window.last_date:
        window.require(actor.today)
    refusal = eligibility.catalogue_obstacle(catalogue, buyer.facts, actor.parameters)
    if refusal := refusal or next(binding_obstacles(buyer, retailer.pk, [month]), None):
        raise refusal


@transaction.atomic
def respond(actor: Actor, invitation: Invitation, message: str = "") -> Invitation:
    """The retailer takes up the invitation, and negotiation begins."""
    invitation = _open(actor, invitation, invitation.retailer_id, stages=[Stage.SENT])
    _move(actor, invitation, gettext_noop("Invitation accepted"), Stage.NEGOTIATING)
    _say(actor, invitation, message)
    _tell(actor, invitation, gettext_noop("%(name)s has accepted your invitation %(number)s."))
    return invitation


@transaction.atomic
def negotiate(actor: Actor, invitation: Invitation, message: str, terms: Terms | None = None) -> Invitation:
    """Add a message, or terms that the author would accept. New terms set aside an offer on the table."""
    stages = [Stage.NEGOTIATING, Stage.OFFERED] if terms else list(OPEN_STAGES)
    invitation = _open(actor, invitation, invitation.user_id, invitation.retailer_id, stages=stages)
    if terms is not None:
        _require_as_invited(invitation, terms)
        require(check_terms(terms, drafting.EVERYBODY, actor.parameters))
        _move(actor, invitation, gettext_noop("Terms proposed"), Stage.NEGOTIATING)
        _set_package_aside(actor, invitation)
    elif not message.strip():
        raise Refusal("message_needed", _("Write a message."), field="message")
    else:
        audit.record(actor, gettext_noop("Message sent"), invitation)
    _say(actor, invitation, message, terms)
    _tell(actor, invitation, gettext_noop("%(name)s has written in negotiation %(number)s."))
    return invitation


def latest_terms(invitation: Invitation) -> Terms | None:
    offer = invitation.offers.exclude(proposed_terms__isnull=True).last()
    return offer.terms if offer else None


@transaction.atomic
def submit_terms(actor: Actor, invitation: Invitation, name: str) -> Invitation:
    """The retailer makes a private package of the latest terms, and sends it for the exchange's review."""
    invitation = _open(actor, invitation, invitation.retailer_id, stages=[Stage.NEGOTIATING])
    if (terms := latest_terms(invitation)) is None:
        raise Refusal("no_terms", _("Propose terms first."), article=retail(67))
    _move(actor, invitation, gettext_noop("Terms sent for review"), Stage.IN_REVIEW)
    invitation.package = drafting.propose(actor, terms, name, invitation.user)
    invitation.save(update_fields=["package"])
    _tell(actor, invitation, gettext_noop("%(name)s has sent the terms of %(number)s for review."))
    return invitation


def note_review(actor: Actor, package: Package, approved: bool, reason: str) -> None:
    for invitation in Invitation.objects.filter(package=package, status=Stage.IN_REVIEW):
        if approved:
            _move(actor, invitation, gettext_noop("Terms approved"), Stage.APPROVED)
        else:
            _move(actor, invitation, gettext_noop("Terms returned"), Stage.NEGOTIATING, reason)


def note_withdrawal(actor: Actor, package: Package) -> None:
    """An offer of a package that is gone cannot stand, so its parties are back to negotiating."""
    holding = (Stage.IN_REVIEW, Stage.APPROVED, Stage.OFFERED, Stage.ORDERED)
    for invitation in Invitation.objects.filter(package=package, status__in=holding):
        _move(actor, invitation, gettext_noop("Package withdrawn"), Stage.NEGOTIATING)
        message = gettext_noop("The package of negotiation %(number)s has been withdrawn.")
        inbox.notify(actor, invitation.user_id, message, subject=invitation, number=invitation)


def offerable(invitation: Invitation) -> Package | None:
    """The approved private package or, while talks go on, the listed green one that was asked about."""
    if invitation.status == Stage.APPROVED:
        return invitation.package
    listed = invitation.listed_package
    talking = invitation.status in (Stage.SENT, Stage.NEGOTIATING)
    return listed if talking and listed and listed.status == Status.LISTED else None


@transaction.atomic
def make_offer(actor: Actor, invitation: Invitation) -> Invitation:
    """The retailer's signatory sends the user the package that it may then order."""
    parties.require_signatory(actor, invitation.retailer_id)
    invitation = _open(actor, invitation, invitation.retailer_id, stages=list(OPEN_STAGES))
    if (package := offerable(invitation)) is None:
        message = _("Only terms that the exchange has approved can be offered.")
        raise Refusal("nothing_to_offer", message, article=retail(67))
    if package.for_user_id and package.status != Status.LISTED:
        listing.offer(actor, package)
    _move(actor, invitation, gettext_noop("Package offered to its user"), Stage.OFFERED)
    invitation.package, invitation.signatures = package, parties.own_signature(actor)
    invitation.save(update_fields=["package", "signatures"])
    _tell(actor, invitation, gettext_noop("%(name)s has made you an offer (%(number)s). You can now order."))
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
        raise ordering.needs_invitation()
    invitation.ordered_volumes, invitation.ordered_by = volumes.to_stored(schedule), actor.login
    invitation.signatures |= parties.own_signature(actor)
    if invitation.catalogue == Catalogue.GREEN:
        return _conclude(actor, invitation, package)
    ordering.check_order(actor, invitation.user_id, package, schedule)
    ordering.check_retailer(actor, package, schedule)
    invitation.save(update_fields=["ordered_volumes", "ordered_by", "signatures"])
    _move(actor, invitation, gettext_noop("Order signed by the user"), Stage.ORDERED)
    _tell(
        actor,
        invitation,
        gettext_noop("%(name)s has signed its order (%(number)s). It awaits your signature."),
    )
    return invitation


@transaction.atomic
def countersign(actor: Actor, invitation: Invitation) -> RetailContract:
    """The retailer signs the user's volumes. The window and every limit are judged again."""
    parties.require_signatory(actor, invitation.retailer_id)
    invitation = _open(actor, invitation, invitation.retailer_id, stages=[Stage.ORDERED])
    invitation.signatures |= parties.own_signature(actor)
    return _conclude(actor, invitation, Package.objects.get(pk=invitation.package_id))


def _conclude(actor: Actor, invitation: Invitation, package: Package) -> RetailContract:
    _move(actor, invitation, gettext_noop("Contract concluded"), Stage.CONCLUDED)
    schedule = volumes.from_stored(invitation.ordered_volumes)
    invitation.contract = contract = ordering.conclude(
        actor, invitation.user_id, package, schedule, invitation.signatures, invitation.ordered_by
    )
    invitation.save(update_fields=["ordered_volumes", "ordered_by", "signatures", "contract"])
    return contract


@transaction.atomic
def return_order(actor: Actor, invitation: Invitation, reason: str) -> Invitation:
    """Either party sets the signed volumes aside before the second signature. The offer stands."""
    invitation = _open(actor, invitation, invitation.user_id, invitation.retailer_id, stages=[Stage.ORDERED])
    _move(actor, invitation, gettext_noop("Order set aside"), Stage.OFFERED, reason)
    invitation.ordered_volumes, invitation.ordered_by = {}, None
    invitation.signatures.pop("user")
    invitation.save(update_fields=["ordered_volumes", "ordered_by", "signatures"])
    _say(actor, invitation, reason)
    _tell(actor, invitation, gettext_noop("%(name)s has set aside the order in %(number)s."))
    return invitation


@transaction.atomic
def break_off(actor: Actor, invitation: Invitation, reason: str) -> Invitation:
    """The user withdraws its invitation, or the retailer declines it."""
    actor.require(parties.TRADERS)
    parties.require_party(actor, invitation.user_id, invitation.retailer_id)
    invitation = locked(invitation)
    if actor.acts_for(invitation.user_id):
        _move(actor, invitation, gettext_noop("Invitation withdrawn"), Stage.WITHDRAWN, reason)
    else:
        _move(actor, invitation, gettext_noop("Invitation declined"), Stage.DECLINED, reason)
    _set_package_aside(actor, invitation)
    _say(actor, invitation, reason)
    _tell(actor, invitation, gettext_noop("%(name)s has ended negotiation %(number)s."))
    return invitation


def lapse_overdue(actor: Actor) -> None:
    """Close the invitations whose ordering window has passed."""
    still_open = Invitation.objects.filter(market=actor.market, status__in=OPEN_STAGES)
    if periods := list(still_open.values_list("cycle", "first_month").distinct()):
        windows = windows_of(actor)
        for cycle, month in periods:
            if actor.today > windows.for_order(cycle, month).last_date:
                lapse(actor, still_open.filter(cycle=cycle, first_month=month))


@transaction.atomic
def lapse(actor: Actor, invitations: QuerySet[Invitation]) -> None:
    for invitation in (
        invitations.filter(status__in=OPEN_STAGES).order_by("pk").select_for_update(no_key=True)
    ):
        _move(actor, invitation, gettext_noop("Invitation lapsed"), Stage.LAPSED)
        _set_package_aside(actor, invitation)
        message = gettext_noop("Negotiation %(number)s lapsed without a contract.")
        both = [invitation.user_id, invitation.retailer_id]
        inbox.notify(actor, both, message, subject=invitation, number=invitation)


def _open(actor: Actor, invitation: Invitation, *party_ids: int, stages: list[Stage]) -> Invitation:
    """The invitation locked, if the actor is one of the parties and there is still time."""
    actor.require(parties.TRADERS)
    parties.require_party(actor, *party_ids)
    invitation = locked(invitation)
    if invitation.status not in stages:
        message = _("This cannot be done while the status is “%(status)s”.")
        raise Refusal("wrong_status", message, article=retail(67), status=invitation.get_status_display())
    window = windows_of(actor).for_order(invitation.cycle, invitation.first_month)
    if actor.today > window.last_date:
        window.require(actor.today)
    return invitation


def _require_as_invited(invitation: Invitation, terms: Terms) -> None:
    if (terms.catalogue, terms.cycle, terms.first_month) != (
        invitation.catalogue,
        invitation.cycle,
        invitation.first_month,
    ):
        raise Refusal(
            "not_as_invited",
            _("The invitation is for: %(catalogue)s, %(cycle)s, from %(month)s."),
            article=retail(67),
            catalogue=Catalogue(invitation.catalogue).label,
            cycle=Cycle(invitation.cycle).label,
            month=format_month(invitation.first_month),
        )


def _set_package_aside(actor: Actor, invitation: Invitation) -> None:
    package = invitation.package
    if package and package.for_user_id and package.status in COUNTED and actor.today < package.first_month:
        listing.withdraw(Actor.system(actor.market).pinned(actor.now), package)


def _move(actor: Actor, invitation: Invitation, action: str, stage: Stage, reason: str = "") -> None:
    audit.change_status(actor, action, invitation, stage, NEXT_STAGES, article=retail(67), reason=reason)


def _say(actor: Actor, invitation: Invitation, message: str, terms: Terms | None = None) -> None:
    if message or terms:
        stored = terms.to_json() if terms else None
        invitation.offers.create(author=actor.own, message=message, proposed_terms=stored, made_at=actor.now)


def _tell(actor: Actor, invitation: Invitation, message: str) -> None:
    other_id = invitation.other_party_id(actor.own.pk)
    inbox.notify(actor, other_id, message, subject=invitation, name=actor.own, number=invitation)
