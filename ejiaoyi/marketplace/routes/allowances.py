"""Rises in a user's cap, its way of buying, and the retail calendar."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR, OVERSEERS, PUBLIC, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import RETAIL_RULEBOOKS, Action, Report, Resource
from ejiaoyi.marketplace import cap_rises, caps, desks, mode_changes, parties, queries
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.allowances import CapRise, Mode, ModeChoice, RiseStatus, WindowNotice
from ejiaoyi.marketplace.volume_entry import VolumesField, as_texts
from ejiaoyi.marketplace.volume_forms import signature_field
from ejiaoyi.marketplace.window_notices import move_window, windows_of
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.packages.stores import open_stores
from ejiaoyi.rules.parameters.ordering import FALLBACK_FACTOR, WHOLESALE_USER_MINIMUM
from ejiaoyi.rules.periods import add_months

_RISES = col.Table(
    "months",
    _("Use by month"),
    [
        col.Month("month", _("Month")),
        col.Energy("former_mwh", _("Last year's use"), "former_wh"),
        col.Energy("expected_mwh", _("Expected use"), lambda row: row["former_wh"] + row["rise_wh"]),
        col.Energy("rise_mwh", _("Rise in the cap"), "rise_wh"),
    ],
    lambda rise: [
        {"month": month, "former_wh": rise.former_use[month.isoformat()], "rise_wh": wh}
        for month, wh in rise.rises_wh.items()
    ],
)


class CapRises(Resource[CapRise]):
    slug = "cap-rises"
    heading = _("Rises in order caps")
    intro = _(
        "A user that has expanded can have its monthly cap raised, if its retailer and the exchange agree."
    )
    model = CapRise
    access = parties.READERS
    menu = Menu.RETAIL
    menu_for = cap_rises.REVIEWERS
    rank = 70
    rulebooks = RETAIL_RULEBOOKS
    columns = [
        col.Code("number", _("Document number"), str),
        col.Named("user", _("Electricity user")),
        col.Named("retailer", _("Retailer")),
        col.Energy("rise_mwh", _("Rise in the cap"), lambda rise: sum(rise.rises_wh.values())),
        col.Instant("requested_at", _("Requested at")),
        col.Choice(
            "status",
            _("Status"),
            RiseStatus,
            good=[RiseStatus.GRANTED],
            warn=[RiseStatus.REQUESTED, RiseStatus.CONSENTED],
        ),
    ]
    details = [col.LongText("reason", _("Reason")), _RISES]
    filters = [filters.by_choice("status", _("Status"), RiseStatus)]

    def visible(self) -> QuerySet[CapRise]:
        return self.actor.scope(
            CapRise.objects.select_related("user", "retailer"), "user", "retailer"
        ).order_by("-pk")


class RequestRise(Action):
    on_list = "cap-rises"
    slug = "request"
    heading = _("Ask for a higher cap")
    intro = _(
        "Each month starts at last year's use. Its cap rises by whatever you expect to use on top of that."
    )
    tone = "primary"
    access = parties.USER_TRADERS
    retailer = fields.RecordField(Participant, find_by=["name"], label=_("Retailer"))
    volumes = VolumesField(label=_("Expected use"))
    reason = fields.LongTextField(label=_("What has been expanded, and when"))

    def prepare(self) -> None:
        months, form_fields = cap_rises.possible_months(self.actor), dict[str, Any](self.fields)
        form_fields["volumes"].set_shape(months, time_of_use=False)
        form_fields["retailer"].queryset = Participant.objects.filter(
            store__in=open_stores(self.actor.market)
        )
        history_wh = Buyer(self.actor, self.actor.own).history_wh or [0] * 12
        self.initial["volumes"] = as_texts(
            {month: (caps.orderable(history_wh[month.month - 1]),) for month in months}
        )
        self.initial["retailer"] = queries.retailer_of(self.actor.own.pk, months[0])

    def perform(self) -> CapRise:
        data = self.cleaned_data
        expected_wh = {month: sum(slots) for month, slots in data["volumes"].items()}
        return cap_rises.request_rise(self.actor, data["retailer"], expected_wh, data["reason"])


class RiseStep(Action):
    on_record = "cap-rises"
    summary = [col.Named("user", _("Electricity user")), *CapRises.details]
    statuses: tuple[RiseStatus, ...] = (RiseStatus.REQUESTED, RiseStatus.CONSENTED)

    @classmethod
    def offered(cls, actor: Actor, record: CapRise) -> bool:
        return record.status in cls.statuses


class ConsentToRise(RiseStep):
    slug = "consent"
    heading = _("Consent to the rise")
    tone = "primary"
    access = parties.RETAILER_SIGNATORIES
    statuses = (RiseStatus.REQUESTED,)

    def perform(self) -> CapRise:
        return cap_rises.consent(self.actor, self.record)


class GrantRise(RiseStep):
    slug = "grant"
    heading = _("Grant the rise")
    tone = "primary"
    access = cap_rises.REVIEWERS
    statuses = (RiseStatus.CONSENTED,)

    def perform(self) -> CapRise:
        return cap_rises.grant(self.actor, self.record)


class DeclineRise(RiseStep):
    slug = "decline"
    heading = _("Decline the rise")
    access = parties.RETAILER_TRADERS | cap_rises.REVIEWERS
    reason = fields.LongTextField(label=_("Reason"))

    def perform(self) -> CapRise:
        return cap_rises.decline(self.actor, self.record, self.cleaned_data["reason"])


class WithdrawRise(RiseStep):
    slug = "withdraw"
    heading = _("Withdraw the request")
    access = parties.USER_TRADERS

    def perform(self) -> CapRise:
        return cap_rises.withdraw(self.actor, self.record)


_RECORD_KEEPERS = staff(Kind.GRID) | OVERSEERS


class ModeChoices(Resource[ModeChoice]):
    slug = "buying-choices"
    heading = _("Changes in the way of buying")
    intro = _("Users' moves between a retailer, the wholesale market and the grid company.")
    model = ModeChoice
    access = parties.USERS | _RECORD_KEEPERS
    menu = Menu.RETAIL
    menu_for = _RECORD_KEEPERS
    rank = 72
    rulebooks = RETAIL_RULEBOOKS
    columns = [
        col.Named("user", _("Electricity user")),
        col.Choice("mode", _("Way of buying"), Mode),
        col.Month("month", _("In effect from")),
        col.Instant("chosen_at", _("Chosen at")),
    ]
    filters = [filters.search("user__name"), filters.by_month("month", _("In effect from"))]

    def visible(self) -> QuerySet[ModeChoice]:
        choices = ModeChoice.objects.select_related("user").order_by("-pk")
        return self.actor.scope(choices, "user", all_for=_RECORD_KEEPERS)


class ChooseMode(Action):
    on_list = "buying-choices"
    slug = "choose"
    heading = _("Change the way of buying")
    intro = _(
        "It takes effect next month. You must have no arrears, and no contract that runs into that month."
    )
    tone = "primary"
    access = parties.USER_SIGNATORIES
    mode = fields.ChoiceField(
        {mode.value: mode.label for mode in mode_changes.CHOOSABLE}, radio=True, label=_("Way of buying")
    )
    sign = signature_field()
    summary = [
        col.Choice("mode", _("Your present choice"), Mode),
        col.Day("last_date", _("Last day to choose")),
        col.Energy("wholesale_minimum_mwh", _("Yearly use needed to buy wholesale"), "least_wh"),
        col.Number("fallback_factor", _("Multiple of the agency price if you return to the grid company")),
    ]

    def summarise(self) -> Any:
        buyer, month = Buyer(self.actor, self.actor.own), add_months(self.actor.month, 1)
        window = buyer.windows.of(Purpose.MODE_CHANGES, month)
        window.require(self.actor.today)
        return {
            "mode": buyer.chosen_mode(month),
            "last_date": window.last_date,
            "least_wh": self.actor.parameters[WHOLESALE_USER_MINIMUM],
            "fallback_factor": self.actor.parameters[FALLBACK_FACTOR],
        }

    def perform(self) -> ModeChoice:
        return mode_changes.choose_mode(self.actor, Mode(self.cleaned_data["mode"]))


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


ROUTES = [
    *(CapRises, RequestRise, ConsentToRise, GrantRise, DeclineRise, WithdrawRise),
    *(ModeChoices, ChooseMode, WindowNotices, NextWindows, MoveWindow),
]
