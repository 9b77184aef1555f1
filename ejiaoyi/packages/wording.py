"""A package's terms in plain words, for the storefront, the reviewer and the contract alike."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from ejiaoyi.packages.eligibility import Conditions
from ejiaoyi.packages.terms import Cycle, Deviation, Green, Pricing, Product, Termination, Terms, bands_of
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import format_mwh, format_price, plain

Row = tuple[str, str]


def describe(terms: Terms) -> list[Row]:
    """Every term as a label and its text. No label comes twice."""
    return [
        (_("Catalogue"), terms.catalogue.label),
        (_("Kind of price"), terms.pricing.label),
        (_("Trading cycle"), terms.cycle.label),
        (_("Package period"), period(terms)),
        (_("Flat or time-of-use"), timing(terms.time_of_use)),
        (_("How the price is set"), formula(terms)),
        *_price_rows(terms),
        *(_green_rows(terms.green) if terms.green else ()),
        (_("Deviation terms"), deviation(terms.deviation)),
        (_("Termination clauses"), termination(terms.termination)),
    ]


def period(terms: Terms) -> str:
    if terms.cycle is Cycle.MONTHLY:
        return format_month(terms.first_month)
    return _("%(first)s to %(last)s") % {
        "first": format_month(terms.first_month),
        "last": format_month(terms.last_month),
    }


def timing(time_of_use: bool) -> str:
    return _("Time-of-use price") if time_of_use else _("Flat price")


def headline(terms: Terms) -> str:
    """The formula in one short line."""
    if terms.pricing is Pricing.SHARE and (terms.gain_share_pct or terms.loss_share_pct):
        template = _("Fixed at %(price)s yuan/MWh, with the spread shared")
    elif terms.pricing is Pricing.SHARE:
        template = _("Fixed at %(price)s yuan/MWh")
    else:
        template = {
            Product.ENERGY: _("Wholesale average + %(price)s yuan/MWh"),
            Product.GREEN_POWER: _("Green power average + %(price)s yuan/MWh"),
            Product.CERTIFICATES: _("Certificate average + %(price)s yuan/MWh"),
        }[terms.product]
    return template % {"price": _span([price for row in terms.prices for price in row])}


def formula(terms: Terms) -> str:
    """What the user pays, in a sentence or two."""
    if terms.pricing is Pricing.FEE:
        return {
            Product.ENERGY: _(
                "You pay what the retailer paid on average in the wholesale market that month, plus its "
                "service fee. Your price rises and falls with the market."
            ),
            Product.GREEN_POWER: _(
                "You pay what the retailer paid on average for green power that month, plus its service fee. "
                "The environmental value is charged separately, on the volume traced to you."
            ),
            Product.CERTIFICATES: _(
                "You pay the average certificate price plus the service fee. No energy is supplied under "
                "this package."
            ),
        }[terms.product]
    if not (terms.gain_share_pct or terms.loss_share_pct):
        return _("You pay the fixed price, whatever happens in the wholesale market.")
    return _(
        "You start from the fixed price. If the wholesale average is lower, %(gain)s %% of the difference "
        "comes off your price. If it is higher, %(loss)s %% of the difference is added."
    ) % {"gain": plain(terms.gain_share_pct), "loss": plain(terms.loss_share_pct)}


def deviation(terms: Deviation) -> str:
    over = (terms.over_tolerance_pct, terms.over_liability_pct)
    under = (terms.under_tolerance_pct, terms.under_liability_pct)
    if terms.is_free:
        return _("No charge for using more or less than contracted.")
    if over == under:
        return _("Over- or under-use: %(terms)s.") % {"terms": _one_side(*over)}
    return _("Over-use: %(over)s. Under-use: %(under)s.") % {
        "over": _one_side(*over),
        "under": _one_side(*under),
    }


def deviation_in_short(terms: Deviation) -> str:
    sides = (
        (terms.over_tolerance_pct, terms.over_liability_pct),
        (terms.under_tolerance_pct, terms.under_liability_pct),
    )
    if terms.is_free:
        return _("No deviation charge")
    free_pct = min(tolerance_pct for tolerance_pct, liability_pct in sides if liability_pct)
    return (
        _("Deviation is free up to %(pct)s %%") % {"pct": plain(free_pct)}
        if free_pct
        else _("All deviation is charged")
    )


def termination(clause: Termination) -> str:
    if clause.penalty_price is None:
        return _("It can be ended early if both sides agree.")
    if clause.by_agreement:
        template = _(
            "It can be ended early if both sides agree, or against %(price)s yuan for each undelivered MWh."
        )
    else:
        template = _("It can be ended early against %(price)s yuan for each undelivered MWh.")
    return template % {"price": format_price(clause.penalty_price)}


def audience(terms: Terms, *conditions: Conditions) -> str:
    """Who may choose the package, given its own conditions and those of its catalogue."""
    parts = [part for each in conditions for part in _limits(each)]
    if terms.time_of_use or any(each.needs_hourly_meter for each in conditions):
        parts.append(_("Time-of-use metering"))
    if terms.cycle is Cycle.MULTI_MONTH:
        parts.append(_("Entered the market in %(year)s") % {"year": terms.first_month.year})
    return " · ".join(parts) or _("All retail users")


def _limits(conditions: Conditions) -> Iterator[str]:
    if conditions.min_voltage_kv is not None:
        yield _("%(kv)s kV and above") % {"kv": plain(conditions.min_voltage_kv)}
    if conditions.max_voltage_kv is not None:
        yield _("%(kv)s kV and below") % {"kv": plain(conditions.max_voltage_kv)}
    if conditions.min_use_wh is not None:
        yield _("At least %(mwh)s MWh a year") % {"mwh": format_mwh(conditions.min_use_wh)}
    if conditions.max_use_wh is not None:
        yield _("At most %(mwh)s MWh a year") % {"mwh": format_mwh(conditions.max_use_wh)}


def _one_side(tolerance_pct: Decimal, liability_pct: Decimal) -> str:
    if not liability_pct:
        return _("free of charge")
    return _("%(free)s %% is free, and %(borne)s %% of the rest is settled at the deviation price") % {
        "free": plain(tolerance_pct),
        "borne": plain(liability_pct),
    }


def _span(prices: Sequence[int]) -> str:
    low, high = min(prices), max(prices)
    return format_price(low) if low == high else f"{format_price(low)}–{format_price(high)}"


def _prices(row: tuple[int, ...]) -> str:
    if len(set(row)) == 1:
        return _("%(price)s yuan/MWh") % {"price": format_price(row[0])}
    if bands := bands_of(row):
        peak, flat, valley = map(format_price, bands)
        template = _("Peak %(peak)s, shoulder %(flat)s, valley %(valley)s yuan/MWh")
        return template % {"peak": peak, "flat": flat, "valley": valley}
    return _("By the hour from 0:00: %(prices)s yuan/MWh") % {"prices": " / ".join(map(format_price, row))}


def _price_rows(terms: Terms) -> Iterator[Row]:
    label = _("Service fee") if terms.pricing is Pricing.FEE else _("Fixed price")
    if len(set(terms.prices)) == 1:
        yield label, _prices(terms.prices[0])
    else:
        for month, row in zip(terms.months, terms.prices, strict=True):
            yield f"{label} {format_month(month)}", _prices(row)


def _green_rows(green: Green) -> Iterator[Row]:
    if not green.sources:
        price = format_price(green.certificate_price)
        yield _("Certificate price"), _("As traded, and at most %(price)s yuan/MWh") % {"price": price}
        return
    for share in green.sources:
        figures = {"pct": share.share_pct, "price": format_price(share.certificate_price)}
        yield (
            share.source.label,
            _("%(pct)s %% of your use, certificates at most %(price)s yuan/MWh") % figures,
        )
    confirmed = _("The retailer, for you") if green.retailer_confirms_tracing else _("You, the user")
    yield _("Who confirms the tracing"), confirmed
