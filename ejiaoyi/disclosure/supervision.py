"""Breaches of the duty to disclose, and the evaluation that all members are told of (Qinghai 175 to 178)."""

from collections import Counter, defaultdict
from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.credit import record_credit
from ejiaoyi.accounts.models.credit import Conduct
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Category, Frequency, Notice
from ejiaoyi.disclosure.models.questions import Fault, Lapse
from ejiaoyi.rules.articles import qinghai
from ejiaoyi.rules.periods import at
from ejiaoyi.rules.refusal import Refusal

EVALUATORS = access.OPERATOR | access.REGULATOR


@transaction.atomic
def record_lapse(
    actor: Actor, participant: Participant, fault: str, description: str, *, report: bool
) -> Lapse:
    """Remind a participant of a breach. `report` also tells the regulator and enters a credit record."""
    actor.require(access.OPERATOR)
    actor.require_market(participant.market_id)
    lapse = Lapse.objects.create(
        market=actor.market,
        participant=participant,
        fault=Fault(fault),
        description=description,
        is_reported=report,
        recorded_at=actor.now,
    )
    audit.record(actor, gettext_noop("Disclosure breach recorded"), lapse)
    message = gettext_noop("The exchange reminds you of your duty to disclose: %(description)s")
    inbox.notify(actor, participant, message, subject=lapse, description=description)
    if report:
        record_credit(actor, participant, Conduct.BREACH, description, article=qinghai(177))
    return lapse


@transaction.atomic
def evaluate(actor: Actor, year: int) -> Notice:
    """Announce to all members how timely, complete and accurate a year's disclosures were."""
    actor.require(EVALUATORS)
    if year > actor.today.year:
        raise Refusal("year_not_begun", _("This year has not begun."), article=qinghai(178), field="year")
    span = (at(date(year, 1, 1)), at(date(year + 1, 1, 1)))
    disclosed = Notice.objects.filter(
        market=actor.market, publisher__isnull=False, published_at__gte=span[0], published_at__lt=span[1]
    )
    lapses = Lapse.objects.filter(market=actor.market, recorded_at__gte=span[0], recorded_at__lt=span[1])
    faults: defaultdict[Participant, Counter[str]] = defaultdict(Counter)
    for lapse in lapses.select_related("participant").order_by("participant"):
        faults[lapse.participant][lapse.fault] += 1
    with translation.override(settings.LANGUAGE_CODE):
        details = "\n".join(
            f"{participant}: "
            + ", ".join(f"{Fault(fault).label} × {count}" for fault, count in counts.items())
            for participant, counts in faults.items()
        )
    return notices.publish(
        actor,
        title=gettext_noop("Evaluation of members' disclosure in %(year)s"),
        body=gettext_noop(
            "Up to %(date)s, members disclosed %(notices)s notices for the year, of which "
            "%(corrections)s were corrections. Breaches were found for %(members)s members."
            "\n\n%(details)s"
        ),
        figures={
            "year": year,
            "date": min(actor.today, date(year, 12, 31)),
            "notices": disclosed.count(),
            "corrections": disclosed.exclude(corrects=None).count(),
            "members": len(faults),
            "details": details,
        },
        audience=Audience.MEMBERS,
        category=Category.OVERSIGHT,
        frequency=Frequency.YEAR,
    )
