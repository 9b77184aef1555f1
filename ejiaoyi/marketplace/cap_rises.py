"""Raising the monthly cap of a user that has expanded (Retail 42.5)."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.marketplace import parties
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.allowances import NEXT_RISE_STATUSES, CapRise, RiseStatus
from ejiaoyi.marketplace.user_limits import history_of
from ejiaoyi.packages.stores import REVIEWERS, open_stores, require_reviewer
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.ordering import CAP_RISE_NOTICE
from ejiaoyi.rules.periods import add_months, format_month, month_of, months_between
from ejiaoyi.rules.refusal import Refusal

ARTICLE = retail("42.5")


def possible_months(actor: Actor) -> list[date]:
    """From the first month that leaves the working days of notice, to the end of its year."""
    earliest = actor.working_days.add(actor.today, actor.parameters[CAP_RISE_NOTICE])
    first = earliest if earliest.day == 1 else add_months(month_of(earliest), 1)
    return months_between(first, date(first.year + 1, 1, 1))


@transaction.atomic
def request_rise(
    actor: Actor, retailer: Participant, expected_wh: Mapping[date, int], reason: str
) -> CapRise:
    """Ask for each month's cap to rise by what `expected_wh` exceeds last year's use in that month."""
    actor = parties.at_one_instant(actor)
    actor.require(parties.USER_TRADERS)
    require_member(actor.own)
    buyer, possible = Buyer(actor, actor.own), possible_months(actor)
    history_wh = history_of(buyer)
    if not set(expected_wh) <= set(possible):
        raise Refusal(
            "rise_too_late",
            _("A rise needs %(days)s working days' notice, so it can now be for %(first)s to %(last)s."),
            article=ARTICLE,
            field="volumes",
            days=actor.parameters[CAP_RISE_NOTICE],
            first=format_month(possible[0]),
            last=format_month(possible[-1]),
        )
    raised = {month: wh for month, wh in expected_wh.items() if wh > history_wh[month.month - 1]}
    if not raised:
        message = _("No month's expected use is above last year's.")
        raise Refusal("no_rise", message, article=ARTICLE, field="volumes")
    serving = {holding.retailer_id for holding in buyer.held_in(raised)}
    if (serving and retailer.pk not in serving) or not open_stores(actor.market).filter(
        retailer=retailer
    ).exists():
        message = _("Choose the retailer that serves you in these months.")
        raise Refusal("not_your_retailer", message, article=ARTICLE, field="retailer")
    rise = CapRise.objects.create(
        market=actor.market,
        user=actor.own,
        retailer=retailer,
        former_use={month.isoformat(): history_wh[month.month - 1] for month in raised},
        expected_use={month.isoformat(): wh for month, wh in raised.items()},
        reason=reason,
        requested_at=actor.now,
    )
    audit.record(actor, gettext_noop("Rise requested"), rise, reason=reason)
    message = gettext_noop("%(name)s asks for your consent to a higher monthly cap.")
    inbox.notify(actor, retailer, message, subject=rise, name=actor.own)
    return rise


@transaction.atomic
def consent(actor: Actor, rise: CapRise) -> CapRise:
    parties.require_signatory(actor, rise.retailer_id)
    _move(actor, rise, gettext_noop("Rise consented to"), RiseStatus.CONSENTED)
    message = gettext_noop("A request for a higher monthly cap awaits review.")
    inbox.notify(actor, Role.REVIEWER, message, subject=rise)
    return rise


@transaction.atomic
def grant(actor: Actor, rise: CapRise) -> CapRise:
    require_reviewer(actor, rise.market_id)
    _move(actor, rise, gettext_noop("Rise granted"), RiseStatus.GRANTED)
    message = gettext_noop("The higher monthly cap of %(name)s is granted.")
    inbox.notify(actor, [rise.user_id, rise.retailer_id], message, subject=rise, name=rise.user)
    return rise


@transaction.atomic
def decline(actor: Actor, rise: CapRise, reason: str) -> CapRise:
    """By the retailer, or by the exchange."""
    actor.require(parties.RETAILER_TRADERS | REVIEWERS)
    actor.require_market(rise.market_id)
    if actor.participant:
        parties.require_party(actor, rise.retailer_id)
    _move(actor, rise, gettext_noop("Rise declined"), RiseStatus.DECLINED, reason)
    message = gettext_noop("Your request for a higher monthly cap was declined: %(reason)s")
    inbox.notify(actor, rise.user_id, message, subject=rise, reason=reason)
    return rise


@transaction.atomic
def withdraw(actor: Actor, rise: CapRise) -> CapRise:
    actor.require(parties.USER_TRADERS)
    parties.require_party(actor, rise.user_id)
    _move(actor, rise, gettext_noop("Request withdrawn"), RiseStatus.WITHDRAWN)
    return rise


def _move(actor: Actor, rise: CapRise, action: str, status: RiseStatus, reason: str = "") -> None:
    audit.change_status(actor, action, rise, status, NEXT_RISE_STATUSES, article=ARTICLE, reason=reason)
