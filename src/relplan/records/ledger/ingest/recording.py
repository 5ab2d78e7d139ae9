"""Turning a group of files into one entry of the ledger."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate, groupby, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from relplan.records.columns import plain_table
from relplan.records.ledger.duplicates import (
    FileIndex,
    FileRows,
    RowHashes,
    RowIndex,
    find_repeats,
    hash_rows,
)
from relplan.records.ledger.ingest.admission import admit, choose, enter
from relplan.records.ledger.ingest.intake_builder import IntakeBuilder
from relplan.records.ledger.ingest.routing import Routes
from relplan.records.ledger.ingest.triage import Candidate, Received, Triage
from relplan.records.ledger.store import (
    ORIGIN,
    RECORD,
    Entry,
    Journal,
    PendingEntry,
    Pull,
    Stream,
    add_deliveries,
    add_originals,
    add_pull,
    add_rejected,
    add_repeats,
    add_waiting,
    delivered_schema,
)
from relplan.records.table import Table


@dataclass
class Recorder:
    """Adds entries to a ledger, and keeps its journal and indexes in step."""

    journal: Journal
    routes: Routes
    state: Path
    files: FileIndex
    tally: IntakeBuilder
    now: datetime

    def record(self, candidates: Sequence[Candidate], pull: Pull | None = None) -> set[int]:
        """Store what is new in these files. Gives the places of those that stay in the inbox.

        With a `pull`, the one file is a chunk of a database's rows.
        """
        pending = PendingEntry(self.journal, self.now)
        triage = Triage(candidates, pending, self.routes, self.files, self.tally)
        if not triage.received and not triage.settled:
            return triage.staying
        indexes = self._write(pending, triage.received, pull.source if pull else None)
        if pull is not None:
            add_pull(pending, pull)
        deliveries = [each.delivery for each in triage.received]
        taken = [each.as_taken(self.now) for each in deliveries if each.refusal is None]
        entry = Entry(
            entry=pending.number,
            time=self.now,
            action="ingest",
            last_delivery=triage.last_delivery,
            taken=len(taken),
            refused=[each.number for each in deliveries if each.refusal is not None],
            settled=triage.settled,
        )
        self.commit(pending, entry)
        self.tally.taken += taken
        for index in indexes:
            index.save(self.journal)
        return triage.staying

    def commit(self, pending: PendingEntry, entry: Entry) -> None:
        self.journal = pending.commit(entry)
        self.tally.entries.append(self.journal.entries[-1])
        self.files.save(self.journal)

    def _write(
        self, pending: PendingEntry, received: list[Received], source: str | None
    ) -> list[RowIndex]:
        """Write the entry's files. Gives the indexes to save once it is committed."""
        pools: dict[Stream, list[tuple[Received, Table]]] = {}
        for each in received:
            if each.delivery.kind is not None and each.table is not None:
                pool = Stream(each.delivery.kind, each.delivery.owner).pool
                pools.setdefault(pool, []).append((each, each.table))
        indexes = {pool: RowIndex(self.state, self.journal, pool) for pool in pools}
        # Packing and indexing take as long as the work on the rows, and run well on a second core.
        with ThreadPoolExecutor(1) as aside:
            originals = [(each.delivery, each.arrival) for each in received]
            jobs = [aside.submit(add_originals, pending, originals)]
            for pool, files in pools.items():
                rows, hashes = self._without_repeats(pending, pool, files, indexes[pool], source)
                jobs.append(aside.submit(indexes[pool].add, hashes))
                self._admit(pending, pool, files, rows)
            for job in jobs:
                job.result()
        add_rejected(
            pending, [(each.delivery, each.table.rejected) for each in received if each.table]
        )
        add_deliveries(pending, [each.delivery for each in received])
        return list(indexes.values())

    def _without_repeats(
        self,
        pending: PendingEntry,
        pool: Stream,
        files: list[tuple[Received, Table]],
        index: RowIndex,
        source: str | None,
    ) -> tuple[pa.Table, RowHashes]:
        """Set aside the rows that repeat earlier ones, and give the rest."""
        rows, bounds = _join(files, pool)
        spans = [
            each
            for (received, table), span in zip(files, bounds, strict=True)
            for each in _files_of(table, span, received.known_line)
        ]
        hashes = hash_rows(rows, pool.kind)
        overlap = find_repeats(rows, pool.kind, hashes, spans, index)
        if source is not None and (overlap.repeat | overlap.unidentified).any():
            # Equal rows of one database are distinct records, as those of one file are.
            named = pool.kind == "results" and rows["record_id"].null_count < rows.num_rows
            others = index if named else RowIndex(self.state, self.journal, pool, source)
            overlap = find_repeats(rows, pool.kind, hashes, spans, others)
        for (received, _), span in zip(files, bounds, strict=True):
            delivery = received.delivery
            delivery.repeated = int(np.count_nonzero(overlap.repeat[span]))
            for marked, noted in (
                (overlap.unidentified, self.tally.unidentified),
                (overlap.reused, self.tally.reused),
                (overlap.inferred, self.tally.inferred),
            ):
                if count := int(np.count_nonzero(marked[span])):
                    noted.append((delivery.name, count))
        if not overlap.repeat.any():
            return rows, hashes
        repeats = choose(rows, overlap.repeat)
        add_repeats(
            pending, pool, repeats.append_column("copies", [overlap.copies[overlap.repeat]])
        )
        fresh = ~overlap.repeat
        return rows.filter(fresh), RowHashes(hashes.both.compress(fresh, axis=1))

    def _admit(
        self,
        pending: PendingEntry,
        pool: Stream,
        files: list[tuple[Received, Table]],
        rows: pa.Table,
    ) -> None:
        admission = admit(rows, pool, self.routes)
        enter(pending, pool, admission.entering)
        add_waiting(pending, pool, admission.waiting)
        numbers, counts = np.unique(admission.waiting["delivery"].to_numpy(), return_counts=True)
        waiting = dict(zip(numbers.tolist(), counts.tolist(), strict=True))
        for received, table in files:
            delivery = received.delivery
            delivery.waiting = waiting.get(delivery.number, 0)
            delivery.entered = table.data.num_rows - delivery.repeated - delivery.waiting


def _join(files: list[tuple[Received, Table]], pool: Stream) -> tuple[pa.Table, list[slice]]:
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
        "entry": np.full(len(rows), deliveries[0].entry, np.int32),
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
