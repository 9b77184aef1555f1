"""The retail bill (Retail 41, 47, 48 and annex 2), exactly, for any number of users at once.

`bill_users` takes plain objects and `bill` the same in arrays. Settlement, the storefront's estimates and
`calc` all end in `bill`.

Arrays have a column for each hour of the day. A time-of-use contract has a line in every column. A flat
contract has its one line in column 0, and no energy or money in the others.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ejiaoyi.packages.terms import Pricing, Tariff
from ejiaoyi.rules import units
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.packages import OVER_USE_FACTOR, UNDER_USE_FACTOR
from ejiaoyi.rules.periods import HOURS
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.splitting import split_rows
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import RETAIL_PRICE_STEP, IntArray

MAX_LINE_WH = 10**13
"""10 TWh on one line of one month. Under it, and `units.MAX_PRICE`, no step here can pass 64 bits."""

_WHOLE = 10_000
"""Percentages are held as whole hundredths of one per cent."""
_PADDING = (0,) * (HOURS - 1)
_TIME_OF_USE, _FEE, _GAIN, _LOSS, _OVER_FREE, _OVER_BORNE, _UNDER_FREE, _UNDER_BORNE = range(HOURS, HOURS + 8)


@dataclass(frozen=True)
class DeviationPrices:
    """A month's prices for over-use and under-use: `[0]` for flat contracts, `[1]` by the hour."""

    over: IntArray
    under: IntArray

    @classmethod
    def from_auction(
        cls, average: int, hourly: Sequence[int | None] | None, parameters: Parameters
    ) -> "DeviationPrices":
        """From the monthly auction. An hour without a price takes the auction's average."""
        by_hour = [average if price is None else price for price in hourly or [None] * HOURS]

        def times(factor: Decimal) -> IntArray:
            scaled = {price: units.scale(price, factor, RETAIL_PRICE_STEP) for price in {average, *by_hour}}
            return np.array([[scaled[average]] * HOURS, [scaled[price] for price in by_hour]], np.int64)

        return cls(times(parameters[OVER_USE_FACTOR]), times(parameters[UNDER_USE_FACTOR]))

    @classmethod
    def joined(cls, months: Sequence["DeviationPrices"]) -> "DeviationPrices":
        """Several months' prices, for contracts that each say which `month` they are in."""
        return cls(
            np.concatenate([each.over for each in months]), np.concatenate([each.under for each in months])
        )


class ContractMonth(NamedTuple):
    """One contract in one month."""

    tariff: Tariff
    volume_wh: Sequence[int]
    """One total for a flat contract; for time-of-use, the month's total in each hour of the day."""
    wholesale_price: Sequence[int]
    """One price, or for time-of-use 24."""


@dataclass(frozen=True)
class Contracts:
    """Many `ContractMonth`s, a row each. A user's rows are adjacent, in the order that breaks ties."""

    user: IntArray
    """The row of each contract's user in the metered array."""
    tariffs: IntArray
    """Rows of `tariff_table`."""
    volume_wh: IntArray
    wholesale_price: IntArray
    month: IntArray | int = 0
    """Each contract's place in `DeviationPrices.joined`, where one call bills several months."""


class BillLine(NamedTuple):
    hour: int | None
    contracted_wh: int
    metered_wh: int
    wholesale_price: int
    price: int
    energy_fen: int
    borne_wh: int
    deviation_price: int
    deviation_fen: int


@dataclass(frozen=True)
class Bills:
    """The lines of each contract, in the rows of `contracts`."""

    contracts: Contracts
    metered_wh: IntArray
    price: IntArray
    energy_fen: IntArray
    borne_wh: IntArray
    """The deviation that the user bears: positive for over-use."""
    deviation_price: IntArray
    """Zero on a line that bears nothing."""
    deviation_fen: IntArray

    @property
    def total_fen(self) -> IntArray:
        """By contract."""
        totals: IntArray = self.energy_fen.sum(axis=1) + self.deviation_fen.sum(axis=1)
        return totals

    def lines(self, row: int) -> list[BillLine]:
        """One line for a flat contract, with no hour, or 24."""
        hours = range(HOURS) if self.contracts.tariffs[row, _TIME_OF_USE] else [None]
        arrays = (
            self.contracts.volume_wh,
            self.metered_wh,
            self.contracts.wholesale_price,
            self.price,
            self.energy_fen,
            self.borne_wh,
            self.deviation_price,
            self.deviation_fen,
        )
        columns = (array[row].tolist() for array in arrays)
        return [BillLine(*line) for line in zip(hours, *columns, strict=False)]


def bill_users(
    metered_wh: Sequence[Sequence[int]],
    contracts: Sequence[Sequence[ContractMonth]],
    deviation_prices: DeviationPrices,
) -> Bills:
    """Bill each user's energy (one total, or 24) under that user's contracts.

    The result has the contracts in the order given. Leave certificate-only contracts out: they take no share
    of the energy.
    """
    for metered, held in zip(metered_wh, contracts, strict=True):
        if len(metered) != HOURS and any(contract.tariff.time_of_use for contract in held):
            raise Refusal(
                "hourly_readings_needed",
                _("A time-of-use contract needs metered energy for each of the 24 hours, not one total."),
                article=retail(48),
            )
    every = [contract for held in contracts for contract in held]
    rows = Contracts(
        user=np.repeat(np.arange(len(contracts)), [len(held) for held in contracts]),
        tariffs=tariff_table(contract.tariff for contract in every),
        volume_wh=volume_table(contract.volume_wh for contract in every),
        wholesale_price=price_table(contract.wholesale_price for contract in every),
    )
    return bill(volume_table(metered_wh), rows, deviation_prices)


def bill(metered_wh: IntArray, contracts: Contracts, deviation_prices: DeviationPrices) -> Bills:
    """`metered_wh` has a row for each user. A user with only flat contracts may have it all in one column."""
    _check_bounds(metered_wh, contracts.volume_wh)
    tariffs = contracts.tariffs
    hourly = tariffs[:, _TIME_OF_USE]
    share_wh = _allot(metered_wh, contracts.user, contracts.volume_wh, hourly == 1)
    price = unit_prices(tariffs, contracts.wholesale_price)
    borne_wh = _borne(share_wh - contracts.volume_wh, contracts.volume_wh, tariffs)
    deviation_price = deviation_fen = np.zeros_like(borne_wh)
    if borne_wh.any():
        row = 2 * contracts.month + hourly
        over, under = deviation_prices.over[row], deviation_prices.under[row]
        deviation_price = over * (borne_wh > 0) + under * (borne_wh < 0)
        deviation_fen = units.amounts_fen(borne_wh, deviation_price - price)
    energy_fen = units.amounts_fen(share_wh, price)
    return Bills(contracts, share_wh, price, energy_fen, borne_wh, deviation_price, deviation_fen)


def unit_prices(tariffs: IntArray, wholesale_price: IntArray) -> IntArray:
    """The retail price of each line, rounded to 0.1 yuan/MWh."""
    stated = tariffs[:, :HOURS]
    spread = stated - wholesale_price
    share = np.where(spread > 0, tariffs[:, [_GAIN]], tariffs[:, [_LOSS]])
    exact = np.where(
        tariffs[:, [_FEE]], (wholesale_price + stated) * _WHOLE, stated * _WHOLE - spread * share
    )
    return units.multiply_divide(exact, 1, _WHOLE * RETAIL_PRICE_STEP) * RETAIL_PRICE_STEP


def tariff_table(tariffs: Iterable[Tariff]) -> IntArray:
    """A row for each tariff. Index it to give many contracts the same one."""
    places: dict[Tariff, int] = {}
    rows = [places.setdefault(tariff, len(places)) for tariff in tariffs]
    return np.array([_tariff_row(tariff) for tariff in places], np.int64).reshape(-1, HOURS + 8)[rows]


def volume_table(volumes_wh: Iterable[Sequence[int]]) -> IntArray:
    """Rows of 24 from rows of 1 or 24. A single total goes to column 0."""
    rows = [row if len(row) == HOURS else (_only(row), *_PADDING) for row in volumes_wh]
    return np.array(rows, np.int64).reshape(-1, HOURS)


def price_table(prices: Iterable[Sequence[int]]) -> IntArray:
    """Rows of 24 from rows of 1 or 24. A single price holds in every hour."""
    rows = [row if len(row) == HOURS else (_only(row),) * HOURS for row in prices]
    return np.array(rows, np.int64).reshape(-1, HOURS)


def _only(row: Sequence[int]) -> int:
    (value,) = row
    return value


@lru_cache(maxsize=8192)
def _tariff_row(tariff: Tariff) -> IntArray:
    deviation = tariff.deviation
    percentages = (
        tariff.gain_share_pct,
        tariff.loss_share_pct,
        deviation.over_tolerance_pct,
        deviation.over_liability_pct,
        deviation.under_tolerance_pct,
        deviation.under_liability_pct,
    )
    flags = (tariff.time_of_use, tariff.pricing is Pricing.FEE)
    return np.array([*price_table([tariff.prices])[0], *flags, *map(_hundredths, percentages)], np.int64)


def _hundredths(pct: Decimal) -> int:
    hundredths = Decimal(pct).scaleb(2)
    if hundredths != int(hundredths) or not 0 <= hundredths <= _WHOLE:
        raise Refusal(
            "invalid_percentage", _("%(pct)s is not a percentage from 0 to 100 in steps of 0.01."), pct=pct
        )
    return int(hundredths)


def _check_bounds(*volumes_wh: IntArray) -> None:
    for array in volumes_wh:
        if array.size and (array.min() < 0 or array.max() > MAX_LINE_WH):
            raise Refusal(
                "volume_out_of_range",
                _("A volume on a retail bill must be from 0 to %(limit_mwh)s MWh."),
                limit_mwh=units.format_mwh(MAX_LINE_WH),
            )


def _allot(metered_wh: IntArray, user: IntArray, volume_wh: IntArray, hourly: NDArray[np.bool_]) -> IntArray:
    """Each contract's share of its user's energy, in proportion to the contracted volumes."""
    share_wh = metered_wh[user]
    held = np.bincount(user)[user]
    for count in np.unique(held[held > 1]):
        groups = np.flatnonzero(held == count).reshape(-1, count)
        by_hour = hourly[groups].any(axis=1)
        rows = groups[~by_hour]
        totals_wh = share_wh[rows[:, 0]].sum(axis=1)
        share_wh[rows] = 0
        share_wh[rows, 0] = _split(totals_wh, volume_wh[rows, 0])
        rows = groups[by_hour]
        weights = np.where(hourly[rows][..., None], volume_wh[rows] * HOURS, volume_wh[rows, :1])
        share_wh[rows] = _split(share_wh[rows[:, 0]], weights.transpose(0, 2, 1)).transpose(0, 2, 1)
    flat = ~hourly
    share_wh[flat, 0] = share_wh[flat].sum(axis=1)
    share_wh[flat, 1:] = 0
    return share_wh


def _split(totals_wh: IntArray, weights: IntArray) -> IntArray:
    # Contracts are in steps of 0.01 MWh. Cancelling that factor keeps large users' products within 64 bits.
    step = units.RETAIL_VOLUME_STEP_WH
    return split_rows(totals_wh, weights if (weights % step).any() else weights // step)


def _borne(gap_wh: IntArray, volume_wh: IntArray, tariffs: IntArray) -> IntArray:
    if not gap_wh.any():
        return gap_wh
    over = gap_wh > 0
    free = np.where(over, tariffs[:, [_OVER_FREE]], tariffs[:, [_UNDER_FREE]])
    liability = np.where(over, tariffs[:, [_OVER_BORNE]], -tariffs[:, [_UNDER_BORNE]])
    beyond = np.maximum(np.abs(gap_wh) * _WHOLE - free * volume_wh, 0)
    return units.multiply_divide(beyond, liability, _WHOLE**2)
