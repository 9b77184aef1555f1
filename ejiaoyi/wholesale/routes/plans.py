"""The plants' progress against their monthly plans."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN
from ejiaoyi.accounts.models.participants import Source
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Report
from ejiaoyi.documents import charts
from ejiaoyi.wholesale import plans
from ejiaoyi.wholesale.presenting import mwhs
from ejiaoyi.wholesale.queries import MARKET_READERS

_DUE, _METERED = _("Plan for the metered days"), _("Metered output")
_SOURCES = {**dict(Source.choices), "mixed": _("Kinds with few plants")}
_FIGURES = [
    col.Energy("plan_mwh", _("Monthly plan"), "progress.plan_wh"),
    col.Energy("due_mwh", _DUE, "progress.due_wh"),
    col.Energy("metered_mwh", _METERED, "progress.metered_wh"),
    col.Percent("fulfilled", _("Plan fulfilled"), "progress.percent"),
]


class PlanProgress(Report):
    slug = "plan-progress"
    on_list = "wholesale-contracts"
    heading = _("Progress of the generation plan")
    intro = _("A plant's plan is its net contracts. To question a figure, ask under Disclosure.")
    access = LOGGED_IN
    month = fields.MonthField(label=_("Delivery month"))
    columns = [
        col.Figure("", "chart"),
        col.Table(
            "sources",
            _("By kind of plant"),
            [col.Choice("source", _("Kind of plant"), list(_SOURCES.items())), *_FIGURES],
        ),
        col.Table("plants", _("By plant"), [col.Named("plant", _("Power plant")), *_FIGURES]),
    ]

    def prepare(self) -> None:
        self.initial["month"] = self.actor.month

    def load(self) -> dict[str, Any]:
        actor = self.actor
        found = plans.progress_of(actor.market, self.cleaned_data["month"])
        by_source = {source or "mixed": each for source, each in plans.by_source(found).items()}
        shown = [plant for plant in found if actor.can(MARKET_READERS) or actor.acts_for(plant.pk)]
        series = [
            charts.Series(_DUE, mwhs(each.due_wh for each in by_source.values())),
            charts.Series(_METERED, mwhs(each.metered_wh for each in by_source.values())),
        ]
        labels = [_SOURCES[source] for source in by_source]
        return {
            "chart": charts.bars(self.heading, labels, series, unit=_("MWh"), table=False)
            if by_source
            else None,
            "sources": [{"source": source, "progress": each} for source, each in by_source.items()],
            "plants": [{"plant": plant, "progress": found[plant]} for plant in shown] or None,
        }


ROUTES = [PlanProgress]
