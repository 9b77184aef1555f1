from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ejiaoyi.wholesale.clearing.book import Book, Cause, CrossBorderBook, Order, RejectedError, TradePrice
from ejiaoyi.wholesale.clearing.network import MILLION, Path

MWH = 1_000_000
AH_SH = Path("AH-SH", "AH", "SH", {"t1": MILLION}, regional_tariff=1000, export_tariff=2000, loss_ppm=20_000)
FJ_SH = Path("FJ-SH", "FJ", "SH", {"t1": MILLION, "t2": MILLION}, regional_tariff=1000, export_tariff=3000)
ORDERS = st.lists(
    st.tuples(st.booleans(), st.integers(1, 20), st.integers(0, 6), st.sampled_from(["AH", "FJ", "SH"])),
    max_size=30,
)


def order(name, is_buy, mwh, yuan, moment=0, area=""):
    return Order(name, name, is_buy, mwh * MWH, yuan * 100, moment, area)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(ORDERS, st.sampled_from(TradePrice))
def test_book_conserves_volume_never_crosses_and_survives_being_rebuilt(rows, trade_price):
    book, resting, traded = Book(trade_price), [], Counter()
    for n, (is_buy, lots, price, _area) in enumerate(rows):
        trades = book.submit(Order(n, n, is_buy, lots * 1000, price, n // 3))
        rebuilt = Book(trade_price)
        rebuilt.restore(resting)
        again = rebuilt.submit(Order(n, n, is_buy, lots * 1000, price, n // 3))
        resting = rebuilt.resting()
        assert [(t.buy.id, t.sell.id, *t[2:]) for t in trades] == [
            (t.buy.id, t.sell.id, *t[2:]) for t in again
        ]
        for trade in trades:
            assert trade.sell.price <= trade.price <= trade.buy.price
            traded.update({trade.buy.id: trade.volume_wh, trade.sell.id: trade.volume_wh})
    left = {each.id: each.left_wh for each in book.resting()}
    assert all(traded[n] + left.get(n, 0) == row[1] * 1000 for n, row in enumerate(rows))
    assert all(b.price < s.price for b in resting if b.is_buy for s in resting if not s.is_buy)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(ORDERS, st.integers(0, 60), st.integers(0, 30))
def test_cross_border_trades_keep_to_paths_ties_and_bids(rows, first, second):
    limits_wh = {"t1": first * MWH, "t2": second * MWH}
    book = CrossBorderBook(TradePrice.RESTING, [AH_SH, FJ_SH], limits_wh)
    load_wh = Counter()
    for n, (is_buy, mwh, step, area) in enumerate(rows):
        for trade in book.submit(order(n, is_buy, mwh, 300 + 20 * step + 30 * is_buy, n // 3, area)):
            assert (trade.sell.area, trade.buy.area) == (trade.path.origin, trade.path.destination)
            assert trade.sell.price <= trade.price
            assert trade.path.landed_price(trade.price) <= trade.buy.price
            load_wh.update(dict.fromkeys(trade.path.ties, trade.volume_wh))
    assert all(load_wh[tie] <= limit_wh for tie, limit_wh in limits_wh.items())


def test_a_resting_buyers_price_is_converted_to_the_sellers_end():
    book = CrossBorderBook(TradePrice.RESTING, [AH_SH], {})
    book.submit(order("B", True, 10, 450, area="SH"))
    assert book.submit(order("neighbour", False, 10, 100, area="SH")) == []
    [trade] = book.submit(order("S", False, 10, 300, area="AH"))
    assert (trade.price, AH_SH.landed_price(trade.price)) == (41120, 45000)


def test_a_cancelled_order_is_passed_over_and_cannot_be_cancelled_again():
    book = Book(TradePrice.MEAN)
    book.submit(order("S1", False, 10, 300))
    book.submit(order("S2", False, 10, 300))
    assert book.cancel("S1") == 10 * MWH
    assert [(t.sell.id, t.volume_wh) for t in book.submit(order("B", True, 4, 300))] == [("S2", 4 * MWH)]
    with pytest.raises(RejectedError) as rejected:
        book.cancel("S1")
    assert rejected.value.cause is Cause.NOT_OPEN
