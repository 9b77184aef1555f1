"""Matched readings, handed from the worker that read a file to any others, through the file storage."""

import io
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from ejiaoyi.metering.matching import Matched
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.packing import GAP, Direction
from ejiaoyi.metering.storing import Incoming
from ejiaoyi.rules.periods import HOURS, days_in

PARCEL_SIZE = 500
_DIRECTIONS = list(Direction)
_FACTS = 6


def _folder(upload_id: int) -> str:
    return f"readings/parcels/{upload_id}"


def save_parcel(upload_id: int, readings: Sequence[Matched]) -> str:
    rows = np.full((len(readings), _FACTS + 31 * HOURS), GAP, np.int64)
    for row, each in zip(rows, readings, strict=True):
        row[:_FACTS] = (
            each.account_id,
            each.month.toordinal(),
            _DIRECTIONS.index(each.direction),
            each.shared_meter_id or 0,
            GAP if each.monthly_total_wh is None else each.monthly_total_wh,
            each.hourly_wh is not None,
        )
        if each.hourly_wh is not None:
            row[_FACTS : _FACTS + each.hourly_wh.size] = each.hourly_wh.ravel()
    data = io.BytesIO()
    np.save(data, rows)
    return default_storage.save(f"{_folder(upload_id)}/parcel.npy", ContentFile(data.getvalue()))


def load_parcel(name: str) -> list[Incoming]:
    with default_storage.open(name) as file:
        rows = np.load(io.BytesIO(file.read()))
    accounts = SupplyAccount.objects.in_bulk(set(rows[:, 0].tolist()))
    arrivals = []
    for row in rows:
        account_id, day, direction, meter_id, total_wh, has_hours = row[:_FACTS].tolist()
        month = date.fromordinal(day)
        hourly_wh = row[_FACTS : _FACTS + days_in(month) * HOURS].reshape(-1, HOURS) if has_hours else None
        total = None if total_wh == GAP else total_wh
        arrivals.append(
            Incoming(accounts[account_id], month, _DIRECTIONS[direction], hourly_wh, total, meter_id or None)
        )
    return arrivals


def delete_parcels(upload_id: int) -> None:
    with suppress(FileNotFoundError):
        for name in default_storage.listdir(_folder(upload_id))[1]:
            default_storage.delete(f"{_folder(upload_id)}/{name}")
        default_storage.delete(_folder(upload_id))
