"""64-bit hashes of rows, computed for whole columns at once. They are never stored in a ledger."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.ledger.schemas import RECORD, TEXT
from relplan.records.ledger.summary import KindName

VERSION = 1
"""Raise this with any change here, so that indexes on disk are rebuilt."""

_SLOT: dict[KindName, tuple[str, ...]] = {
    "results": ("test", "period", "unit", "time", "batch"),
    "life": ("study", "unit", "time"),
    "measurements": ("quantity", "unit", "time"),
}
_ODD = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
_BLOCK_ROWS = (
    1 << 16
)  # Within the processor's cache, yet seldom waiting for the interpreter's lock.


@dataclass(frozen=True)
class Fingerprints:
    """Per row, a hash of all that it says, and one of its slot: what was observed, and when.

    A row's slot is its `record_id` where it has one. Rows are taken as equal only if both agree.
    """

    record: np.ndarray
    slot: np.ndarray


def fingerprint(rows: pa.Table, kind: KindName) -> Fingerprints:
    """The hashes of a table's rows, which depend on their values alone."""
    record, slot = np.empty((2, rows.num_rows), np.uint64)
    rows = rows.select(RECORD[kind].names)

    def fill(start: int) -> None:
        block = slice(start, start + _BLOCK_ROWS)
        record[block], slot[block] = _fingerprint_block(rows[block], kind)

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(fill, range(0, rows.num_rows, _BLOCK_ROWS)))
    return Fingerprints(record, slot)


def hash_columns(rows: pa.Table, names: tuple[str, ...]) -> np.ndarray:
    """One hash per row of some columns. A blank adds nothing, so an empty column costs nothing."""
    total = np.zeros(rows.num_rows, np.uint64)
    for name in names:
        column = rows[name]
        if column.null_count == len(column):
            continue
        array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        salt = _salt(name)
        hashes = _hash_text(array, salt) if array.type == TEXT else _mix(_bits(array) ^ salt)
        if array.null_count:
            hashes *= is_given(array)
        total += hashes
    return total


def is_given(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Where a column isn't blank."""
    return pc.is_valid(column).to_numpy(zero_copy_only=False)


def _fingerprint_block(rows: pa.Table, kind: KindName) -> tuple[np.ndarray, np.ndarray]:
    slot = hash_columns(rows, _SLOT[kind])
    others = tuple(name for name in rows.column_names if name not in (*_SLOT[kind], "record_id"))
    record = slot + hash_columns(rows, others)
    if kind == "results":
        named = hash_columns(rows, ("record_id",))
        record += named
        slot = np.where(is_given(rows["record_id"]), named, slot)
    return _mix(record), slot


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
