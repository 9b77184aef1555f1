"""A meeting's minutes: issued once, to all members of the market, as a sealed PDF."""

from typing import Any
from uuid import uuid4

from django.conf import settings
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.documents import seals
from ejiaoyi.documents.pdf import render_pdf
from ejiaoyi.documents.stamps import stamp
from ejiaoyi.oversight.committee import meetings, messages, polls, seats
from ejiaoyi.oversight.models.committee import PRESENT, Meeting, MeetingStatus, Poll
from ejiaoyi.rules.parameters.base import parameter_named


@transaction.atomic
def issue_minutes(actor: Actor, meeting: Meeting, text: str) -> None:
    """`text` is the record of the discussion. The roll and the votes are added to it."""
    actor.require(seats.SECRETARIAT)
    meetings.lock_meeting(actor, meeting, MeetingStatus.ENDED)
    meetings.move(actor, meeting, gettext_noop("Minutes issued"), MeetingStatus.MINUTED)
    meeting.minutes, meeting.minuted_at = text, actor.now
    with translation.override(settings.LANGUAGE_CODE):
        pdf = render_pdf("oversight/minutes_pdf.html", _context(meeting))
    meeting.minutes_pdf = ContentFile(seals.seal(pdf, reason=meeting.title), name=f"{uuid4().hex}.pdf")
    meeting.save(update_fields=["minutes", "minuted_at", "minutes_pdf"])
    messages.announce(actor, gettext_noop("Minutes of the committee's meeting: %(title)s"), meeting, text)


def _context(meeting: Meeting) -> dict[str, Any]:
    roll = list(meeting.attendances.select_related("seat"))
    items = [
        {
            "motion": motion,
            "tally": count,
            "parameter": motion.parameter and parameter_named(motion.parameter),
        }
        for motion in meeting.motions.select_related("seat").order_by("pk")
        if (count := polls.tally(motion, Poll.FINAL)).entitled
    ]
    return {
        "title": _("Minutes of the meeting"),
        "subtitle": meeting.title,
        "issuer": meeting.market.name,
        "number": f"HY{meeting.pk:06d}",
        "meeting": meeting,
        "roll": roll,
        "present": sum(each.presence in PRESENT for each in roll),
        "items": items,
        "stamp": stamp(_("Market committee"), _("Secretariat")),
    }
