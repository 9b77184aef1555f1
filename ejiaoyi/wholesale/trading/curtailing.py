"""Cutting provisional trades, for both parties alike, in the rulebook's order."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.participants import Participant, Source
from ejiaoyi.rules.parameters.rounds import CURTAIL_BY_CAPACITY, CURTAILMENT_ORDER
from ejiaoyi.rules.periods import days_between
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.units import floor_to
from ejiaoyi.wholesale import limits
from ejiaoyi.wholesale.clearing.curtailment import THERMAL, Claim, curtail
from ejiaoyi.wholesale.clearing.lots import LOT_WH
from ejiaoyi.wholesale.clearing.network import MILLION
from ejiaoyi.wholesale.curves import Curve
from ejiaoyi.wholesale.models.proposals import ProposalStatus
from ejiaoyi.wholesale.models.results import Finding, Match
from ejiaoyi.wholesale.models.rounds import UNPUBLISHED, Round, RoundStatus
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import gate, tie_loads, ties
from ejiaoyi.wholesale.trading.matching import deals_of

_CARBON_RANKS: dict[str, int] = {
    Source.WIND: 0,
    Source.SOLAR: 0,
    Source.HYDRO: 1,
    Source.BIOMASS: 1,
    Source.NUCLEAR: 2,
    Source.GAS: THERMAL,
    Source.COAL: THERMAL + 1,
}
_NOT_A_PLANT = 2


def lock_results(actor: Actor, round: Round, *statuses: RoundStatus) -> None:
    """Lock a cleared round that has one of these statuses.

    A cut can reach into any unpublished round, so one lock covers the results of the whole market.
    """
    lock_name(f"results:{actor.market.pk}")
    gate.lock_round(round)
    if round.status not in statuses:
        message = _("This cannot be done while the status is “%(status)s”.")
        raise Refusal("wrong_status", message, status=round.get_status_display())


def concerned(finding: Finding) -> list[Match]:
    """The unpublished trades, of any round, that lie within a finding. Published ones are never cut."""
    rounds = finding.round.market.rounds.filter(
        status__in=UNPUBLISHED, start_date__lt=finding.end_date, end_date__gt=finding.start_date
    ).in_bulk()
    matches = Match.objects.filter(round__in=list(rounds), volume_wh__gt=0).select_related("seller")
    if plants := list(finding.plants.all()):
        matches = matches.filter(seller__in=plants)
    found = []
    for match in matches.order_by("pk"):
        match.round, slot = rounds[match.round_id], match.slot
        within = finding.start_date <= slot.start_date and slot.end_date <= finding.end_date
        on_tie = not (finding.tie and match.round.paths) or _factor(match, finding.tie.name)
        if within and on_tie and (not finding.bands or slot.band in finding.bands):
            found.append(match)
    return found


@transaction.atomic
def curtail_round(actor: Actor, round: Round) -> None:
    """Apply the round's findings, one after another."""
    actor.require(access.OPERATOR)
    lock_results(actor, round, RoundStatus.CHECKED)
    findings = list(round.findings.filter(cut_wh=None).order_by("pk"))
    if not findings:
        raise Refusal("nothing_to_curtail", _("No finding of the security check is waiting."))
    for finding in findings:
        matches = concerned(finding)
        before_wh = {match.pk: match.volume_wh for match in matches}
        _apply(finding, matches)
        cut = [match for match in matches if match.volume_wh < before_wh[match.pk]]
        Match.objects.bulk_update(cut, ["volume_wh"], batch_size=2000)
        finding.cut_wh = sum(before_wh[match.pk] - match.volume_wh for match in cut)
        finding.save(update_fields=["cut_wh"])
        for touched in sorted({match.round for match in cut}, key=lambda each: each.pk):
            limits.hold_only(touched, deals_of(touched))
            audit.record(actor, gettext_noop("Trades curtailed"), touched, reason=finding.reason)
            told = gettext_noop("Your trades in “%(round)s” were curtailed: %(reason)s")
            _tell_parties(actor, touched, [m for m in cut if m.round == touched], told, reason=finding.reason)


def fit_to_ties(actor: Actor, round: Round) -> None:
    """Cut the trades of a method that did not weigh the ties while matching (Yangtze 52)."""
    by_slot: dict[Slot, list[Match]] = {}
    for match in round.matches.select_related("seller").order_by("pk"):
        match.round = round
        by_slot.setdefault(match.slot, []).append(match)
    curves = {each.pk: each.volumes for each in round.proposals.filter(status=ProposalStatus.AGREED)}
    for slot, free_wh in ties.tie_room(actor, round, sorted(by_slot), without_own=True).items():
        peaks = {match: _peak(match, curves.get(match.proposal_id or 0)) for match in by_slot[slot]}
        for tie, room_wh in free_wh.items():
            loading = {m: peak * _factor(m, tie) / MILLION for m, peak in peaks.items() if _factor(m, tie)}
            while (excess_wh := sum(m.volume_wh * share for m, share in loading.items()) - room_wh) > 0:
                _cut(round, list(loading), ceil(excess_wh / max(loading.values()) / LOT_WH) * LOT_WH)
    cut = [match for matches in by_slot.values() for match in matches if match.curtailed_wh]
    if cut:
        Match.objects.bulk_update(cut, ["volume_wh"], batch_size=2000)
        audit.record(actor, gettext_noop("Trades cut to the tie limits"), round)
        _tell_parties(actor, round, cut, gettext_noop("Your trades in “%(round)s” were cut to fit the ties."))


def _peak(match: Match, curve: Curve | None) -> Fraction:
    """How many times its average day a trade's busiest day is. Only a negotiated curve can be uneven."""
    slot = match.slot
    daily_wh = tie_loads.by_day(curve, slot, days_between(slot.start_date, slot.end_date)) if curve else [1]
    is_even = max(daily_wh) - min(daily_wh) <= LOT_WH
    return Fraction(1) if is_even else Fraction(max(daily_wh) * len(daily_wh), sum(daily_wh))


def _tell_parties(actor: Actor, round: Round, cut: Sequence[Match], message: str, **figures: str) -> None:
    parties = {pk for match in cut for pk in (match.seller_id, match.buyer_id)}
    inbox.notify(actor, parties, message, subject=round, once="", round=round, **figures)


def fit_to_limits(actor: Actor, round: Round) -> None:
    """Where a limit has fallen since a trade was agreed, cut pro rata: buyers first (Yunnan 103)."""
    excesses_wh = limits.over_limit(round)
    for side, party in ((Side.BUY, "buyer"), (Side.SELL, "seller")):
        own_wh = {key: excess_wh for key, excess_wh in excesses_wh.items() if key[1] is side}
        cut = []
        for (participant_id, _side, slot), excess_wh in own_wh.items():
            matches = list(round.matches.filter(**{party: participant_id}, slot_key=slot.key).order_by("pk"))
            volumes_wh = [match.volume_wh for match in matches]
            kept_wh = floor_to(max(sum(volumes_wh) - excess_wh, 0), LOT_WH)
            for match, part_wh in zip(matches, split(kept_wh, volumes_wh, LOT_WH), strict=True):
                match.volume_wh = min(part_wh, match.volume_wh)
            cut += matches
        if cut:
            Match.objects.bulk_update(cut, ["volume_wh"], batch_size=2000)
            told = gettext_noop("Your trades in “%(round)s” were cut, because a party's limit had fallen.")
            _tell_parties(actor, round, cut, told)
            audit.record(actor, gettext_noop("Trades cut to the volume limits"), round)
            limits.hold_only(round, deals_of(round))
            excesses_wh = limits.over_limit(round)


def _apply(finding: Finding, matches: Sequence[Match]) -> None:
    round = finding.round
    shares: list[tuple[Sequence[Match], int]] = [(matches, finding.excess_wh)]
    if round.parameters[CURTAIL_BY_CAPACITY] and finding.plants.exists():
        by_plant: dict[Participant, list[Match]] = {}
        for match in matches:
            by_plant.setdefault(match.seller, []).append(match)
        held_wh = {plant: sum(match.volume_wh for match in own) for plant, own in by_plant.items()}
        shares = [(by_plant[plant], wh) for plant, wh in _by_capacity(finding.excess_wh, held_wh).items()]
    agreed = list(finding.agreed_cuts.exclude(accepted_at=None).order_by("accepted_at", "pk"))
    for own, excess_wh in shares:
        left_wh = excess_wh
        for cut in agreed:
            left_wh -= _cut(round, negotiated(own, cut.seller_id, cut.buyer_id), min(cut.volume_wh, left_wh))
        _cut(round, own, left_wh)


def _by_capacity(excess_wh: int, held_wh: Mapping[Participant, int]) -> dict[Participant, int]:
    """Share a cut by installed capacity. What a plant does not hold passes to the others."""
    cuts_wh = dict.fromkeys(held_wh, 0)
    while (left_wh := excess_wh - sum(cuts_wh.values())) > 0:
        plants = [plant for plant in held_wh if cuts_wh[plant] < held_wh[plant]]
        if not plants:
            break
        for plant, part_wh in zip(
            plants, split(left_wh, [p.capacity_kw for p in plants], LOT_WH), strict=True
        ):
            cuts_wh[plant] = min(cuts_wh[plant] + part_wh, held_wh[plant])
    return cuts_wh


def negotiated(matches: Sequence[Match], seller_id: int, buyer_id: int) -> list[Match]:
    return [m for m in matches if m.proposal_id and (m.seller_id, m.buyer_id) == (seller_id, buyer_id)]


def _factor(match: Match, tie: str) -> int:
    return next((path.ties.get(tie, 0) for path in match.round.paths if path.name == match.path_name), 0)


def _cut(round: Round, matches: Sequence[Match], excess_wh: int) -> int:
    """Reduce the matches in memory, and return the volume cut."""
    claims = [
        Claim(
            match.volume_wh,
            match.round.cycle,
            match.round.product,
            int(match.round.closes_at.timestamp()),
            int(match.agreed_at.timestamp()),
            match.spread,
            _CARBON_RANKS.get(match.seller.source, _NOT_A_PLANT),
        )
        for match in matches
    ]
    cuts_wh = curtail(claims, excess_wh, round.parameters[CURTAILMENT_ORDER])
    for match, cut_wh in zip(matches, cuts_wh, strict=True):
        match.volume_wh -= cut_wh
    return sum(cuts_wh)
