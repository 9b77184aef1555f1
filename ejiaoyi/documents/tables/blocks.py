"""Many rows at once, as bytes and offsets, so that NumPy can read their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP

import numpy as np
from numpy.typing import NDArray

from ejiaoyi.documents.tables.cells import Cell, Row
from ejiaoyi.rules.text import _
from ejiaoyi.rules.units import IntArray

DECIMALS = 8
"""Numbers are held as integers of this many decimals: a hundredth of a Wh, where the unit is MWh."""
MISSING = np.iinfo(np.int64).min
_WHOLE_DIGITS = 10
_POWERS = 10 ** np.arange(DECIMALS + 1, dtype=np.int64)
_FIELD_END = "\x1f"


@dataclass(frozen=True)
class Block:
    """Cell `(i, j)` is the UTF-8 of `data[starts[i, j]:ends[i, j]]`, in row `numbers[i]` of the sheet."""

    data: bytes
    starts: IntArray
    ends: IntArray
    numbers: IntArray
    sheet: str = ""
    decimal_mark: str = "."

    @classmethod
    def from_lines(cls, text: str, separator: str, first_number: int) -> "Block | None":
        """A block of whole lines that have no quotes and equally many cells. None for any other lines."""
        if '"' in text or not separator.isascii() or separator == " ":
            return None
        data = text.encode()
        codes = np.frombuffer(data, np.uint8)
        line_ends = codes == ord("\n")
        ends = np.flatnonzero(line_ends | (codes == ord(separator)))
        count = int(np.count_nonzero(line_ends))
        width = len(ends) // count
        if len(ends) % count or not line_ends[ends[width - 1 :: width]].all():
            return None
        return cls._from_ends(data, ends, np.arange(first_number, first_number + count))

    @classmethod
    def from_rows(cls, rows: Sequence[list[str]], numbers: Sequence[int]) -> "Block":
        width = max(map(len, rows))
        cells = [cell for row in rows for cell in (*row, *[""] * (width - len(row)))]
        text = _FIELD_END.join(cells)
        if text.count(_FIELD_END) >= len(cells):
            text = _FIELD_END.join(cell.replace(_FIELD_END, " ") for cell in cells)
        data = (text + _FIELD_END).encode()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord(_FIELD_END))
        return cls._from_ends(data, ends, np.array(numbers, np.int64))

    @classmethod
    def _from_ends(cls, data: bytes, ends: IntArray, numbers: IntArray) -> "Block":
        starts = np.concatenate(([0], ends[:-1] + 1))
        return cls(data, starts.reshape(len(numbers), -1), ends.reshape(len(numbers), -1), numbers)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def width(self) -> int:
        return int(self.starts.shape[1])

    def only(self, rows: NDArray[np.bool_]) -> "Block":
        if rows.all():
            return self
        starts, ends, numbers = self.starts[rows], self.ends[rows], self.numbers[rows]
        return Block(self.data, starts, ends, numbers, self.sheet, self.decimal_mark)

    def column(self, column: int) -> list[bytes]:
        if column >= self.width:
            return [b""] * len(self)
        return self._slices(self.starts[:, column], self.ends[:, column])

    def _slices(self, starts: IntArray, ends: IntArray) -> list[bytes]:
        data = self.data
        return [data[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]

    def row(self, index: int) -> Row:
        raw = [cell.decode() for cell in self._slices(self.starts[index], self.ends[index])]
        return Row(int(self.numbers[index]), raw, self.sheet, self.decimal_mark)

    def cell(self, index: int, column: int) -> Cell:
        raw = self.data[self.starts[index, column] : self.ends[index, column]] if column < self.width else b""
        return Cell(raw.decode(), int(self.numbers[index]), column, self.sheet, self.decimal_mark)

    def values(self, columns: Sequence[int], *, signed: bool) -> IntArray:
        """The numbers in these columns, in units of `10 ** -DECIMALS`. Blank cells are `MISSING`."""
        inside = np.minimum(columns, self.width - 1)
        starts = self.starts.take(inside, axis=1)
        lengths = self.ends.take(inside, axis=1) - starts
        lengths[:, np.array(columns) >= self.width] = 0
        values, plain = _plain_numbers(self.data, starts, lengths, self.decimal_mark or ".")
        if not plain.all():
            values[~plain] = MISSING
            for index, position in np.argwhere(~plain & (lengths > 0)).tolist():
                values[index, position] = _any_number(self.cell(index, columns[position]), signed)
        return values


def _plain_numbers(
    data: bytes, starts: IntArray, lengths: IntArray, mark: str
) -> tuple[IntArray, NDArray[np.bool_]]:
    """Read cells that hold only digits and a decimal mark, and say which cells those were.

    Each pass takes one character of every cell, so Python does a few steps a block rather than a cell.
    """
    longest = min(int(lengths.max(initial=0)), _WHOLE_DIGITS + 1 + DECIMALS)
    codes = np.frombuffer(data + bytes(longest), np.uint8)
    short = np.minimum(lengths, longest + 1).astype(np.uint8)
    mantissas = np.zeros(starts.shape, np.int32 if longest <= 9 else np.int64)
    digits, marks, decimals = (np.zeros(starts.shape, np.uint8) for _counter in range(3))
    for offset in range(longest):
        characters = codes[offset:].take(starts)
        inside = short > offset
        figures = characters - np.uint8(ord("0"))
        is_digit = ((figures < 10) & inside).view(np.uint8)
        mantissas *= is_digit * np.uint8(9) + np.uint8(1)
        mantissas += figures * is_digit
        digits += is_digit
        decimals += is_digit & marks
        marks += ((characters == ord(mark)) & inside).view(np.uint8)
    plain = (digits > 0) & (marks <= 1) & (digits + marks == short)
    plain &= (decimals <= DECIMALS) & (digits - decimals <= _WHOLE_DIGITS)
    return mantissas * _POWERS.take(np.uint8(DECIMALS) - decimals, mode="clip"), plain


def _any_number(cell: Cell, signed: bool) -> int:
    if cell.is_blank:
        return MISSING
    number = cell.number()
    if abs(number) >= 10**_WHOLE_DIGITS:
        raise cell.refusal("out_of_range", _("This number is too large."))
    value = int(number.scaleb(DECIMALS).to_integral_value(ROUND_HALF_UP))
    if value < 0 and not signed:
        raise cell.refusal(
            "negative_reading", _("A reading cannot be negative. Give import and export separately.")
        )
    return value
