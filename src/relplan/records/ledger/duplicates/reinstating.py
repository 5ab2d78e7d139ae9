"""Records that a retracted file brought, but that a file still in force also holds."""

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.ledger.duplicates.overlap import SAME_LINE
from relplan.records.ledger.duplicates.row_hashes import hash_rows
from relplan.records.ledger.duplicates.row_index import rows_that_count
from relplan.records.ledger.store import (
    ORIGIN,
    Journal,
    Stream,
    find_deliveries,
    join_tables,
    read_repeats,
    repeats_schema,
    split_by_delivery,
)


def reinstate(journal: Journal, pool: Stream, gone: pa.Table, retracts: list[int]) -> pa.Table:
    """Those of the rows `gone` that stay after all, each with the origin of its other file."""
    lost = hash_rows(gone, pool.kind).record
    repeats = join_tables(
        [_with_records(rows, pool, lost, retracts) for rows in read_repeats(journal, pool)],
        repeats_schema(pool.kind),
    )
    if not repeats.num_rows:
        return gone.slice(0, 0)
    kept: Counter[tuple[int, int, int]] = Counter()
    for rows in rows_that_count(journal, pool):
        kept.update(_places(_with_records(rows, pool, lost, retracts), pool))
    held: Counter[int] = Counter()
    for (record, _, _), count in kept.items():
        held[record] += count
    twins: dict[int, list[int]] = {}
    for at, record in reversed(list(enumerate(lost.tolist()))):
        twins.setdefault(record, []).append(at)
    gone_lines = Counter(_lines(journal, gone, pool))
    places, copies = _places(repeats, pool), repeats["copies"].to_pylist()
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


def _with_records(
    rows: pa.Table, pool: Stream, records: np.ndarray, without: list[int]
) -> pa.Table:
    rows = split_by_delivery(rows, without)[1]
    hashes = pa.array(hash_rows(rows, pool.kind).record)
    return rows.filter(pc.is_in(hashes, pa.array(records)))


def _places(rows: pa.Table, pool: Stream) -> list[tuple[int, int, int]]:
    """Each row's record, delivery and line."""
    records = hash_rows(rows, pool.kind).record.tolist()
    return list(zip(records, rows["delivery"].to_pylist(), rows["line"].to_pylist(), strict=True))


def _lines(journal: Journal, rows: pa.Table, pool: Stream) -> list[tuple[int, int, int]]:
    """As `_places`, but a file that grew goes by its first delivery."""
    deliveries = find_deliveries(journal, pc.unique(rows["delivery"]).to_pylist())
    first = {each.number: each.grew_from or each.number for each in deliveries}
    return [(record, first[number], line) for record, number, line in _places(rows, pool)]
