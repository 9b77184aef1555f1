from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ejiaoyi.rules.splitting import split
from ejiaoyi.settlement.green import tracing
from ejiaoyi.settlement.green.pairing import by_rank
from ejiaoyi.settlement.green.tracing import OUTSIDE, Swap
from ejiaoyi.settlement.green.value import Link, settle_links
from tests.support import assert_case, worked_cases

SOURCES = {1: "coal", 2: "legacy_hydro", 3: "wind", 4: "wind"}
VOLUMES = st.integers(0, 10**9)


@pytest.mark.parametrize("entry", worked_cases("green"))
def test_worked_cases(entry):
    assert_case(entry)


def test_what_one_contract_leaves_no_other_takes_up():
    outcomes = settle_links([Link("P", "A", 10), Link("P", "B", 10)], {"P": 12}, {"A": 1, "B": 50})
    assert [(each.settled_wh, each.seller_short_wh, each.buyer_short_wh) for each in outcomes] == [
        (1, 4, 9),
        (6, 4, 0),
    ]


def test_the_largest_pair_first():
    assert list(by_rank({"a": 3, "b": 7}, {"x": 4, "y": 6})) == [("b", "y", 6), ("b", "x", 1), ("a", "x", 3)]


def test_contracts_are_traced_in_the_rules_order_and_the_rest_is_balanced():
    contracts = Counter({(3, 10): 50, (2, 10): 50, (1, 10): 30})
    traced = tracing.trace_wholesale(
        {1: 40, 2: 60, 3: 100}, {10: 100, 11: 50}, SOURCES, Counter({(3, 10): 10}), contracts
    )
    assert [each[:3] for each in traced if each.by_contract] == [
        (3, 10, 10),
        (1, 10, 30),
        (2, 10, 50),
        (3, 10, 10),
    ]
    balance = {each[:2]: each.volume_wh for each in traced if not each.by_contract}
    assert balance == {(plant, user): wh for user in (11, OUTSIDE) for plant, wh in ((1, 5), (2, 5), (3, 40))}


def test_coal_that_a_user_has_no_room_for_goes_to_the_others():
    mix = tracing.initial_mix({"coal": 60, "wind": 60}, {1: 100, 2: 100}, {1: 80})
    assert mix == {1: Counter(coal=20), 2: Counter(coal=40, wind=60)}


def test_a_transfer_takes_a_part_of_each_contract():
    contracts = Counter({(1, 10): 60, (2, 10): 20})
    tracing.hand_over(contracts, 10, 11, 40)
    assert contracts == {(1, 10): 30, (2, 10): 10, (1, 11): 30, (2, 11): 10}


def totals(traced, side):
    found = Counter()
    for each in traced:
        assert each.volume_wh > 0
        found[each[side]] += each.volume_wh
    return found


@given(
    st.fixed_dictionaries(dict.fromkeys(SOURCES, VOLUMES)),
    st.fixed_dictionaries(dict.fromkeys((10, 11), VOLUMES)),
    st.dictionaries(st.tuples(st.sampled_from(list(SOURCES)), st.sampled_from((10, 11))), VOLUMES),
    st.lists(VOLUMES, min_size=3, max_size=3),
    VOLUMES,
)
def test_every_plant_and_user_sums_to_its_meter(generated, used, contracts, weights, volume_wh):
    users = dict(zip((20, 21, 22), split(used[10], weights), strict=True))
    green_wh = min(generated[3], users[20], volume_wh)
    traced = tracing.trace_wholesale(
        generated, used, SOURCES, Counter({(3, 10): green_wh}), Counter(contracts)
    )
    for side, meters in enumerate((generated, used)):
        assert {party: totals(traced, side)[party] for party in meters} == meters
    bought = [each for each in traced if each.buyer == 10]
    swaps = [Swap(20, 21, "coal", "wind", volume_wh)]
    retail = list(tracing.trace_retail(bought, users, SOURCES, Counter({(3, 20): green_wh}), swaps))
    assert (totals(retail, 0), totals(retail, 1)) == (totals(bought, 0), Counter(users))
