import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ejiaoyi.wholesale.clearing.curtailment import ORDERS, THERMAL, Claim, curtail
from ejiaoyi.wholesale.clearing.listing import Allocation, allocate

LOTS = st.integers(1, 50).map(lambda lots: lots * 1000)


def claim(cycle="monthly", product="direct", **more):
    return Claim(10_000, cycle, product, **more)


@pytest.mark.parametrize(
    ("order", "first_to_last"),
    [
        (
            "cycle_and_source",
            [
                claim("daily"),
                claim(carbon_rank=THERMAL),
                claim(),
                claim(product="green"),
                claim(product="priority"),
                claim("annual", carbon_rank=THERMAL),
            ],
        ),
        (
            "closing_time",
            [
                claim("annual", closed_at=9),
                claim(spread=1, agreed_at=2),
                claim(spread=1),
                claim(spread=5, agreed_at=7),
            ],
        ),
        (
            "trade_time",
            [
                claim(agreed_at=9),
                claim(closed_at=5, spread=1, carbon_rank=THERMAL),
                claim(closed_at=5, spread=1),
                claim(closed_at=5, spread=2, carbon_rank=THERMAL),
                claim(agreed_at=1),
            ],
        ),
        (
            "cycle_and_product",
            [
                claim("weekly"),
                claim(product="transfer"),
                claim(product="agency"),
                claim(spread=1),
                claim(spread=2),
                claim(product="green"),
                claim(product="priority"),
                claim("annual"),
                claim("multi_year"),
            ],
        ),
    ],
)
def test_each_rulebook_cuts_in_its_own_order(order, first_to_last):
    for count in range(len(first_to_last)):
        untouched = len(first_to_last) - count - 1
        assert (
            curtail(first_to_last, count * 10_000 + 4000, order)
            == [10_000] * count + [4000] + [0] * untouched
        )


def test_equal_trades_are_cut_pro_rata():
    claims = [Claim(30_000, "monthly", "direct"), Claim(10_000, "monthly", "direct")]
    assert curtail(claims, 8000, "cycle_and_product") == [6000, 2000]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.lists(
        st.builds(Claim, LOTS, st.sampled_from(["annual", "daily"]), st.just("direct"), st.integers(0, 2))
    ),
    LOTS,
    st.sampled_from(sorted(ORDERS)),
)
def test_cuts_meet_the_excess_and_never_exceed_a_trade(claims, excess_wh, order):
    cuts_wh = curtail(claims, excess_wh, order)
    assert sum(cuts_wh) == min(excess_wh, sum(each.volume_wh for each in claims))
    assert all(0 <= cut_wh <= each.volume_wh for cut_wh, each in zip(cuts_wh, claims, strict=True))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(LOTS, st.lists(LOTS), st.sampled_from(Allocation))
def test_a_listing_is_never_oversold(listed_wh, takes_wh, allocation):
    awards_wh = allocate(listed_wh, takes_wh, allocation)
    assert sum(awards_wh) == min(listed_wh, sum(takes_wh))
    assert all(award <= take for award, take in zip(awards_wh, takes_wh, strict=True))
