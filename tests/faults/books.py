"""What must hold of the random market, worked out from its contracts and bids and not from running totals."""

from collections import Counter

import numpy as np

from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.models.collateral import ContractedVolume
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.marketplace import volumes
from ejiaoyi.marketplace.models.contracts import Binding, ContractMonth, RetailerTotal
from ejiaoyi.rules.periods import days_in, months_between
from ejiaoyi.wholesale.curves import unpack
from ejiaoyi.wholesale.models.bids import Bid
from ejiaoyi.wholesale.models.positions import Hold, Position
from ejiaoyi.wholesale.models.results import Match
from ejiaoyi.wholesale.models.rounds import RoundStatus
from ejiaoyi.wholesale.queries import current_months
from ejiaoyi.wholesale.slots import Side
from tests.wholesale.contract_factories import MWH

USER_MWH = 12_000
MARKET_MWH = 60_000
TRADER_KW = 1000
# Retail 42 with K1 = 0.85 and K3 = 1.2, and the 30 % of Retail 43.
YEARLY_CAP_WH, MONTHLY_CAP_WH, SHARE_CAP_WH = 10_200 * MWH, 180 * MWH, 18_000 * MWH


def sums(pairs):
    """By key, without those that come to zero."""
    totals = Counter()
    for key, amount in pairs:
        totals[key] += amount
    return {key: total for key, total in totals.items() if np.any(total)}


def parties(match):
    return (Side.SELL, match.seller_id), (Side.BUY, match.buyer_id)


def assert_caps(market):
    rows = list(ContractMonth.objects.filter(market=market))
    monthly = sums(((row.user_id, row.month), row.volume_wh) for row in rows if row.cycle == "monthly")
    yearly = sums(((row.user_id, row.month.year), row.volume_wh) for row in rows if row.cycle != "monthly")
    shares = sums(((row.retailer_id, row.month.year), row.volume_wh) for row in rows)
    for held, cap_wh in ((monthly, MONTHLY_CAP_WH), (yearly, YEARLY_CAP_WH), (shares, SHARE_CAP_WH)):
        assert max(held.values(), default=0) <= cap_wh


def assert_bindings(market):
    """A user has one retailer a month, and is bound in exactly the months of its contracts."""
    served = set(ContractMonth.objects.filter(market=market).values_list("user", "month", "retailer"))
    bound = [
        (binding.user_id, month, binding.retailer_id)
        for binding in Binding.objects.filter(user__market=market)
        for month in months_between(binding.months.lower, binding.months.upper)
    ]
    assert sorted(bound) == sorted(served)
    assert len({(user, month) for user, month, _retailer in served}) == len(served)


def assert_retail_totals(market):
    rows = list(ContractMonth.objects.filter(market=market))
    totals = RetailerTotal.objects.filter(retailer__market=market)
    assert all(row.volume_wh == sum(row.slots) and min(row.slots) >= 0 for row in rows)
    np.testing.assert_equal(
        sums(((each.retailer_id, each.month, each.cycle), np.array(each.hourly_wh)) for each in totals),
        sums(((row.retailer_id, row.month, row.cycle), np.array(volumes.by_hour(row.slots))) for row in rows),
    )
    bonded = ContractedVolume.objects.filter(participant__market=market, book=Book.RETAIL)
    assert (
        sums(((row.retailer_id, row.month), row.volume_wh) for row in rows)
        == sums(((each.retailer_id, each.month), each.volume_wh) for each in totals)
        == sums(((each.participant_id, each.month), each.volume_wh) for each in bonded)
    )


def assert_positions(market):
    """Positions are the sum of the contracts, which are the sum of the confirmed trades."""
    rows = list(current_months(market).select_related("contract"))
    positions = list(Position.objects.filter(participant__market=market).select_related("participant"))
    net = {each: unpack(each.packed_bought) - unpack(each.packed_sold) for each in positions}
    np.testing.assert_equal(
        sums(((each.participant_id, each.month), net[each]) for each in positions),
        sums(
            ((party, row.month), row.volumes_wh * (1 if side is Side.BUY else -1))
            for row in rows
            for side, party in row.contract.parties.items()
        ),
    )
    confirmed = Match.objects.filter(round__market=market, round__status=RoundStatus.CONFIRMED)
    assert sums(
        ((side, party), each.volume_wh) for each in confirmed for side, party in parties(each)
    ) == sums(((side, party), row.volume_wh) for row in rows for side, party in row.contract.parties.items())
    assert not sums((each.month, net[each].sum(axis=0)) for each in positions), "all that is sold is bought"
    for each in positions:
        if each.participant.kind != Kind.RETAILER:
            assert np.abs(net[each].sum(axis=0)).max() <= TRADER_KW * 1000 * days_in(each.month)


def assert_holds(market):
    """Exactly the open bids and the trades that are no contracts yet count against the limits."""
    standing = Bid.objects.filter(round__market=market, round__status=RoundStatus.OPEN)
    pending = Match.objects.filter(round__market=market).exclude(round__status=RoundStatus.CONFIRMED)
    owed = [((bid.round_id, bid.participant_id, bid.side, bid.slot_key), bid.open_wh) for bid in standing]
    for match in pending:
        for side, party in parties(match):
            owed.append(((match.round_id, party, side, match.slot_key), match.volume_wh))
    assert sums(owed) == sums(
        ((hold.round_id, hold.participant_id, hold.side, slot_key), volume_wh)
        for hold in Hold.objects.filter(round__market=market)
        for slot_key, volume_wh in hold.slots.items()
    )
