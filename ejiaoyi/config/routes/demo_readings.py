"""In the demo alone: a meter file for any past month, so that a visitor who moves the clock can settle it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import Http404
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Download, File
from ejiaoyi.config.demo import loads
from ejiaoyi.config.demo.world import World
from ejiaoyi.documents import sheets
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.storing import METER_READERS
from ejiaoyi.rules.periods import HOURS, add_months, days_of, format_month, hour_label


def _rows(actor: Actor, month: date) -> Iterator[list[object]]:
    world = World(actor.now)
    for direction, word in ((Direction.IMPORT, "下网"), (Direction.EXPORT, "上网")):
        for account, hourly_wh in loads.by_account(world, actor.market, month, direction).items():
            for day, hours in zip(days_of(month), hourly_wh.tolist(), strict=True):
                yield [account.number, word, day, *(Decimal(wh).scaleb(-3) for wh in hours)]


class DemoReadings(Download):
    slug = "demo-file"
    on_list = "meter-uploads"
    heading = _("Demo: get last month's meter file")
    access = METER_READERS
    month = fields.MonthField(label=_("Month"))

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return actor.market.is_demo

    def prepare(self) -> None:
        self.initial["month"] = add_months(self.actor.month, -1)

    def build(self) -> File:
        if not self.actor.market.is_demo:
            raise Http404
        month = self.cleaned_data["month"]
        header = ["户号", "方向", "日期", *(f"{hour_label(hour)}(kWh)" for hour in range(HOURS))]
        content = sheets.csv_bytes(header, _rows(self.actor, month))
        return File(f"readings-{format_month(month)}.csv", content, sheets.CSV_TYPE)


ROUTES = [DemoReadings]
