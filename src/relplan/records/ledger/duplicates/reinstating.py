"""Records that a retracted file brought, but that a file still in force also holds."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records import limits
from relplan.records.ledger.duplicates.overlap import SAME_LINE
from relplan.records.ledger.duplicates.row_hashes import hash_rows
from relplan.records.ledger.duplicates.row_index import rows_that_count
from relplan.records.ledger.store import (
    ORIGIN,
    Journal,
    Stream,
    find_deliveries,
    read_repeats,
    repeats_files,
    split_by_delivery,
)
from relplan.records.values import is_given

_Place = tuple[int, int, int]


class Reinstating:
    """Finds which rows of some retracted deliveries stay after all, a part at a time.

    `lost` has the record of each of those rows, and is sorted in place.
    """

    def __init__(
        self, journal: Journal, pool: Stream, retracts: list[int], lost: np.ndarray
    ) -> None:
        self._journal, self._pool, self._retracts = journal, pool, retracts
        lost.sort()
        self._twinned = np.unique(lost[1:][lost[1:] == lost[:-1]])
        self._repeated = {}
        for file in repeats_files(journal, pool):
            records = self._records(self._others(read_repeats(journal, pool, file)))
            records.sort()
            if len(records := records[_among(records, lost)]):
                self._repeated[file] = records
        self._kept: Counter[_Place] = Counter()
        for rows in rows_that_count(journal, pool) if self._repeated else ():
            rows = self._others(rows)
            self._kept.update(_places(rows.filter(self._is_repeated(rows)), pool))

    def rows_back(self, gone: Iterable[pa.Table]) -> Iterator[pa.Table]:
        """Those of the rows `gone` that stay, each with the origin of its other file."""
        twins, step = [], max(1, limits.CHUNK_ROWS // 2)
        for rows in gone if self._repeated else ():
            rows = rows.filter(self._is_repeated(rows))
            # The copies of one record must be weighed together, wherever they lie.
            twinned = _among(self._records(rows), self._twinned)
            twins.append(rows.filter(twinned))
            rows = rows.filter(~twinned)
            yield from (self._back(rows[at : at + step]) for at in range(0, len(rows), step))
        if twins:
            rows = pa.concat_tables(twins)
            parts = len(rows) // step + 1
            part_of = self._records(rows) % np.uint64(parts)
            yield from (self._back(rows.filter(part_of == part)) for part in range(parts))

    def _back(self, gone: pa.Table) -> pa.Table:
        lost = np.sort(self._records(gone))
        repeats = [
            rows.filter(_among(self._records(rows), lost))
            for file, records in self._repeated.items()
            if _among(lost, records).any()
            for rows in [self._others(read_repeats(self._journal, self._pool, file))]
        ]
        if not repeats:
            return gone
        return _reinstate(self._journal, self._pool, gone, pa.concat_tables(repeats), self._kept)

    def _is_repeated(self, rows: pa.Table) -> np.ndarray:
        records = self._records(rows)
        order, found = np.argsort(records), np.zeros(len(rows), bool)
        records = records[order]
        for repeated in self._repeated.values():
            found |= _among(records, repeated)
        found[order] = found.copy()
        return found

    def _records(self, rows: pa.Table) -> np.ndarray:
        return hash_rows(rows, self._pool.kind).record

    def _others(self, rows: pa.Table) -> pa.Table:
        return split_by_delivery(rows, self._retracts)[1]


def _among(hashes: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    if not len(ordered):
        return np.zeros(len(hashes), bool)
    return ordered.take(ordered.searchsorted(hashes), mode="clip") == hashes


def _reinstate(
    journal: Journal, pool: Stream, gone: pa.Table, repeats: pa.Table, kept: Counter[_Place]
) -> pa.Table:
    lost = hash_rows(gone, pool.kind).record
    held: Counter[int] = Counter()
    for (record, _, _), count in kept.items():
        held[record] += count
    twins: dict[int, list[int]] = {}
    for at, record in reversed(list(enumerate(lost.tolist()))):
        twins.setdefault(record, []).append(at)
    gone_lines = Counter(_lines(journal, gone, pool))
    places = _places(repeats, pool)
    copies = _copies(journal, repeats, places, kept)
    lines = _lines(journal, repeats, pool)
    restored, replaced = [], []
    # Oldest file first, and within it those lines that no earlier retraction reinstated.
    for at in sorted(range(len(places)), key=lambda at: (places[at][1], places[at] in kept)):
        record = places[at][0]
        needed = gone_lines[lines[at]] if copies[at] == SAME_LINE else held[record] < copies[at]
        if needed and twins[record]:
            held[record] += 1
            gone_lines[lines[at]] -= copies[at] == SAME_LINE
            restored.append(at)
            replaced.append(twins[record].pop())
    rows = gone.take(pa.array(replaced, pa.int64()))
    origins = repeats.take(pa.array(restored, pa.int64()))
    for name in ORIGIN.names:
        rows = rows.set_column(rows.schema.get_field_index(name), name, origins[name])
    return rows


def _copies(
    journal: Journal, repeats: pa.Table, places: list[_Place], kept: Iterable[_Place]
) -> list[int]:
    """How often each row's file holds its record. A long file's chunk knew only those so far."""
    copies = repeats["copies"].to_numpy().copy()
    numbers, file_of = np.unique(repeats["delivery"].to_numpy(), return_inverse=True)
    last_entries = np.array([each.entry for each in find_deliveries(journal, numbers.tolist())])
    early = (repeats["entry"].to_numpy() < last_entries[file_of]) & (copies != SAME_LINE)
    if early.any() and (early := early & ~is_given(repeats["record_id"])).any():
        counts = Counter(place[:2] for place in {*places, *kept})
        rows = np.flatnonzero(early)
        copies[rows] = np.maximum(copies[rows], [counts[places[at][:2]] for at in rows])
    return copies.tolist()


def _places(rows: pa.Table, pool: Stream) -> list[_Place]:
    """Each row's record, delivery and line."""
    records = hash_rows(rows, pool.kind).record.tolist()
    return list(zip(records, rows["delivery"].to_pylist(), rows["line"].to_pylist(), strict=True))


def _lines(journal: Journal, rows: pa.Table, pool: Stream) -> list[_Place]:
    """As `_places`, but a file that grew goes by its first delivery."""
    deliveries = find_deliveries(journal, pc.unique(rows["delivery"]).to_pylist())
    first = {each.number: each.grew_from or each.number for each in deliveries}
    return [(record, first[number], line) for record, number, line in _places(rows, pool)]
