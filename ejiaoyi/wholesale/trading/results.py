"""Publishing a round's result, objections to it, and its confirmation into contracts."""

from datetime import datetime
from functools import partial

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.disclosure.models.notices import Category
from ejiaoyi.rules.parameters.rounds import CURTAILMENT_ORDER, RESULT_OBJECTION
from ejiaoyi.rules.periods import end_of, format_instant
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh, format_price
from ejiaoyi.wholesale import contracting
from ejiaoyi.wholesale.models.results import ResultObjection
from ejiaoyi.wholesale.models.rounds import NEXT_STATUSES, Round, RoundStatus
from ejiaoyi.wholesale.trading import outcomes
from ejiaoyi.wholesale.trading.announcing import publish_notice
from ejiaoyi.wholesale.trading.curtailing import lock_results
from ejiaoyi.wholesale.trading.matching import deals_of


def parties(round: Round) -> set[int]:
    """The participants that were matched, even if curtailment then took all their volume."""
    sellers, buyers = (round.matches.values_list(side, flat=True).distinct() for side in ("seller", "buyer"))
    return {*sellers, *buyers}


def bidders(round: Round) -> set[int]:
    """Everybody who took part."""
    return parties(round) | set(round.bids.values_list("participant", flat=True).distinct())


def took_part(actor: Actor, round: Round) -> bool:
    own = actor.participant
    return own is not None and (
        round.bids.filter(participant=own).exists()
        or round.matches.filter(Q(seller=own) | Q(buyer=own)).exists()
    )


@transaction.atomic
def publish_result(actor: Actor, round: Round) -> None:
    """Publish the checked result, and start the time for objections."""
    actor.require(access.OPERATOR)
    lock_results(actor, round, RoundStatus.CHECKED)
    if round.findings.filter(cut_wh=None).exists():
        message = _("Apply the security check's findings before publishing.")
        raise Refusal("curtail_first", message, article=round.parameters.article(CURTAILMENT_ORDER))
    audit.change_status(actor, gettext_noop("Result published"), round, RoundStatus.PUBLISHED, NEXT_STATUSES)
    round.published_at, round.due_at = actor.now, _one_step_on(actor, round)
    round.save(update_fields=["published_at", "due_at"])
    if everybody := bidders(round):
        published = gettext_noop("The result of “%(round)s” is out. Objections are taken before %(time)s.")
        publish_notice(actor, partial(_summary, round), Category.RESULTS)
        inbox.notify(
            actor, everybody, published, subject=round, round=round, time=format_instant(round.due_at)
        )
    else:
        _confirm(actor, round)


@transaction.atomic
def raise_objection(actor: Actor, round: Round, grounds: str) -> ResultObjection:
    """Object to a published result. The round waits for the exchange's answer."""
    actor.require(access.traders())
    lock_results(actor, round, RoundStatus.PUBLISHED)
    article = round.parameters.article(RESULT_OBJECTION)
    if round.due_at and actor.now >= round.due_at:
        message = _("Objections were taken before %(time)s.")
        raise Refusal("objection_too_late", message, article=article, time=format_instant(round.due_at))
    if not took_part(actor, round) or round.acceptances.filter(participant=actor.own).exists():
        message = _("Only those who took part, and have not confirmed the result, can object to it.")
        raise Refusal("cannot_object", message, article=article)
    objection = round.objections.create(
        participant=actor.own, grounds=grounds, raised_at=actor.now, answer_due_at=_one_step_on(actor, round)
    )
    audit.record(actor, gettext_noop("Objection to a trading result raised"), objection)
    raised = gettext_noop("%(name)s objects to the result of “%(round)s”.")
    inbox.notify(
        actor, [Role.OPERATOR, Role.DISPATCHER], raised, subject=objection, name=actor.own, round=round
    )
    return objection


@transaction.atomic
def answer_objection(actor: Actor, objection: ResultObjection, answer: str) -> None:
    """Explain the result. To uphold an objection instead, cancel the round."""
    actor.require(access.OPERATOR)
    round = objection.round
    lock_results(actor, round, RoundStatus.PUBLISHED)
    if not round.objections.filter(pk=objection.pk, answered_at=None).update(
        answer=answer, answered_at=actor.now
    ):
        raise Refusal("already_answered", _("This objection has already been answered."))
    audit.record(actor, gettext_noop("Objection to a trading result answered"), objection)
    answered = gettext_noop("The exchange has answered your objection to “%(round)s”.")
    inbox.notify(actor, objection.participant_id, answered, subject=objection, round=round)
    confirm_if_due(actor, round)


@transaction.atomic
def accept_result(actor: Actor, round: Round) -> None:
    """Confirm one's result. Once everybody has, the contracts are made without waiting."""
    actor.require(access.traders())
    lock_results(actor, round, RoundStatus.PUBLISHED)
    if not took_part(actor, round):
        raise Refusal("not_a_party", _("You did not take part in this round."))
    acceptance, is_new = round.acceptances.get_or_create(
        participant=actor.own, defaults={"accepted_at": actor.now}
    )
    if is_new:
        audit.record(actor, gettext_noop("Trading result accepted"), acceptance)
    confirm_if_due(actor, round)


@transaction.atomic
def confirm_if_due(actor: Actor, round: Round) -> bool:
    """Make the contracts once no objection is open, and the time is up or everybody has confirmed."""
    lock_results(actor, round, *RoundStatus)
    if round.status != RoundStatus.PUBLISHED or round.objections.filter(answered_at=None).exists():
        return False
    in_time = round.due_at is not None and actor.now < round.due_at
    if in_time and round.acceptances.count() < len(bidders(round)):
        return False
    _confirm(actor, round)
    return True


def _summary(round: Round) -> tuple[str, list[str]]:
    totals = outcomes.result_of(round).whole
    lines = [f"{_('Traded volume')}: {format_mwh(totals.volume_wh)} {_('MWh')}"]
    if totals.price is not None:
        lines.append(f"{_('Trade price')}: {format_price(totals.price)} {_('yuan/MWh')}")
    if totals.curtailed_wh:
        lines.append(f"{_('Curtailed volume')}: {format_mwh(totals.curtailed_wh)} {_('MWh')}")
    return f"{_('Trading result')}: {round}", lines


def _confirm(actor: Actor, round: Round) -> None:
    system = Actor.system(actor.market).pinned(actor.now)
    audit.change_status(system, gettext_noop("Result confirmed"), round, RoundStatus.CONFIRMED, NEXT_STATUSES)
    round.due_at = None
    round.save(update_fields=["due_at"])
    contracting.conclude(system, round, deals_of(round))


def _one_step_on(actor: Actor, round: Round) -> datetime:
    return end_of(actor.working_days.add(actor.today, round.parameters[RESULT_OBJECTION]))
