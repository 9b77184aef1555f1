from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ejiaoyi.config.calculations import results_of
from ejiaoyi.rules.splitting import split
from ejiaoyi.wholesale.curves import (
    Profile,
    average_price,
    pack_curve,
    resize,
    split_volume,
    total_wh,
    unpack_curve,
)
from ejiaoyi.wholesale.slots import HOURS, SHAPES, Block, Days, Slot, slots_between
from tests.support import assert_case, refused, worked_cases

SOLAR = [0] * 6 + [1, 2, 4, 6, 8, 9, 10, 10, 9, 8, 6, 4, 2, 1] + [0] * 4
PEAK = [int(hour in (9, 10, 18)) for hour in range(24)]
SHAPED = Profile(shape_weights={"D2": PEAK, "D3": PEAK, "D4": PEAK, "D5": SOLAR})
FEBRUARY, MARCH = date(2028, 2, 1), date(2028, 3, 1)


@pytest.mark.parametrize("entry", worked_cases("month_to_days") + worked_cases("quarter_hours"))
def test_worked_cases(entry):
    assert_case(entry)


@pytest.mark.parametrize(
    "case",
    [
        {"kind": "month_to_days", "month": "2027-02", "mwh": "1", "weights": ["1"] * 29},
        {"kind": "month_to_days", "month": "2027-02", "mwh": "0.0001"},
        {"kind": "month_to_days", "month": "2027-02", "mwh": "1", "weights": ["-1"] + ["1"] * 27},
        {"kind": "quarter_hours", "mw": ["1"] * 23},
    ],
)
def test_a_bad_case_is_refused(case):
    assert "error" in results_of({"rulebook": "qinghai", **case})


def test_a_year_has_12_by_24_slots_and_a_leap_february_696_hours():
    assert len(slots_between(date(2028, 1, 1), date(2029, 1, 1))) == 288
    curve = Profile().spread(dict.fromkeys(slots_between(FEBRUARY, MARCH), 29000))
    assert curve[FEBRUARY].size == 696
    assert (curve[FEBRUARY] == 1000).all()


@given(
    start=st.dates(date(2027, 1, 1), date(2028, 12, 1)),
    days=st.integers(7, 400),
    band=st.sampled_from(HOURS + SHAPES),
    lots=st.integers(0, 10**10),
)
def test_splitting_loses_nothing_and_keys_read_back(start, days, band, lots):
    slot = Slot(start, date.fromordinal(start.toordinal() + days), band)
    curve = SHAPED.spread({slot: lots * 1000})
    assert total_wh(curve) == SHAPED.sum_over(curve, slot._replace(band="D1")) == lots * 1000
    assert all((values % 1000 == 0).all() for values in curve.values())
    assert Slot.parse(slot.key) == slot
    assert total_wh(unpack_curve(pack_curve(curve, *slot[:2]), start)) == lots * 1000


def test_shapes_spread_evenly_and_d5_follows_the_sun():
    day = (FEBRUARY, date(2028, 2, 2))
    assert SHAPED.spread({Slot(*day, "D2"): 9000})[FEBRUARY][0].tolist() == [3000 * each for each in PEAK]
    assert SHAPED.spread({Slot(*day, "D5"): 80_000})[FEBRUARY][0].tolist() == [1000 * each for each in SOLAR]
    with refused("shape_not_published"):
        Profile().spread({Slot(*day, "D2"): 1000})


def test_a_year_splits_by_the_typical_year_of_its_source():
    profile = Profile(month_weights={"solar": [Decimal(1)] * 11 + [Decimal(9)]})
    year = {Slot(date(2028, 1, 1), date(2029, 1, 1), "12"): 20_000_000}
    assert [values.sum() for values in profile.spread(year, "solar").values()] == [10**6] * 11 + [9 * 10**6]
    assert profile.spread(dict.fromkeys(year, 366_000), "coal")[FEBRUARY].sum() == 29_000


def test_working_and_rest_days_of_a_week_deliver_apart():
    week = slots_between(date(2027, 3, 8), date(2027, 3, 15), Block.WORKING_AND_REST, ["07"])
    curve = Profile().spread({slot: 10_000 if slot.days is Days.WORKING else 8000 for slot in week})
    assert curve[date(2027, 3, 1)][7:14, 7].tolist() == [2000] * 5 + [4000] * 2


@given(values=st.lists(st.integers(0, 5000), min_size=1, max_size=30), share=st.fractions(0, 1))
def test_shrinking_a_curve_raises_no_hour(values, share):
    curve, volume_wh = np.array(values) * 1000, int(sum(values) * 1000 * share)
    assert resize(curve, volume_wh).sum() == volume_wh
    assert (resize(curve, volume_wh) <= curve).all()


@given(
    volume_wh=st.integers(-(10**9), 10**9),
    lots=st.booleans(),
    count=st.integers(1, 31),
    weight=st.integers(0, 3),
)
def test_the_even_split_is_the_general_one(volume_wh, lots, count, weight):
    volume_wh *= 1000 if lots else 1
    assert split_volume(volume_wh, [weight] * count) == split(volume_wh, [weight] * count, 1000)


def test_an_average_is_exact_beyond_64_bits():
    assert average_price(np.full((31, 24), 10**15), np.full((31, 24), 10**8 - 1)) == 10**8 - 1
