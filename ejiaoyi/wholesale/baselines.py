"""What a participant can generate or will use, as registered capacity and the meters tell it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant, Source
from ejiaoyi.accounts.models.resources import GeneratingUnit, Siting
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import monthly_totals
from ejiaoyi.rules.articles import Article, chongqing, yunnan
from ejiaoyi.rules.parameters import limits as figures
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import HOURS, add_months, days_in
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WH_PER_KWH, floor_to
from ejiaoyi.wholesale.companies import resources_of
from ejiaoyi.wholesale.models.capabilities import CurveKind, Flow
from ejiaoyi.wholesale.profiles import curves_at

History = Mapping[date, int]
THERMAL = (Source.COAL, Source.GAS)
WIND_AND_SOLAR = (Source.WIND, Source.SOLAR)
RENEWABLE = (*WIND_AND_SOLAR, Source.HYDRO, Source.BIOMASS)

_SITING_FACTORS = {
    Siting.CENTRALISED.value: figures.CENTRAL_RENEWABLE_FACTOR,
    Siting.DISPERSED.value: figures.HOUSEHOLD_DISTRIBUTED_FACTOR,
    Siting.METROPOLITAN.value: figures.URBAN_COMMERCIAL_FACTOR,
    Siting.COMMERCIAL.value: figures.RURAL_COMMERCIAL_FACTOR,
    Siting.LARGE_COMMERCIAL.value: figures.LARGE_COMMERCIAL_FACTOR,
}


def histories(
    participant_ids: Iterable[int], flow: str, before: date, months: int = 36
) -> dict[int, dict[date, int]]:
    direction = Direction.EXPORT if flow == Flow.GENERATION else Direction.IMPORT
    return monthly_totals(participant_ids, add_months(before, -months), before, direction)


def same_months(history: History, month: date) -> list[int]:
    """The volumes of the same month in earlier years, oldest first."""
    return [wh for past, wh in sorted(history.items()) if past.month == month.month and past < month]


def units_of(participant: Participant) -> list[GeneratingUnit]:
    """A participant that lists no units counts as one, in service for as long as anything is known."""
    whole = GeneratingUnit(
        source=participant.source, capacity_kw=participant.capacity_kw, connected_date=date.min
    )
    return list(participant.units.all()) or [whole]


def _in_service(unit: GeneratingUnit, month: date) -> bool:
    return unit.connected_date < add_months(month, 1) and (unit.retired_date or date.max) > month


def capacities_kw(
    participant: Participant, flow: str, months: Collection[date], *, less_mechanism: bool = False
) -> dict[date, int]:
    """Registered power by month: units in service, connected capacity, or what an aggregator may adjust."""
    if participant.kind == Kind.AGGREGATOR:
        return {
            month: sum(each.capacity_kw for each in resources_of(participant, flow, month))
            for month in months
        }
    if participant.kind != Kind.PLANT:
        return dict.fromkeys(months, participant.capacity_kw)
    units = units_of(participant)
    return {
        month: sum(
            floor_to(unit.capacity_kw * (1 - unit.mechanism_share if less_mechanism else 1))
            for unit in units
            if _in_service(unit, month)
        )
        for month in months
    }


def full_load_wh(power_kw: int, month: date) -> int:
    return power_kw * WH_PER_KWH * HOURS * days_in(month)


def typical_hours(
    actor: Actor, source: str, article: Article, *, distributed: bool = False
) -> Sequence[Decimal]:
    """The published full-load hours of a kind of plant, from January to December."""
    kind = CurveKind.DISTRIBUTED_YEAR if distributed else CurveKind.YEAR
    hours = curves_at(actor.market, actor.now).get((kind, source, None))
    if hours is None:
        raise Refusal(
            "typical_hours_not_published",
            _("The limit rests on a typical curve that is not yet published: %(curve)s (%(source)s)."),
            article=article,
            curve=kind.label,
            source=Source(source).label if source else "—",
        )
    return hours


def renewable_year_wh(actor: Actor, parameters: Parameters, plant: Participant, year: int) -> int:
    """Chongqing 53 and 54: capacity outside the price mechanism × hours × k1 or k2."""
    units, year_ago = units_of(plant), add_months(actor.month, -12)
    metered = histories([plant.pk], Flow.GENERATION, actor.month, 13)[plant.pk]
    last_twelve = [metered[month] for month in sorted(metered)[-12:]]
    running = [unit for unit in units if _in_service(unit, actor.month)]
    is_mature = len(last_twelve) == 12 and all(
        (unit.commercial_date or (date.max if unit.pk else date.min)) <= year_ago for unit in running
    )
    running_kw = sum(unit.capacity_kw for unit in running)
    total_wh = Fraction(0)
    for unit in units:
        months = sum(_in_service(unit, date(year, number, 1)) for number in range(1, 13))
        factor = Fraction(parameters[_SITING_FACTORS[unit.siting]]) * (1 - Fraction(unit.mechanism_share))
        if not (months and factor):
            continue
        distributed = unit.siting != Siting.CENTRALISED
        if is_mature and running_kw and not distributed:
            hours = Fraction(sum(last_twelve), running_kw * WH_PER_KWH)
        else:
            article = chongqing(54 if distributed else 53)
            hours = Fraction(
                sum(typical_hours(actor, unit.source or plant.source, article, distributed=distributed))
            )
        total_wh += unit.capacity_kw * WH_PER_KWH * hours * factor * months / 12
    return floor_to(total_wh)


def default_output_wh(
    actor: Actor, parameters: Parameters, plant: Participant, month: date, history: History
) -> int:
    """Yunnan 94(1): a thermal plant's net capacity, or else the mean of up to three years."""
    earlier = same_months(history, month)
    if earlier and plant.source not in THERMAL:
        return sum(earlier) // len(earlier)
    power_kw = capacities_kw(plant, Flow.GENERATION, [month])[month]
    if plant.kind == Kind.STORAGE:
        return full_load_wh(power_kw, month)
    if plant.source in THERMAL:
        return floor_to(full_load_wh(power_kw, month) * (1 - parameters[figures.STATION_USE] / 100))
    return floor_to(power_kw * WH_PER_KWH * typical_hours(actor, plant.source, yunnan(94))[month.month - 1])


def use_without_history_wh(user: Participant, month: date) -> int:
    """A twelfth of the approved yearly use. Storage, which declares none, has its rated power."""
    if user.kind == Kind.STORAGE:
        return full_load_wh(user.capacity_kw, month)
    return (user.declared_annual_wh or 0) // 12


def default_use_wh(user: Participant, month: date, history: History) -> int:
    """Yunnan 95(1): the same month of the latest year that has one."""
    earlier = same_months(history, month)
    return earlier[-1] if earlier else use_without_history_wh(user, month)


def peak_use_wh(user: Participant, month: date, history: History, since: date) -> int:
    """The highest month from `since`."""
    recent = [wh for past, wh in history.items() if past >= since]
    return max(recent) if recent else use_without_history_wh(user, month)
