"""Stored readings: each version with its charts, a participant's year, and what is still missing."""

from collections import defaultdict
from datetime import date
from typing import Any

import numpy as np
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, staff
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.registry import path_of
from ejiaoyi.accounts.web.routes import Download, File, Report, Resource
from ejiaoyi.documents import charts, sheets
from ejiaoyi.metering import figures, queries
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.packing import GAP, Direction, gap_spans, span_text
from ejiaoyi.metering.routes.consents import LoadConsents
from ejiaoyi.metering.routes.meters import SharedMeters, TypicalCurves
from ejiaoyi.metering.visibility import ALL_READINGS, readings_for
from ejiaoyi.rules.periods import HOURS, add_months, format_month, months_between
from ejiaoyi.rules.units import json_mwh, mwh

_METERED = staff(Kind.USER, Kind.PLANT, Kind.STORAGE)
_STATES = {
    "complete": _("Every hour read"),
    "monthly": _("Monthly total only"),
    "running": _("Month not yet over"),
    "gaps": _("Hours missing"),
    "replaced": _("Replaced by a later version"),
}


def _state(reading: Reading, this_month: date) -> str:
    if not reading.is_current:
        return "replaced"
    if not reading.missing_hours:
        return "complete"
    if reading.month >= this_month:
        return "running"
    return "gaps" if reading.total_wh is None or reading.account.has_hourly_meter else "monthly"


def _volume_wh(reading: Reading) -> int:
    return reading.hours_wh if reading.total_wh is None else reading.total_wh


def _hours_json(reading: Reading) -> list[list[str | None]] | None:
    hours = reading.hourly_wh
    return (
        None
        if hours is None
        else [[None if wh == GAP else json_mwh(wh) for wh in day] for day in hours.tolist()]
    )


def _gaps(reading: Reading) -> list[dict[str, Any]] | None:
    spans = [] if reading.hourly_wh is None else gap_spans(reading.hourly_wh)
    return [{"span": span_text(reading.month, span), "hours": span[1] - span[0]} for span in spans] or None


def _versions(reading: Reading) -> list[Reading] | None:
    same = reading.account.readings.filter(
        month=reading.month, direction=reading.direction, stored_at__isnull=False
    )
    versions = list(
        same.select_related("upload", "account").defer("hours", "upload__summary").order_by("-version")
    )
    return versions if len(versions) > 1 else None


class Readings(Resource[Reading]):
    slug = "readings"
    heading = _("Meter readings")
    model = Reading
    access = LOGGED_IN
    menu = Menu.METERING
    rank = 10
    template = "metering/readings.html"
    empty = _("Readings appear here once the grid company has delivered them.")
    columns = [
        col.Code("account", _("Supply account"), "account.number"),
        col.Named("participant", _("Participant"), "account.participant"),
        col.Month("month", _("Month")),
        col.Choice("direction", _("Direction of energy"), Direction),
        col.Energy("mwh", _("Metered energy"), _volume_wh),
        col.Integer("version", _("Version")),
        col.Choice("state", _("Status"), _STATES, good=["complete"], warn=["gaps"]),
    ]
    details = [
        col.Energy(
            "hours_mwh",
            _("Sum of the hours"),
            lambda row: row.hours_wh if row.hours and row.monthly_total_wh is not None else None,
        ),
        col.Energy("monthly_total_mwh", _("Monthly total read"), "monthly_total_wh"),
        col.Integer("missing_hours", _("Missing hours"), on_page=False),
        col.Text("shared_meter", _("Shared meter"), "shared_meter.number"),
        col.Instant("stored_at", _("Stored at")),
        col.LongText(
            "reason",
            _("Reason for the correction"),
            lambda row: row.upload.reason if row.changed_values else "",
        ),
        col.Json("hourly_mwh", _("By day and hour"), _hours_json),
        col.Table(
            "gaps",
            _("Gaps"),
            [col.Text("span", _("Missing period")), col.Integer("hours", _("Missing hours"))],
            _gaps,
        ),
        col.Figure("", figures.daily_chart),
        col.Figure("", figures.day_shape_chart),
        col.Table(
            "versions",
            _("Versions"),
            [
                col.Link("reading", _("Version"), lambda row: row),
                col.Energy("mwh", _("Metered energy"), _volume_wh),
                col.Integer("changed_values", _("Changed values")),
                col.Instant("stored_at", _("Stored at")),
                col.LongText(
                    "reason", _("Reason"), lambda row: row.upload.reason if row.changed_values else ""
                ),
            ],
            _versions,
        ),
    ]
    filters = [
        filters.search("account__number", "account__participant__name"),
        filters.by_month("month", _("Month")),
        filters.by_choice("direction", _("Direction of energy"), Direction),
        filters.by_id("participant", "account__participant"),
        filters.by_id("upload"),
    ]

    def visible(self) -> QuerySet[Reading]:
        readings = readings_for(self.actor).select_related("account__participant")
        return readings.order_by("-month", "account_id", "direction", "-version")

    def select(self, records: QuerySet[Reading], values: dict[str, Any]) -> Any:
        listed = records if values.get("upload") else records.filter(is_current=True)
        return super().select(listed.defer("hours", "by_hour_of_day"), values)

    def decorate(self, records: list[Any]) -> None:
        this_month = self.actor.month
        for reading in records:
            reading.state = _state(reading, this_month)

    def list_context(self, records: list[Reading], values: dict[str, Any]) -> dict[str, Any]:
        routes = (MissingReadings, LoadConsents, SharedMeters, TypicalCurves)
        return {"related": [(path_of(each), each.heading) for each in routes if self.actor.can(each.access)]}


class ReadingWorkbook(Download):
    slug = "hours"
    on_record = "readings"
    heading = _("Download the hourly values")
    access = LOGGED_IN

    def build(self) -> File:
        name = f"{self.record.account}-{format_month(self.record.month)}-v{self.record.version}.xlsx"
        return File(name, figures.reading_workbook(self.record), sheets.XLSX_TYPE)


def _months_chart(profile: dict[str, Any]) -> str | None:
    rows = profile["months"]
    series = [
        charts.Series(
            direction.label, [None if row[direction] is None else mwh(row[direction]) for row in rows]
        )
        for direction in Direction
        if any(row[direction] is not None for row in rows)
    ]
    labels = [format_month(row["month"]) for row in rows]
    return charts.bars(gettext("Energy by month"), labels, series, unit=gettext("MWh")) if series else None


def _hours_chart(profile: dict[str, Any]) -> str | None:
    series = [
        charts.Series(direction.label, [mwh(volume_wh) for volume_wh in by_hour])
        for direction, by_hour in profile["by_hour"].items()
    ]
    title = gettext("Energy by hour of the day")
    return (
        charts.lines(title, charts.hour_labels(), series, unit=gettext("MWh"), zero=True) if series else None
    )


class LoadProfile(Report):
    slug = "profile"
    on_list = "readings"
    heading = _("The last twelve months")
    intro = _("Over all supply accounts. A month that lacks readings is left empty.")
    access = LOGGED_IN
    participant = fields.RecordField(Participant, find_by=("name", "credit_code"), label=_("Participant"))
    columns = [
        col.Named("participant", _("Participant")),
        col.Energy("import_mwh", _("Taken from the grid"), "totals.import"),
        col.Energy("export_mwh", _("Fed into the grid"), "totals.export"),
        col.Figure("", _months_chart),
        col.Figure("", _hours_chart),
        col.Table(
            "months",
            _("Energy by month"),
            [
                col.Month("month", _("Month")),
                col.Energy("import_mwh", _("Taken from the grid"), "import"),
                col.Energy("export_mwh", _("Fed into the grid"), "export"),
            ],
            on_page=False,
        ),
        col.Many(col.Energy("import_by_hour", _("Taken from the grid"), "by_hour.import", on_page=False)),
        col.Many(col.Energy("export_by_hour", _("Fed into the grid"), "by_hour.export", on_page=False)),
    ]

    def prepare(self) -> None:
        if self.actor.can(_METERED):
            del self.fields["participant"]
            return
        owners = readings_for(self.actor).filter(is_current=True).values("account__participant")
        field: Any = self.fields["participant"]
        field.queryset = Participant.objects.filter(pk__in=owners).order_by("pk")
        self.initial["participant"] = field.queryset.first()

    def load(self) -> dict[str, Any]:
        participant = self.cleaned_data.get("participant") or self.actor.own
        start, end = add_months(self.actor.month, -12), self.actor.month
        totals = {
            each: queries.monthly_totals([participant.pk], start, end, each)[participant.pk]
            for each in Direction
        }
        readings = readings_for(self.actor).filter(
            account__participant=participant, is_current=True, month__gte=start, month__lt=end
        )
        seen: set[date] = set()
        by_hour: defaultdict[Direction, Any] = defaultdict(lambda: np.zeros(HOURS, np.int64))
        for month, direction, sums in readings.values_list("month", "direction", "by_hour_of_day"):
            seen.add(month)
            if sums is not None and month in totals[Direction(direction)]:
                by_hour[Direction(direction)] += np.frombuffer(sums, "<i8")
        shown = {
            each: {month: wh for month, wh in totals[each].items() if month in seen} for each in Direction
        }
        return {
            "participant": participant,
            "totals": {each: sum(months.values()) for each, months in shown.items() if months},
            "months": [
                {"month": month, **{each: shown[each].get(month) for each in Direction}}
                for month in months_between(start, end)
            ],
            "by_hour": {each: sums.tolist() for each, sums in by_hour.items()},
        }


class MissingReadings(Resource[SupplyAccount]):
    slug = "missing-readings"
    heading = _("Missing readings")
    intro = _("Statements that need these readings wait for them. Without a month, last month is shown.")
    model = SupplyAccount
    access = ALL_READINGS
    menu = Menu.METERING
    menu_for = staff(Kind.GRID)
    rank = 95
    empty = _("Every account has its readings for this month.")
    columns = [
        col.Code("account", _("Supply account"), "number"),
        col.Named("participant", _("Participant")),
        col.Flag("has_hourly_meter", _("Has an hourly meter")),
    ]
    filters = [
        filters.search("number", "participant__name"),
        filters.Filter("month", fields.MonthField(label=_("Month"), required=False)),
    ]

    def visible(self) -> QuerySet[SupplyAccount]:
        return (
            SupplyAccount.objects.filter(market=self.actor.market)
            .select_related("participant")
            .order_by("number")
        )

    def select(self, records: QuerySet[SupplyAccount], values: dict[str, Any]) -> Any:
        month = values.get("month") or add_months(self.actor.month, -1)
        return super().select(records & queries.unread_accounts(self.actor.market, month), values)


ROUTES = [Readings, ReadingWorkbook, LoadProfile, MissingReadings]
