"""The rules that a package's own terms must keep, whoever offers it and whenever."""

from collections.abc import Iterator
from dataclasses import astuple
from decimal import Decimal
from typing import NamedTuple

from ejiaoyi.packages.eligibility import Conditions
from ejiaoyi.packages.terms import Catalogue, Cycle, Green, Pricing, Product, Source, Terms
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import Article, retail, yunnan_green
from ejiaoyi.rules.parameters import packages as rules
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import RETAIL_PRICE_STEP, format_price

Faults = Iterator[Refusal]
_SOURCES = {"none": (), "hydro_wind_solar": (Source.HYDRO, Source.WIND, Source.SOLAR), "all": tuple(Source)}


class Check(NamedTuple):
    label: str
    article: Article
    fault: Refusal | None


def check_terms(terms: Terms, conditions: Conditions, parameters: Parameters) -> list[Check]:
    """Every check, with its first fault if it has one."""
    checks = (
        (_("Whole months within one year"), retail(53), _period(terms)),
        (_("Prices are complete"), retail(41), _prices(terms)),
        (_("Prices are within the exchange's range"), retail(95), _price_range(terms, parameters)),
        (_("Shares and deviation terms"), retail(47), _percentages(terms)),
        (_("Rules of its catalogue"), retail(36), _catalogue(terms, parameters)),
        (_("At least one termination clause"), retail(76), _termination(terms)),
        (_("Conditions that a user can meet"), retail(55), _conditions(conditions)),
    )
    return [Check(label, article, next(faults, None)) for label, article, faults in checks]


def require(checks: list[Check]) -> None:
    for check in checks:
        if check.fault:
            raise check.fault


def green_sources(parameters: Parameters) -> tuple[Source, ...]:
    """The sources among which a green power package of this market divides the user's energy."""
    return _SOURCES[parameters[rules.GREEN_SOURCES]]


def _period(terms: Terms) -> Faults:
    def fault(message: str, article: int) -> Refusal:
        return Refusal("invalid_period", message, article=retail(article), field="first_month")

    count = len(terms.months)
    if terms.first_month.day != 1 or terms.end_month.day != 1 or not count:
        yield fault(_("A package runs for one or more whole months."), 39)
    elif terms.last_month.year != terms.first_month.year:
        yield fault(_("A package ends by December of the year in which it starts."), 53)
    elif terms.cycle is Cycle.ANNUAL and count != 12:
        yield fault(_("An annual package runs from January to December."), 50)
    elif terms.cycle is Cycle.MULTI_MONTH and (count < 2 or terms.first_month.month == 1):
        yield fault(_("A multi-month package starts after January and runs for at least two months."), 51)
    elif terms.cycle is Cycle.MONTHLY and count != 1:
        yield fault(_("A monthly package runs for one month."), 52)


def _prices(terms: Terms) -> Faults:
    def fault(message: str, article: int) -> Refusal:
        return Refusal("invalid_prices", message, article=retail(article))

    if len(terms.prices) not in ({1} if terms.pricing is Pricing.FEE else {1, len(terms.months)}):
        yield fault(_("Only a fixed price may differ by month, and then every month needs one."), 50)
    if any(len(row) not in ({1, periods.HOURS} if terms.time_of_use else {1}) for row in terms.prices):
        yield fault(
            _("A flat package has one price. A time-of-use package has one, or one for each hour."), 41
        )
    if any(price < 0 or price % RETAIL_PRICE_STEP for row in terms.prices for price in row):
        yield fault(_("Prices and fees are not below zero, and go in steps of 0.1 yuan/MWh."), 19)


def _price_range(terms: Terms, parameters: Parameters) -> Faults:
    floor, ceiling = {
        Pricing.FEE: (rules.FEE_FLOOR, rules.FEE_CEILING),
        Pricing.SHARE: (rules.FIXED_PRICE_FLOOR, rules.FIXED_PRICE_CEILING),
    }[terms.pricing]
    limits = [(min, floor), (max, ceiling)]
    if terms.catalogue is Catalogue.MICRO:
        # Its ceiling is the regulation's own, and a floor above that would outlaw a package that must exist.
        limits = [(max, rules.MICRO_FEE_CEILING)]
    for extreme, parameter in limits:
        limit = parameters.get(parameter)
        if limit is None:
            continue
        price = extreme([limit, *(price for row in terms.prices for price in row)])
        if price != limit:
            yield Refusal(
                "price_out_of_range",
                _("%(price)s yuan/MWh is not permitted. %(parameter)s: %(limit)s yuan/MWh."),
                article=parameters.article(parameter),
                price=format_price(price),
                parameter=_(parameter.label),
                limit=format_price(limit),
            )


def _percentages(terms: Terms) -> Faults:
    for pct in (terms.gain_share_pct, terms.loss_share_pct, *astuple(terms.deviation)):
        if not 0 <= pct <= 100 or pct % Decimal("0.01"):
            message = _("%(pct)s is not a percentage from 0 to 100 in steps of 0.01.")
            yield Refusal("invalid_percentage", message, article=retail("annex 3"), pct=pct)


def _catalogue(terms: Terms, parameters: Parameters) -> Faults:
    def fault(code: str, message: str, field: str) -> Refusal:
        return Refusal(code, message, article=retail(36), field=field)

    if terms.catalogue in (Catalogue.MICRO, Catalogue.GREEN) and terms.pricing is not Pricing.FEE:
        yield fault("fee_only", _("Micro-profit and green packages charge a fixed service fee."), "pricing")
    if (
        terms.catalogue is Catalogue.MICRO or terms.product is Product.CERTIFICATES
    ) and not terms.deviation.is_free:
        message = _("The user bears no deviation under a micro-profit package or one for certificates alone.")
        yield fault("deviation_not_permitted", message, "over_liability_pct")
    if (terms.catalogue is Catalogue.GREEN) != (terms.green is not None):
        yield fault(
            "invalid_green_terms",
            _("Green packages, and only they, state a certificate price."),
            "certificate_price",
        )
    if terms.product is Product.CERTIFICATES and terms.time_of_use:
        yield fault(
            "invalid_green_terms",
            _("Certificates alone are sold by the month, not by the hour."),
            "time_of_use",
        )
    if terms.green:
        yield from _green(terms.green, green_sources(parameters))


def _green(green: Green, permitted: tuple[Source, ...]) -> Faults:
    def fault(message: str, **figures: object) -> Refusal:
        return Refusal("invalid_green_terms", message, article=yunnan_green(27), field=None, **figures)

    named = [share.source for share in green.sources]
    if min([green.certificate_price, *(share.certificate_price for share in green.sources)]) < 0:
        yield fault(_("A certificate price cannot be below zero."))
    if green.certificates_only or not permitted:
        if named:
            yield fault(_("This package cannot name sources of green power."))
    elif not named or len(set(named)) != len(named) or not set(named) <= set(permitted):
        labels = ", ".join(source.label for source in permitted)
        yield fault(
            _("Give a share for at least one of these sources, each once: %(sources)s."), sources=labels
        )
    elif min(shares := [share.share_pct for share in green.sources]) < 1 or sum(shares) > 100:
        yield fault(
            _("Each source's share is at least 1 %%, and together they are at most 100 %%, not %(pct)s %%."),
            pct=sum(shares),
        )


def _termination(terms: Terms) -> Faults:
    clause = terms.termination
    if not (clause.by_agreement or clause.by_penalty):
        message = _("Offer at least one way to end the contract early: by agreement, or against a penalty.")
        yield Refusal("no_termination_clause", message, article=retail(76), field="termination_by_agreement")
    if (clause.penalty_price or 0) < 0:
        yield Refusal(
            "negative", _("A penalty cannot be below zero."), article=retail(76), field="penalty_price"
        )


def _conditions(conditions: Conditions) -> Faults:
    for low, high, field in (
        (conditions.min_use_wh, conditions.max_use_wh, "max_use_mwh"),
        (conditions.min_voltage_kv, conditions.max_voltage_kv, "max_voltage_kv"),
    ):
        if low is not None and high is not None and low > high:
            message = _("The upper limit is below the lower one, so no user could choose this package.")
            yield Refusal("impossible_conditions", message, article=retail(55), field=field)
