"""Putting the rows of an entry's files where they belong: a stream, the waiting, the repeats."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

import numpy as np
import pyarrow as pa

from relplan.records.columns import plain_table
from relplan.records.ledger.duplicates import FileRows, HashRuns, RowHashes, find_repeats, hash_rows
from relplan.records.ledger.ingest.admission import admit, choose, enter
from relplan.records.ledger.ingest.intake_builder import IntakeBuilder
from relplan.records.ledger.ingest.routing import Routes
from relplan.records.ledger.ingest.triage import Received
from relplan.records.ledger.store import (
    ORIGIN,
    RECORD,
    PendingEntry,
    Stream,
    add_repeats,
    add_waiting,
    delivered_schema,
)
from relplan.records.table import Table


@dataclass(frozen=True)
class RowStore:
    """Stores one pool's rows, and counts them in their deliveries.

    Attributes:
        stored: The hashes of the rows that count already.
        but_source: For a chunk from a database, gives those less the database's own.
        above: For a long file, see `find_repeats`.
    """

    pending: PendingEntry
    pool: Stream
    routes: Routes
    tally: IntakeBuilder
    stored: HashRuns
    but_source: Callable[[], HashRuns] | None = None
    above: HashRuns | None = None

    def without_repeats(self, files: list[tuple[Received, Table]]) -> tuple[pa.Table, RowHashes]:
        """Set aside the rows that repeat earlier ones, and give the rest."""
        pending, pool = self.pending, self.pool
        rows, bounds = _join(files, pool, pending.number)
        spans = [
            each
            for (received, table), span in zip(files, bounds, strict=True)
            for each in _files_of(table, span, received.known_line)
        ]
        hashes = hash_rows(rows, pool.kind)
        overlap = find_repeats(rows, pool.kind, hashes, spans, self.stored, self.above)
        if self.but_source is not None and (overlap.repeat | overlap.unidentified).any():
            # Equal rows of one database are distinct records, as those of one file are.
            named = pool.kind == "results" and rows["record_id"].null_count < rows.num_rows
            others = self.stored if named else self.but_source()
            overlap = find_repeats(rows, pool.kind, hashes, spans, others)
        for (received, _), span in zip(files, bounds, strict=True):
            delivery = received.delivery
            delivery.repeated += int(np.count_nonzero(overlap.repeat[span]))
            for marked, noted in (
                (overlap.unidentified, self.tally.unidentified),
                (overlap.reused, self.tally.reused),
                (overlap.inferred, self.tally.inferred),
            ):
                if count := int(np.count_nonzero(marked[span])):
                    noted[delivery.name] += count
        if not overlap.repeat.any():
            return rows, hashes
        repeats = choose(rows, overlap.repeat)
        add_repeats(
            pending, pool, repeats.append_column("copies", [overlap.copies[overlap.repeat]])
        )
        fresh = ~overlap.repeat
        return rows.filter(fresh), hashes.keep(fresh)

    def admit(self, files: list[tuple[Received, Table]], rows: pa.Table) -> None:
        """Let the rows that `without_repeats` gave enter, or wait."""
        pending, pool = self.pending, self.pool
        admission = admit(rows, pool, self.routes)
        enter(pending, pool, admission.entering)
        add_waiting(pending, pool, admission.waiting)
        waiting, entering = map(_rows_by_delivery, (admission.waiting, admission.entering))
        for received, _ in files:
            delivery = received.delivery
            delivery.waiting += waiting.get(delivery.number, 0)
            delivery.entered += entering.get(delivery.number, 0)


def _rows_by_delivery(rows: pa.Table) -> dict[int, int]:
    return {each["values"]: each["counts"] for each in rows["delivery"].value_counts().to_pylist()}


def _join(
    files: list[tuple[Received, Table]], pool: Stream, entry: int
) -> tuple[pa.Table, list[slice]]:
    """The files' rows in one table, each with its origin, and where each file's rows lie."""
    rows = files[0][1].data
    if len(files) > 1:
        rows = pa.concat_tables([plain_table(table.data) for _, table in files]).combine_chunks()
    sizes = [table.data.num_rows for _, table in files]
    deliveries = [received.delivery for received, _ in files]
    names = pa.array([each.name for each in deliveries]).dictionary_encode()
    origin = {
        "source": pa.DictionaryArray.from_arrays(
            names.indices.to_numpy().repeat(sizes), names.dictionary
        ),
        "line": rows["line"],
        "delivery": np.array([each.number for each in deliveries], np.int32).repeat(sizes),
        "entry": np.full(len(rows), entry, np.int32),
    }
    columns = [*rows.select(RECORD[pool.kind].names).columns, *map(origin.get, ORIGIN.names)]
    spans = [slice(*bounds) for bounds in pairwise([0, *accumulate(sizes)])]
    return pa.table(columns, names=delivered_schema(pool.kind).names), spans


def _files_of(table: Table, span: slice, known_line: int) -> list[FileRows]:
    """The files of an archive may overlap each other, as if each had been delivered alone."""
    firsts = [next(parts) for _, parts in groupby(table.parts, lambda part: part.file)]
    if len(firsts) < 2:
        return [FileRows(span, is_export=not table.one_run, known_line=known_line)]
    starts = np.searchsorted(table.data["line"].to_numpy(), [part.first_line for part in firsts])
    bounds = pairwise([*(span.start + starts).tolist(), span.stop])
    return [
        FileRows(slice(*own), is_export=not part.one_run, known_line=0)
        for part, own in zip(firsts, bounds, strict=True)
    ]
