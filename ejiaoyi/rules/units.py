"""Units and rounding.

Energy is an integer of Wh, a price an integer of fen per MWh, money an integer of fen. Rounding is half away
from zero, and happens only where a caller asks for it.
"""

import re
import unicodedata
from decimal import Decimal, InvalidOperation
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _

IntArray = NDArray[np.int64]
Number = int | str | Decimal

WH_PER_KWH = 1_000
WH_PER_MWH = 1_000_000
FEN_PER_YUAN = 100
RETAIL_VOLUME_STEP_WH = 10_000
RETAIL_PRICE_STEP = 10
WHOLESALE_VOLUME_STEP_WH = 1_000

# Far above anything real, and low enough that sums of thousands of them stay within 64 bits.
MAX_WH = 10**15
MAX_PRICE = 10**8
MAX_FEN = 10**15
_INT64_ROOM = 2**61


def divide(numerator: int, denominator: int) -> int:
    """The quotient, rounded half away from zero."""
    quotient = (2 * abs(numerator) + abs(denominator)) // (2 * abs(denominator))
    return quotient if (numerator < 0) == (denominator < 0) else -quotient


def round_to(value: int | Decimal | Fraction, step: int = 1) -> int:
    """The nearest multiple of `step`."""
    numerator, denominator = value.as_integer_ratio()
    return divide(numerator, denominator * step) * step


def floor_to(value: int | Decimal | Fraction, step: int = 1) -> int:
    """The largest multiple of `step` that is not above `value`."""
    numerator, denominator = value.as_integer_ratio()
    return numerator // (denominator * step) * step


def scale(value: int, factor: Decimal | Fraction | int, step: int = 1) -> int:
    """`value × factor`, exactly, then rounded to `step`."""
    return round_to(value * Fraction(factor), step)


def amount_fen(volume_wh: int, price: int) -> int:
    return divide(volume_wh * price, WH_PER_MWH)


def mean_price(volumes_and_prices: list[tuple[int, int]]) -> int | None:
    """The volume-weighted mean, or None where the volumes sum to zero."""
    total = sum(volume for volume, _price in volumes_and_prices)
    return divide(sum(volume * price for volume, price in volumes_and_prices), total) if total else None


def multiply_divide(left: IntArray, right: IntArray | int, denominator: IntArray | int) -> IntArray:
    """`left × right ÷ denominator` for arrays, rounded like `divide`. The denominator is positive.

    Products that could pass 64 bits are taken in Python's integers, so nothing overflows silently.
    """
    fits = largest(left) * largest(right) + largest(denominator) < _INT64_ROOM
    product = left * right if fits else left.astype(object) * np.asarray(right).astype(object)
    divisor = denominator if fits else np.asarray(denominator).astype(object)
    quotient = (2 * abs(product) + divisor) // (2 * divisor)
    return np.where(product < 0, -quotient, quotient).astype(np.int64)


def amounts_fen(volumes_wh: IntArray, prices: IntArray | int) -> IntArray:
    return multiply_divide(volumes_wh, prices, WH_PER_MWH)


def largest(values: IntArray | int) -> int:
    """The greatest magnitude in an array, as a Python integer, for overflow checks."""
    array = np.asarray(values)
    return max(int(array.max()), -int(array.min())) if array.size else 0


def to_decimal(value: Number) -> Decimal:
    """A finite number from what a person or a program wrote. Full-width digits are fine."""
    try:
        number = Decimal(unicodedata.normalize("NFKC", str(value)).strip())
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise Refusal("not_a_number", _("“%(value)s” is not a number."), value=str(value)[:40])
    if abs(number.adjusted()) > 30 or len(number.as_tuple().digits) > 40:
        raise _out_of_range(value)
    return number


def ungrouped(text: str) -> str:
    """`1,020.5` without its separators. Any other comma stays, and makes the text no number."""
    text = unicodedata.normalize("NFKC", text).strip()
    return text.replace(",", "") if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text) else text


def _out_of_range(value: Number) -> Refusal:
    return Refusal("out_of_range", _("%(value)s is too large or too small to use."), value=str(value)[:40])


def _to_integer(value: Number, per_unit: int, step: int, limit: int) -> int:
    numerator, denominator = to_decimal(value).as_integer_ratio()
    steps, rest = divmod(numerator * per_unit, denominator * step)
    if rest:
        raise Refusal(
            "too_precise",
            _("%(value)s is not a multiple of %(step)s."),
            value=value,
            step=plain(Decimal(step) / per_unit),
        )
    if abs(steps * step) > limit:
        raise _out_of_range(value)
    return steps * step


def to_wh(mwh: Number, step_wh: int = 1) -> int:
    """Wh from MWh. Refuses a value that is finer than the step: nothing is rounded silently."""
    return _to_integer(mwh, WH_PER_MWH, step_wh, MAX_WH)


def to_price(yuan_per_mwh: Number, step: int = 1) -> int:
    return _to_integer(yuan_per_mwh, FEN_PER_YUAN, step, MAX_PRICE)


def to_fen(yuan: Number) -> int:
    return _to_integer(yuan, FEN_PER_YUAN, 1, MAX_FEN)


def mwh(volume_wh: int) -> Decimal:
    return Decimal(int(volume_wh)).scaleb(-6)


def yuan(fen: int) -> Decimal:
    """Yuan from fen, and so also yuan/MWh from a price."""
    return Decimal(int(fen)).scaleb(-2)


def plain(number: Decimal, places: int = 0, *, grouped: bool = False) -> str:
    """Every significant digit, at least `places` decimals, and never an exponent."""
    whole, _dot, decimals = format(number, ",f" if grouped else "f").partition(".")
    decimals = decimals.rstrip("0").ljust(places, "0")
    return f"{whole}.{decimals}" if decimals else whole


def format_mwh(volume_wh: int) -> str:
    """For people: `1,020.00`, with further decimals only where they are not zero."""
    return plain(mwh(volume_wh), 2, grouped=True)


def format_price(price: int) -> str:
    return plain(yuan(price), 1, grouped=True)


def format_yuan(fen: int) -> str:
    return plain(yuan(fen), 2, grouped=True)


def json_mwh(volume_wh: int) -> str:
    """For programs: a decimal string without separators."""
    return plain(mwh(volume_wh))


def json_yuan(fen: int) -> str:
    """Money or a price, for programs."""
    return plain(yuan(fen), 2)
