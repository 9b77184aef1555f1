"""Closing a round and clearing it into a provisional result."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.jobs import JobType
from ejiaoyi.accounts.models.jobs import Job
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Membership
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.accounts.subjects import reference
from ejiaoyi.rules.parameters.trading import SPREAD_SHARE
from ejiaoyi.rules.periods import format_instant
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import floor_to
from ejiaoyi.wholesale import limits, negotiation
from ejiaoyi.wholesale.clearing import auction, multipath
from ejiaoyi.wholesale.clearing.listing import Allocation, allocate
from ejiaoyi.wholesale.clearing.lots import LOT_WH, share_out
from ejiaoyi.wholesale.clearing.network import TieRoom
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import Bid, BidStatus
from ejiaoyi.wholesale.models.results import ClearedPeriod, Match
from ejiaoyi.wholesale.models.rounds import NEXT_STATUSES, Round, RoundStatus
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import curtailing, entry, gate, security, ties
from ejiaoyi.wholesale.trading.matching import deals_of, match_of, match_of_deal, match_of_take


class BidRow(NamedTuple):
    pk: int
    participant_id: int
    slot_key: str
    side: str
    left_wh: int
    price: int | None
    area: str
    placed_at: datetime


@transaction.atomic
def close_round(actor: Actor, round: Round) -> Job:
    """Start clearing a round whose window has ended, or start it again after a failure."""
    actor.require(access.OPERATOR)
    require_may_trade(actor)
    gate.open_if_due(actor, round)
    if actor.now < round.closes_at:
        raise Refusal(
            "round_still_open",
            _("The round cannot be cleared before it closes at %(time)s."),
            article=gate.WINDOW.under(actor.rulebook),
            time=format_instant(round.closes_at),
        )
    if round.status != RoundStatus.CLEARING:
        audit.change_status(actor, gettext_noop("Round closed"), round, RoundStatus.CLEARING, NEXT_STATUSES)
    job = clearing_job(round)
    return job if job and job.is_running else ClearRound.start(actor, round, round_id=round.pk)


def clearing_job(round: Round) -> Job | None:
    return Job.objects.filter(type=ClearRound.name, **reference(round)).order_by("pk").last()


class ClearRound(JobType):
    """One transaction, so a killed worker leaves the round closed and untouched for the next."""

    name = "clear_round"
    title = gettext_noop("Clearing a trading round")

    def finish(self, results: list[Any]) -> None:
        actor, round = self.actor, self.actor.market.rounds.get(pk=self.arguments["round_id"])
        if round.paths:
            ties.lock_ties(actor)
        curtailing.lock_results(actor, round, *RoundStatus)
        if round.status != RoundStatus.CLEARING:
            return
        _void_barred_bids(actor, round)
        if round.is_auction:
            _trim_to_limits(actor, round)
        Match.objects.bulk_create(_CLEARINGS[Method(round.method)](actor, round), batch_size=5000)
        if round.paths and (round.is_listing or round.method == Method.BILATERAL):
            curtailing.fit_to_ties(actor, round)
        limits.hold_only(round, deals_of(round))
        if not round.is_auction:
            curtailing.fit_to_limits(actor, round)
        security.submit_for_check(actor, round)

    def failed(self, refusal: Refusal) -> None:
        round = self.actor.market.rounds.get(pk=self.arguments["round_id"])
        failure = gettext_noop("“%(round)s” could not be cleared: %(cause)s")
        inbox.notify(self.actor, Role.OPERATOR, failure, subject=round, round=round, cause=refusal)


def _void_barred_bids(actor: Actor, round: Round) -> None:
    """The clearing check (Qinghai 126). Prices were held to their limits on entry."""
    barred = round.bids.filter(Q(participant__is_suspended=True) | ~Q(participant__status=Membership.ACTIVE))
    voided = entry.end_bids(round, barred, BidStatus.VOID)
    audit.record_many(actor, gettext_noop("Bid voided by the clearing check"), voided)


def _trim_to_limits(actor: Actor, round: Round) -> None:
    """Where a limit has fallen since a bid was made, its steps shrink pro rata (Yunnan 103)."""
    excesses_wh = limits.over_limit(round)
    owners = {participant_id for participant_id, _side, _slot in excesses_wh}
    steps: dict[tuple[int, Side, Slot], list[Bid]] = {}
    for bid in entry.open_bids(round).filter(participant__in=owners).order_by("pk"):
        steps.setdefault((bid.participant_id, Side(bid.side), bid.slot), []).append(bid)
    trimmed = []
    for key, bids in steps.items():
        volumes_wh = [bid.left_wh for bid in bids]
        kept_wh = floor_to(max(sum(volumes_wh) - excesses_wh.get(key, 0), 0), LOT_WH)
        for bid, part_wh in zip(bids, share_out(kept_wh, volumes_wh), strict=True):
            if part_wh < bid.left_wh:
                bid.left_wh = part_wh
                trimmed.append(bid)
    Bid.objects.bulk_update(trimmed, ["left_wh"], batch_size=2000)
    audit.record_many(actor, gettext_noop("Bid reduced by the clearing check"), trimmed)


def standing_bids(round: Round) -> list[BidRow]:
    """An auction's valid bids, in order of entry."""
    rows = entry.open_bids(round).order_by("pk").values_list(*BidRow._fields)
    return list(map(BidRow._make, rows))


def _clear_auction(actor: Actor, round: Round) -> list[Match]:
    rows = standing_bids(round)
    path = round.paths[0] if round.paths else None
    keys = sorted({row.slot_key for row in rows})
    periods = {key: period for period, key in enumerate(keys)}
    room = {slot.key: free for slot, free in ties.tie_room(actor, round, list(map(Slot.parse, keys))).items()}
    bids = auction.Bids.of(
        [
            auction.Bid(periods[row.slot_key], row.side == Side.BUY, row.left_wh, auction_price(round, row))
            for row in rows
        ]
    )
    ceilings_wh = {periods[key]: TieRoom(free).on(path) for key, free in room.items()} if path else None
    outcome = auction.clear(bids, auction.Pricing(round.method), round.parameters[SPREAD_SHARE], ceilings_wh)
    ClearedPeriod.objects.bulk_create(
        ClearedPeriod(
            round=round,
            slot_key=keys[period],
            price=result.price,
            last_buy_price=result.high,
            last_sell_price=result.low,
            is_congested=result.congested,
            tie_room_wh=room[keys[period]],
        )
        for period, result in outcome.periods.items()
    )
    return [
        match_of(round, rows[fill.buy], rows[fill.sell], fill.volume_wh, fill.price, path)
        for fill in auction.fills(bids, outcome)
    ]


def auction_price(round: Round, bid: BidRow | Bid) -> int | None:
    """A bid's price in a single-price auction: over a path, a buyer's is taken at the seller's end."""
    if round.paths and bid.side == Side.BUY and bid.price is not None:
        return round.paths[0].sending_price(bid.price)
    return bid.price


def _clear_paths(actor: Actor, round: Round) -> list[Match]:
    by_slot: dict[str, list[BidRow]] = {}
    for row in standing_bids(round):
        by_slot.setdefault(row.slot_key, []).append(row)
    matches: list[Match] = []
    periods = []
    for slot, free_wh in ties.tie_room(actor, round, sorted(map(Slot.parse, by_slot))).items():
        rows = by_slot[slot.key]
        bids = [
            multipath.AreaBid(row.area, row.side == Side.BUY, row.left_wh, row.price or 0) for row in rows
        ]
        outcome = multipath.clear(bids, round.paths, free_wh, round.parameters[SPREAD_SHARE])
        left = TieRoom(free_wh)
        for flow in outcome.flows:
            left.use(flow.path, flow.sent_wh)
            matches.append(
                match_of(round, rows[flow.buy], rows[flow.sell], flow.sent_wh, flow.price, flow.path)
            )
        congested = any(not left.on(path) for path in round.paths)
        periods.append(
            ClearedPeriod(round=round, slot_key=slot.key, is_congested=congested, tie_room_wh=free_wh)
        )
    ClearedPeriod.objects.bulk_create(periods)
    return matches


def listed_lines(round: Round) -> list[tuple[Bid, list[Bid]]]:
    """Each line of each listing that counts, with its takes in order of entry."""
    bids = round.bids.select_related("listing").order_by("pk")
    if round.method == Method.LISTING:
        bids = bids.filter(status=BidStatus.STANDING)
    lines: dict[tuple[int | None, str], tuple[Bid, list[Bid]]] = {}
    for bid in bids:
        if not bid.is_take:
            lines[bid.listing_id, bid.slot_key] = bid, []
        elif (bid.listing_id, bid.slot_key) in lines:
            lines[bid.listing_id, bid.slot_key][1].append(bid)
    return list(lines.values())


def _clear_listings(actor: Actor, round: Round) -> list[Match]:
    matches = []
    for offer, takes in listed_lines(round):
        assert offer.listing is not None
        awards_wh = allocate(
            offer.volume_wh, [take.volume_wh for take in takes], Allocation(round.allocation)
        )
        for take, award_wh in zip(takes, awards_wh, strict=True):
            ends = (take.area, offer.area) if offer.is_buy else (offer.area, take.area)
            path = gate.path_between(round, *ends) if round.paths else None
            if award_wh:
                matches.append(match_of_take(round, offer.listing, offer, take, award_wh, path))
    return matches


def _collect_agreements(actor: Actor, round: Round) -> list[Match]:
    return [match_of_deal(round, deal) for deal in negotiation.agreed_deals(round) if deal.volume_wh]


def _matched_while_open(actor: Actor, round: Round) -> list[Match]:
    return []


_CLEARINGS: dict[Method, Callable[[Actor, Round], list[Match]]] = {
    Method.UNIFORM: _clear_auction,
    Method.LAST_PAIR: _clear_auction,
    Method.PAIRWISE: _clear_auction,
    Method.MULTIPATH: _clear_paths,
    Method.LISTING: _clear_listings,
    Method.BILATERAL: _collect_agreements,
    Method.CONTINUOUS: _matched_while_open,
    Method.TWO_WAY_LISTING: _matched_while_open,
}
