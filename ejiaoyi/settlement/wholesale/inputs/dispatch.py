"""The dispatcher's records of why energy differed from its contracts (Yunnan 151, Yangtze 118, 119)."""

from datetime import date, datetime, timedelta
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import Article, yangtze, yunnan
from ejiaoyi.rules.parameters.wholesale_settlement import DEVIATION_RELIEF, SETTLEMENT_METHOD
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WH_PER_KWH, format_mwh
from ejiaoyi.settlement.models.deviation_causes import ExecutionDeviation, PlantDeviation, RecordStatus
from ejiaoyi.settlement.running import SETTLERS, note_change
from ejiaoyi.settlement.wholesale.formulas.bill import Party
from ejiaoyi.settlement.wholesale.formulas.crossing import Cause
from ejiaoyi.settlement.wholesale.inputs.figures import require_in_rulebook, require_kind
from ejiaoyi.wholesale.models.contracts import WholesaleContract

R = TypeVar("R", PlantDeviation, ExecutionDeviation)
HOUR = timedelta(hours=1)
VOIDERS = access.DISPATCHER | SETTLERS
"""The exchange too, since it is the one that determines who is liable (Yangtze 111)."""


@transaction.atomic
def record_plant_deviation(
    actor: Actor,
    plant: Participant,
    start_at: datetime,
    end_at: datetime,
    *,
    own_wh: int,
    excused_wh: int,
    explanation: str,
) -> PlantDeviation:
    actor.require(access.DISPATCHER)
    article = yunnan(151)
    require_in_rulebook(actor.parameters[DEVIATION_RELIEF] == "dispatch_record", article)
    require_kind(actor, plant, Kind.PLANT)
    _check_hours(actor, PlantDeviation.objects.filter(participant=plant), start_at, end_at, article)
    if excused_wh and own_wh > 0:
        message = _(
            "A plant cannot both exceed its contracts and fall short of them. Record the hours apart."
        )
        raise Refusal("contradictory_deviation", message, article=article, field="excused_mwh")
    most_wh = plant.capacity_kw * WH_PER_KWH * ((end_at - start_at) // HOUR)
    if abs(own_wh) + excused_wh > most_wh:
        message = _("The plant can generate at most %(most_mwh)s MWh in these hours.")
        raise Refusal(
            "over_capacity", message, article=article, field="own_mwh", most_mwh=format_mwh(most_wh)
        )
    record = PlantDeviation(participant=plant, own_wh=own_wh, excused_wh=excused_wh)
    return _save(actor, record, start_at, end_at, explanation)


@transaction.atomic
def record_execution_deviation(
    actor: Actor,
    contract: WholesaleContract,
    start_at: datetime,
    end_at: datetime,
    *,
    volume_wh: int,
    cause: Cause,
    applicant: Party | None,
    explanation: str,
) -> ExecutionDeviation:
    """`volume_wh` is what was scheduled beyond the contract at the seller's end; negative where less was."""
    actor.require(access.DISPATCHER)
    article = yangtze(119)
    is_crossing = actor.parameters[SETTLEMENT_METHOD] == "cross_provincial"
    require_in_rulebook(is_crossing and contract.market_id == actor.market.pk, article)
    month = _check_hours(
        actor, ExecutionDeviation.objects.filter(contract=contract), start_at, end_at, article
    )
    if cause.has_applicant and applicant is None:
        message = _("Say whose dispatcher asked for the change: that side answers for it.")
        raise Refusal("applicant_needed", message, article=yangtze(118), field="applicant")
    due_wh = contract.volumes().get(month)
    if due_wh is None or not due_wh.any():
        message = _("Contract %(number)s delivers nothing in %(month)s.")
        raise Refusal(
            "no_delivery", message, field="contract", number=contract, month=periods.format_month(month)
        )
    first, last = ((each - periods.at(month)) // HOUR for each in (start_at, end_at))
    most_wh = int(due_wh.ravel()[first:last].sum())
    if not volume_wh or -volume_wh > most_wh:
        message = _(
            "Enter a deviation other than zero. At most the contracted %(most_mwh)s MWh can be held back."
        )
        raise Refusal("over_contract", message, article=article, field="mwh", most_mwh=format_mwh(most_wh))
    liable = applicant if applicant and cause.has_applicant else ""
    record = ExecutionDeviation(contract=contract, volume_wh=volume_wh, cause=cause, applicant=liable)
    return _save(actor, record, start_at, end_at, explanation)


@transaction.atomic
def void_record(actor: Actor, record: R, reason: str) -> R:
    """A record never changes: a wrong one is voided, and entered again."""
    actor.require(VOIDERS)
    permitted = {RecordStatus.STANDING: (RecordStatus.VOID,)}
    audit.change_status(
        actor, gettext_noop("Deviation record voided"), record, RecordStatus.VOID, permitted, reason=reason
    )
    _announce(actor, record, gettext_noop("The record of your deviation from %(time)s has been voided."))
    return record


def _check_hours(
    actor: Actor, others: QuerySet[Any], start_at: datetime, end_at: datetime, article: Article
) -> date:
    """Returns the month that the hours lie in."""
    if any((each - periods.at(actor.today)) % HOUR for each in (start_at, end_at)) or end_at <= start_at:
        message = _("Give whole hours, with the end after the start.")
        raise Refusal("not_whole_hours", message, article=article, field="end_at")
    month = periods.month_of(periods.market_date(start_at))
    if end_at > min(actor.now, periods.at(periods.add_months(month, 1))):
        message = _("A record covers hours that have passed, within one month.")
        raise Refusal("not_within_a_month", message, article=article, field="end_at")
    lock_name(f"deviation-records:{actor.market.pk}")
    if other := others.filter(status=RecordStatus.STANDING, start_at__lt=end_at, end_at__gt=start_at).first():
        message = _("The record from %(time)s already covers some of these hours. Void it first.")
        time = periods.format_instant(other.start_at)
        raise Refusal("overlapping_record", message, article=article, field="start_at", time=time)
    return month


def _save(actor: Actor, record: R, start_at: datetime, end_at: datetime, explanation: str) -> R:
    record.market, record.entered_at = actor.market, actor.now
    record.start_at, record.end_at, record.explanation = start_at, end_at, explanation
    record.save()
    audit.record(actor, gettext_noop("Deviation recorded"), record)
    _announce(actor, record, gettext_noop("The dispatcher has recorded a deviation of yours from %(time)s."))
    return record


def _announce(actor: Actor, record: PlantDeviation | ExecutionDeviation, template: str) -> None:
    parties = (
        [record.participant_id] if isinstance(record, PlantDeviation) else record.contract.parties.values()
    )
    inbox.notify(actor, parties, template, subject=record, time=periods.format_instant(record.start_at))
    note_change(actor, periods.month_of(periods.market_date(record.start_at)))
