"""The inbox."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.access import ANY_LOGIN
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import filters
from ejiaoyi.accounts.web.registry import subject_url
from ejiaoyi.accounts.web.routes import Action, Resource


class Messages(Resource[Message]):
    slug = "messages"
    heading = _("Inbox")
    model = Message
    access = ANY_LOGIN
    empty = _("Reminders and results arrive here.")
    detail_template = "accounts/message.html"
    columns = [
        col.LongText("text", _("Message"), str),
        col.Instant("sent_at", _("Sent at")),
        col.Choice(
            "state",
            _("Status"),
            {"unread": _("Unread"), "read": _("Already read")},
            lambda message: "read" if message.read_at else "unread",
            warn=["unread"],
        ),
    ]
    filters = [filters.by_flag("unread", _("Unread"), "read_at__isnull")]

    def visible(self) -> QuerySet[Message]:
        return inbox.messages_for(self.actor).order_by("-pk")

    def detail_context(self, record: Message) -> dict[str, Any]:
        inbox.mark_read(self.actor, self.visible().filter(pk=record.pk))
        return {"subject_url": subject_url(record, self.actor)}


class MarkAllRead(Action):
    slug = "mark-read"
    on_list = "messages"
    heading = _("Mark all as read")
    access = ANY_LOGIN

    def perform(self) -> None:
        inbox.mark_read(self.actor, inbox.messages_for(self.actor))


ROUTES = [Messages, MarkAllRead]
