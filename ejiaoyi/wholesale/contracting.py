"""Making a confirmed round's deals into contracts."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.rules.parameters.contracts import GREEN_TIED_AT_BIDDING
from ejiaoyi.rules.periods import month_of
from ejiaoyi.wholesale import agreements, booking, green, limits, publication
from ejiaoyi.wholesale.booking import Draft
from ejiaoyi.wholesale.curves import Curve, Profile, empty_month
from ejiaoyi.wholesale.deals import Deal, Route
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.limits.sides import grid_sells_surplus
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Side, Slot


class _Key(NamedTuple):
    """What deals must share to be one contract. `layer` counts the different prices in the same hours."""

    seller_id: int | None
    buyer_id: int | None
    environmental_price: int
    route: Route | None
    agency_unit: str
    layer: int | tuple[str, int] = 0


@transaction.atomic
def conclude(actor: Actor, round: Round, deals: Iterable[Deal]) -> list[WholesaleContract]:
    """Make the contracts, free the round's open bids and publish the prices. The caller has locked the round.

    Deals between the same parties become one contract, and a further one for each further price in the same
    period: a contract has one price an hour, and averaging would move money.
    """
    deals = [deal for deal in deals if deal.volume_wh]
    occasion = limits.Occasion.of(actor, round)
    negotiated = agreements.lock_agreed(round)
    ids = {pk for deal in deals for pk in (deal.seller_id, deal.buyer_id) if pk is not None}
    participants = lock_participants(ids | {each.consenter_id for each in negotiated if each.consenter_id})
    unnegotiated = (deal for deal in deals if deal.proposal_id is None)
    matched = _group(_by_month(unnegotiated, occasion.profile, participants))
    drafts = [_draft(round, occasion, participants, key, group) for key, group in matched.items()]
    agreed = agreements.drafts_of(actor, negotiated, deals)
    drafts += agreed.values()
    if occasion.parameters[GREEN_TIED_AT_BIDDING]:
        _tie_green(round, drafts, participants)
    contracts = booking.book(actor, drafts)
    agreements.close(actor, negotiated, {pk: draft.contract for pk, draft in agreed.items()})
    limits.release_round(round)
    publication.publish_months(actor, {month for draft in drafts for month in draft.volumes})
    inbox.notify(
        actor,
        sorted({pk for contract in contracts for pk in contract.parties.values()}),
        gettext_noop("Your trades in %(round)s are now contracts."),
        subject=round,
        round=round,
    )
    return contracts


def _by_month(
    deals: Iterable[Deal], profile: Profile, participants: Mapping[int, Participant]
) -> Iterator[Deal]:
    """Split deals for a whole year into months (Chongqing 49).

    A seller's follow the typical year of its source. A pool's buyers share what its sellers then deliver in
    each month, so that every month balances.
    """
    unsold: dict[tuple[Slot, int], Counter[Slot]] = defaultdict(Counter)
    for deal in sorted(deals, key=lambda deal: deal.seller_id is None):
        if month_of(deal.slot.start_date) == month_of(deal.slot.end_date - timedelta(1)):
            yield deal
            continue
        pool = unsold[deal.slot, deal.price]
        if deal.seller_id is None:
            parts = profile.by_month(deal.slot, deal.volume_wh, weights=[max(0, wh) for wh in pool.values()])
            pool.subtract(parts)
        else:
            parts = profile.by_month(deal.slot, deal.volume_wh, participants[deal.seller_id].source)
            pool.update(parts if deal.buyer_id is None else {})
        yield from (replace(deal, slot=slot, volume_wh=wh) for slot, wh in parts.items() if wh)


def _group(deals: Iterable[Deal]) -> dict[_Key, list[Deal]]:
    groups: dict[_Key, list[Deal]] = defaultdict(list)
    prices_seen: dict[tuple[_Key, Slot], dict[tuple[int, int | None], int]] = defaultdict(dict)
    for deal in deals:
        key = _Key(deal.seller_id, deal.buyer_id, deal.environmental_price, deal.route, deal.agency_unit)
        seen = prices_seen[key, deal.slot]
        layer = seen.setdefault((deal.price, deal.landed_price), len(seen))
        # Shapes overlap one another, so each has contracts of its own.
        groups[key._replace(layer=layer if deal.slot.hour is not None else (deal.slot.band, layer))].append(
            deal
        )
    return groups


def _product(
    occasion: limits.Occasion, seller: Participant | None, buyer: Participant | None, key: _Key
) -> str:
    if seller and seller.kind == Kind.GRID and grid_sells_surplus(occasion):
        return Product.SURPLUS
    if buyer and buyer.kind == Kind.GRID and occasion.product == Product.DIRECT and key.route is None:
        return Product.AGENCY
    return occasion.product


def _draft(
    round: Round,
    occasion: limits.Occasion,
    participants: Mapping[int, Participant],
    key: _Key,
    deals: Sequence[Deal],
) -> Draft:
    seller, buyer = (None if pk is None else participants[pk] for pk in (key.seller_id, key.buyer_id))
    contract = WholesaleContract(
        market=round.market,
        round=round,
        product=_product(occasion, seller, buyer, key),
        cycle=round.cycle,
        method=round.method,
        seller=seller,
        buyer=buyer,
        agency_unit=key.agency_unit,
        start_date=min(deal.slot.start_date for deal in deals),
        end_date=max(deal.slot.end_date for deal in deals),
        interruption_kw=round.interruption_kw,
        interruption_conditions=round.interruption_conditions,
    )
    contract.route = key.route
    profile = occasion.profile
    volumes = profile.spread(_by_slot(deals))
    draft = Draft(
        contract,
        volumes,
        _price_curve(profile, {deal.slot: deal.price for deal in deals}),
        dict.fromkeys(volumes, key.environmental_price),
    )
    landed = {deal.slot: deal.landed_price for deal in deals if deal.landed_price is not None}
    if key.route and landed:
        draft.landed_prices = _price_curve(profile, landed)
    return draft


def _by_slot(deals: Iterable[Deal]) -> Counter[Slot]:
    volumes: Counter[Slot] = Counter()
    for deal in deals:
        volumes[deal.slot] += deal.volume_wh
    return volumes


def _price_curve(profile: Profile, prices: Mapping[Slot, int]) -> Curve:
    curve: Curve = {}
    for slot, price in prices.items():
        for hour in profile.hour_weights(slot.band):
            for month, cells in profile.cells(slot._replace(band=f"{hour:02d}")):
                if month not in curve:
                    curve[month] = empty_month(month)
                curve[month][cells] = price
    return curve


def _tie_green(round: Round, drafts: Iterable[Draft], participants: Mapping[int, Participant]) -> None:
    known: dict[tuple[int, Side, date], dict[int, int]] = {}
    for draft in (draft for draft in drafts if draft.contract.product == Product.GREEN):
        for side, pk in draft.contract.parties.items():
            for month in draft.volumes:
                if (pk, side, month) not in known:
                    known[pk, side, month] = green.weights_for(round, participants[pk], side, month)
                draft.holders.setdefault((side, month), known[pk, side, month])
