"""The exchange's interventions in one round (Qinghai 196). Each is disclosed with its reason."""

from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.dispatch import Signal
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.periods import format_instant
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_price
from ejiaoyi.wholesale import limits
from ejiaoyi.wholesale.annulment import annul_contracts
from ejiaoyi.wholesale.changes import first_open_day
from ejiaoyi.wholesale.models.bids import BidStatus
from ejiaoyi.wholesale.models.rounds import NEXT_STATUSES, Round, RoundStatus
from ejiaoyi.wholesale.trading import entry, gate, results
from ejiaoyi.wholesale.trading.announcing import publish_notice
from ejiaoyi.wholesale.trading.curtailing import lock_results
from ejiaoyi.wholesale.trading.terms import check_closing_time

round_intervened = Signal()
"""Sent with `actor`, `round`, `reason` and `measure`: extend, pause, resume, cancel or control_prices."""

INTERVENTION = Basis(qinghai(196), chongqing(121), yunnan(175), yangtze(139))
BEFORE_CLEARING: tuple[RoundStatus, ...] = (RoundStatus.ANNOUNCED, RoundStatus.OPEN, RoundStatus.PAUSED)
CANCELLABLE = tuple(
    each for each in RoundStatus if each not in (RoundStatus.CONFIRMED, RoundStatus.CANCELLED)
)


@transaction.atomic
def extend_round(actor: Actor, round: Round, closes_at: datetime, reason: str) -> None:
    """Give a round that has not been cleared a later closing time."""
    _begin(actor, round, reason, *BEFORE_CLEARING)
    earliest = max(round.closes_at, actor.now)
    if closes_at <= earliest:
        message = _("The new closing time must be after %(time)s.")
        raise Refusal("bad_window", message, field="closes_at", time=format_instant(earliest))
    round.closes_at = closes_at
    check_closing_time(round)
    round.save(update_fields=["closes_at"])
    audit.record(actor, gettext_noop("Round extended"), round, reason=reason, closes_at=closes_at)
    template = gettext_noop("“%(round)s” now closes at %(time)s: %(reason)s")
    _disclose(actor, round, "extend", template, reason, time=format_instant(closes_at))


@transaction.atomic
def pause_round(actor: Actor, round: Round, reason: str) -> None:
    """Take no bids, and do not clear, until the round is resumed. Bids stay as they are."""
    _begin(actor, round, reason, RoundStatus.OPEN)
    audit.change_status(
        actor, gettext_noop("Round paused"), round, RoundStatus.PAUSED, NEXT_STATUSES, reason=reason
    )
    _disclose(actor, round, "pause", gettext_noop("“%(round)s” is paused: %(reason)s"), reason)


@transaction.atomic
def resume_round(actor: Actor, round: Round, reason: str) -> None:
    """Reopen a paused round. If its closing time has passed it clears, so extend it first if need be."""
    _begin(actor, round, reason, RoundStatus.PAUSED)
    audit.change_status(
        actor, gettext_noop("Round resumed"), round, RoundStatus.OPEN, NEXT_STATUSES, reason=reason
    )
    _disclose(actor, round, "resume", gettext_noop("“%(round)s” has resumed: %(reason)s"), reason)


@transaction.atomic
def cancel_round(actor: Actor, round: Round, reason: str) -> None:
    """Cancel a round and any result of it that is not yet confirmed. Its volumes return to the limits."""
    _begin(actor, round, reason, *CANCELLABLE)
    action = gettext_noop("Round cancelled")
    audit.change_status(actor, action, round, RoundStatus.CANCELLED, NEXT_STATUSES, reason=reason)
    round.objections.filter(answered_at=None).update(answer=reason, answered_at=actor.now)
    round.due_at = None
    round.save(update_fields=["due_at"])
    limits.release_round(round)
    _disclose(actor, round, "cancel", gettext_noop("“%(round)s” is cancelled: %(reason)s"), reason)


@transaction.atomic
def annul_result(actor: Actor, round: Round, reason: str) -> None:
    """Cancel a confirmed result. Its contracts end on the first day that can still be changed."""
    _begin(actor, round, reason, RoundStatus.CONFIRMED)
    from_date = max(first_open_day(actor), round.start_date)
    if from_date >= round.end_date:
        message = _("Only deliveries from %(day)s can still be changed.")
        raise Refusal(
            "too_late_to_change", message, article=INTERVENTION.under(actor.rulebook), day=from_date
        )
    action = gettext_noop("Confirmed result cancelled")
    audit.change_status(actor, action, round, RoundStatus.CANCELLED, NEXT_STATUSES, reason=reason)
    annul_contracts(actor, round, from_date, reason)
    template = gettext_noop(
        "The result of “%(round)s” is cancelled, and delivers nothing from %(day)s: %(reason)s"
    )
    _disclose(actor, round, "cancel", template, reason, day=str(from_date))


@transaction.atomic
def control_prices(actor: Actor, round: Round, floor: int, cap: int, reason: str) -> None:
    """Set new price limits. Open bids outside them are voided; trades already made stand."""
    _begin(actor, round, reason, *BEFORE_CLEARING)
    if floor > cap:
        raise Refusal("bad_price_limits", _("The floor must not be above the cap."), field="price_cap")
    round.price_floor, round.price_cap = floor, cap
    round.save(update_fields=["price_floor", "price_cap"])
    outside = round.bids.filter(Q(price__lt=floor) | Q(price__gt=cap))
    owners = {bid.participant_id for bid in entry.end_bids(round, outside, BidStatus.VOID)}
    audit.record(actor, gettext_noop("Prices controlled"), round, reason=reason, floor=floor, cap=cap)
    template = gettext_noop(
        "Prices in “%(round)s” are now limited to %(floor)s – %(cap)s yuan/MWh: %(reason)s"
    )
    _disclose(
        actor, round, "control_prices", template, reason, floor=format_price(floor), cap=format_price(cap)
    )
    voided = gettext_noop("Your bids outside the new price limits of “%(round)s” are void. Bid again.")
    inbox.notify(actor, owners, voided, subject=round, round=round)


def _begin(actor: Actor, round: Round, reason: str, *statuses: RoundStatus) -> None:
    article = INTERVENTION.under(actor.rulebook)
    actor.require(access.OPERATOR, article)
    if not reason.strip():
        raise Refusal(
            "reason_missing", _("An intervention must state its reason."), article=article, field="reason"
        )
    lock_results(actor, round, *RoundStatus)
    gate.open_if_due(actor, round)
    lock_results(actor, round, *statuses)


def _disclose(actor: Actor, round: Round, measure: str, template: str, reason: str, **figures: str) -> None:
    values = {"round": round, "reason": reason, **figures}
    publish_notice(
        actor, lambda: (_("Change to a trading round: %(round)s") % values, [_(template) % values])
    )
    inbox.notify(
        actor, results.bidders(round), template, subject=round, once="", round=round, reason=reason, **figures
    )
    round_intervened.send(Round, actor=actor, round=round, measure=measure, reason=reason)
