"""Participants' forecasts of capability and demand, and the errors in them."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.wholesale import forecasts, misses, presenting
from ejiaoyi.wholesale.companies import represented_by
from ejiaoyi.wholesale.models.capabilities import Flow, Forecast, ForecastMiss, ForecastStatus, MissStatus
from ejiaoyi.wholesale.outlook import forecast_flows
from ejiaoyi.wholesale.trading.forms import trades_wholesale

_F, _M = ForecastStatus, MissStatus
_READERS = access.staff() | access.OVERSEERS


class Forecasts(Resource[Forecast]):
    slug = "forecasts"
    heading = _("Capability and demand forecasts")
    intro = _("A forecast replaces the monthly limit that history gives.")
    model = Forecast
    access = _READERS
    rulebooks = (Rulebook.CHONGQING, Rulebook.YUNNAN)
    menu = Menu.WHOLESALE
    menu_for = forecasts.FORECASTERS
    rank = 55
    template = "wholesale/related_list.html"
    empty = _("No forecast has been filed, so limits follow history.")
    columns = [
        col.Named("participant", _("Participant")),
        col.Month("month", _("Delivery month")),
        col.Choice("flow", _("Generation or consumption"), Flow),
        col.Choice("status", _("Status"), _F, good=[_F.IN_FORCE], warn=[_F.PENDING], bad=[_F.REJECTED]),
        col.Energy("previous_mwh", _("Limit before"), "previous_wh"),
        col.Energy("mwh", _("Forecast volume"), "energy_wh"),
    ]
    details = [
        col.Energy("ceiling_mwh", _("Most without evidence"), "ceiling_wh"),
        col.Named("submitter", _("Filed by")),
        col.LongText("evidence", _("Evidence")),
    ]
    filters = [
        filters.search("participant__name"),
        filters.by_month("month", _("Delivery month")),
        filters.by_choice("status", _("Status"), _F),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return trades_wholesale(actor)

    def visible(self) -> QuerySet[Forecast]:
        return self.actor.scope(
            Forecast.objects.select_related("participant").order_by("-pk"), "participant", "submitter"
        )

    def list_context(self, records: list[Forecast], values: dict[str, Any]) -> dict[str, Any]:
        return presenting.related_lists(self.actor, "capabilities", "forecast-errors")


class SubmitForecast(Action):
    slug = "submit"
    on_list = "forecasts"
    heading = _("File a forecast")
    access = forecasts.FORECASTERS
    tone = "primary"
    done = _("The forecast is filed.")
    preview_template = "wholesale/forecast_preview.html"
    flow = fields.ChoiceField(Flow, label=_("Generation or consumption"), radio=True)
    month = fields.MonthField(label=_("Delivery month"))
    customer = fields.RecordField(
        Participant,
        label=_("Retail user"),
        required=False,
        find_by=["name"],
        help_text=_("Leave blank for your own total."),
    )
    mwh = fields.EnergyField(label=_("Forecast volume"))
    evidence = fields.LongTextField(
        label=_("Evidence"),
        required=False,
        rows=3,
        help_text=_("Such as an inflow forecast, or a notice of added capacity."),
    )
    pledge = forms.BooleanField(
        label=_("I undertake that this forecast is made in good faith."), required=False
    )

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(forecast_flows(actor.parameters, actor.own))

    def prepare(self) -> None:
        own, flow = self.actor.own, self.fields["flow"]
        flows = forecast_flows(self.actor.parameters, own) or list(Flow)
        flow.choices = [(each.value, each.label) for each in flows]  # type: ignore[attr-defined]
        self.initial.update({"flow": flows[0].value, "month": add_months(self.actor.month, 1)})
        if own.kind == Kind.RETAILER:
            bound = Participant.objects.filter(pk__in=own.customer_bindings.values("user"))
            presenting.offer(self, customer=bound.order_by("name"))
        else:
            del self.fields["customer"]

    def preview(self) -> dict[str, Any]:
        given, own = self.cleaned_data, self.actor.own
        flow, month, subject = given.get("flow"), given.get("month"), given.get("customer") or own
        if not month or not flow or flow not in forecast_flows(self.actor.parameters, own):
            return {}
        if subject != own and subject not in represented_by(own, flow, month):
            return {}
        outlook = forecasts.outlook_of(self.actor, subject, flow, month)
        return {
            "limit_wh": outlook.energy_wh(month),
            "ceiling_wh": max(outlook.ceiling_wh(month), outlook.energy_wh(month)),
            "committed_wh": forecasts.committed_wh(self.actor, own, flow, month),
            "article": outlook.article,
        }

    def perform(self) -> Forecast:
        given = self.cleaned_data
        return forecasts.submit_forecast(
            self.actor,
            given["flow"],
            given["month"],
            given["mwh"],
            customer=given.get("customer"),
            evidence=given["evidence"],
            pledge=given["pledge"],
        )


class VerifyForecast(Action):
    slug = "verify"
    on_record = "forecasts"
    heading = _("Verify the forecast")
    access = forecasts.VERIFIERS
    tone = "primary"
    summary = [*Forecasts.columns, *Forecasts.details]
    decision = fields.ChoiceField(
        {"approve": _("Approve"), "reject": _("Reject")}, label=_("Decision"), radio=True
    )
    reason = fields.LongTextField(label=_("Reason"), required=False, rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(record.status == _F.PENDING)

    def perform(self) -> Forecast:
        given = self.cleaned_data
        return forecasts.verify_forecast(
            self.actor, self.record, approve=given["decision"] == "approve", reason=given["reason"]
        )


class ForecastErrors(Resource[ForecastMiss]):
    slug = "forecast-errors"
    heading = _("Forecast errors")
    intro = _("A large error needs an explanation. Repeated ones without good cause suspend adjustments.")
    model = ForecastMiss
    access = _READERS
    rulebooks = (Rulebook.YUNNAN,)
    empty = _("No forecast has been far from the meter.")
    columns = [
        col.Named("participant", _("Participant")),
        col.Month("month", _("Delivery month")),
        col.Choice("status", _("Status"), _M, good=[_M.EXCUSED], warn=misses.UNDECIDED, bad=[_M.UNEXCUSED]),
        col.Energy("forecast_mwh", _("Forecast volume"), "forecast_wh"),
        col.Energy("metered_mwh", _("Metered energy"), "metered_wh"),
        col.Percent("accuracy", _("Forecast accuracy")),
    ]
    details = [
        col.LongText("explanation", _("Explanation of the error")),
        col.Day("banned_until_date", _("Adjustments resume on")),
    ]
    filters = [filters.by_choice("status", _("Status"), _M)]

    def visible(self) -> QuerySet[ForecastMiss]:
        return self.actor.scope(
            ForecastMiss.objects.select_related("participant").order_by("-pk"), "participant"
        )


class Assess(Action):
    slug = "assess"
    on_list = "forecast-errors"
    heading = _("Assess a month again")
    intro = _("Each month is assessed by itself on the 10th of the next. Do it again after late readings.")
    access = access.OPERATOR
    month = fields.MonthField(label=_("Delivery month"))

    def perform(self) -> None:
        misses.assess(self.actor, self.cleaned_data["month"])


class Explain(Action):
    slug = "explain"
    on_record = "forecast-errors"
    heading = _("Explain the error")
    access = forecasts.FORECASTERS
    tone = "primary"
    explanation = fields.LongTextField(label=_("Explanation of the error"))

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(record.status == _M.OPEN)

    def perform(self) -> ForecastMiss:
        return misses.explain(self.actor, self.record, self.cleaned_data["explanation"])


class Judge(Action):
    slug = "judge"
    on_record = "forecast-errors"
    heading = _("Judge the error")
    access = access.OPERATOR
    tone = "primary"
    summary = [*ForecastErrors.columns, *ForecastErrors.details]
    decision = fields.ChoiceField(
        {each.value: each.label for each in (_M.EXCUSED, _M.UNEXCUSED)}, label=_("Decision"), radio=True
    )
    reason = fields.LongTextField(label=_("Reason"), rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.status in misses.UNDECIDED

    def perform(self) -> ForecastMiss:
        given = self.cleaned_data
        return misses.judge(
            self.actor, self.record, excuse=given["decision"] == _M.EXCUSED, reason=given["reason"]
        )


ROUTES = [Forecasts, SubmitForecast, VerifyForecast, ForecastErrors, Assess, Explain, Judge]
