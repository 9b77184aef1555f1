"""Credit records (Retail 97–99, Yunnan 18, 36), and whether a participant owes the grid company."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.credit import Conduct, CreditRecord
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.articles import Article
from ejiaoyi.rules.refusal import Refusal

CREDIT_KEEPERS = access.REGISTRAR | access.OPERATOR


def has_arrears(participant_id: int) -> bool:
    """With the participant at hand, read its `has_arrears` instead."""
    return Participant.objects.filter(pk=participant_id, has_arrears=True).exists()


@transaction.atomic
def record_credit(
    actor: Actor,
    participant: Participant,
    conduct: Conduct,
    description: str = "",
    *,
    article: Article | None = None,
    is_serious: bool = False,
) -> CreditRecord:
    """Enter a record as the consequence of another operation, which has checked who is acting."""
    record = participant.credit_records.create(
        conduct=conduct,
        description=description,
        article=article.key if article else "",
        is_serious=is_serious,
        recorded_at=actor.now,
    )
    audit.record(actor, gettext_noop("Credit record entered"), record, reason=description)
    inbox.notify(
        actor,
        [participant, Role.REGULATOR],
        gettext_noop("A credit record has been entered against %(name)s."),
        subject=record,
        name=participant,
    )
    return record


@transaction.atomic
def repair_credit(actor: Actor, record: CreditRecord, reason: str) -> CreditRecord:
    """Mark a record as made good. It stays on file, and no longer bars registration."""
    actor.require(CREDIT_KEEPERS)
    record = locked(record)
    if record.repaired_at:
        raise Refusal("already_repaired", _("This credit record has already been repaired."))
    record.repaired_at = actor.now
    record.save(update_fields=["repaired_at"])
    audit.record(actor, gettext_noop("Credit record repaired"), record, reason=reason)
    inbox.notify(
        actor, record.participant_id, gettext_noop("A credit record has been repaired."), subject=record
    )
    return record
