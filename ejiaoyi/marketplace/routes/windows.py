"""The retail calendar, and moving a window by notice."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR, PUBLIC
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Report, Resource
from ejiaoyi.marketplace import desks
from ejiaoyi.marketplace.models.allowances import WindowNotice
from ejiaoyi.marketplace.window_notices import move_window, windows_of
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

WINDOW_COLUMNS = [
    col.Choice("purpose", _("Window for"), Purpose),
    col.Month("month", _("In effect from")),
    col.Day("first_date", _("First day")),
    col.Day("last_date", _("Last day")),
]


class WindowNotices(Resource[WindowNotice]):
    slug = "retail-windows"
    heading = _("Retail calendar")
    intro = _("Each window stays open through 23:59:59 on its last day, China Standard Time.")
    model = WindowNotice
    access = PUBLIC
    menu = Menu.RETAIL
    menu_for = OPERATOR
    rank = 74
    rulebooks = RETAIL_RULEBOOKS
    template = "marketplace/windows.html"
    empty = _("No window has been moved by notice.")
    columns = [*WINDOW_COLUMNS, col.LongText("reason", _("Reason"))]
    details = [col.Instant("published_at", _("Published at"))]

    def visible(self) -> QuerySet[WindowNotice]:
        return WindowNotice.objects.filter(market=self.actor.market).order_by("-pk")

    def list_context(self, records: list[WindowNotice], values: dict[str, Any]) -> dict[str, Any]:
        return {
            "windows": desks.next_windows(windows_of(self.actor), self.actor.today),
            "today": self.actor.today,
        }


class NextWindows(Report):
    on_list = "retail-windows"
    slug = "next"
    heading = _("Next deadlines")
    access = PUBLIC
    embedded = True
    columns = [
        col.Table(
            "windows", _("Next deadlines"), [*WINDOW_COLUMNS, col.Citation("article", _("Legal basis"))]
        )
    ]

    def load(self) -> Any:
        return {"windows": desks.next_windows(windows_of(self.actor), self.actor.today)}


class MoveWindow(Action):
    on_list = "retail-windows"
    slug = "move"
    heading = _("Move a window by notice")
    done = _("The notice is published, and the new dates hold at once.")
    tone = "primary"
    access = OPERATOR
    purpose = fields.ChoiceField(Purpose, label=_("Window for"))
    month = fields.MonthField(
        label=_("In effect from"), help_text=_("The month after the window. For annual ordering, January.")
    )
    first_date = fields.DayField(label=_("First day"))
    last_date = fields.DayField(label=_("Last day"))
    reason = fields.LongTextField(label=_("Reason"), rows=2)

    def prepare(self) -> None:
        window = windows_of(self.actor).of(Purpose.MONTHLY_ORDERS, add_months(self.actor.month, 1))
        self.initial.update(
            purpose=window.purpose,
            month=window.month,
            first_date=window.first_date,
            last_date=window.last_date,
        )

    def perform(self) -> WindowNotice:
        given = dict(self.cleaned_data)
        return move_window(self.actor, Purpose(given.pop("purpose")), **given)


ROUTES = [WindowNotices, NextWindows, MoveWindow]
