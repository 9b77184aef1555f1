import csv
import io
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from dataclasses import fields
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils.translation import gettext as _

from ejiaoyi.documents.tables.options import DATE_ORDERS, DECIMAL_MARKS, TIME_LABELS
from ejiaoyi.metering.columns import METER_UNITS, MeterOptions
from ejiaoyi.metering.files import MeterFile, MeterMonth, read_meter_file
from ejiaoyi.metering.packing import GAP, gap_spans, span_text
from ejiaoyi.rules.periods import add_months, days_of, format_month, months_between
from ejiaoyi.rules.refusal import Refusal


class Command(BaseCommand):
    help = "Show, as CSV, the hourly readings that uploading a meter file would store. Needs no database."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        units = {unit.lower(): unit for unit in METER_UNITS}
        parser.add_argument("file", help="a CSV, TXT, XLSX or XLS file")
        parser.add_argument("--account", help="the account, for a file that has no account column")
        parser.add_argument(
            "--unit",
            choices=METER_UNITS,
            type=lambda text: units.get(text.lower(), text),
            help="the unit, for a file that states none",
        )
        parser.add_argument("--time-labels", choices=TIME_LABELS, help="which end of its interval a time is")
        parser.add_argument("--date-order", choices=DATE_ORDERS, help="the order in dates like 01/02/2027")
        parser.add_argument("--decimal", choices=list(DECIMAL_MARKS), help="the mark before decimals")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        given = MeterOptions(**{field.name: options[field.name] or "" for field in fields(MeterOptions)})
        try:
            with Path(file).open("rb") as data, read_meter_file(data, Path(file).name, given) as found:
                self._show(found)
        except BrokenPipeError:
            sys.stderr.close()
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror or error}") from None
        except Refusal as refusal:
            self.stderr.write(str(refusal))
            sys.exit(1)

    def _show(self, found: MeterFile) -> None:
        for note in found.notes:
            self.stderr.write(note)
        width = 5 if len(found.directions) > 1 else 4
        self.stdout.write(",".join(("account", "date", "hour", "kwh", "direction")[:width]))
        following: dict[str, date] = {}
        for (number, first_day), group in groupby(found, key=lambda each: (each.number, each.month)):
            months = list(group)
            rows = sorted((row for month in months for row in _rows(month)), key=lambda row: row[1])
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(row[:width] for row in rows)
            self.stdout.write(text.getvalue(), ending="")
            skipped = months_between(following.get(number, first_day), first_day)
            following = {number: add_months(first_day, 1)}
            self._report(
                number, [*map(format_month, skipped), *(gap for month in months for gap in _gaps(month))]
            )

    def _report(self, number: str, gaps: list[str]) -> None:
        for gap in gaps:
            self.stderr.write(_("Gap: account %(account)s, %(span)s") % {"account": number, "span": gap})


def _gaps(month: MeterMonth) -> list[str]:
    if month.hourly_wh is not None:
        return [span_text(month.month, span) for span in gap_spans(month.hourly_wh)]
    return [format_month(month.month)] if month.monthly_total_wh is None else []


def _rows(month: MeterMonth) -> Iterator[tuple[str, str, int | str, str, str]]:
    direction = month.direction or ""
    if month.monthly_total_wh is not None:
        yield month.number, format_month(month.month), "", _kwh(month.monthly_total_wh), direction
    if month.hourly_wh is not None:
        for day, hours in zip(map(str, days_of(month.month)), month.hourly_wh.tolist(), strict=True):
            yield from (
                (month.number, day, hour, _kwh(wh), direction) for hour, wh in enumerate(hours) if wh != GAP
            )


def _kwh(volume_wh: int) -> str:
    return f"{volume_wh // 1000}.{volume_wh % 1000:03}".rstrip("0").rstrip(".")
