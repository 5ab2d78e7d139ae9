"""64-bit hashes of rows, computed for whole columns at once. They are never stored in a ledger."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.columns import CODED, TEXT, whole
from relplan.records.fields import FIELDS, Kind
from relplan.records.ledger.store import RECORD
from relplan.records.ledger.summary import KindName
from relplan.records.values import as_mask, is_given

HASH_VERSION = 1
"""Raise this with any change here, so that indexes on disk are rebuilt."""

_SLOT: dict[KindName, tuple[str, ...]] = {
    "results": ("test", "period", "unit", "time", "batch"),
    "life": ("study", "unit", "time"),
    "measurements": ("quantity", "unit", "time"),
}
# An export may gain these columns, or have them filled in later, and still repeat the same runs.
_DETAILS = frozenset(each.name for each in FIELDS[Kind.RESULTS] if each.detail)
_ODD = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
# Within the processor's cache, yet seldom waiting for the interpreter's lock.
_BLOCK_ROWS = 1 << 15


class TimeRange(NamedTuple):
    """The first and last time of some rows, in microseconds. Equal rows have equal times.

    With `untimed`, some row's slot holds no time: it has none, or it has a `record_id`.
    """

    first: int = -(1 << 63)
    last: int = 1 << 63
    untimed: bool = True

    def meets(self, other: "TimeRange") -> bool:
        """Whether rows of the two can share a record or a slot."""
        overlap = max(self.first, other.first) <= min(self.last, other.last)
        return overlap or (self.untimed and other.untimed)

    def join(self, other: "TimeRange") -> "TimeRange":
        first, last = min(self.first, other.first), max(self.last, other.last)
        return TimeRange(first, last, self.untimed or other.untimed)


@dataclass(frozen=True)
class RowHashes:
    """Per row, a hash of what it says, and one of its slot: what was observed, and when.

    A row's slot is its `record_id` where it has one. Rows are taken as equal only if both agree.
    """

    both: np.ndarray
    times: TimeRange = field(default_factory=TimeRange)

    def keep(self, rows: np.ndarray) -> "RowHashes":
        """The hashes of only these rows."""
        return RowHashes(self.both.compress(rows, axis=1), self.times)

    @property
    def record(self) -> np.ndarray:
        return self.both[0]

    @property
    def slot(self) -> np.ndarray:
        return self.both[1]


def hash_rows(rows: pa.Table, kind: KindName) -> RowHashes:
    """The hashes of a table's rows, which depend on their values alone."""
    both = np.empty((2, rows.num_rows), np.uint64)
    rows = rows.select(RECORD[kind].names)

    def fill(start: int) -> None:
        block = slice(start, start + _BLOCK_ROWS)
        both[0, block], both[1, block] = _hash_block(rows[block], kind)

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(fill, range(0, rows.num_rows, _BLOCK_ROWS)))
    return RowHashes(both, _time_range(rows, kind))


def _time_range(rows: pa.Table, kind: KindName) -> TimeRange:
    times = rows["time"]
    if kind != "results" or times.null_count == len(times):
        return TimeRange()
    ends = pc.min_max(times.cast(pa.int64())).as_py()
    named = rows["record_id"].null_count < len(times)
    return TimeRange(ends["min"], ends["max"], named or times.null_count > 0)


def hash_columns(rows: pa.Table, names: tuple[str, ...]) -> np.ndarray:
    """One hash per row of some columns. A blank adds nothing, so an empty column costs nothing."""
    total = np.zeros(rows.num_rows, np.uint64)
    for name in names:
        column = rows[name]
        if column.null_count == len(column):
            continue
        array = whole(column)
        hashes = _hash_values(array, _salt(name))
        if array.null_count:
            hashes *= is_given(array)
        total += hashes
    return total


def _hash_block(rows: pa.Table, kind: KindName) -> tuple[np.ndarray, np.ndarray]:
    slot = hash_columns(rows, _SLOT[kind])
    apart = {*_SLOT[kind], "record_id"}
    if kind == "results":
        apart |= _DETAILS
        if rows["attempt"].null_count < rows.num_rows:
            slot += hash_columns(rows, ("attempt",)) * as_mask(pc.greater(rows["attempt"], 1))
    others = tuple(name for name in rows.column_names if name not in apart)
    record = slot + hash_columns(rows, others)
    if kind == "results" and rows["record_id"].null_count < rows.num_rows:
        named = hash_columns(rows, ("record_id",))
        record += named
        slot = np.where(is_given(rows["record_id"]), named, slot)
    return _mix(record), slot


def _hash_values(array: pa.Array, salt: np.uint64) -> np.ndarray:
    if array.type == CODED and len(array.dictionary) < len(array):
        return _hash_text(array.dictionary, salt).take(array.indices.fill_null(0).to_numpy())
    if array.type in (CODED, TEXT):
        return _hash_text(array.cast(TEXT), salt)
    return _mix(_bits(array) ^ salt)


def _bits(array: pa.Array) -> np.ndarray:
    return np.frombuffer(array.buffers()[1], np.uint64, len(array), 8 * array.offset)


@cache
def _salt(name: str) -> np.uint64:
    return np.uint64(int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]))


def _hash_text(array: pa.Array, salt: np.uint64) -> np.ndarray:
    """Folds in eight bytes of every string at a time, straight from Arrow's buffers."""
    _, offsets, data = array.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(array) + 1, 8 * array.offset)
    padded = np.zeros(bounds[-1] - bounds[0] + 8, np.uint8)
    if len(padded) > 8:
        padded[:-8] = np.frombuffer(data, np.uint8, len(padded) - 8, bounds[0])
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=1)
    places, left = bounds[:-1] - bounds[0], np.diff(bounds)
    hashes = left.view(np.uint64) * _ODD + salt
    unfinished: slice | np.ndarray = slice(None)
    while True:
        word = words[places]
        word &= _LOW_BYTES.take(left, mode="clip")
        word ^= hashes[unfinished]
        hashes[unfinished] = _mix(word)
        longer = np.flatnonzero(left > 8)
        if not len(longer):
            return hashes
        unfinished = longer if isinstance(unfinished, slice) else unfinished[longer]
        places, left = places[longer] + 8, left[longer] - 8


def _mix(values: np.ndarray) -> np.ndarray:
    """SplitMix64's finaliser, in place."""
    values ^= values >> np.uint64(30)
    values *= np.uint64(0xBF58476D1CE4E5B9)
    values ^= values >> np.uint64(27)
    values *= np.uint64(0x94D049BB133111EB)
    values ^= values >> np.uint64(31)
    return values
