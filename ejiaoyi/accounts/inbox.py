"""Messages to participants and officials, shown in the inbox and sent by e-mail where that is configured."""

from collections.abc import Iterable, Mapping

from django.conf import settings
from django.db.models import Model, QuerySet

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.languages import in_each_language
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.subjects import reference

Recipient = Participant | int | Role


def notify(
    actor: Actor,
    to: Recipient | Iterable[Recipient],
    template: str,
    /,
    *,
    subject: Model | None = None,
    once: str = "",
    **figures: object,
) -> None:
    """Tell participants (or their ids) or officials with a role.

    `template` is marked with `gettext_noop` and may name the `figures`. `subject` is a record that the
    recipients can see. A message with a `once` key reaches each recipient once, however often it is sent.
    """
    recipients = [to] if isinstance(to, Participant | int | Role) else to
    notify_each(actor, template, ((recipient, subject, figures) for recipient in recipients), once=once)


def notify_each(
    actor: Actor,
    template: str,
    letters: Iterable[tuple[Recipient, Model | None, Mapping[str, object]]],
    *,
    once: str = "",
) -> None:
    """Like `notify`, with a subject and figures of its own for each recipient."""
    messages, now = [], actor.now
    names: dict[object, dict[str, str]] = {}
    for recipient, subject, figures in letters:
        address = recipient.pk if isinstance(recipient, Participant) else recipient
        messages.append(
            Message(
                market_id=actor.market.pk,
                participant_id=None if isinstance(address, Role) else address,
                role=address if isinstance(address, Role) else "",
                template=template,
                figures={name: _written(value, names) for name, value in figures.items()},
                once_key=once and f"{once}:{address}",
                sent_at=now,
                awaits_email=bool(settings.EMAIL_HOST),
                **reference(subject),
            )
        )
    Message.objects.bulk_create(messages, batch_size=2000, ignore_conflicts=bool(once))


def _written(figure: object, names: dict[object, dict[str, str]]) -> str | dict[str, str]:
    """A record with `name_is_translated` is named in every language. `names` keeps those already done."""
    if not getattr(figure, "name_is_translated", False):
        return str(figure)
    if figure not in names:
        names[figure] = in_each_language(figure.__str__)
    return names[figure]


def messages_for(actor: Actor) -> QuerySet[Message]:
    messages = Message.objects.filter(market=actor.market, participant=actor.participant)
    return (
        messages if actor.participant else messages.filter(role__in=actor.login.roles if actor.login else [])
    )


def mark_read(actor: Actor, messages: QuerySet[Message]) -> None:
    messages.filter(read_at=None).update(read_at=actor.now)
