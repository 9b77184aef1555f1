"""After a tracing is published: a retailer's adjustments between its users, and objections."""

from collections import Counter
from datetime import date

from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants, locked
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace.queries import contracts_in_month
from ejiaoyi.rules.articles import yunnan_green
from ejiaoyi.rules.parameters.green import TRACING_OBJECTION_DAYS
from ejiaoyi.rules.periods import format_month, market_date
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.rules.units import format_mwh
from ejiaoyi.settlement.green import chain
from ejiaoyi.settlement.green.full_tracing import TraceMonth
from ejiaoyi.settlement.green.matching import MATCHERS
from ejiaoyi.settlement.green.tracing import Swap
from ejiaoyi.settlement.models.green import (
    Scope,
    SourceSwap,
    Step,
    SwapStatus,
    Trace,
    Tracing,
    TracingObjection,
)
from ejiaoyi.settlement.running import SETTLERS

CONFIRMERS = access.traders(Kind.USER)
OBJECTORS = access.traders()
_NEXT = {SwapStatus.PROPOSED: (SwapStatus.EFFECTIVE, SwapStatus.DECLINED)}


def swappable(actor: Actor, month: date) -> QuerySet[Trace]:
    """The retailer's retail tracing, without green trades, which cannot be adjusted."""
    tracing = chain.current_tracing(actor.market, month, Scope.FULL)
    return Trace.objects.filter(tracing=tracing, step=Step.RETAIL, retailer=actor.own, is_green_trade=False)


@transaction.atomic
def propose_swap(actor: Actor, month: date, swap: Swap) -> SourceSwap:
    """It takes effect at once where both users' packages let the retailer confirm for them."""
    actor.require(MATCHERS)
    lock_participants([actor.own.pk])
    if swap.first == swap.second or swap.first_source == swap.second_source or swap.volume_wh <= 0:
        message = _("An adjustment needs two users, two sources, and a volume above zero.")
        raise Refusal("bad_swap", message, article=yunnan_green(41))
    users = (swap.first, swap.second)
    rows = (
        swappable(actor, month)
        .filter(user__in=users)
        .values_list("user", "source")
        .annotate(Sum("volume_wh"))
    )
    held_wh = Counter({(user, source): volume_wh for user, source, volume_wh in rows})
    room_wh = min(held_wh[swap.first, swap.first_source], held_wh[swap.second, swap.second_source])
    if swap.volume_wh > room_wh:
        raise Refusal(
            "swap_too_large",
            _("At most %(room_mwh)s MWh of these sources can be exchanged between these users."),
            article=yunnan_green(41),
            field="mwh",
            room_mwh=format_mwh(room_wh),
        )
    packages = contracts_in_month(actor.market, month, users, retailer_id=actor.own.pk)
    trusting = {
        each.user_id for each in packages if each.terms.green and each.terms.green.retailer_confirms_tracing
    }
    proposed = SourceSwap.objects.create(
        market=actor.market,
        retailer=actor.own,
        month=month,
        first_id=swap.first,
        second_id=swap.second,
        first_source=swap.first_source,
        second_source=swap.second_source,
        volume_wh=swap.volume_wh,
        first_agrees=swap.first in trusting,
        second_agrees=swap.second in trusting,
        proposed_at=actor.now,
    )
    audit.record(actor, gettext_noop("Tracing adjustment proposed"), proposed)
    words = gettext_noop("Your retailer asks you to confirm an adjustment to the tracing of %(month)s.")
    inbox.notify(actor, sorted(set(users) - trusting), words, subject=proposed, month=format_month(month))
    _take_effect_if_agreed(actor, proposed)
    return proposed


def awaiting(user: Participant) -> QuerySet[SourceSwap]:
    unanswered = Q(first=user, first_agrees=False) | Q(second=user, second_agrees=False)
    return SourceSwap.objects.filter(unanswered, status=SwapStatus.PROPOSED)


@transaction.atomic
def answer_swap(actor: Actor, swap: SourceSwap, agrees: bool) -> SourceSwap:
    actor.require(CONFIRMERS)
    swap = locked(swap)
    if not awaiting(actor.own).filter(pk=swap.pk).exists():
        raise Refusal("nothing_to_confirm", _("This adjustment does not await your answer."))
    if not agrees:
        audit.change_status(
            actor, gettext_noop("Tracing adjustment declined"), swap, SwapStatus.DECLINED, _NEXT
        )
        return swap
    field = "first_agrees" if actor.acts_for(swap.first_id) else "second_agrees"
    setattr(swap, field, True)
    swap.save(update_fields=[field])
    audit.record(actor, gettext_noop("Tracing adjustment confirmed"), swap)
    _take_effect_if_agreed(actor, swap)
    return swap


def _take_effect_if_agreed(actor: Actor, swap: SourceSwap) -> None:
    if swap.first_agrees and swap.second_agrees:
        audit.change_status(
            actor, gettext_noop("Tracing adjustment in effect"), swap, SwapStatus.EFFECTIVE, _NEXT
        )
        TraceMonth.start(Actor.system(actor.market), month=swap.month.isoformat())


def last_objection_date(actor: Actor, tracing: Tracing) -> date:
    return actor.working_days.add(market_date(tracing.published_at), actor.parameters[TRACING_OBJECTION_DAYS])


@transaction.atomic
def object_to_tracing(actor: Actor, tracing: Tracing, grounds: str) -> TracingObjection:
    actor.require(OBJECTORS)
    own = Q(plant=actor.own) | Q(retailer=actor.own) | Q(user=actor.own)
    if tracing.scope != Scope.FULL or not tracing.records.filter(own).exists():
        raise Forbidden("forbidden", _("Only a party to a tracing of all energy can object to it."))
    last_date = last_objection_date(actor, tracing)
    if actor.today > last_date:
        message = _("Objections to this tracing closed on %(date)s.")
        raise Refusal("objection_too_late", message, article=yunnan_green(40), date=last_date)
    due_date = actor.working_days.add(actor.today, actor.parameters[TRACING_OBJECTION_DAYS])
    objection = tracing.objections.create(
        participant=actor.own, grounds=grounds, raised_at=actor.now, due_date=due_date
    )
    audit.record(actor, gettext_noop("Objection raised"), objection)
    words = gettext_noop("An objection to a tracing needs an answer by %(date)s.")
    inbox.notify(actor, Role.CLERK, words, subject=objection, date=due_date)
    return objection


@transaction.atomic
def answer_objection(actor: Actor, objection: TracingObjection, answer: str) -> TracingObjection:
    actor.require(SETTLERS)
    objection = locked(objection)
    if objection.answer:
        raise Refusal("already_answered", _("This objection has been answered."))
    objection.answer = answer
    objection.save(update_fields=["answer"])
    audit.record(actor, gettext_noop("Objection answered"), objection)
    words = gettext_noop("Your objection to a tracing has been answered.")
    inbox.notify(actor, objection.participant_id, words, subject=objection)
    return objection
