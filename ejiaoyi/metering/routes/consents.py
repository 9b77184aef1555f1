"""A user's consent that a retailer sees its history of readings."""

from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.metering import visibility
from ejiaoyi.metering.models.consents import LoadConsent


class LoadConsents(Resource[LoadConsent]):
    slug = "load-consents"
    heading = _("Access to readings")
    intro = _(
        "A retailer sees a user's readings for the months that it serves it, and others only by consent."
    )
    model = LoadConsent
    access = staff(Kind.USER, Kind.RETAILER) | OVERSEERS
    empty = _("No consent has been given.")
    columns = [
        col.Named("retailer", _("Retailer")),
        col.Named("user", _("Electricity user")),
        col.Instant("granted_at", _("Granted at")),
        col.Instant("ends_at", _("Ends at")),
    ]

    def visible(self) -> QuerySet[LoadConsent]:
        consents = LoadConsent.objects.select_related("user", "retailer").order_by("-pk")
        return self.actor.scope(consents, "user", "retailer", market="user__market")


class GrantConsent(Action):
    slug = "grant"
    on_list = "load-consents"
    heading = _("Let a retailer see your readings")
    access = visibility.CONSENTERS
    tone = "primary"
    retailer = fields.RecordField(Participant, find_by=("name",), label=_("Retailer"))
    last_date = fields.DayField(label=_("Last day"))

    def prepare(self) -> None:
        field: Any = self.fields["retailer"]
        field.queryset = self.actor.market.participants.filter(kind=Kind.RETAILER, status=Membership.ACTIVE)
        self.initial["last_date"] = self.actor.today + timedelta(days=30)

    def perform(self) -> LoadConsent:
        return visibility.grant_consent(self.actor, **self.cleaned_data)


class WithdrawConsent(Action):
    slug = "withdraw"
    on_record = "load-consents"
    heading = _("Withdraw this consent")
    access = visibility.CONSENTERS
    tone = "danger"

    @classmethod
    def offered(cls, actor: Actor, record: LoadConsent) -> bool:
        return record.ends_at > actor.now

    def perform(self) -> LoadConsent:
        return visibility.withdraw_consent(self.actor, self.record)


ROUTES = [LoadConsents, GrantConsent, WithdrawConsent]
