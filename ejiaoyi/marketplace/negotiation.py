"""Inviting a retailer, and agreeing on custom or green terms (Retail 35, 67, 68)."""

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
from ejiaoyi.marketplace import ordering, parties
from ejiaoyi.marketplace.bindings import binding_obstacles
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.invitation_steps import changed_meanwhile, lock_open, move, say, tell
from ejiaoyi.marketplace.models.invitations import OPEN_STAGES, Invitation, Stage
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

NO_BAR_TO_INVITING = ("needs_invitation", "window_not_open")
"""Codes of `ordering.obstacles` that stop an order, but not the talks before it."""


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
    say(actor, invitation, message, listed_package.terms if listed_package else None)
    audit.record(actor, gettext_noop("Invitation sent"), invitation)
    tell(actor, invitation, gettext_noop("%(name)s invites you to make an offer (%(number)s)."))
    return invitation


@transaction.atomic
def invite_for(actor: Actor, package: Package, expected_wh: int, message: str = "") -> Invitation:
    """Ask for a green package of the public catalogue."""
    if package.catalogue != Catalogue.GREEN or package.for_user_id or package.status != Status.LISTED:
        raise Refusal(
            "not_a_listed_green_package", _("Choose a green package that is on sale."), article=retail(68)
        )
    refusal = ordering.obstacles(actor, [package]).get(package.pk)
    if refusal and refusal.code not in NO_BAR_TO_INVITING:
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
    if cycle == Cycle.MULTI_MONTH and month.month in (1, 12):
        message = _("A multi-month package starts after January and runs for at least two months.")
        raise Refusal("invalid_period", message, article=retail(51), field="first_month")
    window = buyer.windows.for_order(cycle, month)
    if actor.today > window.last_date:
        window.require(actor.today)
    if refusal := (
        eligibility.catalogue_obstacle(catalogue, buyer.facts, actor.parameters)
        or eligibility.cycle_obstacle(cycle, month.year, buyer.facts)
        or next(binding_obstacles(buyer, retailer.pk, [month]), None)
    ):
        raise refusal


@transaction.atomic
def respond(actor: Actor, invitation: Invitation, message: str = "") -> Invitation:
    """The retailer takes up the invitation, and negotiation begins."""
    invitation = lock_open(actor, invitation, invitation.retailer_id, stages=[Stage.SENT])
    move(actor, invitation, gettext_noop("Invitation accepted"), Stage.NEGOTIATING)
    say(actor, invitation, message)
    tell(actor, invitation, gettext_noop("%(name)s has accepted your invitation %(number)s."))
    return invitation


@transaction.atomic
def negotiate(actor: Actor, invitation: Invitation, message: str, terms: Terms | None = None) -> Invitation:
    """Add a message, or terms that the author would accept. New terms set aside an offer on the table."""
    stages = [Stage.NEGOTIATING, Stage.OFFERED] if terms else list(OPEN_STAGES)
    invitation = lock_open(actor, invitation, invitation.user_id, invitation.retailer_id, stages=stages)
    if terms is not None:
        _require_as_invited(invitation, terms)
        if terms.time_of_use and not Buyer(actor, invitation.user).facts.hourly_meter:
            cause = _("The user is not metered by the hour, so it could not order time-of-use terms.")
            raise Refusal("no_hourly_meter", cause, article=retail(55), field="time_of_use")
        require(check_terms(terms, drafting.EVERYBODY, actor.parameters))
        move(actor, invitation, gettext_noop("Terms proposed"), Stage.NEGOTIATING)
        _set_package_aside(actor, invitation)
    elif not message.strip():
        raise Refusal("message_needed", _("Write a message."), field="message")
    else:
        audit.record(actor, gettext_noop("Message sent"), invitation)
    say(actor, invitation, message, terms)
    tell(actor, invitation, gettext_noop("%(name)s has written in negotiation %(number)s."))
    return invitation


def latest_terms(invitation: Invitation) -> Terms | None:
    offer = invitation.offers.exclude(proposed_terms__isnull=True).last()
    return offer.terms if offer else None


@transaction.atomic
def submit_terms(actor: Actor, invitation: Invitation, name: str, terms_digest: str = "") -> Invitation:
    """The retailer makes a private package of the latest terms, and sends it for the exchange's review."""
    invitation = lock_open(actor, invitation, invitation.retailer_id, stages=[Stage.NEGOTIATING])
    if (terms := latest_terms(invitation)) is None:
        raise Refusal("no_terms", _("Propose terms first."), article=retail(67))
    if terms_digest not in ("", terms.digest):
        raise changed_meanwhile()
    move(actor, invitation, gettext_noop("Terms sent for review"), Stage.IN_REVIEW)
    invitation.package = drafting.propose(actor, terms, name, invitation.user)
    invitation.save(update_fields=["package"])
    tell(actor, invitation, gettext_noop("%(name)s has sent the terms of %(number)s for review."))
    return invitation


def note_review(actor: Actor, package: Package, approved: bool, reason: str) -> None:
    for invitation in Invitation.objects.filter(package=package, status=Stage.IN_REVIEW):
        if approved:
            move(actor, invitation, gettext_noop("Terms approved"), Stage.APPROVED)
        else:
            move(actor, invitation, gettext_noop("Terms returned"), Stage.NEGOTIATING, reason)


def note_withdrawal(actor: Actor, package: Package) -> None:
    """An offer of a package that is gone cannot stand, so its parties are back to negotiating."""
    holding = (Stage.IN_REVIEW, Stage.APPROVED, Stage.OFFERED, Stage.ORDERED)
    for invitation in Invitation.objects.filter(package=package, status__in=holding):
        move(actor, invitation, gettext_noop("Package withdrawn"), Stage.NEGOTIATING)
        message = gettext_noop("The package of negotiation %(number)s has been withdrawn.")
        inbox.notify(actor, invitation.user_id, message, subject=invitation, number=invitation)


@transaction.atomic
def break_off(actor: Actor, invitation: Invitation, reason: str) -> Invitation:
    """The user withdraws its invitation, or the retailer declines it."""
    actor.require(parties.TRADERS)
    parties.require_party(actor, invitation.user_id, invitation.retailer_id)
    invitation = locked(invitation)
    if actor.acts_for(invitation.user_id):
        move(actor, invitation, gettext_noop("Invitation withdrawn"), Stage.WITHDRAWN, reason)
    else:
        move(actor, invitation, gettext_noop("Invitation declined"), Stage.DECLINED, reason)
    _set_package_aside(actor, invitation)
    say(actor, invitation, reason)
    tell(actor, invitation, gettext_noop("%(name)s has ended negotiation %(number)s."))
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
        move(actor, invitation, gettext_noop("Invitation lapsed"), Stage.LAPSED)
        _set_package_aside(actor, invitation)
        message = gettext_noop("Negotiation %(number)s lapsed without a contract.")
        both = [invitation.user_id, invitation.retailer_id]
        inbox.notify(actor, both, message, subject=invitation, number=invitation)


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
