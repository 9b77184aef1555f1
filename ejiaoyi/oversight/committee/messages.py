"""Telling the committee, and the market, of its business."""

from django.db.models import Model

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Category
from ejiaoyi.oversight.committee.seats import in_office
from ejiaoyi.oversight.models.committee import Meeting, Motion


def tell_members(actor: Actor, template: str, subject: Model, *also: Role, **figures: object) -> None:
    """A message reaches an organisation's whole staff, so it names no item."""
    organisations = in_office(actor.market).values_list("login__participant", flat=True)
    told: set[inbox.Recipient] = {Role.OPERATOR, Role.DISPATCHER, *also, *filter(None, organisations)}
    inbox.notify(actor, told, template, subject=subject, once="", **figures)


def announce(actor: Actor, title: str, subject: Motion | Meeting, text: str) -> None:
    """Disclose to all members, unless it is confidential. `title` may name the subject's `title`."""
    if not (isinstance(subject, Motion) and subject.is_confidential):
        notices.publish(
            actor,
            title=title,
            body="%(text)s",
            figures={"title": subject.title, "text": text},
            audience=Audience.MEMBERS,
            category=Category.COMMITTEE,
        )
