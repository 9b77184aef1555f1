"""Publishing what participants can generate or draw (Qinghai 99, 103, Chongqing 51, Yunnan 115, Yangtze 51)."""

from collections.abc import Sequence
from datetime import date
from typing import IO

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.documents.tables import Column, Record, read_records
from ejiaoyi.documents.tables.headings import UNITS, units_in
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.periods import HOURS, format_month
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.wholesale import baselines
from ejiaoyi.wholesale.companies import KINDS_WITH
from ejiaoyi.wholesale.models.capabilities import Capability, Flow

GRID_STAFF = access.traders(Kind.GRID)
PUBLISHERS = access.DISPATCHER | access.OPERATOR | GRID_STAFF
MOST_MONTHS = 120
_MOST_KW = 10**9
_BASIS = Basis(qinghai(99), chongqing(51), yunnan(115), yangtze(51))
_COLUMNS = (
    Column("participant", ("经营主体", "名称", "统一社会信用代码", "name", "credit code")),
    Column("month", ("月份",)),
    Column("kw", ("可用容量", "可用电力", "power", "available power"), required=False),
    Column("mwh", ("可用电量", "电量", "energy", "monthly energy"), required=False),
)


def subjects(actor: Actor, flow: str) -> QuerySet[Participant]:
    """Whose capability the actor may publish. A grid company speaks for those who draw from it, and itself."""
    members = actor.market.participants.filter(status=Membership.ACTIVE).order_by("name")
    if actor.participant is None:
        return members.filter(kind__in=[*KINDS_WITH[flow], Kind.GRID])
    drawing = Q(kind__in=(Kind.USER, Kind.STORAGE)) if flow == Flow.CONSUMPTION else Q()
    return members.filter(drawing | Q(pk=actor.participant.pk))


def _refusal(actor: Actor, code: str, message: str, field: str, **figures: object) -> Refusal:
    return Refusal(code, message, article=_BASIS.under(actor.rulebook), field=field, **figures)


@transaction.atomic
def publish_capability(
    actor: Actor,
    participant: Participant,
    flow: str,
    months: Sequence[date],
    *,
    hourly_kw: Sequence[int] | None = None,
    energy_wh: int | None = None,
    elsewhere_wh: int = 0,
    note: str = "",
) -> Capability:
    """Set the same figures for each of `months`. Contracts stand; open bids are checked again at clearing."""
    actor.require(PUBLISHERS)
    if not subjects(actor, flow).filter(pk=participant.pk).exists():
        raise Forbidden("forbidden", _("You cannot publish this capability for %(name)s."), name=participant)
    if not 0 < len(months) <= MOST_MONTHS or min(months) < actor.month:
        message = _("Choose from one to %(most)s months, from %(month)s on.")
        raise _refusal(
            actor, "bad_months", message, "first_month", most=MOST_MONTHS, month=format_month(actor.month)
        )
    if energy_wh is None and (hourly_kw is None or elsewhere_wh):
        raise _refusal(
            actor, "figure_needed", _("Enter the monthly energy, or else the available power alone."), "mwh"
        )
    participant = lock_participants([participant.pk])[participant.pk]
    if participant.kind in (Kind.PLANT, Kind.STORAGE):
        for month, power_kw in baselines.capacities_kw(participant, flow, months).items():
            if max(hourly_kw or [0]) > power_kw or (energy_wh or 0) > baselines.full_load_wh(power_kw, month):
                message = _("This is more than the %(power_kw)s kW of %(name)s can give in %(month)s.")
                figures = {"power_kw": power_kw, "name": participant, "month": format_month(month)}
                raise _refusal(actor, "over_capacity", message, "kw" if hourly_kw else "mwh", **figures)
    values = {
        "hourly_kw": hourly_kw and list(hourly_kw),
        "energy_wh": energy_wh,
        "elsewhere_wh": elsewhere_wh,
    }
    rows = Capability.objects.bulk_create(
        [
            Capability(
                market=actor.market,
                participant=participant,
                flow=flow,
                month=month,
                note=note,
                published_at=actor.now,
                **values,
            )
            for month in months
        ],
        update_conflicts=True,
        unique_fields=["participant", "flow", "month"],
        update_fields=[*values, "note", "published_at"],
    )
    audit.record_many(actor, gettext_noop("Capability published"), rows, reason=note, **values)
    message = gettext_noop("Your published capability has changed, from %(month)s.")
    inbox.notify(actor, participant, message, subject=rows[0], month=format_month(months[0]))
    return rows[0]


@transaction.atomic
def import_capabilities(actor: Actor, flow: str, file: IO[bytes], name: str) -> int:
    """Publish a table of capabilities, all or none. Gives the number of rows."""
    actor.require(PUBLISHERS)
    records, seen = read_records(file, name, _COLUMNS), set()
    for record in records:
        who = record.verbatim("participant")
        found = list(subjects(actor, flow).filter(Q(name=who) | Q(credit_code=who))[:2])
        if len(found) != 1:
            cause = _("This names no participant whose capability you publish, or more than one.")
            raise record.cell("participant").refusal("unknown_participant", cause)
        month = record.month("month")
        if (found[0], month) in seen:
            raise record.cell("month").refusal("month_twice", _("An earlier row already covers this month."))
        seen.add((found[0], month))
        energy_wh = record.wh("mwh") if record.has("mwh") else None
        if energy_wh is not None and energy_wh < 0:
            raise record.cell("mwh").refusal("negative", _("A volume cannot be below zero."))
        hourly_kw = [_power_kw(record)] * HOURS if record.has("kw") else None
        with record.cell("participant").at_fault():
            publish_capability(actor, found[0], flow, [month], hourly_kw=hourly_kw, energy_wh=energy_wh)
    return len(records)


def _power_kw(record: Record) -> int:
    """In kW, unless the heading states another unit of power."""
    unit = next(iter(units_in(record.heading("kw"))), UNITS["kW"])
    power_kw = record.decimal("kw") * unit.size / UNITS["kW"].size
    if unit.quantity != "power" or power_kw != int(power_kw) or not 0 <= power_kw <= _MOST_KW:
        raise record.cell("kw").refusal("bad_power", _("Give the power as a whole number of kW."))
    return int(power_kw)
