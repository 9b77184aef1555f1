"""Asking for, and deciding on, a rise in a user's monthly cap."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.marketplace import cap_rises, caps, parties, queries
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.allowances import CapRise, RiseStatus
from ejiaoyi.marketplace.volume_entry import VolumesField, as_texts
from ejiaoyi.packages.stores import REVIEWERS, open_stores
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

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
    menu_for = REVIEWERS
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
    access = REVIEWERS
    statuses = (RiseStatus.CONSENTED,)

    def perform(self) -> CapRise:
        return cap_rises.grant(self.actor, self.record)


class DeclineRise(RiseStep):
    slug = "decline"
    heading = _("Decline the rise")
    access = parties.RETAILER_TRADERS | REVIEWERS
    reason = fields.LongTextField(label=_("Reason"))

    def perform(self) -> CapRise:
        return cap_rises.decline(self.actor, self.record, self.cleaned_data["reason"])


class WithdrawRise(RiseStep):
    slug = "withdraw"
    heading = _("Withdraw the request")
    access = parties.USER_TRADERS

    def perform(self) -> CapRise:
        return cap_rises.withdraw(self.actor, self.record)


ROUTES = [CapRises, RequestRise, ConsentToRise, GrantRise, DeclineRise, WithdrawRise]
