"""Interruptions of cross-provincial contracts."""

from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import DISPATCHER, OPERATOR, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.wholesale import interruptions, presenting
from ejiaoyi.wholesale.models.proposals import Interruption, InterruptionStatus
from ejiaoyi.wholesale.queries import MARKET_READERS

_S = InterruptionStatus


class Interruptions(Resource[Interruption]):
    slug = "interruptions"
    heading = _("Contract interruptions")
    model = Interruption
    access = staff() | MARKET_READERS
    rulebooks = (Rulebook.YANGTZE,)
    menu = Menu.WHOLESALE
    menu_for = DISPATCHER
    rank = 60
    empty = _("The dispatcher asks for an interruption from the page of an interruptible contract.")
    columns = [
        col.Code("number", _("Interruption number"), str),
        col.Choice("status", _("Status"), _S, warn=[_S.REQUESTED], bad=[_S.ARRANGED], good=[_S.RESUMED]),
        col.Link("contract", _("Wholesale contract")),
        col.Day("start_date", _("First day interrupted")),
        col.Day(
            "last_date",
            _("Last day interrupted"),
            lambda each: presenting.last_date(each) if each.end_date > each.start_date else None,
        ),
        col.Power("kw", _("Power cut"), "power_kw"),
        col.Energy("mwh", _("Volume not delivered"), "volume_wh"),
    ]
    details = [col.LongText("reason", _("Reason"))]
    filters = [filters.by_choice("status", _("Status"), _S), filters.by_id("contract")]

    def visible(self) -> QuerySet[Interruption]:
        records = Interruption.objects.select_related("contract").order_by("-pk")
        return self.actor.scope(records, "contract__seller", "contract__buyer", all_for=MARKET_READERS)


class RequestInterruption(Action):
    slug = "interrupt"
    on_record = "wholesale-contracts"
    heading = _("Request an interruption")
    access = DISPATCHER
    returns = "interruptions"
    summary = presenting.TERMS_COLUMNS[1:3]
    start_date = fields.DayField(label=_("First day interrupted"))
    last_date = fields.DayField(label=_("Last day interrupted"))
    kw = fields.PowerField(label=_("Power cut"), min_value=1)
    reason = fields.LongTextField(label=_("Reason"), rows=3)

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.interruption_kw is not None and record.end_date > actor.today

    def prepare(self) -> None:
        first_date = max(interruptions.earliest_day(self.actor), self.record.start_date)
        self.initial.update(
            {"start_date": first_date, "last_date": first_date, "kw": self.record.interruption_kw}
        )

    def perform(self) -> Interruption:
        given = self.cleaned_data
        span = (given["start_date"], given["last_date"] + timedelta(1))
        return interruptions.request_interruption(
            self.actor, self.record, *span, given["kw"], given["reason"]
        )


class _Decision(Action):
    on_record = "interruptions"
    access = OPERATOR
    summary = Interruptions.columns[2:-1]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(record.status == _S.REQUESTED)


class Arrange(_Decision):
    slug = "arrange"
    heading = _("Arrange the interruption")
    intro = _("The power comes out of the contract's curve, and both parties are told.")
    tone = "primary"

    def perform(self) -> Interruption:
        return interruptions.arrange(self.actor, self.record)


class Decline(_Decision):
    slug = "decline"
    heading = _("Decline the interruption")
    reason = fields.LongTextField(label=_("Reason"), rows=2)

    def perform(self) -> Interruption:
        return interruptions.decline(self.actor, self.record, self.cleaned_data["reason"])


class Resume(_Decision):
    slug = "resume"
    heading = _("Resume delivery early")
    access = DISPATCHER
    date = fields.DayField(label=_("First day of delivery"))

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(record.status == _S.ARRANGED and interruptions.earliest_day(actor) < record.end_date)

    def prepare(self) -> None:
        self.initial["date"] = max(interruptions.earliest_day(self.actor), self.record.start_date)

    def perform(self) -> Interruption:
        return interruptions.resume(self.actor, self.record, self.cleaned_data["date"])


ROUTES = [Interruptions, RequestInterruption, Arrange, Decline, Resume]
