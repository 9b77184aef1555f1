"""Starting settlement, following it, and the statements that wait."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.periods import add_months
from ejiaoyi.settlement import overview, running
from ejiaoyi.settlement.models.runs import BOOKS, Run, RunStatus, Wait
from ejiaoyi.settlement.routes.statements import READERS


class Runs(Resource[Run]):
    slug = "settlement-runs"
    heading = _("Settlement runs")
    intro = _(
        "Settling a month again issues only what was waiting or has changed. Nothing issued is altered."
    )
    model = Run
    access = OVERSEERS
    menu = Menu.SETTLEMENT
    rank = 5
    detail_template = "settlement/run.html"
    empty = _("No month has been settled. Start settlement once the grid company has uploaded the readings.")
    columns = [
        col.Month("month", _("Settlement month")),
        col.Integer("number", _("Run no.")),
        col.Choice(
            "status",
            _("Status"),
            RunStatus,
            good=[RunStatus.DONE],
            warn=[RunStatus.RUNNING],
            bad=[RunStatus.FAILED],
        ),
        col.Instant("started_at", _("Started at")),
        col.Integer("issued", _("Statements issued")),
        col.Integer("revised", _("Statements revised")),
        col.Integer("unchanged", _("Statements unchanged")),
        col.Integer("waiting", _("Statements waiting")),
    ]
    details = [
        col.Instant("finished_at", _("Finished at")),
        col.Integer("percent", "Progress, per cent", "job.percent", on_page=False),
        col.Json("error", "Why it failed", "job.error"),
        col.Json("parameters", "The values that it used", "parameter_values"),
        col.LongText("reason", _("Reason")),
        col.Many(col.Text("changes", _("Changes taken up"), lambda run: list(run.changes.all()) or None)),
    ]
    filters = [
        filters.by_month("month", _("Settlement month")),
        filters.by_choice("status", _("Status"), RunStatus),
    ]

    def visible(self) -> QuerySet[Run]:
        return self.actor.scope(Run.objects.all()).order_by("-month", "-number")


class Start(Action):
    slug = "start"
    on_list = "settlement-runs"
    heading = _("Start settlement")
    intro = _(
        "Every participant gets a draft to check. A statement that lacks a reading or a price waits, and the "
        "others go on."
    )
    access = running.SETTLERS
    tone = "primary"
    done = _("Settlement has started.")
    preview_template = "settlement/start_preview.html"
    month = fields.MonthField(label=_("Settlement month"))
    reason = fields.LongTextField(
        label=_("Reason for settling again"),
        help_text=_(
            "Shown on every statement that changes, so name no participant. Not needed the first time."
        ),
        required=False,
        rows=2,
    )

    def prepare(self) -> None:
        stale = running.pending_changes(self.actor).order_by("month").first()
        self.initial["month"] = stale.month if stale else add_months(self.actor.month, -1)

    def preview(self) -> dict[str, Any]:
        if (month := self.cleaned_data.get("month")) is None:
            return {}
        return {"month": month, **overview.readiness(self.actor, month)}

    def perform(self) -> Run:
        return running.start_run(self.actor, self.cleaned_data["month"], self.cleaned_data["reason"])


class Waits(Resource[Wait]):
    slug = "waiting-statements"
    heading = _("Statements waiting")
    intro = _(
        "A missing reading or price is never taken for zero. These statements are issued when it has come and "
        "the exchange settles the month again."
    )
    model = Wait
    access = READERS
    menu = Menu.SETTLEMENT
    menu_for = OVERSEERS
    rank = 20
    empty = _("No statement is waiting.")
    columns = [
        col.Named("participant", _("Participant")),
        col.Month("month", _("Settlement month")),
        col.Choice("book", _("Kind of statement"), BOOKS),
        col.Text("code", "The cause, for programs", on_page=False),
        col.LongText("cause", _("What it waits for")),
    ]
    filters = [
        filters.search("participant__name"),
        filters.by_month("month", _("Settlement month")),
        filters.by_choice("book", _("Kind of statement"), BOOKS),
    ]

    def visible(self) -> QuerySet[Wait]:
        return overview.visible_waits(self.actor).select_related("participant").order_by("-month", "pk")


ROUTES = [Runs, Start, Waits]
