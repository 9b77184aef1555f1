"""Shared meters, and typical curves for accounts without an hourly meter."""

from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OPERATOR, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.documents import charts
from ejiaoyi.documents.tables.cells import clean
from ejiaoyi.metering import curves, sharing
from ejiaoyi.metering.models.readings import TypicalCurve
from ejiaoyi.metering.models.shared_meters import MeterShare, SharedMeter, SharingMethod, UnitGeneration
from ejiaoyi.metering.storing import METER_READERS
from ejiaoyi.metering.visibility import ALL_READINGS
from ejiaoyi.rules.periods import YEARS, add_months
from ejiaoyi.rules.splitting import split


def _percents(weights: list[int]) -> list[Decimal]:
    return [Decimal(part).scaleb(-2) for part in split(100 * 100, weights)]


def _shares(meter: SharedMeter) -> list[dict[str, Any]]:
    shares = list(meter.shares.select_related("account__participant").order_by("pk"))
    percents = _percents([share.weight for share in shares])
    is_fixed = meter.method != SharingMethod.GENERATION
    return [
        {"account": share.account, "percent": percent if is_fixed else None}
        for share, percent in zip(shares, percents, strict=True)
    ]


def _generation(meter: SharedMeter) -> list[UnitGeneration] | None:
    entered = UnitGeneration.objects.filter(share__meter=meter).select_related("share__account")
    return list(entered.order_by("-month", "share")[:120]) or None


class SharedMeters(Resource[SharedMeter]):
    slug = "shared-meters"
    heading = _("Shared meters")
    intro = _("Readings uploaded under a shared meter's number are split among its accounts, hour by hour.")
    model = SharedMeter
    access = ALL_READINGS | staff(Kind.PLANT, Kind.STORAGE)
    menu = Menu.METERING
    menu_for = METER_READERS
    empty = _("No meter is shared.")
    columns = [
        col.Code("number", _("Meter number")),
        col.Choice("method", _("Way of splitting"), SharingMethod),
        col.Month("start_month", _("First month")),
        col.Month("end_month", _("No longer shared from")),
    ]
    details = [
        col.Citation(
            "article", _("Legal basis"), lambda row: sharing.SHARED_METERS.under(row.market.rulebook)
        ),
        col.Table(
            "accounts",
            _("Accounts behind the meter"),
            [
                col.Code("account", _("Supply account"), "account.number"),
                col.Named("participant", _("Participant"), "account.participant"),
                col.Percent("percent", _("Share of the meter")),
            ],
            _shares,
        ),
        col.Table(
            "generation",
            _("Actual generation"),
            [
                col.Month("month", _("Month")),
                col.Code("account", _("Supply account"), "share.account.number"),
                col.Energy("mwh", _("Actual generation"), "volume_wh"),
            ],
            _generation,
        ),
    ]
    filters = [filters.search("number")]

    def visible(self) -> QuerySet[SharedMeter]:
        meters = SharedMeter.objects.filter(market=self.actor.market).order_by("-pk")
        if self.actor.can(ALL_READINGS):
            return meters
        return meters.filter(
            pk__in=MeterShare.objects.filter(account__participant=self.actor.own).values("meter")
        )


class ShareMeter(Action):
    slug = "register"
    on_list = "shared-meters"
    heading = _("Register a shared meter")
    access = METER_READERS
    tone = "primary"
    number = forms.CharField(label=_("Meter number"), max_length=40)
    method = fields.ChoiceField(SharingMethod, label=_("Way of splitting"))
    start_month = fields.MonthField(label=_("First month"))
    accounts = fields.RowsField(
        {
            "account": forms.CharField(label=_("Supply account"), max_length=40),
            "percent": fields.PercentField(label=_("Agreed share"), required=False),
        },
        spare=4,
        most=100,
        label=_("Accounts behind the meter"),
    )

    def prepare(self) -> None:
        self.initial["start_month"] = self.actor.month

    def perform(self) -> SharedMeter:
        given = self.cleaned_data
        shares = {clean(row["account"]): row["percent"] for row in given["accounts"]}
        return sharing.share_meter(
            self.actor, clean(given["number"]), given["method"], given["start_month"], shares
        )


class EnterGeneration(Action):
    slug = "generation"
    on_record = "shared-meters"
    heading = _("Enter a month's generation")
    intro = _("Enter it before uploading the month. After a change, upload the month's readings again.")
    access = METER_READERS
    tone = "primary"
    month = fields.MonthField(label=_("Month"))
    accounts = fields.RowsField(
        {
            "account": forms.CharField(label=_("Supply account"), max_length=40),
            "mwh": fields.EnergyField(label=_("Actual generation")),
        },
        spare=0,
        most=100,
        label=_("Accounts behind the meter"),
    )

    @classmethod
    def offered(cls, actor: Actor, record: SharedMeter) -> bool:
        return record.method == SharingMethod.GENERATION

    def prepare(self) -> None:
        rows = [{"account": share["account"].number} for share in _shares(self.record)] if self.record else []
        self.initial.update(month=add_months(self.actor.month, -1), accounts=rows)

    def perform(self) -> Any:
        volumes_wh = {clean(row["account"]): row["mwh"] for row in self.cleaned_data["accounts"]}
        sharing.enter_generation(self.actor, self.record, self.cleaned_data["month"], volumes_wh)
        return self.record


class EndSharing(Action):
    slug = "end"
    on_record = "shared-meters"
    heading = _("End the sharing")
    access = METER_READERS
    tone = "danger"
    end_month = fields.MonthField(label=_("No longer shared from"))

    @classmethod
    def offered(cls, actor: Actor, record: SharedMeter) -> bool:
        return record.end_month is None

    def perform(self) -> Any:
        sharing.end_sharing(self.actor, self.record, self.cleaned_data["end_month"])
        self.record.refresh_from_db()
        return self.record


def _curve_chart(curve: TypicalCurve) -> str:
    title = gettext("Share of the day's energy")
    return charts.bars(
        title, charts.hour_labels(), [charts.Series(title, _percents(curve.weights))], unit="%"
    )


class TypicalCurves(Resource[TypicalCurve]):
    slug = "typical-curves"
    heading = _("Typical load curves")
    intro = _("A user without an hourly meter has its monthly total spread by the year's latest curve.")
    model = TypicalCurve
    access = LOGGED_IN
    empty = _("Until a curve is published, hourly settlement of such users waits.")
    columns = [col.Text("year", _("Year")), col.Instant("published_at", _("Published at"))]
    details = [
        col.Many(
            col.Percent(
                "percents", _("Share of the day's energy"), lambda row: _percents(row.weights), on_page=False
            )
        ),
        col.Figure("", _curve_chart),
    ]

    def visible(self) -> QuerySet[TypicalCurve]:
        return TypicalCurve.objects.filter(market=self.actor.market).order_by("-year", "-pk")


class PublishCurve(Action):
    slug = "publish"
    on_list = "typical-curves"
    heading = _("Publish a typical load curve")
    access = OPERATOR
    tone = "primary"
    year = forms.IntegerField(label=_("Year"), min_value=YEARS[0], max_value=YEARS[-1])
    weights = fields.SeriesField(
        forms.DecimalField(min_value=0, max_digits=15, decimal_places=6),
        label=_("Relative load"),
        help_text=_("Only the proportions count. A row pasted from Excel fills all hours."),
    )

    def prepare(self) -> None:
        self.initial["year"] = self.actor.today.year + 1

    def perform(self) -> TypicalCurve:
        return curves.publish_curve(self.actor, self.cleaned_data["year"], self.cleaned_data["weights"])


ROUTES = [SharedMeters, ShareMeter, EnterGeneration, EndSharing, TypicalCurves, PublishCurve]
