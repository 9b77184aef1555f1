"""What trades and contracts already put on the ties, hour by hour."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.rules.periods import days_of, month_of
from ejiaoyi.wholesale.clearing.network import MILLION
from ejiaoyi.wholesale.curves import Curve, Profile, unpack
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.contracts import DeliveryMonth
from ejiaoyi.wholesale.models.proposals import Proposal
from ejiaoyi.wholesale.models.results import Match
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.slots import Slot


class _Flow(NamedTuple):
    round_id: int | None
    path_name: str
    day: date
    band: str
    sent_wh: Fraction | int


def loads_wh(
    actor: Actor, first: date, end: date, bands: Collection[str], without_round: int | None = None
) -> dict[tuple[str, date, str], Fraction]:
    """By tie, day and hour: every contract as it now stands, and every provisional trade."""
    rounds = actor.market.rounds.filter(start_date__lt=end, end_date__gt=first)
    rounds = rounds.exclude(status=RoundStatus.CANCELLED).exclude(pk=without_round or 0)
    present = dict(actor.market.transfer_paths.values_list("name", "ties"))
    frozen: dict[tuple[int | None, str], dict[str, int]] = {
        (pk, path["name"]): path["ties"]
        for pk, paths in rounds.values_list("pk", "path_values")
        for path in paths
    }
    loads: dict[tuple[str, date, str], Fraction] = defaultdict(Fraction)
    # Trades are read first: a round confirmed between the two queries counts twice, never not at all.
    for flow in (*_traded(actor, rounds, bands), *_contracted(actor, rounds, first, end, bands)):
        if first <= flow.day < end:
            factors = frozen.get((flow.round_id, flow.path_name)) or present.get(flow.path_name, {})
            for tie, ppm in factors.items():
                loads[tie, flow.day, flow.band] += Fraction(flow.sent_wh * ppm, MILLION)
    return loads


def by_day(curve: Curve, slot: Slot, days: Collection[date]) -> list[int]:
    """A negotiated curve's volume in the slot's hour, on each of its days."""
    return [int(curve[month_of(day)][day.day - 1, int(slot.band)]) for day in days]


def _traded(actor: Actor, rounds: QuerySet[Round], bands: Collection[str]) -> Iterator[_Flow]:
    """Cleared trades deliver evenly. Negotiated ones follow their curve, until their contract takes over."""
    matches = Match.objects.filter(round__in=rounds).exclude(path_name="")
    matches = matches.exclude(round__method=Method.BILATERAL, round__status=RoundStatus.CONFIRMED)
    if len(bands) == 1:
        matches = matches.filter(slot_key__endswith=f"@{min(bands)}")
    rows = list(
        matches.values_list("round", "slot_key", "path_name", "proposal_id").annotate(Sum("volume_wh"))
    )
    curves = {
        each.pk: each.volumes for each in Proposal.objects.filter(pk__in={row[3] for row in rows} - {None})
    }
    calendar = Profile(actor.working_days)
    for round_id, key, path_name, proposal_id, sent_wh in rows:
        slot = Slot.parse(key)
        days = calendar.days(slot)
        weights = by_day(curves[proposal_id], slot, days) if proposal_id else [1] * len(days)
        whole = sum(weights)
        for day, weight in zip(days, weights, strict=True):
            yield _Flow(round_id, path_name, day, slot.band, Fraction(int(sent_wh) * weight, whole))


def _contracted(
    actor: Actor, rounds: QuerySet[Round], first: date, end: date, bands: Collection[str]
) -> Iterator[_Flow]:
    """Plans and negotiated contracts in full; of cleared ones, only what has changed since their trades."""
    own_curve = Q(contract__round=None) | Q(contract__method=Method.BILATERAL)
    added = Q(own_curve | Q(revision__gt=1), is_current=True)
    superseded = Q(~own_curve, revision=1, is_current=False)
    rows = DeliveryMonth.objects.filter(
        added | superseded,
        Q(contract__round=None) | Q(contract__round__in=rounds),
        contract__market=actor.market,
        month__gte=month_of(first),
        month__lt=end,
    ).exclude(contract__path_name="")
    totals: dict[tuple[int | None, str], Curve] = defaultdict(dict)
    for round_id, path_name, month, is_current, packed in rows.values_list(
        "contract__round", "contract__path_name", "month", "is_current", "packed_volumes"
    ):
        curve = totals[round_id, path_name]
        curve[month] = curve.get(month, 0) + (1 if is_current else -1) * unpack(packed)
    for source, curve in totals.items():
        for month, values in curve.items():
            for day in days_of(month):
                for band in bands:
                    yield _Flow(*source, day, band, int(values[day.day - 1, int(band)]))
