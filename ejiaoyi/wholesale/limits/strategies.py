"""The volume limits of the four rulebooks. Each strategy yields allowances; the rulebook names its own."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import date
from itertools import chain

from django.utils.translation import gettext as _

from ejiaoyi.accounts import collateral
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.models.resources import Siting
from ejiaoyi.marketplace.queries import retail_volumes
from ejiaoyi.packages.terms import Cycle as RetailCycle
from ejiaoyi.rules.articles import Article, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters import limits as figures
from ejiaoyi.rules.periods import HOURS, add_months, month_of, months_between
from ejiaoyi.rules.units import WH_PER_KWH, floor_to
from ejiaoyi.wholesale import baselines, surplus
from ejiaoyi.wholesale.companies import Company, is_natural, represented_by
from ejiaoyi.wholesale.curves import ALL_DAY, Curve, combine, day_slot, month_slot, year_slot
from ejiaoyi.wholesale.kinds import YEARLY_CYCLES, Product
from ejiaoyi.wholesale.limits.allowances import Allowance
from ejiaoyi.wholesale.limits.green_ties import green_ties
from ejiaoyi.wholesale.limits.inquiry import Inquiry
from ejiaoyi.wholesale.limits.sides import grid_sells_surplus
from ejiaoyi.wholesale.outlook import Outlook, forecast_flows, strategy_of
from ejiaoyi.wholesale.slots import Side, Slot

Allowances = Iterator[Allowance]


def allowances_for(inquiry: Inquiry) -> list[Allowance]:
    """Every limit that bears on the inquiry's slots."""
    return list(chain(_volume_limits(inquiry), _turnover(inquiry), green_ties(inquiry)))


def _volume_limits(inquiry: Inquiry) -> Allowances:
    is_grid, natural = inquiry.participant.kind == Kind.GRID, is_natural(inquiry.participant, inquiry.side)
    if is_grid and (natural or grid_sells_surplus(inquiry.occasion)):
        # The grid company's purchases and its surplus are separate trading units, so they are not netted.
        gross = (inquiry.exposure.contracted[inquiry.side], inquiry.exposure.bid[inquiry.side])
        used = combine(*((1, curve) for curve in gross))
        return chain(_published_energy(inquiry, used), _monthly_surplus(inquiry))
    if not natural:
        return chain(_net_position(inquiry), _net_across_provinces(inquiry))
    strategy = STRATEGIES[strategy_of(inquiry.parameters, inquiry.flow)]
    return chain(strategy(inquiry), _published_energy(inquiry), _cover(inquiry))


def _net_position(inquiry: Inquiry) -> Allowances:
    """A generator buys, and a user sells, only what it holds in that period."""
    exposure, cite = inquiry.exposure, inquiry.actor.cite
    held = exposure.net(inquiry.side.opposite)
    if inquiry.side is Side.BUY:
        label, article = _("Net volume sold"), cite(qinghai(102), chongqing(56), yunnan(101), yangtze(53))
    else:
        label, article = _("Net volume bought"), inquiry.parameters.article(figures.GREEN_RESALE)
        if not inquiry.parameters[figures.GREEN_RESALE] and inquiry.occasion.product != Product.GREEN:
            label, held = (
                _("Net volume bought, without green power"),
                combine((1, held), (-1, exposure.green_wh)),
            )
    profile = inquiry.occasion.profile
    for slot in inquiry.hourly_slots:
        limit_wh = profile.sum_over(held, slot)
        yield inquiry.allowance("net_position", label, article, slot, limit_wh, exposure.bid[inquiry.side])


def _net_across_provinces(inquiry: Inquiry) -> Allowances:
    """What was contracted within a province is not passed on between provinces."""
    if inquiry.company.home not in (None, inquiry.participant):
        alone = replace(inquiry, company=Company((inquiry.participant.pk,), None))
        for each in _net_position(alone):
            yield replace(each, label=_("Net cross-provincial volume"), article=yangtze(65))


def _published_energy(inquiry: Inquiry, used: Curve | None = None) -> Allowances:
    article = inquiry.actor.cite(qinghai(100), chongqing(52), yunnan(115), yangtze(52))
    label = _("Published monthly capability")
    for month, published in inquiry.capabilities.items():
        if published.energy_wh is not None:
            each = inquiry.allowance(
                "capability", label, article, month_slot(month), published.energy_wh, used
            )
            yield replace(each, used_wh=each.used_wh + published.elsewhere_wh)


def _monthly_surplus(inquiry: Inquiry) -> Allowances:
    occasion = inquiry.occasion
    if occasion.product == Product.SURPLUS and occasion.cycle not in YEARLY_CYCLES:
        label, bid = _("Surplus beyond the annual contracts"), inquiry.exposure.bid[inquiry.side]
        for month in (month for month in inquiry.months if month in inquiry.capabilities):
            limit_wh = surplus.excess_wh(inquiry.parameters, inquiry.capabilities[month])
            yield inquiry.allowance("surplus", label, chongqing(73), month_slot(month), limit_wh, bid)


def _published_power(inquiry: Inquiry) -> Allowances:
    article = inquiry.actor.cite(qinghai(99), chongqing(51), yunnan(115), yangtze(52))
    powers_kw = {month: each.hourly_kw for month, each in inquiry.capabilities.items() if each.hourly_kw}
    return inquiry.by_power("capacity", _("Published available power"), article, powers_kw)


def _cover(inquiry: Inquiry) -> Allowances:
    """The bond and the assets of a retailer or an aggregator. They are lodged in its own province."""
    if inquiry.company.home not in (None, inquiry.participant):
        return
    cover = collateral.cover_of(inquiry.actor, inquiry.participant)
    if cover is None:
        return
    sides = [side for side in Side if is_natural(inquiry.participant, side)]
    bid = combine(*((1, inquiry.exposure.bid[side]) for side in sides))
    article = inquiry.actor.cite(qinghai(101), chongqing(59), yunnan(110), yangtze(55))
    for ceiling in cover.ceilings(Book.WHOLESALE, inquiry.months):
        slot = Slot(ceiling.start_month, ceiling.end_month, ALL_DAY)
        held_wh = cover.volume_wh(Book.WHOLESALE, ceiling.start_month, ceiling.end_month)
        code, label = (
            ("assets", _("Volume that the assets allow"))
            if ceiling.by_assets
            else ("bond", _("Volume that the bond covers"))
        )
        each = inquiry.allowance(code, label, article, slot, ceiling.room_wh + held_wh, bid)
        yield replace(each, used_wh=each.used_wh + held_wh)


def _capacity(inquiry: Inquiry, *, less_mechanism: bool = False) -> Allowances:
    """The published power of each hour, or else the registered capacity."""
    registered = baselines.capacities_kw(
        inquiry.participant, inquiry.flow, inquiry.months, less_mechanism=less_mechanism
    )
    published = {month: each.hourly_kw for month, each in inquiry.capabilities.items() if each.hourly_kw}
    if less_mechanism:
        whole = baselines.capacities_kw(inquiry.participant, inquiry.flow, inquiry.months)
        published = {
            month: [power_kw * registered[month] // (whole[month] or 1) for power_kw in powers_kw]
            for month, powers_kw in published.items()
        }
    if inquiry.side is Side.SELL:
        label, article = (
            _("Available generating capacity"),
            inquiry.parameters.article(figures.GENERATION_LIMIT),
        )
    else:
        label, article = _("Connected capacity"), inquiry.parameters.article(figures.CONSUMPTION_LIMIT)
    return inquiry.by_power("capacity", label, article, {**registered, **published})


def _capacity_and_retail(inquiry: Inquiry) -> Allowances:
    """Qinghai 97 and 103. A yearly round counts annual retail contracts; any other counts them all."""
    if inquiry.participant.kind != Kind.RETAILER:
        yield from _capacity(inquiry)
        return
    is_yearly = inquiry.occasion.round is not None and inquiry.occasion.cycle in YEARLY_CYCLES
    label = _("Annual retail contracts") if is_yearly else _("Retail contracts")
    cycles = [RetailCycle.ANNUAL] if is_yearly else None
    bands = sorted({slot.band for slot in inquiry.hourly_slots})
    for month, hourly_wh in retail_volumes(inquiry.participant.pk, inquiry.months, cycles=cycles).items():
        for band in bands:
            yield inquiry.allowance(
                "retail", label, qinghai(97), month_slot(month, band), hourly_wh[int(band)]
            )


def _whole_year(inquiry: Inquiry, ids: Collection[int], year: int) -> Curve:
    months = months_between(date(year, 1, 1), date(year + 1, 1, 1))
    return inquiry.exposure_of(ids, months).committed(inquiry.side, two_sided=inquiry.two_sided)


def _full_load_days(inquiry: Inquiry, article: Article) -> Allowances:
    powers_kw = baselines.capacities_kw(inquiry.participant, inquiry.flow, inquiry.months)
    for day in inquiry.days:
        limit_wh = powers_kw[month_of(day)] * WH_PER_KWH * HOURS
        yield inquiry.allowance("day", _("A day at full load"), article, day_slot(day), limit_wh)


def _resource_formula(inquiry: Inquiry) -> Allowances:
    """Chongqing 52 to 55: wind and solar by the year, and everything else by the month and the day."""
    participant, actor = inquiry.participant, inquiry.actor
    for year in sorted({month.year for month in inquiry.months}):
        first_month = next(month for month in inquiry.months if month.year == year)
        plants = represented_by(participant, inquiry.flow, first_month)
        if plants and all(plant.source in baselines.WIND_AND_SOLAR for plant in plants):
            limit_wh = sum(
                baselines.renewable_year_wh(actor, inquiry.parameters, plant, year) for plant in plants
            )
            units = [unit for plant in plants for unit in baselines.units_of(plant)]
            number = 53 if any(unit.siting == Siting.CENTRALISED for unit in units) else 54
            if all(unit.mechanism_share == 1 for unit in units):
                number = 55
            label = _("Yearly capability outside the price mechanism")
            used = _whole_year(inquiry, inquiry.company.ids, year)
            yield inquiry.allowance("year", label, chongqing(number), year_slot(year), limit_wh, used)
    for month, power_kw in baselines.capacities_kw(participant, inquiry.flow, inquiry.months).items():
        limit_wh = baselines.full_load_wh(power_kw, month)
        yield inquiry.allowance(
            "month", _("A month at full load"), chongqing(52), month_slot(month), limit_wh
        )
    if inquiry.occasion.is_intra_month:
        yield from _full_load_days(inquiry, chongqing(52))
    else:
        yield from _published_power(inquiry)


def _outlook(inquiry: Inquiry) -> Outlook:
    return Outlook(inquiry.actor, inquiry.parameters, inquiry.participant, inquiry.flow, inquiry.months)


def _peak_month(inquiry: Inquiry) -> Allowances:
    """Chongqing 59 and 60."""
    outlook, label = _outlook(inquiry), _("Past use or verified forecast")
    for month in inquiry.months:
        yield inquiry.allowance("month", label, chongqing(59), month_slot(month), outlook.energy_wh(month))
    yield from _published_power(inquiry)
    retailer = inquiry.participant
    if retailer.kind == Kind.RETAILER:
        group = retailer.market.participants.filter(kind=Kind.RETAILER, group=retailer.group)
        ids = list(group.values_list("pk", flat=True)) if retailer.group else [retailer.pk]
        for year in sorted({month.year for month in inquiry.months}):
            announced = inquiry.actor.parameters_on(max(date(year, 1, 1), inquiry.actor.today))
            limit_wh = floor_to(
                announced[figures.MARKET_VOLUME] * inquiry.parameters[figures.GROUP_SHARE] / 100
            )
            label, used = _("One investor's share of the market"), _whole_year(inquiry, ids, year)
            yield inquiry.allowance("group", label, chongqing(60), year_slot(year), limit_wh, used)


def _adjustable_history(inquiry: Inquiry) -> Allowances:
    """Yunnan 93 to 96."""
    outlook, profile = _outlook(inquiry), inquiry.occasion.profile
    label, article = _("Monthly net contract limit"), yunnan(101 if inquiry.side is Side.SELL else 102)
    for month in inquiry.months:
        limit_wh = outlook.energy_wh(month)
        yield inquiry.allowance("month", label, article, month_slot(month), limit_wh)
        if inquiry.occasion.is_intra_month and (round := inquiry.occasion.round):
            bid = inquiry.exposure.bid[inquiry.side]
            contracted = combine((1, inquiry.committed), (-1, bid))
            days_left = (add_months(month, 1) - max(month, round.start_date)).days
            daily_wh = (limit_wh - profile.sum_over(contracted, month_slot(month))) // days_left
            for day in (day for day in inquiry.days if month_of(day) == month):
                yield inquiry.allowance(
                    "daily", _("Daily net limit"), yunnan(96), day_slot(day), daily_wh, bid
                )
    if inquiry.occasion.is_intra_month and inquiry.side is Side.SELL:
        yield from _full_load_days(inquiry, yunnan(96))
    yield from _published_power(inquiry)


def _home_market(inquiry: Inquiry) -> Allowances:
    """Yangtze 52 to 57: the limits of the company's own province, over its trades in both markets."""
    if inquiry.participant.kind == Kind.RETAILER:
        yield from _published_power(inquiry)
    else:
        yield from _capacity(inquiry, less_mechanism=inquiry.side is Side.SELL)
    if (home := inquiry.company.home) is not None:
        actor = Actor.system(home.market).pinned(inquiry.actor.now)
        at_home = replace(inquiry, actor=actor, parameters=actor.parameters, participant=home)
        for each in chain(_volume_limits(at_home), _turnover(at_home)):
            label = _("%(limit)s, shared with %(market)s") % {"limit": each.label, "market": home.market}
            yield replace(each, label=label, article=yangtze(56))


def _turnover(inquiry: Inquiry) -> Allowances:
    """Yunnan 97 and 98: everything bought and sold, whichever the side."""
    factor = inquiry.parameters.get(figures.TURNOVER_FACTOR)
    flows = forecast_flows(inquiry.parameters, inquiry.participant)
    if factor is None or not flows or inquiry.occasion.round is None:
        return
    outlooks, turnover = [replace(_outlook(inquiry), flow=flow) for flow in flows], inquiry.exposure.turnover
    for month in inquiry.months:
        limit_wh = floor_to(sum(outlook.energy_wh(month) for outlook in outlooks) * factor)
        yield inquiry.allowance(
            "turnover", _("Monthly turnover"), yunnan(98), month_slot(month), limit_wh, turnover
        )


STRATEGIES: dict[str, Callable[[Inquiry], Allowances]] = {
    "hourly_capacity": _capacity,
    "capacity_and_retail": _capacity_and_retail,
    "resource_formula": _resource_formula,
    "peak_month": _peak_month,
    "adjustable_history": _adjustable_history,
    "home_market": _home_market,
}
