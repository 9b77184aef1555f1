from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from ejiaoyi.wholesale.clearing.auction import Bid, Bids, Pricing, clear, fills

BIDS = st.lists(
    st.builds(
        Bid, st.integers(0, 2), st.booleans(), st.integers(0, 40).map(lambda n: n * 1000), st.integers(-3, 9)
    ),
    max_size=25,
)


def lot_by_lot(rows, period):
    """The matched volume, found the slow way: one lot at a time in merit order."""
    lots = [
        (row.is_buy, row.price) for row in rows if row.period == period for _ in range(row.volume_wh // 1000)
    ]
    buys = sorted((price for is_buy, price in lots if is_buy), reverse=True)
    sells = sorted(price for is_buy, price in lots if not is_buy)
    return 1000 * sum(buy >= sell for buy, sell in zip(buys, sells, strict=False))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(BIDS, st.sampled_from(Pricing))
def test_bought_equals_sold_and_nobody_trades_worse_than_they_bid(rows, pricing):
    bids = Bids.of(rows)
    outcome = clear(bids, pricing)
    traded = Counter()
    for fill in fills(bids, outcome):
        buy, sell = rows[fill.buy], rows[fill.sell]
        assert (buy.is_buy, sell.is_buy, buy.period) == (True, False, sell.period)
        assert sell.price <= fill.price <= buy.price
        traded.update({fill.buy: fill.volume_wh, fill.sell: fill.volume_wh})
    for position, row in enumerate(rows):
        assert traded[position] == outcome.awards_wh[position] <= row.volume_wh
    for period, result in outcome.periods.items():
        bought_wh = outcome.awards_wh[(bids.period == period) & bids.is_buy].sum()
        assert result.volume_wh == bought_wh == lot_by_lot(rows, period)
        assert (result.price is None) == (result.volume_wh == 0)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(BIDS, st.lists(st.tuples(st.booleans(), st.integers(1, 30)), max_size=3), st.integers(0, 90_000))
def test_price_takers_never_move_the_price_or_pass_a_ceiling(rows, takers, ceiling_wh):
    priced = clear(Bids.of(rows), Pricing.UNIFORM, ceilings_wh={0: ceiling_wh})
    rows = rows + [Bid(0, is_buy, lots * 1000, None) for is_buy, lots in takers]
    bids = Bids.of(rows)
    outcome = clear(bids, Pricing.UNIFORM, ceilings_wh={0: ceiling_wh})
    for period, result in priced.periods.items():
        assert outcome.periods[period].price == result.price
    made = fills(bids, outcome)
    assert sum(fill.volume_wh for fill in made if rows[fill.buy].period == 0) <= ceiling_wh
    for fill in made:
        assert rows[fill.buy].price is None or rows[fill.buy].price >= fill.price
        assert rows[fill.sell].price is None or rows[fill.sell].price <= fill.price


def test_equal_bids_share_each_pairwise_price():
    rows = [
        Bid(0, True, 10_000, 400),
        Bid(0, True, 10_000, 400),
        Bid(0, False, 10_000, 200),
        Bid(0, False, 10_000, 300),
    ]
    bids = Bids.of(rows)
    made = {(fill.buy, fill.volume_wh, fill.price) for fill in fills(bids, clear(bids, Pricing.PAIRWISE))}
    assert made == {(0, 5000, 300), (1, 5000, 300), (0, 5000, 350), (1, 5000, 350)}
