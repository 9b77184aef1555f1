"""Showing the limits, and holding open bids against them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name, lock_participants
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.rules.articles import chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.limits import TWO_SIDED_IN_ONE_HOUR
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH
from ejiaoyi.wholesale.companies import company_of, is_natural
from ejiaoyi.wholesale.curves import Curve, combine, day_slot, month_slot
from ejiaoyi.wholesale.deals import Deal
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.limits.allowances import Allowance, Headroom, excess, period_label, require_within
from ejiaoyi.wholesale.limits.inquiry import Inquiry, Occasion
from ejiaoyi.wholesale.limits.sides import require_green_party, require_side
from ejiaoyi.wholesale.limits.strategies import allowances_for
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.models.positions import Hold
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.profiles import profile_at
from ejiaoyi.wholesale.slots import HOURS, Side, Slot


def _inquiry(
    actor: Actor, participant: Participant, occasion: Occasion, side: Side, slots: Sequence[Slot]
) -> Inquiry:
    actor = actor if actor.pinned_at else actor.pinned()
    return Inquiry(
        actor, occasion.parameters, participant, company_of(participant), Side(side), occasion, slots
    )


def headroom(participant: Participant, round: Round, side: Side, *, with_sealed: bool = True) -> Headroom:
    """Every limit on one side of a round, as it stands now. It also works before the round opens."""
    actor = Actor.system(round.market).pinned()
    occasion = Occasion.of(actor, round)
    slots = [slot for slot in round.slots() if occasion.profile.days(slot)]
    inquiry = replace(_inquiry(actor, participant, occasion, side, slots), with_sealed=with_sealed)
    try:
        require_side(inquiry)
        return Headroom(inquiry.side, slots, allowances_for(inquiry), occasion.profile, participant.source)
    except Refusal as obstacle:
        return Headroom(inquiry.side, slots, [], occasion.profile, obstacle=obstacle)


def lock_limits(participant_ids: Iterable[int]) -> dict[int, Participant]:
    """Lock participants, and then the limits that they share with a company or an investor."""
    participants = lock_participants(participant_ids)
    names = {f"limits:company:{each.credit_code}" for each in participants.values()}
    names |= {
        f"limits:group:{each.group}"
        for each in participants.values()
        if each.group and each.kind == Kind.RETAILER
    }
    for name in sorted(names):
        lock_name(name)
    return participants


@contextmanager
def within_limits(actor: Actor, contract: WholesaleContract, months: Collection[date]) -> Iterator[None]:
    """Refuse a revision of a contract, made inside the block, that leaves a party further past a limit."""
    parties = lock_limits(contract.parties.values()).values()
    occasion = Occasion(actor.parameters, profile_at(actor), contract.cycle, contract.product)
    slots = [month_slot(month, hour) for month in months for hour in HOURS]

    def allowances() -> list[tuple[Participant, Allowance]]:
        inquiries = (_inquiry(actor, party, occasion, side, slots) for party in parties for side in Side)
        return [(inquiry.participant, each) for inquiry in inquiries for each in allowances_for(inquiry)]

    before = allowances()
    yield
    for (party, was), (_party, now) in zip(before, allowances(), strict=True):
        if now.used_wh - now.limit_wh > max(0, was.used_wh - was.limit_wh):
            raise Refusal(
                "over_limit",
                _("This would leave %(name)s past a limit in %(period)s: %(limit)s."),
                article=now.article,
                name=party,
                period=now.period,
                limit=now.label,
            )


def _require_room(inquiry: Inquiry, volumes: Mapping[Slot, int]) -> None:
    participant, profile = inquiry.participant, inquiry.occasion.profile
    require_within(allowances_for(inquiry), volumes, profile, participant.source, participant.name)


def require_peaks(
    actor: Actor,
    participant: Participant,
    round: Round,
    side: Side,
    volumes: Mapping[Slot, int],
    curve: Curve,
) -> None:
    """Test one by one the hours in which a negotiated `curve` asks for more than the usual split of `volumes`."""
    occasion = Occasion.of(actor, round)
    above = combine((1, curve), (-1, occasion.profile.spread(volumes)))
    peaks = {
        day_slot(month.replace(day=int(row) + 1), HOURS[hour]): int(curve[month][row, hour])
        for month, values in above.items()
        for row, hour in np.argwhere(values > WHOLESALE_VOLUME_STEP_WH)
    }
    if peaks:
        _require_room(_inquiry(actor, participant, occasion, side, list(peaks)), peaks)


@transaction.atomic
def reserve(
    actor: Actor,
    participant: Participant,
    round: Round,
    side: Side,
    volumes: Mapping[Slot, int],
    *,
    green_transfer: bool = False,
) -> None:
    """Add `volumes` to the participant's open bids in the round, or refuse them for the limit they pass."""
    volumes = {slot: volume_wh for slot, volume_wh in volumes.items() if volume_wh}
    if not volumes:
        return
    if min(volumes.values()) < 0:
        raise ValueError("a negative volume cannot be reserved")
    participant = lock_limits([participant.pk])[participant.pk]
    inquiry = _inquiry(actor, participant, Occasion.of(actor, round), side, list(volumes))
    require_side(inquiry)
    if green_transfer:
        inquiry = replace(inquiry, occasion=replace(inquiry.occasion, product=Product.GREEN))
        if is_natural(participant, inquiry.side):
            require_green_party(inquiry)
    own = Hold.objects.filter(participant=participant, round=round).select_for_update()
    holds = {hold.side: hold for hold in own}
    if opposite := holds.get(inquiry.side.opposite):
        _require_one_direction(inquiry, opposite)
    _require_room(inquiry, volumes)
    hold = holds.get(inquiry.side) or Hold(participant=participant, round=round, side=inquiry.side)
    hold.slots = dict(Counter(hold.slots) + _by_key(volumes))
    hold.save()


def _require_one_direction(inquiry: Inquiry, opposite: Hold) -> None:
    if inquiry.parameters[TWO_SIDED_IN_ONE_HOUR] and inquiry.participant.kind in (
        Kind.STORAGE,
        Kind.AGGREGATOR,
    ):
        return
    taken = set(replace(inquiry, slots=list(opposite.volumes)).hourly_slots)
    if clash := next((slot for slot in inquiry.hourly_slots if slot in taken), None):
        raise Refusal(
            "one_direction",
            _("%(name)s is already on the other side of this round in %(period)s."),
            article=inquiry.actor.cite(qinghai(73), chongqing(34), yunnan(66), yangtze(41)),
            name=inquiry.participant,
            period=period_label(clash),
        )


def _by_key(volumes: Mapping[Slot, int]) -> Counter[str]:
    return Counter({slot.key: int(volume_wh) for slot, volume_wh in volumes.items()})


@transaction.atomic
def release(
    participant_id: int, round: Round, side: Side | None = None, volumes: Mapping[Slot, int] | None = None
) -> None:
    """Give back `volumes` of a participant's open bids, or all of them."""
    holds = Hold.objects.filter(
        participant=participant_id, round=round, side__in=[side] if side else list(Side)
    )
    for hold in holds.select_for_update():
        hold.slots = {} if volumes is None else dict(Counter(hold.slots) - _by_key(volumes))
        if hold.slots:
            hold.save(update_fields=["slots"])
        else:
            hold.delete()


def release_round(round: Round) -> None:
    Hold.objects.filter(round=round).delete()


@transaction.atomic
def hold_only(round: Round, deals: Iterable[Deal]) -> None:
    """Once a round has cleared, free everything but its provisional result."""
    held: dict[tuple[int, Side], Counter[Slot]] = defaultdict(Counter)
    for deal in deals:
        for participant_id, side in ((deal.seller_id, Side.SELL), (deal.buyer_id, Side.BUY)):
            if participant_id is not None and deal.volume_wh:
                held[participant_id, side][deal.slot] += deal.volume_at(side)
    release_round(round)
    Hold.objects.bulk_create(
        Hold(participant_id=participant_id, round=round, side=side, slots=_by_key(volumes))
        for (participant_id, side), volumes in held.items()
    )


def over_limit(round: Round, only: Participant | None = None) -> dict[tuple[int, Side, Slot], int]:
    """The check before clearing: what must come off open bids whose limit has fallen since (Qinghai 126)."""
    actor = Actor.system(round.market).pinned()
    occasion = Occasion.of(actor, round)
    found: dict[tuple[int, Side, Slot], int] = {}
    holds = round.holds.filter(participant=only) if only else round.holds.all()
    for hold in holds.select_related("participant__market").order_by("pk"):
        participant, volumes = hold.participant, hold.volumes
        inquiry = _inquiry(actor, participant, occasion, Side(hold.side), list(volumes))
        try:
            cuts = excess(allowances_for(inquiry), volumes, occasion.profile, participant.source)
        except Refusal:
            # A limit that can no longer be worked out allows nothing, and must not stop the others' round.
            cuts = volumes
        found |= {(participant.pk, inquiry.side, slot): cut_wh for slot, cut_wh in cuts.items()}
    return found
