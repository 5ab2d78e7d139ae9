"""How many files go into one entry, so that its rows fit in memory."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from relplan.records.files import ZIP_ERRORS
from relplan.records.formats import packed_suffixes
from relplan.records.ledger.store import Arrival

ENTRY_BYTES = 64_000_000
"""A night with more than this, or with over 2 million rows, becomes several entries."""

_ROW_BYTES = 32
_CELL_BYTES = 3

Item = TypeVar("Item")


def entry_groups(
    files: Iterable[Item], arrival_of: Callable[[Item], Arrival]
) -> Iterator[list[Item]]:
    """Runs of files that fit in one entry. A full one is given before the next file is loaded."""
    group: list[Item] = []
    total = 0
    for file in files:
        size = _read_size(arrival_of(file))
        if group and total + size > ENTRY_BYTES:
            yield group
            group, total = [], 0
        group.append(file)
        total += size
        if total > ENTRY_BYTES:
            yield group
            group, total = [], 0
    if group:
        yield group


def _read_size(arrival: Arrival) -> int:
    """About how many bytes of plain text a file stands for. A log can pack 100-fold."""
    data = arrival.data
    if not isinstance(data, bytes):
        return ENTRY_BYTES + arrival.size
    stated = 0
    with suppress(pa.ArrowException, *ZIP_ERRORS):
        if data.startswith(b"PAR1"):
            shape = pq.read_metadata(pa.BufferReader(data))
            stated = shape.num_rows * max(_ROW_BYTES, _CELL_BYTES * shape.num_columns)
        elif data.startswith(b"\x1f\x8b"):
            stated = int.from_bytes(data[-4:], "little")
        elif data.startswith(b"PK"):
            stated = sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist())
        else:
            stated = data.count(b"\n") * _ROW_BYTES
    return max(stated, len(data) * (10 if arrival.name.lower().endswith(_packed()) else 1))


_packed = cache(packed_suffixes)
