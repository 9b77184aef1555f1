"""Disclosing information to the public, to all members, or to named ones (Qinghai 170 to 176)."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import IO, Any
from uuid import uuid4

from django.conf import settings
from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.dispatch import Signal
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name, locked
from ejiaoyi.accounts.membership import attachments
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.disclosure.models.notices import Audience, Category, Frequency, Issuer, Notice, fill
from ejiaoyi.rules.parameters.disclosure import ARCHIVE_MONTHS, AUDIENCES, DISCLOSURE_MONTHS
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Forbidden, Refusal

customers_wanted = Signal()
"""Sent with `actor`, a participant's login. Receivers return the ids of those it may address."""

OFFICIAL_PUBLISHERS = access.OPERATOR | access.REGISTRAR | access.CLERK | access.DISPATCHER | access.REGULATOR
PUBLISHERS = OFFICIAL_PUBLISHERS | access.traders()
_PARTICIPANTS_CATEGORIES = (Category.COMPANY, Category.RETAIL, Category.GREEN, Category.OTHER)


def visible_to(actor: Actor) -> QuerySet[Notice]:
    """After its retention a notice is sealed, and only the exchange and the regulator can read it."""
    notices = Notice.objects.filter(market=actor.market)
    if actor.can(access.OVERSEERS):
        return notices
    readable = Q(audience=Audience.PUBLIC)
    if is_member(actor):
        readable |= Q(audience=Audience.MEMBERS)
    if actor.can(access.DISPATCHER):
        readable |= Q(issuer=Issuer.DISPATCHER)
    if actor.participant:
        addressed = Notice.recipients.through.objects.filter(
            notice=OuterRef("pk"), participant=actor.participant
        )
        readable |= Q(publisher=actor.participant) | Q(Exists(addressed))
    return notices.filter(readable, sealed_date__gt=actor.today)


def is_member(actor: Actor) -> bool:
    """An applicant, and one who has left, read only what the public does and what is addressed to them."""
    if actor.participant:
        return actor.participant.status == Membership.ACTIVE
    return actor.can(access.LOGGED_IN)


@transaction.atomic
def publish(
    actor: Actor,
    *,
    title: str,
    body: str,
    audience: str,
    category: str,
    recipients: Iterable[Participant | int] = (),
    figures: Mapping[str, object] | None = None,
    once: str = "",
    **fields: Any,
) -> Notice:
    """Publish in the exchange's name, as part of another operation. It checks no role.

    With `figures`, even empty, `title` and `body` are messages marked with `gettext_noop` that may name
    them, and each reader sees their own language. A notice with a `once` key is published once only.
    """
    if once:
        lock_name(f"notice:{actor.market.pk}:{once}")
        if earlier := Notice.objects.filter(market=actor.market, once_key=once).first():
            return earlier
    if figures is not None:
        written = {name: str(value) for name, value in figures.items()}
        fields["templates"] = {"title": title, "body": body, "figures": written}
        with translation.override(settings.LANGUAGE_CODE):
            title, body = fill(title, written), fill(body, written)
    parameters = actor.parameters
    sealed_date = _months_after(actor.today, parameters[DISCLOSURE_MONTHS]) + timedelta(days=1)
    notice = Notice.objects.create(
        market=actor.market,
        title=title[:300],
        body=body,
        audience=Audience(audience),
        category=Category(category),
        once_key=once,
        published_at=actor.now,
        sealed_date=sealed_date,
        kept_until_date=_months_after(sealed_date, parameters[ARCHIVE_MONTHS]),
        **fields,
    )
    if ids := {each.pk if isinstance(each, Participant) else each for each in recipients}:
        notice.recipients.add(*ids)
        inbox.notify(
            actor, ids, gettext_noop("A notice for you: %(title)s"), subject=notice, title=notice.title
        )
    audit.record(actor, gettext_noop("Notice published"), notice, audience=audience)
    return notice


def categories_for(actor: Actor) -> list[Category]:
    """A participant's disclosure must not pass for an announcement of the exchange."""
    if actor.participant is None:
        return list(Category)
    grid = (Category.GRID, Category.PRICES) if actor.participant.kind == Kind.GRID else ()
    return [*_PARTICIPANTS_CATEGORIES, *grid]


def may_address_anyone(actor: Actor) -> bool:
    return actor.participant is None or actor.participant.kind == Kind.GRID


def addressees(actor: Actor) -> QuerySet[Participant]:
    """Officials and the grid company may address any participant; the others, their own customers."""
    participants = Participant.objects.filter(market=actor.market)
    if may_address_anyone(actor):
        return participants
    found = customers_wanted.send(Participant, actor=actor)
    return participants.filter(pk__in=[pk for _receiver, ids in found for pk in ids or ()])


@transaction.atomic
def disclose(
    actor: Actor,
    *,
    title: str,
    body: str,
    audience: str,
    category: str,
    frequency: str = Frequency.ONCE,
    recipient_ids: Iterable[int] = (),
    attachment: IO[bytes] | None = None,
    corrects: Notice | None = None,
) -> Notice:
    """A person discloses something, in the name of their own organisation."""
    actor.require(PUBLISHERS)
    if actor.participant:
        require_member(actor.participant)
    if corrects is None and category not in categories_for(actor):
        raise Refusal("not_your_category", _("You cannot publish under this category."), field="category")
    ids = set(recipient_ids)
    article = AUDIENCES.under(actor.rulebook)
    if (audience == Audience.ADDRESSED) != bool(ids):
        message = _("Addressed information, and only that, names its recipients.")
        raise Refusal("recipients_needed", message, article=article, field="recipients")
    if corrects is None and ids and addressees(actor).filter(pk__in=ids).count() != len(ids):
        message = _("You can address only your own customers in this market.")
        raise Refusal("not_your_recipient", message, article=article, field="recipients")
    return publish(
        actor,
        title=title,
        body=body,
        audience=audience,
        category=category,
        recipients=ids,
        issuer=_issuer(actor),
        publisher=actor.participant,
        frequency=frequency,
        attachment=_checked_pdf(attachment) if attachment else "",
        corrects=corrects,
    )


def may_correct(actor: Actor, notice: Notice) -> bool:
    return actor.acts_for(notice.publisher_id) if notice.publisher_id else _issuer(actor) == notice.issuer


@transaction.atomic
def correct(
    actor: Actor, notice: Notice, *, title: str, body: str, attachment: IO[bytes] | None = None
) -> Notice:
    """Replace a notice for the same readers. The original stays, marked as corrected."""
    if notice.market_id != actor.market.pk or not may_correct(actor, notice):
        raise Forbidden("forbidden", _("Only its publisher can correct a notice."))
    if Notice.objects.filter(corrects=locked(notice)).exists():
        raise Refusal("already_corrected", _("This notice has been corrected. Correct the newer one."))
    return disclose(
        actor,
        title=title,
        body=body,
        audience=notice.audience,
        category=notice.category,
        frequency=notice.frequency,
        recipient_ids=notice.recipients.values_list("pk", flat=True)
        if notice.audience == Audience.ADDRESSED
        else (),
        attachment=attachment,
        corrects=notice,
    )


def _issuer(actor: Actor) -> Issuer:
    if actor.participant:
        return Issuer.PARTICIPANT
    if actor.can(access.EXCHANGE):
        return Issuer.EXCHANGE
    return Issuer.DISPATCHER if actor.can(access.DISPATCHER) else Issuer.REGULATOR


def _months_after(day: date, count: int) -> date:
    """The same day of a later month. A day that month lacks runs into the next, so no term is cut short."""
    return add_months(day, count) + timedelta(days=day.day - 1)


def _checked_pdf(file: IO[bytes]) -> ContentFile:
    content = file.read(attachments.MAX_BYTES + 1)
    if len(content) > attachments.MAX_BYTES or not attachments.is_whole_pdf(content):
        message = _("An attachment is a complete PDF file of at most %(limit_mb)s MB.")
        raise Refusal("not_a_pdf", message, field="attachment", limit_mb=attachments.MAX_MEGABYTES)
    return ContentFile(content, name=f"{uuid4().hex}.pdf")
