"""Warnings, and the cautions that the exchange gives short of an intervention."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR, OVERSEERS, staff, traders
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.oversight.models.alerts import (
    CONDUCT,
    INDICATORS_OF,
    Alert,
    AlertStatus,
    Caution,
    CautionForm,
    Indicator,
    Risk,
)
from ejiaoyi.oversight.monitoring import alerts
from ejiaoyi.oversight.routes.interventions import Freeze, OnParticipant, Suspend

_UNITS: dict[str, Any] = {
    **dict.fromkeys((Indicator.BOND, Indicator.ASSETS), _("yuan")),
    **dict.fromkeys((*CONDUCT, Indicator.FAILED_JOBS), _("occurrences")),
    Indicator.HHI: "HHI",
}
ALERT_FACTS = [
    col.Text("subject", _("Concerning")),
    col.Number("measured", _("Measured")),
    col.Number("threshold", _("Warning threshold")),
    col.Text("unit", _("Unit of the figures"), lambda alert: _UNITS.get(alert.indicator, "%")),
    col.Instant("raised_at", _("Warned at")),
]


class Alerts(Resource[Alert]):
    slug = "warnings"
    heading = _("Market warnings")
    intro = _("Raised automatically. The thresholds are market parameters.")
    model = Alert
    access = OVERSEERS
    menu = Menu.OVERSIGHT
    rank = 15
    empty = _("No indicator has passed its threshold.")
    columns = [
        col.Choice("indicator", _("Warning"), Indicator),
        *ALERT_FACTS,
        col.Choice("status", _("Status"), AlertStatus, bad=[AlertStatus.OPEN], good=[AlertStatus.CLEARED]),
    ]
    details = [
        col.Choice("risk", _("Kind of risk"), Risk),
        col.Link("participant", _("Market participant")),
        col.Code("login", _("Login name"), "login.username"),
        col.Link("round", _("Trading round")),
        col.Month("month", _("Delivery from")),
        col.Link("intervention", _("Intervention")),
        col.Instant("closed_at", _("Dealt with at")),
        col.LongText("conclusion", _("Conclusion")),
        col.Many(col.Link("cautions", _("Cautions"), lambda alert: list(alert.cautions.all()) or None)),
    ]
    filters = [
        filters.by_choice("status", _("Status"), AlertStatus),
        filters.by_choice(
            "risk",
            _("Kind of risk"),
            Risk,
            lambda found, risk: found.filter(indicator__in=INDICATORS_OF[risk]),
        ),
        filters.by_id("participant"),
    ]

    def visible(self) -> QuerySet[Alert]:
        return self.actor.market.alerts.select_related("participant", "login", "round").order_by("-pk")


class CheckNow(Action):
    slug = "check"
    on_list = "warnings"
    heading = _("Check the indicators now")
    intro = _("They are also checked by themselves, at the interval that the parameters set.")
    access = OPERATOR

    def perform(self) -> None:
        alerts.keep_watch(self.actor, at_once=True)


class CloseAlert(Action):
    slug = "close"
    on_record = "warnings"
    heading = _("Close the warning")
    access = OPERATOR
    rank = 80
    conclusion = fields.LongTextField(label=_("Conclusion"))

    @classmethod
    def offered(cls, actor: Actor, record: Alert) -> bool:
        return record.status == AlertStatus.OPEN

    def perform(self) -> None:
        alerts.close_alert(self.actor, self.record, **self.cleaned_data)


class GiveCaution(OnParticipant):
    slug = "caution"
    heading = _("Caution the participant")
    returns = "cautions"
    tone = ""
    rank = 70
    form = fields.ChoiceField(CautionForm, label=_("Form of the caution"))
    text = fields.LongTextField(label=_("The exchange's concern"))

    def perform(self) -> Caution:
        return alerts.caution(self.actor, self.participant, alert=self.alert, **self.cleaned_data)


class CautionOverAlert(GiveCaution):
    on_record = "warnings"


class FreezeOverAlert(Freeze):
    on_record = "warnings"


class SuspendOverAlert(Suspend):
    on_record = "warnings"


class Cautions(Resource[Caution]):
    slug = "cautions"
    heading = _("Cautions")
    model = Caution
    access = OVERSEERS | staff()
    menu = Menu.OVERSIGHT
    menu_for = OVERSEERS
    rank = 25
    empty = _("The exchange cautions a participant from a warning, or from the participant's page.")
    columns = [
        col.Choice("form", _("Form of the caution"), CautionForm),
        col.Named("participant", _("Market participant")),
        col.Instant("issued_at", _("Cautioned at")),
        col.Instant("replied_at", _("Replied at")),
    ]
    details = [
        col.LongText("text", _("The exchange's concern")),
        col.LongText("reply", _("The participant's reply")),
    ]
    filters = [filters.by_choice("form", _("Form of the caution"), CautionForm), filters.by_id("participant")]

    def visible(self) -> QuerySet[Caution]:
        found = self.actor.scope(Caution.objects.select_related("participant").order_by("-pk"), "participant")
        return found.exclude(form=CautionForm.REFERRAL) if self.actor.participant else found


class Reply(Action):
    slug = "reply"
    on_record = "cautions"
    heading = _("Reply to the exchange")
    access = traders()
    tone = "primary"
    text = fields.LongTextField(label=_("The participant's reply"), max_length=5000)

    @classmethod
    def offered(cls, actor: Actor, record: Caution) -> bool:
        return record.replied_at is None

    def perform(self) -> None:
        alerts.reply(self.actor, self.record, **self.cleaned_data)


ROUTES = [
    Alerts,
    CheckNow,
    CloseAlert,
    GiveCaution,
    CautionOverAlert,
    FreezeOverAlert,
    SuspendOverAlert,
    Cautions,
    Reply,
]
