"""Moving the market clock forward, in the demo alone."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.config.demo.time_travel import move_clock


class MoveClock(Action):
    slug = "demo-clock"
    heading = _("Move the demo clock")
    intro = _("Try any window by moving the clock of all demo markets forward. It cannot be moved back.")
    access = OPERATOR
    menu = Menu.SETTINGS
    rank = 5
    done = _("The clock has moved, and whatever fell due has been done.")
    summary = [col.Instant("now", _("Market clock"))]
    to = fields.InstantField(label=_("Move it to"))

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return settings.DEMO and actor.market.is_demo

    def prepare(self) -> None:
        self.initial["to"] = self.actor.now + timedelta(days=1)

    def summarise(self) -> Actor:
        return self.actor

    def perform(self) -> None:
        move_clock(self.actor, self.cleaned_data["to"])


ROUTES = [MoveClock]
