from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ejiaoyi.rules import units
from ejiaoyi.rules.splitting import split, split_rows
from tests.support import refused


@pytest.mark.parametrize(("numerator", "quotient"), [(14, 1), (15, 2), (25, 3), (-14, -1), (-15, -2), (0, 0)])
def test_rounding_is_half_away_from_zero(numerator, quotient):
    assert units.divide(numerator, 10) == quotient
    assert units.multiply_divide(np.array([numerator]), 1, 10).tolist() == [quotient]


@given(st.integers(-units.MAX_WH, units.MAX_WH), st.integers(-units.MAX_PRICE, units.MAX_PRICE))
def test_array_amounts_equal_exact_ones_even_past_64_bits(volume_wh, price):
    assert units.amounts_fen(np.array([volume_wh]), price).tolist() == [units.amount_fen(volume_wh, price)]


def test_an_array_result_that_cannot_fit_raises():
    with pytest.raises(OverflowError):
        units.multiply_divide(np.array([2**62]), 8, 1)


@pytest.mark.parametrize(("text", "volume_wh"), [("0.1", 100_000), ("１２．５", 12_500_000), ("1e-6", 1)])
def test_energy_is_read_exactly(text, volume_wh):
    assert units.to_wh(text) == volume_wh


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("0.001", "too_precise"),
        ("NaN", "not_a_number"),
        ("1,5", "not_a_number"),
        ("1e999999", "out_of_range"),
    ],
)
def test_energy_is_never_rounded_or_guessed_on_entry(text, code):
    with refused(code):
        units.to_wh(units.ungrouped(text), units.RETAIL_VOLUME_STEP_WH)


def test_figures_are_shown_with_every_digit_that_is_not_zero():
    assert [units.format_mwh(each) for each in (1_020_000_000, 4_123_456)] == ["1,020.00", "4.123456"]
    assert (units.format_price(30_125), units.format_yuan(-50), units.json_mwh(0)) == ("301.25", "-0.50", "0")


def test_equal_remainders_go_to_the_earlier_entry():
    assert split(10_000, [10, 10, 10]) == [3334, 3333, 3333]
    assert split(5, [0, 0]) == [3, 2]
    assert split(3_000, [Decimal("0.5"), Decimal("1.5")], step=1_000) == [1_000, 2_000]


@given(st.integers(0, units.MAX_WH), st.lists(st.integers(0, units.MAX_WH), min_size=1, max_size=8))
def test_splitting_loses_nothing_and_arrays_agree(total, weights):
    parts = split(total, weights)
    assert sum(parts) == total
    assert split_rows(np.array([total]), np.array([weights])).tolist() == [parts]
