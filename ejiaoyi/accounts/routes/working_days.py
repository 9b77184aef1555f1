"""Days that differ from the official calendar."""

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OPERATOR, OVERSEERS
from ejiaoyi.accounts.models.markets import CalendarDay
from ejiaoyi.accounts.parameters import rule_on_day
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource


class CalendarDays(Resource[CalendarDay]):
    slug = "calendar-days"
    heading = _("Working day overrides")
    intro = _(
        "Working days follow China's official holidays and make-up days, except for the days listed here."
    )
    model = CalendarDay
    access = LOGGED_IN
    menu = Menu.SETTINGS
    menu_for = OVERSEERS
    empty = _("No day has been overridden.")
    columns = [col.Day("date", _("Date")), col.Flag("is_working", _("Is a working day"))]

    def visible(self) -> QuerySet[CalendarDay]:
        return self.actor.market.calendar_days.order_by("-date")


class RuleOnDay(Action):
    slug = "set"
    on_list = "calendar-days"
    heading = _("Override a day")
    access = OPERATOR
    tone = "primary"
    date = fields.DayField(label=_("Date"))
    is_working = forms.BooleanField(label=_("Is a working day"), required=False)

    def perform(self) -> CalendarDay:
        return rule_on_day(self.actor, self.cleaned_data["date"], self.cleaned_data["is_working"])


ROUTES = [CalendarDays, RuleOnDay]
