"""Curves and terms as the pages, the API, the spreadsheets and the PDF of wholesale contracts show them."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Model, QuerySet
from django.utils.dates import MONTHS
from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.declarations import Area
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.registry import is_shown, registry
from ejiaoyi.accounts.web.routes import File
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.documents import charts
from ejiaoyi.documents.sheets import XLSX_TYPE, Sheet, workbook
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import HOURS, days_of, format_month, hour_label
from ejiaoyi.rules.units import divide, mwh, yuan
from ejiaoyi.wholesale.curves import Curve, average_price, worth
from ejiaoyi.wholesale.positions import day_points

QUARTERS = [f"{hour:02d}:{minute:02d}" for hour in range(HOURS) for minute in (0, 15, 30, 45)]
MONTH_NAMES = list(MONTHS.values())


def last_date(record: Any) -> date:
    end_date: date = record.end_date
    return end_date - timedelta(1)


def day_after(day: date | None) -> date | None:
    return None if day is None else day + timedelta(1)


def plotted_mwh(volume_wh: Any) -> Decimal:
    """MWh for a chart, which prints every digit that it is given."""
    return round(mwh(volume_wh), 3)


def mwhs(volumes_wh: Iterable[Any]) -> list[Decimal]:
    return [plotted_mwh(each) for each in volumes_wh]


def mean_of(volumes: Curve, prices: Curve, hour: int | slice = slice(None)) -> tuple[int, int | None]:
    """The volume and its average price, over the whole curve or one hour of the day."""
    volume_wh = sum(int(values[:, hour].sum()) for values in volumes.values())
    total = sum(
        int(worth(values[:, hour], prices[month][:, hour]).sum()) for month, values in volumes.items()
    )
    return volume_wh, divide(total, volume_wh) if volume_wh else None


def hour_rows(volumes: Curve, prices: Curve) -> list[dict[str, Any]]:
    means = (mean_of(volumes, prices, hour) for hour in range(HOURS))
    return [{"hour": hour, "volume_wh": wh, "price": price} for hour, (wh, price) in enumerate(means)]


def month_rows(volumes: Curve, prices: Curve) -> list[dict[str, Any]]:
    return [
        {"month": month, "volume_wh": int(values.sum()), "price": average_price(values, prices[month])}
        for month, values in sorted(volumes.items())
    ]


def hour_chart(rows: Sequence[Mapping[str, Any]], *, table: bool = True) -> SafeString:
    series = [charts.Series(gettext("Volume"), mwhs(row["volume_wh"] for row in rows))]
    title = gettext("Volume by hour of the day")
    return charts.bars(title, charts.hour_labels(), series, unit=gettext("MWh"), table=table)


def price_chart(rows: Sequence[Mapping[str, Any]]) -> SafeString | None:
    """Nothing where every hour has the same price."""
    prices = [None if row["price"] is None else yuan(row["price"]) for row in rows]
    if len(set(prices) - {None}) < 2:
        return None
    series = [charts.Series(gettext("Price"), prices, charts.AMBER)]
    title = gettext("Price by hour of the day")
    return charts.lines(title, charts.hour_labels(), series, unit=gettext("yuan/MWh"), stepped=True)


def quarter_chart(day: date, points: Mapping[Any, Sequence[Decimal]]) -> SafeString:
    series = [charts.Series(name, values) for name, values in points.items()]
    return charts.lines(
        gettext("96 points of %(day)s") % {"day": day}, QUARTERS, series, unit=gettext("MW"), zero=True
    )


def curve_sheets(name: str, curve: Curve, months: Sequence[date], parameters: Parameters) -> list[Sheet]:
    """A curve by day: in 24 hourly volumes, and in 96 powers."""
    days = [(month, day) for month in months for day in days_of(month)]
    hours = [[day, *map(mwh, curve[month][day.day - 1])] for month, day in days]
    points = [[day, *day_points(curve, day, parameters)] for _month, day in days]
    return [
        Sheet(
            f"{name} 24",
            [gettext("Date"), *map(hour_label, range(HOURS))],
            hours,
            [f"{name} ({gettext('MWh')})"],
        ),
        Sheet(f"{name} 96", [gettext("Date"), *QUARTERS], points, [f"{name} ({gettext('MW')})"]),
    ]


def spreadsheet(stem: object, sheets: Iterable[Sheet]) -> File:
    name = format_month(stem) if isinstance(stem, date) else stem
    return File(f"{name}.xlsx", workbook(sheets), XLSX_TYPE)


def related_lists(actor: Actor, *slugs: str) -> dict[str, Any]:
    """The context of `wholesale/related_list.html`: links between lists that share one menu entry."""
    resources = (registry().routes[slug] for slug in slugs)
    return {"related": [(each.slug, each.heading) for each in resources if is_shown(each, actor)]}


def _if_any(name: str) -> col.Source:
    def source(record: Model) -> Any:
        return getattr(record, name) or None

    return source


DELIVERY_COLUMNS = (
    col.Day("start_date", _("First day of delivery")),
    col.Day("last_date", _("Last day of delivery"), last_date),
)
HOUR_COLUMNS = (
    col.Hour("hour", _("Hour of the day")),
    col.Energy("mwh", _("Volume"), "volume_wh"),
    col.Price("price", _("Price")),
)
MONTH_COLUMNS = (
    col.Month("month", _("Delivery month")),
    col.Energy("mwh", _("Volume"), "volume_wh"),
    col.Price("price", _("Average price")),
)
CURVE_COLUMNS = (
    col.Figure("", lambda record: hour_chart(record.hours)),
    col.Figure("", lambda record: price_chart(record.hours)),
    col.Table("hours", _("By hour of the day"), HOUR_COLUMNS, on_page=False),
)
TERMS_COLUMNS = (
    col.Price("shortfall_price", _("Compensation for a green shortfall"), _if_any("shortfall_price")),
    col.Power("interruption_kw", _("Most power that may be interrupted")),
    col.LongText("interruption_conditions", _("Conditions for an interruption")),
    col.Group(
        "index_link",
        _("Index-linked price"),
        [
            col.Choice("series", _("Price index"), Series),
            col.Price("base_price", _("Base value of the index")),
            col.Percent("share", _("Share of the index's movement")),
            col.Price("floor", _("Lowest price")),
            col.Price("cap", _("Highest price")),
        ],
    ),
    col.Group(
        "route",
        _("Cross-provincial path"),
        [
            col.Choice("from_province", _("Sending province"), Area),
            col.Choice("to_province", _("Receiving province"), Area),
            col.Price("export_tariff", _("Export tariff")),
            col.Price("regional_tariff", _("Regional transmission tariff")),
            col.Percent("loss", _("Transmission loss"), lambda route: route.loss * 100),
        ],
    ),
)


def weights_field(label: Any, labels: Sequence[Any] | None = None, **options: Any) -> fields.SeriesField:
    """Optional proportions, by default one for each hour. A blank is zero."""
    each = forms.DecimalField(min_value=0, max_digits=14, decimal_places=4)
    return fields.SeriesField(each, labels, blank=Decimal(0), label=label, required=False, **options)


def offer(form: Any, **querysets: QuerySet[Any]) -> None:
    """Give a form's record fields what they may choose from."""
    for name, records in querysets.items():
        form.fields[name].queryset = records
