"""Who may choose a package (Retail 44, 51, 54, 55, 94)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial

from ejiaoyi.packages.terms import Catalogue, Cycle, Terms
from ejiaoyi.rules.articles import Article, retail
from ejiaoyi.rules.parameters import packages as rules
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import format_mwh, plain


@dataclass(frozen=True)
class Conditions:
    """Limits on who may choose a package. Each includes its bound; the default admits everybody."""

    min_use_wh: int | None = None
    max_use_wh: int | None = None
    min_voltage_kv: Decimal | None = None
    max_voltage_kv: Decimal | None = None
    needs_hourly_meter: bool = False


@dataclass(frozen=True)
class UserFacts:
    voltage_kv: Decimal | None
    """The highest among the user's supply accounts."""
    yearly_use_wh: int | None
    """Last year's use, metered or else declared and approved."""
    hourly_meter: bool
    """Whether every supply account is metered by the hour."""
    entry_date: date | None


def obstacle(terms: Terms, conditions: Conditions, user: UserFacts, parameters: Parameters) -> Refusal | None:
    """The first reason that `user` may not choose a package, if there is one."""
    return next(_obstacles(terms, conditions, user, parameters), None)


def catalogue_obstacle(catalogue: str, user: UserFacts, parameters: Parameters) -> Refusal | None:
    """Why no package of this catalogue is for `user`, whatever its terms."""
    return next(_unmet(catalogue_conditions(catalogue, parameters), user, retail(94)), None)


def cycle_obstacle(cycle: str, year: int, user: UserFacts) -> Refusal | None:
    """Why no package of this cycle in `year` is for `user`."""
    if cycle != Cycle.MULTI_MONTH or (user.entry_date and user.entry_date.year == year):
        return None
    message = _("Multi-month packages are for users who entered the market in %(year)s.")
    return Refusal("not_a_new_user", message, article=retail(51), year=year)


def use_obstacle(
    catalogue: str, conditions: Conditions, use_wh: int, parameters: Parameters
) -> Refusal | None:
    """For someone of whom only the yearly use is known."""
    by_rule = _unmet_use(catalogue_conditions(catalogue, parameters), use_wh, retail(94))
    return next(by_rule, None) or next(_unmet_use(conditions, use_wh, retail(55)), None)


def catalogue_conditions(catalogue: str, parameters: Parameters) -> Conditions:
    if catalogue == Catalogue.MICRO:
        return Conditions(
            max_use_wh=parameters[rules.MICRO_MAX_USE], max_voltage_kv=parameters[rules.MICRO_MAX_VOLTAGE]
        )
    if catalogue == Catalogue.CUSTOM:
        return Conditions(
            min_use_wh=parameters[rules.CUSTOM_MIN_USE], min_voltage_kv=parameters[rules.CUSTOM_MIN_VOLTAGE]
        )
    return Conditions()


def _obstacles(
    terms: Terms, conditions: Conditions, user: UserFacts, parameters: Parameters
) -> Iterator[Refusal]:
    yield from _unmet(catalogue_conditions(terms.catalogue, parameters), user, retail(94))
    if refusal := cycle_obstacle(terms.cycle, terms.first_month.year, user):
        yield refusal
    if (terms.time_of_use or conditions.needs_hourly_meter) and not user.hourly_meter:
        yield Refusal(
            "no_hourly_meter",
            _("This package needs time-of-use metering on all your supply accounts."),
            article=retail(55),
        )
    yield from _unmet(conditions, user, retail(55))


def _unmet(conditions: Conditions, user: UserFacts, article: Article) -> Iterator[Refusal]:
    yield from _unmet_voltage(conditions, user.voltage_kv, article)
    yield from _unmet_use(conditions, user.yearly_use_wh, article)


def _unmet_voltage(conditions: Conditions, voltage_kv: Decimal | None, article: Article) -> Iterator[Refusal]:
    refusal = partial(Refusal, article=article)
    low_kv, high_kv = conditions.min_voltage_kv, conditions.max_voltage_kv
    if voltage_kv is None:
        if low_kv is not None or high_kv is not None:
            yield refusal(
                "no_supply_account", _("This package depends on voltage, and you have no supply account.")
            )
    elif low_kv is not None and voltage_kv < low_kv:
        message = _("This package is for %(limit_kv)s kV and above. Your supply is at %(voltage_kv)s kV.")
        yield refusal("voltage_too_low", message, limit_kv=plain(low_kv), voltage_kv=plain(voltage_kv))
    elif high_kv is not None and voltage_kv > high_kv:
        message = _("This package is for %(limit_kv)s kV and below. Your supply is at %(voltage_kv)s kV.")
        yield refusal("voltage_too_high", message, limit_kv=plain(high_kv), voltage_kv=plain(voltage_kv))


def _unmet_use(conditions: Conditions, use_wh: int | None, article: Article) -> Iterator[Refusal]:
    refusal = partial(Refusal, article=article)
    low_wh, high_wh = conditions.min_use_wh, conditions.max_use_wh
    if use_wh is None:
        if low_wh is not None or high_wh is not None:
            message = _(
                "This package depends on last year's use. Declare yours and have the exchange approve it."
            )
            yield refusal("use_unknown", message)
    elif low_wh is not None and use_wh < low_wh:
        message = _(
            "This package is for a yearly use of at least %(limit_mwh)s MWh. Yours is %(use_mwh)s MWh."
        )
        yield refusal("use_too_low", message, limit_mwh=format_mwh(low_wh), use_mwh=format_mwh(use_wh))
    elif high_wh is not None and use_wh > high_wh:
        message = _(
            "This package is for a yearly use of at most %(limit_mwh)s MWh. Yours is %(use_mwh)s MWh."
        )
        yield refusal("use_too_high", message, limit_mwh=format_mwh(high_wh), use_mwh=format_mwh(use_wh))
