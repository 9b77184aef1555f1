"""Array arithmetic that moves to Python's own integers wherever 64 bits might not do."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from ejiaoyi.rules.units import WH_PER_MWH, IntArray, largest


def times(left: IntArray, right: IntArray | int) -> IntArray:
    """The products, in a type in which even their sum is exact."""
    if max(1, largest(left)) * max(1, largest(right)) * left.size < 2**61:
        return left * right
    products: IntArray = left.astype(object) * np.asarray(right, dtype=object)
    return products


def quotient(numerator: IntArray, denominator: IntArray | int) -> IntArray:
    """Rounded half away from zero. The denominator is positive."""
    if largest(denominator) >= 2**61:
        numerator = numerator.astype(object)
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return np.where(numerator < 0, -magnitude, magnitude)


def scaled(values: IntArray, factor: Decimal | Fraction) -> IntArray:
    numerator, denominator = factor.as_integer_ratio()
    return quotient(times(values, numerator), denominator)


def scaled_down(values: IntArray, factor: Decimal | Fraction) -> IntArray:
    numerator, denominator = factor.as_integer_ratio()
    products = times(values, numerator)
    return (products if denominator < 2**61 else products.astype(object)) // denominator


def amounts(volumes_wh: IntArray, prices: IntArray | int) -> IntArray:
    """Each volume times its price, to the fen."""
    return quotient(times(volumes_wh, prices), WH_PER_MWH)


def total(values: IntArray) -> int:
    return int(times(values, 1).sum())


def weighted_price(volumes_wh: IntArray, prices: IntArray) -> int | None:
    """The volume-weighted mean, or None without a positive volume."""
    volume_wh = total(volumes_wh)
    if volume_wh <= 0:
        return None
    return int(quotient(times(volumes_wh, prices).sum(keepdims=True), volume_wh).item())
