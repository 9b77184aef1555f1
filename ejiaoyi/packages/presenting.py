"""How a package and its terms are shown, wherever they appear."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.web import columns as col
from ejiaoyi.packages import wording
from ejiaoyi.packages.terms import Catalogue, Cycle, Pricing, Product, Source, Terms


def _months(terms: Terms) -> list[dict[str, Any]]:
    return [{"month": month, "prices": terms.tariff(month).prices} for month in terms.months]


class _Period(col.Text):
    css = "nowrap"


KINDS = [
    col.Choice("catalogue", _("Catalogue"), Catalogue, good=[Catalogue.GREEN]),
    col.Choice("pricing", _("Kind of price"), Pricing, on_page=False),
    col.Choice("cycle", _("Trading cycle"), Cycle, on_page=False),
    col.Choice("product", _("What is supplied"), Product, on_page=False),
    col.Flag("time_of_use", _("Time-of-use price"), on_page=False),
    col.Month("first_month", _("First month"), on_page=False),
    col.Month("last_month", _("Last month"), "terms.last_month", on_page=False),
    _Period("period", _("Package period"), lambda package: wording.period(package.terms), in_api=False),
    col.Text("headline", _("How the price is set"), lambda package: wording.headline(package.terms)),
]

TERMS = col.Group(
    "terms",
    _("Package terms"),
    [
        col.Code("digest", _("Digest of the terms")),
        col.Table(
            "months",
            _("Service fee or fixed price"),
            [col.Month("month", _("Month")), col.Many(col.Price("prices", _("Fee or price")))],
            _months,
        ),
        col.Percent("gain_share_pct", _("User's share of a gain")),
        col.Percent("loss_share_pct", _("User's share of a loss")),
        col.Percent("over_tolerance_pct", _("Over-use that is free"), "deviation.over_tolerance_pct"),
        col.Percent(
            "over_liability_pct", _("User's part of further over-use"), "deviation.over_liability_pct"
        ),
        col.Percent("under_tolerance_pct", _("Under-use that is free"), "deviation.under_tolerance_pct"),
        col.Percent(
            "under_liability_pct", _("User's part of further under-use"), "deviation.under_liability_pct"
        ),
        col.Flag(
            "termination_by_agreement",
            _("It can be ended early if both sides agree."),
            "termination.by_agreement",
        ),
        col.Price("penalty_price", _("Penalty for each undelivered MWh"), "termination.penalty_price"),
        col.Price("certificate_price", _("Certificate price"), "green.certificate_price"),
        col.Table(
            "sources",
            _("Sources of green power"),
            [
                col.Choice("source", _("Source of green power"), Source),
                col.Integer("share_pct", _("Share of use (%)")),
                col.Price("certificate_price", _("Certificate price")),
            ],
            "green.sources",
        ),
        col.Flag(
            "retailer_confirms_tracing",
            _("The retailer may confirm the tracing for the user"),
            "green.retailer_confirms_tracing",
        ),
    ],
    on_page=False,
)

CONDITIONS = col.Group(
    "conditions",
    _("Who may choose it"),
    [
        col.Energy("min_use_mwh", _("Lowest yearly use"), "min_use_wh"),
        col.Energy("max_use_mwh", _("Highest yearly use"), "max_use_wh"),
        col.Number("min_voltage_kv", _("Lowest voltage (kV)")),
        col.Number("max_voltage_kv", _("Highest voltage (kV)")),
        col.Flag("needs_hourly_meter", _("Time-of-use metering")),
    ],
    on_page=False,
)

STORE_DETAILS = [
    col.LongText("introduction", _("About the company")),
    col.Text("contact", _("Contact")),
    col.Text("address", _("Business address")),
    col.LongText("charter", _("Service charter")),
]
