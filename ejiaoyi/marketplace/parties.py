"""Who may act in the retail market, and the record of their confirmations (Retail 21, 25)."""

from datetime import datetime
from typing import TypedDict

from django.utils.translation import gettext as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.refusal import Forbidden

USERS = access.staff(Kind.USER)
RETAILERS = access.staff(Kind.RETAILER)
READERS = USERS | RETAILERS | access.OVERSEERS
USER_TRADERS = access.traders(Kind.USER)
RETAILER_TRADERS = access.traders(Kind.RETAILER)
TRADERS = USER_TRADERS | RETAILER_TRADERS
USER_SIGNATORIES = access.signatories(Kind.USER)
RETAILER_SIGNATORIES = access.signatories(Kind.RETAILER)
SIGNATORIES = USER_SIGNATORIES | RETAILER_SIGNATORIES


class Signature(TypedDict):
    """A party as it was when it confirmed. Nobody signs where the exchange acted for it."""

    name: str
    credit_code: str
    signatory: str
    login: str
    at: str


def signature(party: Participant, login: Login | None, at: datetime) -> Signature:
    return Signature(
        name=party.name,
        credit_code=party.credit_code,
        signatory=str(login or ""),
        login=login.username if login else "",
        at=at.isoformat(),
    )


def own_signature(actor: Actor) -> dict[str, Signature]:
    """The actor's confirmation, under the key `user` or `retailer`."""
    return {actor.own.kind: signature(actor.own, actor.login, actor.now)}


def not_a_signatory() -> Forbidden:
    message = _("Only your company's legal representative or authorised agent can confirm this.")
    return Forbidden("not_a_signatory", message, article=retail(21))


def require_signatory(actor: Actor, *party_ids: int | None) -> None:
    """The actor can sign for a user or a retailer: one of `party_ids`, if any are given."""
    if party_ids:
        require_party(actor, *party_ids)
    if not SIGNATORIES.admits(actor.login):
        raise not_a_signatory()


def require_party(actor: Actor, *party_ids: int | None) -> None:
    if not any(map(actor.acts_for, party_ids)):
        raise Forbidden("forbidden", _("This step is not your company's to take."))


def at_one_instant(actor: Actor) -> Actor:
    """The actor pinned, so that one operation judges every window at one time and reads parameters once."""
    return actor if actor.pinned_at else actor.pinned()
