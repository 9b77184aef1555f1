"""Seeded inputs, in the product's units. Both sides of a comparison get these same arrays."""

from datetime import date
from pathlib import Path

import numpy as np

from ejiaoyi.packages.terms import banded
from ejiaoyi.rules.periods import HOURS, days_in
from ejiaoyi.rules.units import WH_PER_MWH, IntArray

Columns = dict[str, IntArray]
_DAY_SHAPE = (
    np.array([6, 6, 6, 6, 6, 7, 8, 10, 13, 15, 15, 14, 12, 14, 15, 15, 14, 13, 12, 11, 10, 9, 8, 7]) / 10
)


def bids(count: int, periods: int = 1) -> Columns:
    """`count` bids a period: either side, 1 to 100 MWh, at 400 ± 50 yuan/MWh on a tick of 0.01."""
    random, size = np.random.default_rng(count), count * periods
    return {
        "period": np.tile(np.arange(periods), count),
        "is_buy": random.integers(0, 2, size),
        "volume_wh": random.integers(1, 101, size) * WH_PER_MWH,
        "price": random.normal(400_00, 50_00, size).clip(100_00, 700_00).astype(np.int64),
    }


def loads(users: int, days: int, seed: int = 0) -> IntArray:
    """`users × days × 24` Wh, four bytes each as they are stored: a working day's shape, with noise."""
    random = np.random.default_rng(seed)
    hourly = random.random((users, days, HOURS), np.float32)
    hourly += 2
    hourly *= random.uniform(4_000, 200_000, (users, 1, 1)) * _DAY_SHAPE
    return hourly.astype(np.int32)


def band_prices(count: int) -> IntArray:
    """`count × 24` prices, with a peak, a shoulder and a valley, on the retail tick of 0.1 yuan/MWh."""
    shoulders = np.random.default_rng(count).integers(3000, 4000, count) * 10
    return np.array([banded(price + 150_00, price, price - 150_00) for price in shoulders.tolist()])


def write_wide_file(path: Path, accounts: list[str], month: date) -> list[int]:
    """A row for each account and day, with 96 quarter-hours in kWh. Returns each account's Wh."""
    random, days = np.random.default_rng(len(accounts)), days_in(month)
    texts = np.array([f"{hundredths / 100:g}" for hundredths in range(25_000)], object)
    totals_wh = []
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("单位：千瓦时\n户号,日期," + ",".join(f"P{point}" for point in range(1, 97)) + "\n")
        for account in accounts:
            hundredths = random.integers(0, len(texts), (days, 96))
            totals_wh.append(int(hundredths.sum()) * 10)
            for day, cells in enumerate(texts[hundredths].tolist(), 1):
                file.write(f"{account},{month.replace(day=day)},{','.join(cells)}\n")
    return totals_wh
