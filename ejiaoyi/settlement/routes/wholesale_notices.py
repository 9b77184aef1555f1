"""The spot market's days, and approved prices."""

from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OPERATOR, OVERSEERS, staff
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.parameters.wholesale_settlement import PROVINCES, SPOT_RUNNING
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.settlement.models.wholesale_inputs import PERSONAL_STATES, ApprovedPrice, SpotNotice, SpotState
from ejiaoyi.settlement.routes.wholesale_figures import ParticipantField, offer_participants
from ejiaoyi.settlement.wholesale.inputs import notices

DAY = timedelta(days=1)
DAY_COLUMNS = [
    col.Day("start_date", _("First day")),
    col.Day("last_date", _("Last day"), lambda each: each.end_date - DAY),
]


class OverDays(Action):
    """People name a period's last day, and operations take the day after it."""

    start_date = fields.DayField(label=_("First day"))
    last_date = fields.DayField(label=_("Last day"))

    @property
    def days(self) -> dict[str, Any]:
        return {
            "start_date": self.cleaned_data["start_date"],
            "end_date": self.cleaned_data["last_date"] + DAY,
        }


class SpotNotices(Resource[SpotNotice]):
    slug = "spot-notices"
    heading = _("Spot market days")
    intro = _(
        "On these days energy is settled at spot prices, or again by deviation. The latest notice for a day holds."
    )
    model = SpotNotice
    access = LOGGED_IN
    menu = Menu.SETTLEMENT
    menu_for = OPERATOR
    rulebooks = PROVINCES
    rank = 62
    empty = _("No notice has been given, so the market's parameter decides whether the spot market runs.")
    columns = [
        col.Choice("state", _("Spot notice"), SpotState),
        *DAY_COLUMNS,
        col.Named("participant", _("Participant")),
        col.LongText("reason", _("Reason")),
        col.Instant("entered_at", _("Entered at")),
    ]

    def visible(self) -> QuerySet[SpotNotice]:
        every = (
            SpotNotice.objects.filter(market=self.actor.market).select_related("participant").order_by("-pk")
        )
        own = self.actor.participant
        return every.filter(Q(participant=None) | Q(participant=own)) if own else every


class GiveSpotNotice(OverDays):
    slug = "give"
    on_list = "spot-notices"
    heading = _("Give a spot market notice")
    access = OPERATOR
    tone = "primary"
    done = _("The notice is given.")
    state = fields.ChoiceField(SpotState, label=_("Spot notice"))
    participant = ParticipantField(required=False)
    reason = fields.LongTextField(label=_("Reason"), rows=2)
    field_order = ["state", "participant"]
    show_when = {"participant": ("state", [state.value for state in PERSONAL_STATES])}
    summary = [col.Flag("runs_by_default", _("The spot market runs unless a notice says otherwise"))]

    def prepare(self) -> None:
        offer_participants(self, *Kind)

    def summarise(self) -> dict[str, Any]:
        return {"runs_by_default": self.actor.parameters[SPOT_RUNNING]}

    def perform(self) -> SpotNotice:
        given = self.cleaned_data
        return notices.give_spot_notice(
            self.actor,
            SpotState(given["state"]),
            reason=given["reason"],
            participant=given["participant"],
            **self.days,
        )


class ApprovedPrices(Resource[ApprovedPrice]):
    slug = "approved-prices"
    heading = _("Approved prices")
    intro = _(
        "The share of a wind or solar plant's output that is settled at a price that the government approved."
    )
    model = ApprovedPrice
    access = staff(Kind.PLANT) | OVERSEERS
    menu = Menu.SETTLEMENT
    menu_for = OPERATOR
    rulebooks = (Rulebook.YUNNAN,)
    rank = 63
    empty = _("No plant has an approved price, so all output is settled in the market.")
    columns = [
        col.Text("document", _("Approval document")),
        col.Named("participant", _("Participant")),
        col.Month("start_month", _("From month")),
        col.Percent("share_pct", _("Share at the approved price")),
        col.Price("price", _("Settlement price")),
        col.Instant("entered_at", _("Entered at")),
    ]
    filters = [filters.search("participant__name", "document")]

    def visible(self) -> QuerySet[ApprovedPrice]:
        return self.actor.scope(ApprovedPrice.objects.select_related("participant"), "participant").order_by(
            "-pk"
        )


class EnterApprovedPrice(Action):
    slug = "enter"
    on_list = "approved-prices"
    heading = _("Enter an approved price")
    intro = _("It holds until you enter another for the plant. A share of zero ends it.")
    access = OPERATOR
    tone = "primary"
    done = _("The figure is saved.")
    participant = ParticipantField()
    start_month = fields.MonthField(label=_("From month"))
    share_pct = fields.PercentField(label=_("Share at the approved price"))
    price = fields.PriceField(label=_("Settlement price"))
    document = forms.CharField(label=_("Approval document"), max_length=200)

    def prepare(self) -> None:
        offer_participants(self, Kind.PLANT, source__in=notices.APPROVED_SOURCES)

    def perform(self) -> ApprovedPrice:
        given = dict(self.cleaned_data)
        return notices.enter_approved_price(self.actor, given.pop("participant"), **given)


ROUTES = [SpotNotices, GiveSpotNotice, ApprovedPrices, EnterApprovedPrice]
