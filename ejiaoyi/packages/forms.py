"""The fields in which people and programs enter a package's terms."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, fields
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.web import fields as web
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.disclosure.widgets import LinesInput
from ejiaoyi.packages.term_checks import green_sources
from ejiaoyi.packages.terms import (
    Catalogue,
    Cycle,
    Deviation,
    Green,
    Pricing,
    Source,
    SourceShare,
    Termination,
    Terms,
    banded,
    bands_of,
)
from ejiaoyi.rules import periods, units
from ejiaoyi.rules.refusal import Refusal

_BANDS = ("peak_price", "shoulder_price", "valley_price")
_LAYOUT_FIELDS = {
    "one": ("price",),
    "bands": _BANDS,
    "hourly": ("hourly_prices",),
    "monthly": ("monthly_prices",),
}
_LAYOUTS = {
    "one": _("One price"),
    "bands": _("Peak, shoulder and valley"),
    "hourly": _("One for each hour"),
    "monthly": _("Different each month"),
}
_SHARES = ("gain_share_pct", "loss_share_pct")
_DEVIATION = tuple(field.name for field in fields(Deviation))
_GREEN = ("certificates_only", "certificate_price", "sources", "retailer_confirms_tracing")


def _price(label: Any = None, **options: Any) -> web.PriceField:
    return web.PriceField(label=label, step=units.RETAIL_PRICE_STEP, **{"required": False} | options)


def _percent(label: Any, help_text: Any = "") -> web.PercentField:
    return web.PercentField(label=label, help_text=help_text, required=False)


class MonthlyPricesField(forms.Field):
    """A line for each month, as pasted from Excel; in the API, a list of lists."""

    widget = LinesInput({"rows": 12})
    unit = _("yuan/MWh")
    openapi = {"type": "array", "items": {"type": "array", "items": {"type": "string", "format": "decimal"}}}

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, tuple):
            return value
        return "\n".join(" ".join(map(_price().prepare_value, bands_of(row) or row)) for row in value)

    def to_python(self, value: Any) -> tuple[tuple[int, ...], ...]:
        lines = [line.strip() for line in (value or "").splitlines() if line.strip()]
        return tuple(self._row(number, line) for number, line in enumerate(lines, 1))

    def _row(self, number: int, line: str) -> tuple[int, ...]:
        try:
            cells = (
                json.loads(line, parse_float=str) if line.startswith("[") else re.split(r"[\s;/、]+", line)
            )
            row = tuple(_price(required=True).clean(cell) for cell in cells)
        except ValidationError as error:
            cause = error.messages[0]
        except (ValueError, RecursionError):
            cause = gettext("A list is expected here.")
        else:
            if len(row) in (1, len(_BANDS), periods.HOURS):
                return banded(*row) if len(row) == len(_BANDS) else row
            cause = gettext("Give 1, 3 or 24 prices.")
        raise ValidationError(
            gettext("Line %(line)s: %(cause)s") % {"line": number, "cause": cause}, "invalid"
        )


class TermsForm(Action):
    """An action that takes terms. Call `offer_catalogues` and perhaps `show_terms` in `prepare`, and read
    `terms()` once the form is valid. The operation that receives them checks them against the rules."""

    catalogue = web.ChoiceField(Catalogue, label=_("Catalogue"), radio=True)
    cycle = web.ChoiceField(Cycle, label=_("Trading cycle"), radio=True)
    first_month = web.MonthField(label=_("First month"), help_text=_("January, for an annual package."))
    last_month = web.MonthField(
        label=_("Last month"), required=False, help_text=_("December, if left blank.")
    )
    pricing = web.ChoiceField(Pricing, label=_("Kind of price"), radio=True)
    time_of_use = forms.BooleanField(
        label=_("Time-of-use: contract and settle each hour of the day by itself"),
        required=False,
        help_text=_("Prices that differ by the hour always make it so."),
    )
    price_layout = forms.ChoiceField(
        choices=_LAYOUTS, label=_("Service fee or fixed price"), widget=forms.RadioSelect, required=False
    )
    price = _price(_("Fee or price"))
    peak_price = _price(_("Peak hours"), help_text="7:00-9:00, 17:00-23:00")
    shoulder_price = _price(_("Shoulder hours"), help_text="23:00-7:00")
    valley_price = _price(_("Valley hours"), help_text="9:00-17:00")
    hourly_prices = web.SeriesField(_price(required=True), label=_("One for each hour"), required=False)
    monthly_prices = MonthlyPricesField(
        label=_("Fixed prices by month"),
        required=False,
        help_text=_(
            "A line for each month: one price, or peak, shoulder and valley, or 24. You can paste from Excel."
        ),
    )
    gain_share_pct = _percent(_("User's share of a gain"), _("When wholesale is below the fixed price."))
    loss_share_pct = _percent(_("User's share of a loss"), _("When wholesale is above the fixed price."))
    over_tolerance_pct = _percent(_("Over-use that is free"))
    over_liability_pct = _percent(_("User's part of further over-use"), _("Blank: the user bears none."))
    under_tolerance_pct = _percent(_("Under-use that is free"))
    under_liability_pct = _percent(_("User's part of further under-use"), _("Blank: the user bears none."))
    termination_by_agreement = forms.BooleanField(
        label=_("It can be ended early if both sides agree."), required=False
    )
    penalty_price = _price(
        _("Penalty for each undelivered MWh"), help_text=_("Blank: it cannot be ended against a penalty.")
    )
    certificates_only = forms.BooleanField(label=_("Green certificates alone"), required=False)
    certificate_price = web.PriceField(
        label=_("Certificate price"), required=False, help_text=_("The most that the user pays for it.")
    )
    sources = web.RowsField(
        {
            "source": web.ChoiceField(Source, label=_("Source of green power"), required=False),
            "share_pct": forms.IntegerField(label=_("Share of use (%)"), min_value=0, max_value=100),
            "certificate_price": web.PriceField(label=_("Certificate price")),
        },
        label=_("Sources of green power"),
        required=False,
        most=len(Source),
    )
    retailer_confirms_tracing = forms.BooleanField(
        label=_("The retailer may confirm the tracing for the user"), required=False
    )

    sections: ClassVar[Sequence[tuple[Any, Sequence[str]]]] = [
        (_("Catalogue and period"), ["catalogue", "cycle", "first_month", "last_month"]),
        (
            _("Price terms"),
            ["pricing", "price_layout", *sum(_LAYOUT_FIELDS.values(), ()), *_SHARES, "time_of_use"],
        ),
        (_("Green terms"), _GREEN),
        (_("Deviation terms"), _DEVIATION),
        (_("Termination clauses"), ["termination_by_agreement", "penalty_price"]),
    ]
    show_when = {
        "last_month": ("cycle", [Cycle.MULTI_MONTH]),
        **{name: ("price_layout", [layout]) for layout, names in _LAYOUT_FIELDS.items() for name in names},
        **dict.fromkeys(_SHARES, ("pricing", [Pricing.SHARE])),
        **dict.fromkeys(_GREEN, ("catalogue", [Catalogue.GREEN])),
    }

    def offer_catalogues(self, *catalogues: Catalogue) -> None:
        """Narrow the form to these catalogues and this market, and give it its usual first values."""
        catalogue: Any = self.fields["catalogue"]
        catalogue.choices = [(each.value, each.label) for each in catalogues]
        if not green_sources(self.actor.parameters):
            del self.fields["sources"], self.fields["retailer_confirms_tracing"]
        self.initial.update(
            {
                "catalogue": catalogues[0],
                "cycle": Cycle.MONTHLY,
                "first_month": periods.add_months(self.actor.month, 1),
                "pricing": Pricing.FEE,
                "price_layout": "one",
                "termination_by_agreement": True,
            }
        )

    def show_terms(self, terms: Terms) -> None:
        """Start from these terms."""
        row, bands = terms.prices[0], bands_of(terms.prices[0])
        if len(terms.prices) > 1:
            prices: dict[str, Any] = {"price_layout": "monthly", "monthly_prices": terms.prices}
        elif len(row) == 1:
            prices = {"price_layout": "one", "price": row[0]}
        elif bands:
            prices = {"price_layout": "bands", **dict(zip(_BANDS, bands, strict=True))}
        else:
            prices = {"price_layout": "hourly", "hourly_prices": list(row)}
        same = ("catalogue", "cycle", "first_month", "last_month", "pricing", "time_of_use", *_SHARES)
        self.initial.update({name: getattr(terms, name) for name in same} | prices | asdict(terms.deviation))
        self.initial.update(asdict(terms.green) if terms.green else {})
        self.initial["termination_by_agreement"] = terms.termination.by_agreement
        self.initial["penalty_price"] = terms.termination.penalty_price

    def terms(self) -> Terms:
        """Refuses, naming the field, where an entry that these terms need is missing."""
        given = self.cleaned_data
        catalogue, pricing = Catalogue(self._needed("catalogue")), Pricing(self._needed("pricing"))
        prices = self._prices()
        return Terms(
            catalogue=catalogue,
            pricing=pricing,
            cycle=Cycle(self._needed("cycle")),
            first_month=self._needed("first_month"),
            end_month=self._end_month(),
            time_of_use=given.get("time_of_use", False) or any(len(row) > 1 for row in prices),
            prices=prices,
            **{name: self._needed(name) for name in _SHARES if pricing is Pricing.SHARE},
            deviation=Deviation(*(given.get(name) or Decimal(0) for name in _DEVIATION)),
            termination=Termination(given["termination_by_agreement"], given.get("penalty_price")),
            green=self._green() if catalogue is Catalogue.GREEN else None,
        )

    def _needed(self, name: str) -> Any:
        if self.cleaned_data.get(name) in (None, "", ()):
            message = gettext("Fill in “%(label)s”.")
            raise Refusal("incomplete_terms", message, field=name, label=self.fields[name].label)
        return self.cleaned_data[name]

    def _end_month(self) -> date:
        given = self.cleaned_data
        if given["cycle"] == Cycle.MONTHLY:
            return periods.add_months(given["first_month"], 1)
        last = given.get("last_month") if given["cycle"] == Cycle.MULTI_MONTH else None
        return periods.add_months(last or given["first_month"].replace(month=12), 1)

    def _prices(self) -> tuple[tuple[int, ...], ...]:
        given = self.cleaned_data
        filled = (each for each, names in _LAYOUT_FIELDS.items() if given.get(names[0]) not in (None, ()))
        layout = given.get("price_layout") or next(filled, "one")
        values = [self._needed(name) for name in _LAYOUT_FIELDS[layout]]
        if layout == "monthly":
            return tuple(values[0])
        return (banded(*values) if layout == "bands" else tuple(values[0] if layout == "hourly" else values),)

    def _green(self) -> Green:
        given = self.cleaned_data
        rows = [] if given["certificates_only"] else given.get("sources") or []
        if not all(row["source"] for row in rows):
            raise Refusal("incomplete_terms", gettext("Choose the source in each row."), field="sources")
        sources = tuple(
            SourceShare(**row | {"source": Source(row["source"])}) for row in rows if row["share_pct"]
        )
        ceilings = [share.certificate_price for share in sources] or [self._needed("certificate_price")]
        return Green(
            max(ceilings), given["certificates_only"], sources, given.get("retailer_confirms_tracing", False)
        )
