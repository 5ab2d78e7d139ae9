"""One field's cells, from many files at once, and what is found wrong with them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from relplan.records.columns import TEXT, pieces, whole

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

SPACES = " \t\n\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
NO_VALUE = (
    "-",
    "--",
    "---",
    "–",
    "—",
    "NA",
    "N/A",
    "n/a",
    "n.a.",
    "#N/A",
    "NaN",
    "nan",
    "None",
    "none",
    "NULL",
    "null",
    "\\N",
)
"""What people and programs write where an optional cell has no value."""


@dataclass
class Cells:
    """Trimmed text, null where blank. File `i` has the rows from `bounds[i]` to `bounds[i + 1]`.

    `column` may lie in pieces, and `text` joins them. `typed` marks cells that the file stored as
    numbers, whose point is a decimal point.
    """

    column: pa.Array | pa.ChunkedArray
    typed: Mask
    bounds: Integers
    faults: list[tuple[Mask, str]] = field(default_factory=list)
    refusals: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[tuple[int, str]] = field(default_factory=list)
    _forgiven: list[tuple[Mask, int | None, str]] = field(default_factory=list)

    @property
    def text(self) -> pa.Array:
        self.column = whole(self.column)
        return self.column

    @property
    def filled(self) -> Mask:
        return is_given(self.column)

    def reject(self, rows: Mask, reason: str) -> None:
        """Keep rows out. A cell is reported with the first reason given for it."""
        if rows.any():
            self.faults.append((rows, reason))

    def refuse(self, row: int, reason: str) -> None:
        """Refuse the whole file that holds a row."""
        self.refusals.append((row, reason))

    def warn(self, rows: Mask, warning: str) -> None:
        """Warn of the first of these rows in each file."""
        for _, part in self.files_with(rows):
            self.warnings.append((first_row(rows, part), warning))

    def forgive(self) -> Mask:
        """Turn what was found wrong into warnings. Gives the cells that are to count as blank."""
        unread = np.zeros(self.bounds[-1], bool)
        for row, reason in self.refusals:
            index = np.searchsorted(self.bounds, row, side="right")
            whole_file = np.zeros_like(unread)
            whole_file[self.bounds[index - 1] : self.bounds[index]] = True
            self._forgiven.append((whole_file, row, reason))
            unread |= whole_file
            self.warnings.append((row, f"{reason}. The column was left unread"))
        for rows, reason in self.faults:
            self.warn(rows & ~unread, f"{reason}. Such cells were read as blank")
            self._forgiven.append((rows, None, reason))
            unread |= rows
        self.faults, self.refusals = [], []
        return unread

    def insist(self, needed: Mask) -> Mask:
        """Take back what was forgiven in rows that need their cell after all. Gives those rows."""
        unread = np.zeros_like(needed)
        for rows, refused, reason in self._forgiven:
            unread |= (lost := rows & needed)
            if refused is None:
                self.reject(lost, reason)
            elif lost.any():
                self.refuse(refused, reason)
        self.warnings = [(row, text) for row, text in self.warnings if not unread[row]]
        return unread

    def files_with(self, rows: Mask) -> Iterator[tuple[int, slice]]:
        """The index and the rows of each file that has one of these rows."""
        before = np.searchsorted(np.flatnonzero(rows), self.bounds)
        for index in np.flatnonzero(np.diff(before)):
            yield int(index), slice(int(self.bounds[index]), int(self.bounds[index + 1]))

    def blank_out(self, rows: Mask) -> None:
        """Take cells as blank."""
        if rows.any():
            self.column = pc.if_else(rows, pa.scalar(None, TEXT), self.column)


def first_row(rows: Mask, part: slice) -> int:
    """The first marked row of a file."""
    return int(part.start + rows[part].argmax())


def as_mask(flags: pa.Array) -> Mask:
    """Arrow booleans in NumPy, with null as false."""
    flags = whole(flags.fill_null(False))
    if not len(flags):
        return np.zeros(0, bool)
    bits = np.unpackbits(np.frombuffer(flags.buffers()[1], np.uint8), bitorder="little")
    return bits[flags.offset : flags.offset + len(flags)].view(bool)


def is_given(column: pa.Array | pa.ChunkedArray) -> Mask:
    """Where a column isn't blank."""
    if column.null_count in (0, len(column)):
        return np.full(len(column), column.null_count == 0)
    return as_mask(column.is_valid())


def as_floats(numbers: pa.Array) -> Floats:
    """Arrow numbers or digits in NumPy, with null as NaN."""
    if numbers.null_count == len(numbers):
        return np.full(len(numbers), np.nan)
    return numbers.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False, writable=True)


def distinct(text: pa.Array) -> tuple[pa.Array, NDArray[np.int32]]:
    """The different texts, with "" for blank, and each cell's place among them."""
    encoded = whole(text).fill_null("").dictionary_encode()
    return encoded.dictionary, encoded.indices.to_numpy()


def read_each(text: pa.Array, read: Callable[[str], Any], dtype: Any = float) -> NDArray[Any]:
    """Apply a Python function to a column, once for each different text."""
    texts, places = distinct(text)
    return np.array([read(each) for each in texts.to_pylist()], dtype=dtype)[places]


def holds(text: pa.Array, sign: str) -> bool:
    """False if no cell has a sign. Searching the column's bytes whole is the quickest way."""
    return any(sign.encode() in bytes(piece.buffers()[2] or b"") for piece in pieces(text))


def extract(text: pa.Array, pattern: str) -> list[pa.Array]:
    """The named groups of a pattern, null where a cell doesn't match."""
    return pc.extract_regex(text, pattern).flatten()


def digits(text: pa.Array) -> Floats:
    """Digits with any decimal mark as numbers, and no digits as 0."""
    return as_floats(pc.utf8_lpad(pc.replace_substring(text, ",", "."), 1, "0"))


def trimmed(text: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """Text without the spaces round it, and null where nothing is left."""
    return pa.chunked_array(map(_trimmed, pieces(text)), TEXT)


def _trimmed(text: pa.Array) -> pa.Array:
    _, offset_buffer, data = text.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64, len(text) + 1, 8 * text.offset)
    filled = offsets[1:] > offsets[:-1]
    if filled.any():
        # Trimming copies the column, and few files need it. Signed bytes beyond ASCII are negative.
        codes = np.frombuffer(data, np.int8)
        ends = np.minimum(codes.take(offsets[:-1], mode="clip"), codes[offsets[1:] - 1])
        if (filled & (ends <= ord(" "))).any():
            text = pc.utf8_trim(text, SPACES)
            filled = as_mask(pc.greater(pc.binary_length(text), 0))
    return text if filled.all() else pc.if_else(filled, text, pa.scalar(None, TEXT))


def try_cast(text: pa.Array | pa.ChunkedArray, target: pa.DataType) -> NDArray[Any] | None:
    """The column's values, if all of it is in Arrow's own spelling of a type."""
    try:
        # Arrow is slow to fail on many cells, so a few go first.
        values = np.empty(len(text), text[:200].cast(target).to_numpy(zero_copy_only=False).dtype)
        start = 0
        for piece in pieces(text):
            values[start : start + len(piece)] = piece.cast(target).to_numpy(zero_copy_only=False)
            start += len(piece)
    except pa.ArrowInvalid:
        return None
    return values
