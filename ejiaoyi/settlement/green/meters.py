"""The metered volumes that environmental value and tracing rest on."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q

from ejiaoyi.accounts.models.participants import Participant, Source
from ejiaoyi.accounts.models.resources import GeneratingUnit
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import account_totals, monthly_totals
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.green import FULL_TRACING, GREEN_VOLUMES_FROZEN, LEGACY_HYDRO_BEFORE
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import scale
from ejiaoyi.settlement.green.tracing import LEGACY_HYDRO, UNSPECIFIED
from ejiaoyi.settlement.models.green import FrozenVolume


def metered_wh(ids: Collection[int], month: date, direction: Direction) -> dict[int, int]:
    """The frozen volume where there is one, else the current. Whoever lacks readings is absent."""
    totals = monthly_totals(ids, month, add_months(month, 1), direction)
    frozen = FrozenVolume.objects.filter(participant__in=ids, month=month, direction=direction)
    current = {each: months[month] for each, months in totals.items() if months}
    return current | dict(frozen.values_list("participant", "volume_wh"))


def settled_wh(
    ids: Collection[int], month: date, direction: Direction, parameters: Parameters
) -> dict[int, int]:
    """`metered_wh`, which from now on stays as it is where the rulebook freezes it."""
    volumes = metered_wh(ids, month, direction)
    if parameters[GREEN_VOLUMES_FROZEN]:
        rows = [
            FrozenVolume(participant_id=each, month=month, direction=direction, volume_wh=volume_wh)
            for each, volume_wh in volumes.items()
        ]
        FrozenVolume.objects.bulk_create(rows, batch_size=2000, ignore_conflicts=True)
    return volumes


@dataclass(frozen=True, eq=False)
class Project:
    """A generating project, whose output the certificates are issued for."""

    plant_id: int
    name: str
    code: str
    source: str
    output_wh: int
    mechanism_share: Decimal = Decimal(0)
    is_subsidised: bool = False

    @property
    def eligible_wh(self) -> int:
        """Energy under the price mechanism earns no certificate (Qinghai 164)."""
        return self.output_wh - scale(self.output_wh, self.mechanism_share)


def _units(plant_ids: Iterable[int], month: date) -> dict[int, list[GeneratingUnit]]:
    running = Q(connected_date__lt=add_months(month, 1)) & (Q(retired_date=None) | Q(retired_date__gt=month))
    units = defaultdict(list)
    for unit in GeneratingUnit.objects.filter(running, participant__in=list(plant_ids)).order_by("pk"):
        units[unit.participant_id].append(unit)
    return units


def projects_of(outputs_wh: dict[int, int], month: date) -> dict[int, list[Project]]:
    """Each plant's output over its units: by their accounts' readings, then by capacity."""
    units = _units(outputs_wh, month)
    accounts = account_totals(outputs_wh, month, Direction.EXPORT)
    projects = {}
    for plant in Participant.objects.filter(pk__in=outputs_wh):
        own, output_wh = units[plant.pk], outputs_wh[plant.pk]
        if not own:
            projects[plant.pk] = [Project(plant.pk, plant.name, "", plant.source or UNSPECIFIED, output_wh)]
            continue
        parts = split(output_wh, _weights(own, accounts.get(plant.pk, {})))
        projects[plant.pk] = [
            Project(
                plant.pk,
                unit.name,
                unit.project_code,
                unit.source or plant.source or UNSPECIFIED,
                part_wh,
                unit.mechanism_share_in(month),
                unit.is_subsidised,
            )
            for unit, part_wh in zip(own, parts, strict=True)
        ]
    return projects


def _weights(units: list[GeneratingUnit], accounts_wh: dict[str, int]) -> list[int]:
    if {unit.account_number for unit in units} != accounts_wh.keys():
        return [unit.capacity_kw for unit in units]
    weights: dict[int, int] = {}
    for number, volume_wh in accounts_wh.items():
        behind = [unit for unit in units if unit.account_number == number]
        parts = split(volume_wh, [unit.capacity_kw for unit in behind])
        weights.update(zip((unit.pk for unit in behind), parts, strict=True))
    return [weights[unit.pk] for unit in units]


def sources_of(plants: Collection[Participant], month: date, parameters: Parameters) -> dict[int, str]:
    """Hydropower is of the existing conventional kind where its first unit ran before the rulebook's year."""
    sources = {plant.pk: plant.source or UNSPECIFIED for plant in plants}
    if parameters[FULL_TRACING]:
        hydro = [plant.pk for plant in plants if plant.source == Source.HYDRO]
        for plant_id, units in _units(hydro, month).items():
            if min(unit.commercial_date or date.max for unit in units).year < parameters[LEGACY_HYDRO_BEFORE]:
                sources[plant_id] = LEGACY_HYDRO
    return sources
