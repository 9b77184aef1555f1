"""Writing contracts and their revisions, with the positions and bond volumes that follow from them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, collateral
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Kind, Participant
from ejiaoyi.rules.units import IntArray
from ejiaoyi.wholesale import green
from ejiaoyi.wholesale.companies import company_of
from ejiaoyi.wholesale.curves import Curve, empty_month, pack, unpack
from ejiaoyi.wholesale.deliveries import delivered, landed
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.models.contracts import Cause, DeliveryMonth, WholesaleContract
from ejiaoyi.wholesale.models.positions import Position
from ejiaoyi.wholesale.slots import Side

_POSITION_ARRAYS = ("packed_bought", "packed_sold", "packed_green")
_BATCH = 500


@dataclass
class Draft:
    """An unsaved contract with its curves. Landed prices are given only where they are not the route's result."""

    contract: WholesaleContract
    volumes: Curve
    prices: Curve
    environmental_prices: dict[date, int] = field(default_factory=dict)
    landed_prices: Curve = field(default_factory=dict)
    holders: dict[tuple[Side, date], dict[int, int]] = field(default_factory=dict)
    """For green contracts, the weights of the users or projects behind each party."""


def _set_volumes(row: DeliveryMonth, volumes_wh: IntArray) -> None:
    row.volume_wh, row.packed_volumes = int(volumes_wh.sum()), pack(volumes_wh)
    if route := row.contract.route:
        row.packed_delivered = pack(delivered(volumes_wh, route))


def _set_holders(row: DeliveryMonth, users: dict[int, int], projects: dict[int, int]) -> None:
    row.users = green.shares(users, int(row.volumes_at(Side.BUY).sum()))
    row.projects = green.shares(projects, row.volume_wh)


def book(actor: Actor, drafts: Sequence[Draft]) -> list[WholesaleContract]:
    """Save new contracts. The caller has checked the limits."""
    for draft in drafts:
        draft.contract.concluded_at = actor.now
    contracts = WholesaleContract.objects.bulk_create([draft.contract for draft in drafts], _BATCH)
    rows = []
    for draft in drafts:
        for month, volumes_wh in sorted(draft.volumes.items()):
            row = DeliveryMonth(
                contract=draft.contract,
                month=month,
                created_at=actor.now,
                packed_prices=pack(draft.prices[month]),
                packed_landed_prices=pack(draft.landed_prices[month]) if draft.landed_prices else None,
                environmental_price=draft.environmental_prices.get(month, 0),
            )
            _set_volumes(row, volumes_wh)
            _set_holders(row, *(draft.holders.get((side, month), {}) for side in (Side.BUY, Side.SELL)))
            rows.append(row)
    DeliveryMonth.objects.bulk_create(rows, _BATCH)
    _move_positions((1, row) for row in rows)
    audit.record_many(actor, gettext_noop("Wholesale contract concluded"), contracts)
    return contracts


def revise(
    actor: Actor,
    contract: WholesaleContract,
    cause: Cause,
    volumes: Curve,
    *,
    prices: Curve | None = None,
    environmental_price: int | None = None,
    reason: str = "",
) -> None:
    """Give the months in `volumes` a new revision. The caller has locked the contract."""
    old_rows = list(contract.months.filter(is_current=True, month__in=list(volumes)))
    contract.months.filter(pk__in=[row.pk for row in old_rows]).update(is_current=False)
    new_rows = []
    for old in old_rows:
        row = DeliveryMonth(
            contract=contract,
            month=old.month,
            revision=old.revision + 1,
            cause=cause,
            created_at=actor.now,
            packed_prices=pack(prices[old.month]) if prices else old.packed_prices,
            environmental_price=old.environmental_price
            if environmental_price is None
            else environmental_price,
        )
        _set_volumes(row, volumes[old.month])
        if old.packed_landed_prices and (route := contract.route):
            was = unpack(old.packed_landed_prices)
            row.packed_landed_prices = pack(
                np.where(row.prices == old.prices, was, landed(row.prices, route))
            )
        _set_holders(row, dict(old.users), dict(old.projects))
        new_rows.append(row)
    DeliveryMonth.objects.bulk_create(new_rows)
    _move_positions([*((-1, row) for row in old_rows), *((1, row) for row in new_rows)])
    audit.record(actor, gettext_noop("Wholesale contract revised"), contract, cause=cause, reason=reason)


def _bonded_wh(participant: Participant, arrays: IntArray) -> int:
    """What calls for a bond: a retailer's net purchases, and both sides of an aggregator."""
    net_wh = arrays[0] - arrays[1]
    return int(np.abs(net_wh).sum() if participant.kind == Kind.AGGREGATOR else net_wh.sum())


def _move_positions(signed_rows: Iterable[tuple[int, DeliveryMonth]]) -> None:
    moves: dict[tuple[int, date], IntArray] = {}
    for sign, row in signed_rows:
        for side, participant_id in row.contract.parties.items():
            if (participant_id, row.month) not in moves:
                moves[participant_id, row.month] = np.stack([empty_month(row.month)] * len(_POSITION_ARRAYS))
            move, volumes_wh = moves[participant_id, row.month], sign * row.volumes_at(side)
            move[0 if side is Side.BUY else 1] += volumes_wh
            if row.contract.product == Product.GREEN:
                move[2] += volumes_wh if side is Side.BUY else -volumes_wh
    participants = lock_participants({participant_id for participant_id, _month in moves})
    stored = Position.objects.filter(
        participant__in=list(participants), month__in={month for _pk, month in moves}
    )
    before = {(row.participant_id, row.month): row for row in stored}
    bonded: dict[int, Counter[date]] = defaultdict(Counter)
    positions = []
    for (participant_id, month), move in moves.items():
        old, participant = before.get((participant_id, month)), participants[participant_id]
        was = np.stack([unpack(getattr(old, name)) for name in _POSITION_ARRAYS]) if old else move * 0
        arrays = dict(zip(_POSITION_ARRAYS, map(pack, was + move), strict=True))
        positions.append(Position(participant_id=participant_id, month=month, **arrays))
        if participant.kind in BONDED_KINDS:
            bonded[participant_id][month] = _bonded_wh(participant, was + move) - _bonded_wh(participant, was)
    Position.objects.bulk_create(
        positions,
        _BATCH,
        update_conflicts=True,
        unique_fields=["participant", "month"],
        update_fields=_POSITION_ARRAYS,
    )
    deltas_wh: dict[tuple[int, date], int] = {}
    for participant_id, by_month in bonded.items():
        payer = company_of(participants[participant_id]).home or participants[participant_id]
        deltas_wh |= {(payer.pk, month): delta_wh for month, delta_wh in by_month.items()}
    collateral.record_book(Book.WHOLESALE, deltas_wh)
