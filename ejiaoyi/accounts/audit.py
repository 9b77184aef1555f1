"""Writing the audit trail. Every change of state leaves an entry, in the transaction that made it."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.audit import AuditEntry
from ejiaoyi.accounts.subjects import reference
from ejiaoyi.rules.articles import Article
from ejiaoyi.rules.refusal import Refusal


def record(actor: Actor, action: str, subject: Model, /, **details: Any) -> None:
    """`action` is marked with `gettext_noop`: "Package listed". A `reason` among the details is shown in the
    record's history, to everyone who can see that record."""
    record_many(actor, action, [subject], **details)


def record_many(actor: Actor, action: str, subjects: Iterable[Model], /, **details: Any) -> None:
    common = {"market": actor.market, "login": actor.login, "occurred_at": actor.now, "action": action}
    entries = [AuditEntry(**common, **reference(subject), details=details) for subject in subjects]
    AuditEntry.objects.bulk_create(entries, batch_size=2000)


def history(subject: Model) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(**reference(subject)).select_related("login__participant").order_by("pk")


def change_status(
    actor: Actor,
    action: str,
    subject: Any,
    status: str,
    permitted: Mapping[Any, Collection[Any]],
    /,
    *,
    article: Article | None = None,
    **details: Any,
) -> None:
    """Move `subject.status` along the table `permitted` (status to next statuses), and record it.

    The row is locked and its status read afresh, so that of two rival changes one is refused. Only `status`
    is saved.
    """
    row = type(subject)._default_manager.filter(pk=subject.pk)
    subject.status = before = row.select_for_update(no_key=True).values_list("status", flat=True).get()
    if status not in permitted.get(before, ()):
        raise Refusal(
            "wrong_status",
            _("This cannot be done while the status is “%(status)s”."),
            article=article,
            status=subject.get_status_display(),
        )
    subject.status = status
    row.update(status=status)
    record(actor, action, subject, before=before, after=status, **details)
