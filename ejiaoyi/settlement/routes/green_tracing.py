"""Traced energy and certificates, the public hash chain over them, and objections."""

from collections import defaultdict
from datetime import date
from typing import Any

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OVERSEERS, PUBLIC, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.jobs import Job
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.registry import is_shown, path_of
from ejiaoyi.accounts.web.routes import Action, Download, File, Report, Resource
from ejiaoyi.documents import charts
from ejiaoyi.rules.parameters.green import FULL_TRACING
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.units import mwh
from ejiaoyi.settlement.green import adjusting, chain, consumption, full_tracing
from ejiaoyi.settlement.models.green import (
    CERTIFIED_STEPS,
    TRACED_SOURCES,
    Scope,
    Step,
    Trace,
    Tracing,
    TracingObjection,
)
from ejiaoyi.settlement.routes.green_retail import Matchings, Swaps
from ejiaoyi.settlement.routes.green_tenants import TenantShares
from ejiaoyi.settlement.running import SETTLERS

_PARTIES = staff() | OVERSEERS


def _user(record: Trace) -> str:
    return str(record.user or gettext("Priority and agency users"))


class Traces(Resource[Trace]):
    slug = "traces"
    heading = _("Green power tracing")
    intro = _("Which plant's energy reached which user, and the certificates that go with it.")
    model = Trace
    access = _PARTIES
    menu = Menu.SETTLEMENT
    rank = 60
    template = "settlement/traces.html"
    empty = _("Records appear here when a month with green contracts has been settled.")
    columns = [
        col.Month("month", _("Month"), "tracing.month"),
        col.Choice("step", _("Tracing step"), Step),
        col.Choice("source", _("Energy source"), TRACED_SOURCES),
        col.Named("plant", _("Power plant")),
        col.Text(
            "project",
            _("Generating project"),
            lambda row: f"{row.project} {row.project_code}".strip(),
            in_api=False,
        ),
        col.Named("user", _("Electricity user"), on_page=False),
        col.Text("user_name", _("Electricity user"), _user, in_api=False),
        col.Energy("mwh", _("Traced energy"), "volume_wh"),
        col.Integer(
            "certificates",
            _("Green certificates"),
            lambda row: row.certificates if row.step in CERTIFIED_STEPS else None,
        ),
        col.Text("project", _("Generating project"), on_page=False),
        col.Code("project_code", _("Generating project"), on_page=False),
        col.Code("user_credit_code", _("Unified social credit code"), "user.credit_code", on_page=False),
    ]
    details = [
        col.Named("retailer", _("Retailer")),
        col.Code("contract_number", _("Contract")),
        col.Flag("is_green_trade", _("Green power trade")),
        col.Link("tracing", _("Published in")),
    ]
    filters = [
        filters.search("plant__name", "user__name", "project_code"),
        filters.by_month("month", _("Month"), "tracing__month"),
        filters.by_choice("step", _("Tracing step"), Step),
        filters.by_choice("source", _("Energy source"), TRACED_SOURCES),
        filters.by_id("tracing"),
    ]

    def visible(self) -> QuerySet[Trace]:
        return consumption.traces_for(self.actor).order_by("-tracing__month", "pk")

    def list_context(self, records: list[Trace], values: dict[str, Any]) -> dict[str, Any]:
        routes = (Tracings, Matchings, Swaps, TracingObjections, TenantShares)
        related = [(path_of(each), each.heading) for each in routes if is_shown(each, self.actor)]
        has_pdf = records and self.actor.can(ConsumptionPdf.access)
        return {
            "related": related,
            "chart": self._chart(),
            "pdf_form": ConsumptionPdf(self.actor) if has_pdf else None,
        }

    def _chart(self) -> str | None:
        recent = self.visible().filter(
            step__in=CERTIFIED_STEPS, tracing__month__gte=add_months(self.actor.month, -12)
        )
        volumes: defaultdict[str, dict[date, int]] = defaultdict(dict)
        for source, month, volume_wh in (
            recent.order_by().values_list("source", "tracing__month").annotate(Sum("volume_wh"))
        ):
            volumes[source][month] = int(volume_wh)
        months = sorted(set().union(*volumes.values()))
        series = [
            charts.Series(label, [mwh(volumes[source].get(month, 0)) for month in months])
            for source, label in TRACED_SOURCES
            if source in volumes
        ]
        title, labels = gettext("Energy with certificates, by month"), list(map(format_month, months))
        return charts.bars(title, labels, series, unit=gettext("MWh"), stacked=True) if series else None


class ConsumptionPdf(Download):
    slug = "consumption"
    on_list = "traces"
    heading = _("Statement of green power consumption")
    intro = _("A sealed PDF of the green power traced to a user, project by project.")
    access = staff(Kind.USER, Kind.STORAGE) | OVERSEERS
    user = fields.RecordField(Participant, find_by=("name", "credit_code"), label=_("Electricity user"))
    first_month = fields.MonthField(label=_("First month"))
    last_month = fields.MonthField(label=_("Last month"))

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        """Its form is above the list, since a button could not ask for the months."""
        return False

    def prepare(self) -> None:
        last_month = add_months(self.actor.month, -1)
        self.initial.update(first_month=last_month.replace(month=1), last_month=last_month)
        if self.actor.participant:
            del self.fields["user"]
        else:
            field: Any = self.fields["user"]
            certified = consumption.traces_for(self.actor).filter(step__in=CERTIFIED_STEPS)
            field.queryset = Participant.objects.filter(pk__in=certified.values("user")).order_by("pk")

    def build(self) -> File:
        given = self.cleaned_data
        user = given.get("user") or self.actor.own
        found = consumption.consumption_of(self.actor, user, given["first_month"], given["last_month"])
        return File(f"{found.number}.pdf", consumption.consumption_pdf(self.actor, found), "application/pdf")


class Tracings(Resource[Tracing]):
    slug = "tracings"
    heading = _("Tracing hash chain")
    intro = _("Each tracing's hash covers its records and the tracing before it, so a later change shows.")
    model = Tracing
    access = PUBLIC
    empty = _("Records appear here when a month with green contracts has been settled.")
    columns = [
        col.Text("name", _("Tracing"), str, in_api=False),
        col.Integer("number", _("Tracing"), on_page=False),
        col.Month("month", _("Month"), on_page=False),
        col.Choice("scope", _("What is traced"), Scope),
        col.Flag("is_current", _("In effect")),
        col.Instant("published_at", _("Published at")),
        col.Code("head_hash", _("Hash")),
    ]
    details = [
        col.Code("previous_hash", _("Hash of the tracing before")),
        col.Code("records_hash", _("Hash of the records")),
    ]
    filters = [filters.by_month("month", _("Month"))]

    def visible(self) -> QuerySet[Tracing]:
        return Tracing.objects.filter(market=self.actor.market).order_by("-number")


class VerifyTracing(Report):
    slug = "verify"
    on_record = "tracings"
    heading = _("Verify the hashes")
    access = LOGGED_IN
    columns = [
        col.Flag("is_sound", _("The stored records give these hashes")),
        col.Integer("records", _("Number of records")),
    ]

    def load(self) -> dict[str, Any]:
        return {"is_sound": chain.is_sound(self.record), "records": self.record.records.count()}


class StartTracing(Action):
    slug = "trace"
    on_list = "tracings"
    heading = _("Trace a month's energy")
    intro = _(
        "Contract, balance, retail and project tracing, so that every plant and user sums to its meter."
    )
    done = _("The tracing has started.")
    access = SETTLERS
    rulebooks = FULL_TRACING.rulebooks
    tone = "primary"
    returns = "jobs"
    month = fields.MonthField(label=_("Month"))

    def prepare(self) -> None:
        self.initial["month"] = add_months(self.actor.month, -1)

    def perform(self) -> Job:
        return full_tracing.start_tracing(self.actor, self.cleaned_data["month"])


class ObjectToTracing(Action):
    slug = "object"
    on_record = "tracings"
    heading = _("Object to this tracing")
    access = adjusting.OBJECTORS
    returns = "tracing-objections"
    summary = [col.Day("last_date", _("Last day"))]
    grounds = fields.LongTextField(label=_("Grounds"))

    @classmethod
    def offered(cls, actor: Actor, record: Tracing) -> bool:
        return record.scope == Scope.FULL and actor.today <= adjusting.last_objection_date(actor, record)

    def summarise(self) -> dict[str, date]:
        return {"last_date": adjusting.last_objection_date(self.actor, self.record)}

    def perform(self) -> TracingObjection:
        return adjusting.object_to_tracing(self.actor, self.record, self.cleaned_data["grounds"])


class TracingObjections(Resource[TracingObjection]):
    slug = "tracing-objections"
    heading = _("Objections to tracings")
    model = TracingObjection
    access = _PARTIES
    rulebooks = FULL_TRACING.rulebooks
    columns = [
        col.Named("participant", _("Participant")),
        col.Link("tracing", _("Tracing")),
        col.Day("due_date", _("Answer due by")),
        col.LongText("grounds", _("Grounds")),
        col.LongText("answer", _("Answer")),
    ]

    def visible(self) -> QuerySet[TracingObjection]:
        objections = TracingObjection.objects.select_related("participant", "tracing").order_by("-pk")
        return self.actor.scope(objections, "participant", market="tracing__market")


class AnswerObjection(Action):
    slug = "answer"
    on_record = "tracing-objections"
    heading = _("Answer this objection")
    access = SETTLERS
    tone = "primary"
    answer = fields.LongTextField(label=_("Answer"))

    @classmethod
    def offered(cls, actor: Actor, record: TracingObjection) -> bool:
        return not record.answer

    def perform(self) -> TracingObjection:
        return adjusting.answer_objection(self.actor, self.record, self.cleaned_data["answer"])


ROUTES = [
    Traces,
    ConsumptionPdf,
    Tracings,
    VerifyTracing,
    StartTracing,
    ObjectToTracing,
    TracingObjections,
    AnswerObjection,
]
