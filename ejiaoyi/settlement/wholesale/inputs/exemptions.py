"""Applying for an exemption from assessment after a water order, and reviewing it (Qinghai 160)."""

from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import Kind, Source
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import qinghai
from ejiaoyi.rules.parameters.wholesale_settlement import DEVIATION_RELIEF
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.settlement.models.deviation_causes import Exemption, ExemptionStatus, OutputChange
from ejiaoyi.settlement.models.wholesale_inputs import SpotNotice
from ejiaoyi.settlement.running import SETTLERS
from ejiaoyi.settlement.wholesale.inputs.figures import require_in_rulebook
from ejiaoyi.settlement.wholesale.inputs.notices import note_changes, require_days, spot_days

ARTICLE = qinghai(160)
APPLICANTS = access.traders(Kind.PLANT)
NEXT_STATUSES = {
    ExemptionStatus.PENDING: (ExemptionStatus.APPROVED, ExemptionStatus.REJECTED, ExemptionStatus.WITHDRAWN),
    ExemptionStatus.APPROVED: (ExemptionStatus.REJECTED,),
}


@transaction.atomic
def apply_for_exemption(
    actor: Actor,
    *,
    start_date: date,
    end_date: date,
    change: OutputChange,
    change_kw: int,
    water_order: str,
    explanation: str,
) -> Exemption:
    actor.require(APPLICANTS)
    require_in_rulebook(actor.parameters[DEVIATION_RELIEF] == "application", ARTICLE)
    plant = lock_participants([actor.own.pk])[actor.own.pk]
    if plant.source != Source.HYDRO:
        raise Refusal(
            "not_hydropower", _("Only a hydropower plant can apply for this exemption."), article=ARTICLE
        )
    if not 0 < change_kw <= plant.capacity_kw:
        message = _("The change must be above zero and within the plant's capacity of %(capacity_kw)s kW.")
        raise Refusal(
            "over_capacity", message, article=ARTICLE, field="change_kw", capacity_kw=plant.capacity_kw
        )
    _check_days(actor, start_date, end_date)
    exemption = Exemption.objects.create(
        market=actor.market,
        participant=plant,
        start_date=start_date,
        end_date=end_date,
        change=change,
        change_kw=change_kw,
        water_order=water_order,
        explanation=explanation,
        entered_at=actor.now,
    )
    audit.record(actor, gettext_noop("Exemption applied for"), exemption)
    return exemption


@transaction.atomic
def review_exemption(actor: Actor, exemption: Exemption, *, approve: bool, reason: str = "") -> Exemption:
    """An approval that was given in error can still be turned into a rejection."""
    actor.require(SETTLERS)
    was_approved = exemption.status == ExemptionStatus.APPROVED
    if approve:
        status, action = ExemptionStatus.APPROVED, gettext_noop("Exemption approved")
        template = gettext_noop("Your exemption under water order %(order)s is approved.")
    elif reason.strip():
        status, action = ExemptionStatus.REJECTED, gettext_noop("Exemption rejected")
        template = gettext_noop("Your exemption under water order %(order)s is rejected: %(reason)s")
    else:
        raise Refusal("reason_needed", _("Tell the plant why its application is rejected."), field="reason")
    audit.change_status(actor, action, exemption, status, NEXT_STATUSES, article=ARTICLE, reason=reason)
    inbox.notify(
        actor,
        exemption.participant_id,
        template,
        subject=exemption,
        order=exemption.water_order,
        reason=reason,
    )
    if approve or was_approved:
        note_changes(actor, exemption.start_date, exemption.end_date)
    return exemption


@transaction.atomic
def withdraw_exemption(actor: Actor, exemption: Exemption) -> Exemption:
    actor.require(APPLICANTS)
    if not actor.acts_for(exemption.participant_id):
        raise Forbidden("forbidden", _("Only the plant that applied can withdraw the application."))
    action = gettext_noop("Exemption application withdrawn")
    audit.change_status(actor, action, exemption, ExemptionStatus.WITHDRAWN, NEXT_STATUSES, article=ARTICLE)
    return exemption


def _check_days(actor: Actor, start_date: date, end_date: date) -> None:
    require_days(start_date, end_date)
    month = periods.month_of(start_date)
    if month != periods.month_of(end_date - timedelta(days=1)) or month > actor.month:
        message = _(
            "An application covers days of one month that has begun. Apply for each month separately."
        )
        raise Refusal("not_within_a_month", message, article=ARTICLE, field="last_date")
    days = periods.days_between(start_date, end_date)
    notices = list(SpotNotice.objects.filter(market=actor.market, end_date__gt=start_date).order_by("pk"))
    if all(spot_days(notices, actor.parameters_on(month), actor.own.pk, days)):
        message = _("On these days the plant settles in the spot market, where nothing is exempt.")
        raise Refusal("in_the_spot_market", message, article=ARTICLE, field="start_date")
    live = Exemption.objects.filter(
        participant=actor.own, status__in=(ExemptionStatus.PENDING, ExemptionStatus.APPROVED)
    )
    if other := live.filter(start_date__lt=end_date, end_date__gt=start_date).first():
        message = _("Your application under water order %(order)s already covers some of these days.")
        raise Refusal(
            "overlapping_exemption", message, article=ARTICLE, field="start_date", order=other.water_order
        )
