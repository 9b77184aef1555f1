"""Rows of integers, grouped by their first column on disk, so that memory does not grow with the file."""

import os
from collections import defaultdict
from collections.abc import Iterator
from typing import IO

import numpy as np

from ejiaoyi.rules.units import IntArray

_BUFFER_BYTES = 2**24
_GROUPS_PER_PART = 64


class Spool:
    """`file` is an empty temporary file, or one that other spools only append to."""

    def __init__(self, file: IO[bytes], width: int) -> None:
        self._file, self._width = file, width
        self._buffer: list[IntArray] = []
        self._buffered_bytes = 0
        self._parts: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)

    def add(self, rows: IntArray) -> None:
        self._buffer.append(rows)
        self._buffered_bytes += rows.nbytes
        if self._buffered_bytes >= _BUFFER_BYTES:
            self._flush()

    def groups(self) -> Iterator[IntArray]:
        """The rows of each group, in the order that they were added."""
        self._flush()
        for _part, pieces in sorted(self._parts.items()):
            data = b"".join(self._read(offset, size) for offset, size in pieces)
            rows = np.frombuffer(data, np.int64).reshape(-1, self._width)
            yield from _grouped(rows, rows[:, 0])

    def _read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)

    def _flush(self) -> None:
        if self._buffered_bytes:
            rows = np.concatenate(self._buffer)
            for part in _grouped(rows, rows[:, 0] // _GROUPS_PER_PART):
                offset = self._file.seek(0, os.SEEK_END)
                self._parts[int(part[0, 0]) // _GROUPS_PER_PART].append((offset, part.nbytes))
                self._file.write(part.data)
        self._buffer, self._buffered_bytes = [], 0


def _grouped(rows: IntArray, keys: IntArray) -> list[IntArray]:
    if (keys[1:] < keys[:-1]).any():
        order = np.argsort(keys, kind="stable")
        rows, keys = rows[order], keys[order]
    return np.split(rows, np.flatnonzero(np.diff(keys)) + 1)
