"""Turning readings into versions: staged against what is stored, then made current all at once."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from django.db import connection, transaction
from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.models.uploads import Upload, UploadStatus
from ejiaoyi.metering.packing import GAP, Direction, empty_month, gap_spans, pack, span_text, unpack
from ejiaoyi.metering.signals import readings_changed
from ejiaoyi.metering.summary import MAX_EXAMPLES, Summary
from ejiaoyi.rules.periods import HOURS, days_in, format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WH_PER_KWH, IntArray

METER_READERS = access.traders(Kind.GRID) | access.officials(Role.DISPATCHER)
"""The grid company reads meters (Yunnan 137); the dispatcher reports plants and ties (Yangtze 94)."""

_COLUMNS = {
    "account_id": "int8",
    "month": "date",
    "direction": "varchar",
    "version": "int4",
    "is_current": "bool",
    "upload_id": "int8",
    "shared_meter_id": "int8",
    "hours": "bytea",
    "by_hour_of_day": "bytea",
    "missing_hours": "int2",
    "hours_wh": "int8",
    "monthly_total_wh": "int8",
    "total_wh": "int8",
    "changed_values": "int2",
}


@dataclass(frozen=True, slots=True)
class Incoming:
    """What has arrived for one account's month. Hours that are `GAP` keep what is stored."""

    account: SupplyAccount
    month: date
    direction: Direction
    hourly_wh: IntArray | None
    monthly_total_wh: int | None = None
    shared_meter_id: int | None = None


def stage(upload: Upload, arrivals: Sequence[Incoming], summary: Summary) -> None:
    """Write a waiting version for each arrival that changes anything, and count them all in `summary`."""
    current = Reading.objects.filter(
        is_current=True,
        account__in={each.account.pk for each in arrivals},
        month__in={each.month for each in arrivals},
    ).only("account", "month", "direction", "version", "hours", "monthly_total_wh")
    stored = {(each.account_id, each.month, each.direction): each for each in current}
    rows = [
        _version(upload, each, stored.get((each.account.pk, each.month, each.direction)), summary)
        for each in arrivals
    ]
    statement = f"COPY {Reading._meta.db_table} ({', '.join(_COLUMNS)}) FROM STDIN (FORMAT BINARY)"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        copy.set_types(list(_COLUMNS.values()))
        for row in filter(None, rows):
            copy.write_row(row)


def _version(upload: Upload, new: Incoming, old: Reading | None, summary: Summary) -> tuple[Any, ...] | None:
    _count(new, summary)
    old_hours = empty_month(new.month) if old is None or old.hours is None else unpack(old.hours)
    old_total = old.monthly_total_wh if old else None
    hours = old_hours if new.hourly_wh is None else np.where(new.hourly_wh == GAP, old_hours, new.hourly_wh)
    total = old_total if new.monthly_total_wh is None else new.monthly_total_wh
    missing = int(np.count_nonzero(hours == GAP))
    if missing and (total is None or new.account.has_hourly_meter):
        summary.incomplete += 1
        summary.missing_hours += missing
        if len(summary.gaps) < MAX_EXAMPLES:
            spans = [span_text(new.month, span) for span in gap_spans(hours)]
            summary.gaps.append(_case(new, hours=missing, spans=spans[:3], more=len(spans) > 3))
    differing = hours != old_hours
    if total == old_total and not differing.any():
        summary.unchanged += 1
        return None
    changed = differing & (old_hours != GAP)
    count = int(np.count_nonzero(changed)) + (old_total not in (None, total))
    if count:
        summary.corrected += 1
        summary.changed_values += count
        before, after = (
            (old_hours[changed].sum(), hours[changed].sum()) if changed.any() else (old_total, total)
        )
        summary.changes.append(_case(new, values=count, before_wh=int(before or 0), after_wh=int(after or 0)))
    elif old:
        summary.extended += 1
    else:
        summary.new += 1
    hours_wh = int(hours.sum()) - GAP * missing
    if not missing and total not in (None, hours_wh):
        summary.mismatched += 1
        summary.mismatches.append(_case(new, total_wh=total, hours_wh=hours_wh))
    return (
        *(new.account.pk, new.month, new.direction.value, old.version + 1 if old else 1, False),
        *(upload.pk, new.shared_meter_id),
        None if missing == hours.size else pack(hours),
        None if missing else hours.sum(axis=0).astype("<i8").tobytes(),
        *(missing, hours_wh, total, hours_wh if total is None and not missing else total, count),
    )


def _case(new: Incoming, **figures: Any) -> dict[str, Any]:
    return {
        "account": new.account.number,
        "month": format_month(new.month),
        "direction": new.direction,
    } | figures


def _count(new: Incoming, summary: Summary) -> None:
    volume_wh, days = new.monthly_total_wh or 0, [0, days_in(new.month) - 1]
    peak_wh = volume_wh // (days_in(new.month) * HOURS)
    if new.hourly_wh is not None and (most_wh := int(new.hourly_wh.max())) != GAP:
        volume_wh, peak_wh = int(np.maximum(new.hourly_wh, 0).sum()), most_wh
        days = np.flatnonzero((new.hourly_wh != GAP).any(axis=1)).tolist()
    if new.direction is Direction.IMPORT:
        summary.import_wh += volume_wh
    else:
        summary.export_wh += volume_wh
    first, last = (str(new.month.replace(day=days[end] + 1)) for end in (0, -1))
    summary.first_date, summary.last_date = (
        min(summary.first_date or first, first),
        max(summary.last_date, last),
    )
    summary.months = sorted({*summary.months, format_month(new.month)})
    summary.directions = sorted({*summary.directions, new.direction.value})
    if peak_wh > new.account.capacity_kw * WH_PER_KWH:
        summary.over_capacity += 1
        summary.peaks.append(_case(new, peak_kw=peak_wh // WH_PER_KWH, capacity_kw=new.account.capacity_kw))


def lock_readings(actor: Actor) -> None:
    lock_name(f"readings:{actor.market.pk}")


def make_current(actor: Actor, upload: Upload) -> None:
    """Put all of an upload's waiting versions in force, in the caller's transaction."""
    lock_readings(actor)
    waiting = Reading.objects.filter(upload=upload, stored_at=None)
    rivals = waiting.filter(
        account=OuterRef("account"), month=OuterRef("month"), direction=OuterRef("direction")
    )
    current = Reading.objects.filter(is_current=True)
    overtaken = current.filter(Exists(rivals.filter(version__lte=OuterRef("version")))).first()
    if overtaken:
        raise Refusal(
            "readings_overtaken",
            _("Account %(account)s has had other readings for %(month)s since. Read the file again."),
            account=overtaken.account,
            month=format_month(overtaken.month),
        )
    owners = list(waiting.values_list("month", "account__participant_id", "changed_values"))
    current.filter(Exists(rivals)).update(is_current=False)
    waiting.update(is_current=True, stored_at=actor.now)
    _announce(actor, owners, upload.reason)


def _announce(actor: Actor, owners: Iterable[tuple[date, int, int]], reason: str) -> None:
    months: defaultdict[date, dict[int, bool]] = defaultdict(dict)
    for month, participant_id, changed in owners:
        months[month][participant_id] = months[month].get(participant_id) or bool(changed)
    for month, participants in sorted(months.items()):
        readings_changed.send(
            Reading,
            actor=actor,
            month=month,
            participant_ids=sorted(participants),
            corrected_ids=sorted(each for each, corrected in participants.items() if corrected),
            reason=reason,
        )


@transaction.atomic
def store_month(
    actor: Actor,
    month: date,
    readings: Mapping[SupplyAccount, IntArray | int],
    direction: str = Direction.IMPORT,
    *,
    reason: str = "",
) -> Upload:
    """Store readings that come from no file: `days × 24` Wh with `GAP` for gaps, or a monthly total."""
    actor.require(METER_READERS)
    arrivals = []
    for account, values in readings.items():
        if account.market_id != actor.market.pk or np.min(values) < (0 if isinstance(values, int) else GAP):
            raise ValueError(f"account {account} is of another market, or has a negative reading")
        if isinstance(values, int):
            arrivals.append(Incoming(account, month, Direction(direction), None, values))
        else:
            hourly_wh = np.asarray(values, np.int64).reshape(days_in(month), HOURS)
            arrivals.append(Incoming(account, month, Direction(direction), hourly_wh))
    upload = Upload.objects.create(
        market=actor.market, login=actor.login, name=format_month(month), reason=reason, received_at=actor.now
    )
    summary = Summary(accounts=len(readings))
    lock_readings(actor)
    stage(upload, arrivals, summary)
    upload.summary = summary.as_json()
    upload.status = UploadStatus.STORED if summary.has_news else UploadStatus.UNCHANGED
    upload.save(update_fields=["summary", "status"])
    make_current(actor, upload)
    audit.record(actor, gettext_noop("Readings stored"), upload, reason=reason)
    return upload
