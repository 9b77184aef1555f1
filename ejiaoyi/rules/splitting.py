"""Splitting a quantity so that the parts always sum to the whole.

Parts are proportional to the weights, by largest remainders; equal remainders go to the earlier entry. With
all weights zero the parts are equal.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import lcm

import numpy as np

from ejiaoyi.rules.units import IntArray, largest


def split(total: int, weights: Sequence[int | Decimal | Fraction], step: int = 1) -> list[int]:
    """`total` in multiples of `step`. What is left below one step goes to the heaviest entry."""
    if total < 0:
        return [-part for part in split(-total, weights, step)]
    ratios = [Fraction(weight) for weight in weights] if any(type(w) is not int for w in weights) else None
    if ratios is None:
        whole = [int(weight) for weight in weights]
    else:
        common = lcm(*(int(ratio.denominator) for ratio in ratios))
        whole = [int(ratio.numerator) * (common // int(ratio.denominator)) for ratio in ratios]
    if not whole or min(whole) < 0:
        raise ValueError("splitting needs at least one weight, and none below zero")
    if not any(whole):
        whole = [1] * len(whole)
    steps, odd = divmod(int(total), step)
    weight_sum = sum(whole)
    shares = [divmod(steps * weight, weight_sum) for weight in whole]
    parts = [part * step for part, _remainder in shares]
    by_remainder = sorted(range(len(whole)), key=lambda index: -shares[index][1])
    for index in by_remainder[: steps - sum(parts) // step]:
        parts[index] += step
    parts[whole.index(max(whole))] += odd
    return parts


def split_rows(totals: IntArray, weights: IntArray) -> IntArray:
    """`split` for many totals at once: `totals[i]`, not negative, over `weights[i, :]`."""
    weights = np.where(weights.any(axis=-1, keepdims=True), weights, 1)
    fits = max(largest(totals), weights.shape[-1]) * largest(weights) < 2**62
    exact = weights if fits else weights.astype(object)
    products = exact * (totals if fits else totals.astype(object))[..., None]
    sums = exact.sum(axis=-1, keepdims=True)
    parts = products // sums
    rank = np.argsort(np.argsort(parts * sums - products, axis=-1, kind="stable"), axis=-1)
    result: IntArray = (parts + (rank < (totals - parts.sum(axis=-1))[..., None])).astype(np.int64)
    return result
