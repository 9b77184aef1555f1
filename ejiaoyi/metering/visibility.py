"""Who sees whose readings, and the consent by which a user shows its history to a retailer."""

from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.models.resources import AggregatedResource, Aggregation
from ejiaoyi.metering.models.consents import LoadConsent
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.signals import visible_customers
from ejiaoyi.rules.articles import Basis, chongqing, qinghai
from ejiaoyi.rules.periods import end_of
from ejiaoyi.rules.refusal import Forbidden, Refusal

ALL_READINGS = access.OVERSEERS | access.DISPATCHER | access.staff(Kind.GRID)
CONSENTERS = access.signatories(Kind.USER)
_CUSTOMER_LOADS = Basis(qinghai(46), chongqing(16))


def readings_for(actor: Actor) -> QuerySet[Reading]:
    """Every stored version of its own, of its customers and resources while it serves them, and by consent."""
    stored = Reading.objects.filter(account__market=actor.market, stored_at__isnull=False)
    if actor.can(ALL_READINGS):
        return stored
    own = actor.participant
    if own is None:
        return stored.none()
    seen = Q(account__participant=own)
    for _receiver, more in visible_customers.send(Reading, participant=own):
        if isinstance(more, Q):
            seen |= more
    if own.kind == Kind.RETAILER:
        consents = LoadConsent.objects.filter(retailer=own, ends_at__gt=actor.now)
        seen |= Q(account__participant__in=consents.values("user"))
    if own.kind == Kind.AGGREGATOR:
        served = AggregatedResource.objects.filter(
            aggregator=own,
            status=Aggregation.AGREED,
            resource=OuterRef("account__participant"),
            start_month__lte=OuterRef("month"),
            end_month__gt=OuterRef("month"),
        )
        seen |= Q(Exists(served))
    return stored.filter(seen)


@transaction.atomic
def grant_consent(actor: Actor, retailer: Participant, last_date: date) -> LoadConsent:
    article = _CUSTOMER_LOADS.under(actor.rulebook)
    actor.require(CONSENTERS, article)
    if retailer.kind != Kind.RETAILER or retailer.market_id != actor.market.pk or last_date < actor.today:
        message = _("Choose a retailer of this market, and a last day that has not passed.")
        raise Refusal("bad_consent", message, article=article)
    consent = LoadConsent.objects.create(
        user=actor.own, retailer=retailer, granted_at=actor.now, ends_at=end_of(last_date)
    )
    audit.record(actor, gettext_noop("Access to readings granted"), consent)
    words = gettext_noop("%(user)s lets you see its readings until %(date)s.")
    inbox.notify(actor, retailer, words, subject=consent, user=actor.own, date=last_date)
    return consent


@transaction.atomic
def withdraw_consent(actor: Actor, consent: LoadConsent) -> LoadConsent:
    actor.require(CONSENTERS)
    if not actor.acts_for(consent.user_id):
        raise Forbidden("forbidden", _("Only the user who gave a consent can withdraw it."))
    consent = locked(consent)
    consent.ends_at = min(consent.ends_at, actor.now)
    consent.save(update_fields=["ends_at"])
    audit.record(actor, gettext_noop("Access to readings withdrawn"), consent)
    return consent
