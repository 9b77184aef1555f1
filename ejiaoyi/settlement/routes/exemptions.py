"""Applications for exemption from deviation assessment, and their review."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Source
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.settlement.models.deviation_causes import Exemption, ExemptionStatus, OutputChange
from ejiaoyi.settlement.routes.wholesale_notices import DAY_COLUMNS, OverDays
from ejiaoyi.settlement.running import SETTLERS
from ejiaoyi.settlement.wholesale.inputs import exemptions


class Exemptions(Resource[Exemption]):
    slug = "exemptions"
    heading = _("Exemptions from assessment")
    intro = _(
        "A hydropower plant whose outflow the Yellow River Conservancy Commission changed can apply "
        "to have the deviation settled at its contract price."
    )
    model = Exemption
    access = staff(Kind.PLANT) | OVERSEERS
    menu = Menu.SETTLEMENT
    rulebooks = (Rulebook.QINGHAI,)
    rank = 64
    empty = _("No exemption has been applied for.")
    columns = [
        col.Text("water_order", _("Water order")),
        col.Named("participant", _("Participant")),
        *DAY_COLUMNS,
        col.Choice("change", _("Effect of the order"), OutputChange),
        col.Choice(
            "status", _("Status"), ExemptionStatus, good=["approved"], warn=["pending"], bad=["rejected"]
        ),
    ]
    details = [
        col.Power("change_kw", _("Largest change of output")),
        col.LongText("explanation", _("Circumstances")),
        col.Instant("entered_at", _("Entered at")),
        col.Citation("article", _("Legal basis"), lambda _each: exemptions.ARTICLE),
    ]
    filters = [
        filters.by_choice("status", _("Status"), ExemptionStatus),
        filters.search("participant__name", "water_order"),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return actor.own.source == Source.HYDRO if actor.participant else actor.can(SETTLERS)

    def visible(self) -> QuerySet[Exemption]:
        return self.actor.scope(Exemption.objects.select_related("participant"), "participant").order_by(
            "-pk"
        )


class Apply(OverDays):
    slug = "apply"
    on_list = "exemptions"
    heading = _("Apply for an exemption")
    access = exemptions.APPLICANTS
    tone = "primary"
    done = _("The application is with the exchange.")
    water_order = forms.CharField(
        label=_("Water order"), max_length=200, help_text=_("The order's title and number.")
    )
    change = fields.ChoiceField(OutputChange, label=_("Effect of the order"), radio=True)
    change_kw = fields.PowerField(
        label=_("Largest change of output"),
        help_text=_("In each hour, at most this much of the deviation beyond the free band is exempt."),
    )
    explanation = fields.LongTextField(label=_("Circumstances"))
    field_order = ["water_order"]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return actor.own.source == Source.HYDRO

    def perform(self) -> Exemption:
        given = {
            name: self.cleaned_data[name] for name in ("water_order", "change", "change_kw", "explanation")
        }
        return exemptions.apply_for_exemption(self.actor, **given, **self.days)


class _Decide(Action):
    on_record = "exemptions"
    summary = [*Exemptions.columns, *Exemptions.details[:2]]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(record.status == ExemptionStatus.PENDING)


class Approve(_Decide):
    slug = "approve"
    heading = _("Approve the exemption")
    access = SETTLERS
    tone = "primary"
    rank = 10

    def perform(self) -> Exemption:
        return exemptions.review_exemption(self.actor, self.record, approve=True)


class Reject(_Decide):
    slug = "reject"
    heading = _("Reject the exemption")
    access = SETTLERS
    reason = fields.LongTextField(label=_("Reason"), rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.status in exemptions.NEXT_STATUSES

    def perform(self) -> Exemption:
        return exemptions.review_exemption(
            self.actor, self.record, approve=False, reason=self.cleaned_data["reason"]
        )


class Withdraw(_Decide):
    slug = "withdraw"
    heading = _("Withdraw the application")
    access = exemptions.APPLICANTS

    def perform(self) -> Exemption:
        return exemptions.withdraw_exemption(self.actor, self.record)


ROUTES = [Exemptions, Apply, Approve, Reject, Withdraw]
