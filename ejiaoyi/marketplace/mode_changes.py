"""Changing between buying retail, wholesale, and from the grid company (Retail 13, 14, 27, 28)."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.signals import obstacles_from
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.marketplace import parties
from ejiaoyi.marketplace.bindings import arrears
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.allowances import Mode, ModeChoice
from ejiaoyi.marketplace.signals import wholesale_commitments
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.ordering import WHOLESALE_USER_MINIMUM
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh

_NOTICES = {
    Mode.RETAIL: gettext_noop("From %(month)s %(name)s buys retail."),
    Mode.WHOLESALE: gettext_noop("From %(month)s %(name)s buys wholesale."),
    Mode.GRID: gettext_noop("From %(month)s %(name)s is supplied by the grid company."),
}
CHOOSABLE = tuple(_NOTICES)


@transaction.atomic
def choose_mode(actor: Actor, mode: Mode) -> ModeChoice:
    """Buy in another way from next month. The grid company is told."""
    actor = parties.at_one_instant(actor)
    actor.require(parties.USERS)
    parties.require_signatory(actor)
    user, month = lock_participants([actor.own.pk])[actor.own.pk], add_months(actor.month, 1)
    require_member(user)
    if refusal := next(mode_obstacles(Buyer(actor, user), mode, month), None):
        raise refusal
    choice = ModeChoice.objects.create(
        market=actor.market, user=user, mode=mode, month=month, chosen_at=actor.now
    )
    audit.record(actor, gettext_noop("Way of buying chosen"), choice, mode=mode)
    grids = Participant.objects.filter(market=actor.market, kind=Kind.GRID, status=Membership.ACTIVE)
    inbox.notify(actor, [user, *grids], _NOTICES[mode], subject=choice, name=user, month=format_month(month))
    return choice


def mode_obstacles(buyer: Buyer, mode: Mode, month: date) -> Iterator[Refusal]:
    actor, present = buyer.actor, buyer.chosen_mode(month)
    article = 27 if present == Mode.WHOLESALE else 28
    if mode not in CHOOSABLE or mode == present:
        yield Refusal("same_mode", _("Choose a way of buying other than your present one."), field="mode")
    if refusal := buyer.windows.of(Purpose.MODE_CHANGES, month).refusal(actor.today):
        yield refusal
    if buyer.user.has_arrears:
        yield arrears(article)
    if later := [holding.month for holding in buyer.holdings if holding.month >= month]:
        message = _("You have retail contracts through %(month)s. Let them run out, or terminate them first.")
        yield Refusal("contracts_running", message, article=retail("28.3"), month=format_month(max(later)))
    if commitments := obstacles_from(wholesale_commitments, participant=buyer.user, month=month):
        message = _("Your wholesale contracts must be fulfilled first: %(contracts)s")
        yield Refusal(
            "contracts_running", message, article=retail("27.1"), contracts="; ".join(commitments[:5])
        )
    least_wh, use_wh = actor.parameters[WHOLESALE_USER_MINIMUM], sum(buyer.history_wh or ())
    if mode == Mode.WHOLESALE and use_wh < least_wh:
        yield Refusal(
            "too_small_for_wholesale",
            _("Buying wholesale needs a yearly use of at least %(limit_mwh)s MWh. Yours is %(use_mwh)s MWh."),
            article=retail(13),
            field="mode",
            limit_mwh=format_mwh(least_wh),
            use_mwh=format_mwh(use_wh),
        )
