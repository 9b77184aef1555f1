from collections.abc import Iterator
from datetime import date
from typing import Any

from django.dispatch import receiver
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.web.home import Todo, todos_for
from ejiaoyi.metering import queries, uploading
from ejiaoyi.metering.models.uploads import Upload, UploadStatus
from ejiaoyi.metering.signals import readings_changed
from ejiaoyi.metering.storing import METER_READERS
from ejiaoyi.rules.periods import add_months, format_month

duty(uploading.discard_stale_previews)


@todos_for(METER_READERS)
def uploads_to_confirm(actor: Actor) -> Iterator[Todo]:
    waiting = Upload.objects.filter(market=actor.market, status=UploadStatus.PREVIEW).count()
    yield Todo(_("Meter files to confirm"), f"{reverse('meter-uploads')}?status=preview", count=waiting)


@todos_for(METER_READERS | access.CLERK)
def readings_to_deliver(actor: Actor) -> Iterator[Todo]:
    month = add_months(actor.month, -1)
    text = _("Accounts that lack readings for %(month)s") % {"month": format_month(month)}
    yield Todo(text, reverse("missing-readings"), count=queries.unread_accounts(actor.market, month).count())


@receiver(readings_changed)
def tell_of_corrections(
    actor: Actor, month: date, corrected_ids: list[int], reason: str, **_others: Any
) -> None:
    words = gettext_noop("Your readings for %(month)s have been corrected: %(reason)s")
    inbox.notify(actor, corrected_ids, words, month=format_month(month), reason=reason or "—")
