"""The network as the dispatcher publishes it: tie limits, and the paths between provinces."""

from datetime import timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import DISPATCHER, LOGGED_IN
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.documents import charts
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.limits import CROSS_PROVINCIAL
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.units import plain
from ejiaoyi.wholesale.models.network import TieLimit, TransferPath
from ejiaoyi.wholesale.trading import ties
from ejiaoyi.wholesale.trading.forms import trades_wholesale

PPM_PER_PERCENT = 10_000
PROVINCES = {
    "SH": _("Shanghai"),
    "JS": _("Jiangsu"),
    "ZJ": _("Zhejiang"),
    "AH": _("Anhui"),
    "FJ": _("Fujian"),
}


def _percent(ppm: int) -> Decimal:
    return Decimal(plain(Decimal(ppm) / PPM_PER_PERCENT))


def _limit_chart(limit: TieLimit) -> Any:
    series = [charts.Series(limit.tie.name, limit.hourly_kw)]
    return charts.lines(
        _("Available transfer capacity"), charts.hour_labels(), series, unit=_("kW"), stepped=True, zero=True
    )


class TieLimits(Resource[TieLimit]):
    slug = "tie-limits"
    heading = _("Tie limits")
    intro = _(
        "Available transfer capacity in one direction. A later figure replaces an earlier one for its days."
    )
    model = TieLimit
    access = LOGGED_IN
    menu = Menu.WHOLESALE
    rank = 75
    empty = _("The dispatcher has published no tie limit yet.")
    columns = [
        col.Text("tie", _("Tie or section"), "tie.name"),
        col.Day("start_date", _("First day")),
        col.Day("last_date", _("Last day"), lambda limit: limit.end_date - timedelta(1)),
        col.Power("lowest_kw", _("Lowest hourly capacity"), lambda limit: min(limit.hourly_kw)),
        col.Instant("published_at", _("Published at")),
    ]
    details = [
        col.LongText("note", _("Outages and maintenance")),
        col.Many(col.Power("hourly_kw", _("Available transfer capacity"), on_page=False)),
        col.Figure("", _limit_chart),
    ]
    filters = [filters.search("tie__name")]

    @classmethod
    def offered(cls, actor: Actor, record: None) -> bool:
        return trades_wholesale(actor)

    def visible(self) -> QuerySet[TieLimit]:
        return TieLimit.objects.filter(tie__market=self.actor.market).select_related("tie").order_by("-pk")


class PublishTieLimit(Action):
    slug = "publish"
    on_list = "tie-limits"
    heading = _("Publish a tie limit")
    done = _("The limit is published.")
    access = DISPATCHER
    tone = "primary"
    tie = forms.CharField(
        label=_("Tie or section"), max_length=60, help_text=_("A new name makes a new tie.")
    )
    start_date = fields.DayField(label=_("First day"))
    last_date = fields.DayField(label=_("Last day"))
    hourly_kw = fields.SeriesField(fields.PowerField(), label=_("Available transfer capacity"))
    note = fields.LongTextField(label=_("Outages and maintenance"), required=False, rows=2)

    def prepare(self) -> None:
        month = add_months(self.actor.month, 1)
        self.initial.update(start_date=month, last_date=add_months(month, 1) - timedelta(1))

    def perform(self) -> TieLimit:
        values = self.cleaned_data
        span = values["start_date"], values["last_date"] + timedelta(1)
        return ties.publish_tie_limit(self.actor, values["tie"], *span, values["hourly_kw"], values["note"])


class TransferPaths(Resource[TransferPath]):
    slug = "transfer-paths"
    heading = _("Transfer paths")
    intro = _(
        "A buyer's price at the seller's end is (price − regional tariff) × (1 − loss) − export tariff."
    )
    model = TransferPath
    access = LOGGED_IN
    menu = Menu.WHOLESALE
    rank = 76
    empty = _("Publish the tie limits first, and then the paths over them.")
    columns = [
        col.Text("name", _("Transfer path")),
        col.Choice("origin", _("Sending province"), PROVINCES),
        col.Choice("destination", _("Receiving province"), PROVINCES),
        col.Price("export_tariff", _("Export tariff")),
        col.Price("regional_tariff", _("Regional tariff")),
        col.Percent("loss_pct", _("Transmission loss"), lambda path: _percent(path.loss_ppm)),
        col.Flag("is_in_service", _("In service")),
    ]
    details = [
        col.Table(
            "ties",
            _("Ties on the path"),
            [
                col.Text("tie", _("Tie or section"), lambda tie: tie[0]),
                col.Percent("factor_pct", _("Distribution factor"), lambda tie: _percent(tie[1])),
            ],
            lambda path: list(path.ties.items()),
        )
    ]

    @classmethod
    def offered(cls, actor: Actor, record: None) -> bool:
        return Parameters(actor.rulebook)[CROSS_PROVINCIAL]

    def visible(self) -> QuerySet[TransferPath]:
        return self.actor.market.transfer_paths.all()


class PathForm(Action):
    intro = _("Rounds that have opened keep the figures that they opened with.")
    done = _("The path is published.")
    access = ties.NETWORK_KEEPERS
    tone = "primary"
    origin = fields.ChoiceField(PROVINCES, label=_("Sending province"))
    destination = fields.ChoiceField(PROVINCES, label=_("Receiving province"))
    export_tariff = fields.PriceField(label=_("Export tariff"))
    regional_tariff = fields.PriceField(label=_("Regional tariff"))
    loss_pct = fields.PercentField(label=_("Transmission loss"))
    is_out_of_service = forms.BooleanField(label=_("Out of service"), required=False)
    ties = fields.RowsField(
        {
            "tie": forms.CharField(label=_("Tie or section"), max_length=60),
            "factor_pct": fields.PercentField(label=_("Distribution factor"), required=False),
        },
        label=_("Ties on the path"),
        most=20,
    )

    def prepare(self) -> None:
        names = ", ".join(self.actor.market.ties.values_list("name", flat=True)[:40])
        self.fields["ties"].help_text = gettext("An empty factor is 100 per cent. Ties: %(names)s") % {
            "names": names
        }

    def perform(self) -> TransferPath:
        values = self.cleaned_data
        factors = {
            row["tie"]: 100 if row["factor_pct"] is None else row["factor_pct"] for row in values["ties"]
        }
        return ties.publish_path(
            self.actor,
            self.record.name if self.record else values["name"],
            values["origin"],
            values["destination"],
            {tie: int(percent * PPM_PER_PERCENT) for tie, percent in factors.items()},
            regional_tariff=values["regional_tariff"],
            export_tariff=values["export_tariff"],
            loss_ppm=int(values["loss_pct"] * PPM_PER_PERCENT),
            is_in_service=not values["is_out_of_service"],
        )


class PublishPath(PathForm):
    slug = "publish"
    on_list = "transfer-paths"
    heading = _("Publish a path")
    name = forms.CharField(label=_("Transfer path"), max_length=60)
    field_order = ["name"]


class RevisePath(PathForm):
    slug = "revise"
    on_record = "transfer-paths"
    heading = _("Revise the path")

    def prepare(self) -> None:
        super().prepare()
        path = self.record
        self.initial.update(
            {
                name: getattr(path, name)
                for name in ("origin", "destination", "export_tariff", "regional_tariff")
            },
            loss_pct=_percent(path.loss_ppm),
            is_out_of_service=not path.is_in_service,
            ties=[{"tie": tie, "factor_pct": _percent(ppm)} for tie, ppm in path.ties.items()],
        )


ROUTES = [TieLimits, PublishTieLimit, TransferPaths, PublishPath, RevisePath]
