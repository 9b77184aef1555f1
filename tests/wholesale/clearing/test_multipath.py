from collections import Counter
from itertools import permutations

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ejiaoyi.wholesale.clearing.multipath import AreaBid, clear
from ejiaoyi.wholesale.clearing.network import MILLION, Path

MWH = 1_000_000
AREAS = ("AH", "ZJ", "SH")
PATHS = [
    Path(f"{a}-{b}", a, b, {f"out {a}": MILLION, f"in {b}": 600_000}, 1000, 500 * n, 10_000 * (n % 3))
    for n, (a, b) in enumerate(permutations(AREAS, 2))
]
TIES = sorted({tie for path in PATHS for tie in path.ties})


def sell(area, mwh, yuan):
    return AreaBid(area, False, mwh * MWH, yuan * 100)


def buy(area, mwh, yuan):
    return AreaBid(area, True, mwh * MWH, yuan * 100)


def spread(path, buyer, seller):
    return path.exact_sending_price(buyer.price) / MILLION - seller.price


def best_welfare(bids, limits_wh):
    """The annex's own programme, with one variable for each seller, buyer and path."""
    solver = highspy.Highs()
    solver.silent()
    rows, objective = {}, []
    for (s, seller), (b, buyer) in permutations(enumerate(bids), 2):
        for path in PATHS:
            if (
                buyer.is_buy
                and not seller.is_buy
                and (seller.area, buyer.area) == (path.origin, path.destination)
            ):
                flow = solver.addVariable()
                objective.append(spread(path, buyer, seller) * flow)
                for row, ppm in {s: MILLION, b: MILLION - path.loss_ppm, **path.ties}.items():
                    rows.setdefault(row, []).append(ppm / MILLION * flow)
    if not objective:
        return 0
    for row, terms in rows.items():
        solver.addConstr(sum(terms) <= (limits_wh[row] if row in limits_wh else bids[row].volume_wh) / MWH)
    solver.maximize(sum(objective))
    return solver.getObjectiveValue()


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.lists(
        st.builds(sell, st.sampled_from(AREAS), st.integers(1, 50), st.sampled_from([300, 320, 380])),
        max_size=6,
    ),
    st.lists(
        st.builds(buy, st.sampled_from(AREAS), st.integers(1, 50), st.sampled_from([330, 400, 450])),
        max_size=6,
    ),
    st.fixed_dictionaries({tie: st.integers(0, 80).map(lambda mwh: mwh * MWH) for tie in TIES}),
)
def test_flows_are_optimal_and_pass_no_limit(sells, buys, limits_wh):
    bids = sells + buys
    outcome = clear(bids, PATHS, limits_wh)
    load, traded, welfare = Counter(), Counter(), 0
    for flow in outcome.flows:
        buyer, seller = bids[flow.buy], bids[flow.sell]
        assert (seller.area, buyer.area) == (flow.path.origin, flow.path.destination)
        assert seller.price <= flow.price <= flow.path.sending_price(buyer.price)
        assert abs(flow.delivered_wh - flow.path.delivered_wh(flow.sent_wh)) <= 1
        load.update({tie: ppm * flow.sent_wh for tie, ppm in flow.path.ties.items()})
        traded.update({flow.sell: flow.sent_wh, flow.buy: flow.delivered_wh})
        welfare += spread(flow.path, buyer, seller) * flow.sent_wh / MWH
    assert all(load[tie] <= limit_wh * MILLION for tie, limit_wh in limits_wh.items())
    assert all(traded[n] == outcome.awards_wh[n] <= bid.volume_wh for n, bid in enumerate(bids))
    # Whole lots cost at most one lot of the widest spread for each bid.
    assert welfare == pytest.approx(best_welfare(bids, limits_wh), abs=15 * len(bids))


def test_only_the_permitted_direction_of_a_tie_clears():
    bids = [sell("AH", 10, 300), buy("SH", 10, 400), sell("SH", 10, 100), buy("AH", 10, 900)]
    outcome = clear(bids, [Path("AH-SH", "AH", "SH", {"t": MILLION})], {"t": 100 * MWH})
    assert outcome.awards_wh == [10 * MWH, 10 * MWH, 0, 0]


def test_a_spread_of_zero_trades():
    assert clear([sell("AH", 5, 300), buy("SH", 5, 300)], [Path("p", "AH", "SH")], {}).paths["p"] == (
        5 * MWH,
        30000,
    )


def test_equal_sellers_in_two_provinces_share_pro_rata():
    paths = [Path("a", "AH", "SH"), Path("z", "ZJ", "SH")]
    outcome = clear([sell("AH", 30, 300), sell("ZJ", 10, 300), buy("SH", 20, 400)], paths, {})
    assert outcome.awards_wh == [15 * MWH, 5 * MWH, 20 * MWH]


def test_equal_buyers_in_two_provinces_share_pro_rata():
    paths = [Path("s", "AH", "SH", loss_ppm=20_000), Path("z", "AH", "ZJ", loss_ppm=20_000)]
    outcome = clear([sell("AH", 100, 300), buy("SH", 147, 400), buy("ZJ", 49, 400)], paths, {})
    assert [result.volume_wh for result in outcome.paths.values()] == [75 * MWH, 25 * MWH]


def test_sellers_use_every_path_in_the_same_proportion():
    bids = [sell("AH", 30, 300), sell("AH", 10, 320), buy("SH", 8, 500), buy("ZJ", 32, 400)]
    outcome = clear(bids, [Path("s", "AH", "SH"), Path("z", "AH", "ZJ")], {})
    sent = {(flow.sell, flow.path.name): flow.sent_wh // MWH for flow in outcome.flows}
    assert sent == {(0, "s"): 6, (1, "s"): 2, (0, "z"): 24, (1, "z"): 8}
