"""What every step on an invitation does: lock it, move it on, and tell the other party."""

from django.utils.translation import gettext as _

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.marketplace import parties
from ejiaoyi.marketplace.models.invitations import NEXT_STAGES, Invitation, Stage
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.packages.terms import Terms
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.refusal import Refusal


def lock_open(actor: Actor, invitation: Invitation, *party_ids: int, stages: list[Stage]) -> Invitation:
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


def move(actor: Actor, invitation: Invitation, action: str, stage: Stage, reason: str = "") -> None:
    audit.change_status(actor, action, invitation, stage, NEXT_STAGES, article=retail(67), reason=reason)


def say(actor: Actor, invitation: Invitation, message: str, terms: Terms | None = None) -> None:
    if message or terms:
        stored = terms.to_json() if terms else None
        invitation.offers.create(author=actor.own, message=message, proposed_terms=stored, made_at=actor.now)


def tell(actor: Actor, invitation: Invitation, message: str) -> None:
    other_id = invitation.other_party_id(actor.own.pk)
    inbox.notify(actor, other_id, message, subject=invitation, name=actor.own, number=invitation)


def changed_meanwhile() -> Refusal:
    message = _(
        "The other party has changed this since you opened the page. Open it afresh and read it again."
    )
    return Refusal("terms_changed", message, article=retail(67))
