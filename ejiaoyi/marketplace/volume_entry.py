"""Entering and showing a schedule of volumes: as a grid, as JSON in the API, and as a spreadsheet."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import IO, Any

from django import forms
from django.core.exceptions import ValidationError
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import File
from ejiaoyi.documents import sheets
from ejiaoyi.documents.tables import Column, read_records
from ejiaoyi.marketplace import volumes
from ejiaoyi.marketplace.user_limits import slot_name
from ejiaoyi.rules import periods, units
from ejiaoyi.rules.refusal import Refusal

_SCHEMA = {
    "type": "array",
    "items": {
        "type": "object",
        "required": ["month", "mwh"],
        "properties": {
            "month": fields.MonthField.openapi,
            "mwh": {
                "oneOf": [
                    col.DECIMAL_SCHEMA,
                    {"type": "array", "items": col.DECIMAL_SCHEMA, "minItems": 24, "maxItems": 24},
                ],
                "description": "One total; for time-of-use, the month's total in each hour of the day.",
            },
        },
    },
}


def as_texts(schedule: volumes.Schedule) -> dict[str, list[str]]:
    return {
        periods.format_month(month): list(map(units.json_mwh, slots)) for month, slots in schedule.items()
    }


def _grid(cells: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """Months down the page for a flat contract; hours down and months across for a time-of-use one."""
    if all(len(column) == 1 for column in cells.values()):
        return {"heads": [""], "rows": [(month, column) for month, column in cells.items()]}
    hours = map(periods.hour_label, range(periods.HOURS))
    return {"heads": list(cells), "rows": list(zip(hours, zip(*cells.values(), strict=True), strict=True))}


class _GridInput(forms.Widget):
    template_name = "marketplace/volumes_input.html"
    use_fieldset = True
    months: Sequence[date] = ()
    slot_count = 1

    def value_from_datadict(self, data: Any, files: Any, name: str) -> dict[str, list[str]]:
        if name in data:
            return dict(_from_json(data.getlist(name)))
        return {key.removeprefix(f"{name}."): data.getlist(key) for key in data if key.startswith(f"{name}.")}

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        typed = value if isinstance(value, dict) else {}
        cells = {}
        for month in self.months:
            key = periods.format_month(month)
            texts = [*typed.get(key, ()), *[""] * self.slot_count][: self.slot_count]
            cells[key] = [
                {"name": f"{name}.{key}", "value": text, "label": slot_name(month, hour, self.slot_count)}
                for hour, text in enumerate(texts)
            ]
        return _grid(cells)


def _from_json(rows: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """What is not a new month with its volumes is passed on whole, to be refused as a month."""
    seen = set()
    for text in rows:
        try:
            row = json.loads(text, parse_float=str)
            month, mwh = str(row["month"]), row["mwh"]
        except (ValueError, TypeError, KeyError):
            yield f"{text} ", []
        else:
            yield text if month in seen else month, list(map(str, mwh if isinstance(mwh, list) else [mwh]))
            seen.add(month)


class VolumesField(forms.Field):
    """A `volumes.Schedule`. Call `set_shape` in `prepare`. A blank cell is refused, never taken for zero."""

    widget = _GridInput
    unit = gettext_lazy("MWh")
    openapi = _SCHEMA
    _cell = fields.EnergyField(
        step=units.RETAIL_VOLUME_STEP_WH, error_messages={"required": gettext_lazy("Enter a volume, or 0.")}
    )

    def set_shape(self, months: Sequence[date], time_of_use: bool) -> None:
        self.widget.months, self.widget.slot_count = months, periods.HOURS if time_of_use else 1

    def to_python(self, value: Mapping[str, Sequence[str]] | None) -> dict[date, volumes.Slots]:
        schedule = {}
        for key, texts in (value or {}).items():
            try:
                month = periods.parse_month(key)
            except Refusal:
                message = _("Give each month once, as an object with “month” (like 2027-03) and “mwh”.")
                raise ValidationError(message, "invalid") from None
            schedule[month] = tuple(
                self._volume(slot_name(month, hour, len(texts)), text) for hour, text in enumerate(texts)
            )
        return dict(sorted(schedule.items()))

    def _volume(self, place: str, text: str) -> int:
        try:
            return int(self._cell.clean(text))
        except ValidationError as error:
            raise ValidationError(f"{place}: {error.messages[0]}", "invalid") from None


class Volumes(col.Text):
    """A `volumes.Schedule`: in the API as `VolumesField` reads it, on a page as a table."""

    is_block = True
    type_schema = _SCHEMA
    unit = gettext_lazy("MWh")

    def json(self, value: volumes.Schedule) -> Any:
        texts = as_texts(value).items()
        return [{"month": month, "mwh": mwh[0] if len(mwh) == 1 else mwh} for month, mwh in texts]

    def html(self, value: volumes.Schedule, actor: Actor) -> SafeString:
        cells = {periods.format_month(month): slots for month, slots in value.items()}
        context = {
            "label": self.label,
            "totals": [sum(slots) for slots in value.values()],
            "total_wh": volumes.total_wh(value),
        }
        return render_to_string("marketplace/volumes.html", context | _grid(cells))


def volumes_file(name: str, schedule: volumes.Schedule) -> File:
    """A workbook that `read_volumes` reads back."""
    by_hour = any(len(slots) > 1 for slots in schedule.values())
    header = [_("Month"), *([_("Hour of the day")] if by_hour else []), f"{_('Volume')} (MWh)"]
    rows = (
        [
            periods.format_month(month),
            *([periods.hour_label(hour)] if by_hour else []),
            Decimal(units.json_mwh(wh)),
        ]
        for month, slots in schedule.items()
        for hour, wh in enumerate(slots)
    )
    return File(f"{name}.xlsx", sheets.workbook([sheets.Sheet(_("Volume"), header, rows)]), sheets.XLSX_TYPE)


def read_volumes(file: IO[bytes], name: str, time_of_use: bool) -> dict[date, volumes.Slots]:
    """From a table with a row for each month, or for each month and hour."""
    columns = [
        Column("month", ("月份", "年月", "month")),
        Column("mwh", ("电量", "用电量", "合同电量", "volume", "mwh")),
    ]
    if time_of_use:
        columns.append(Column("hour", ("时段", "时间", "小时", "hour of the day", "hour")))
    found: dict[date, dict[int, int]] = {}
    for record in read_records(file, name, columns, max_rows=12 * periods.HOURS):
        slots, hour = found.setdefault(record.month("month"), {}), record.hour("hour") if time_of_use else 0
        if hour in slots:
            raise record.cell("month").refusal(
                "repeated_period", _("This period has a volume in an earlier row.")
            )
        slots[hour] = record.wh("mwh", units.RETAIL_VOLUME_STEP_WH)
        if slots[hour] < 0:
            raise record.cell("mwh").refusal("negative", _("A volume cannot be below zero."))
    hours = range(periods.HOURS if time_of_use else 1)
    for month, slots in found.items():
        if missing := [hour for hour in hours if hour not in slots]:
            message = _("The file has no volume for %(period)s.")
            raise Refusal(
                "volumes_incomplete", message, field="file", period=slot_name(month, missing[0], len(hours))
            )
    return {month: tuple(found[month][hour] for hour in hours) for month in sorted(found)}
