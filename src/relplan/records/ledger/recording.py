"""Turning a group of files into one entry of the ledger."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from relplan.records.columns import plain_table
from relplan.records.ledger.admission import admit, choose, enter
from relplan.records.ledger.deliveries import add_deliveries
from relplan.records.ledger.file_index import FileIndex
from relplan.records.ledger.fingerprints import Fingerprints, fingerprint
from relplan.records.ledger.held import add_rejected, add_repeats, add_waiting
from relplan.records.ledger.journal import Entry, Journal
from relplan.records.ledger.layout import Stream
from relplan.records.ledger.originals import add_originals
from relplan.records.ledger.overlap import FileRows, find_repeats
from relplan.records.ledger.routing import Routes
from relplan.records.ledger.row_index import RowIndex
from relplan.records.ledger.schemas import ORIGIN, RECORD, delivered_schema
from relplan.records.ledger.staging import Draft
from relplan.records.ledger.tally import Tally
from relplan.records.ledger.triage import Candidate, Received, Triage
from relplan.records.table import Table

_STATION_FORMAT = re.compile("junit|openhtf", re.IGNORECASE)


@dataclass
class Recorder:
    """Adds entries to a ledger, and keeps its journal and indexes in step."""

    journal: Journal
    routes: Routes
    state: Path
    files: FileIndex
    tally: Tally
    now: datetime

    def record(self, candidates: Sequence[Candidate]) -> set[int]:
        """Store what is new in these files. Gives the places of those that stay in the inbox."""
        draft = Draft(self.journal)
        triage = Triage(candidates, draft, self.routes, self.files, self.tally)
        if not triage.received and not triage.settled:
            return triage.staying
        indexes = self._write(draft, triage.received)
        deliveries = [each.delivery for each in triage.received]
        taken = [each.as_taken(self.now) for each in deliveries if each.refusal is None]
        entry = Entry(
            entry=draft.number,
            time=self.now,
            action="ingest",
            last_delivery=triage.last_delivery,
            taken=len(taken),
            refused=[each.number for each in deliveries if each.refusal is not None],
            settled=triage.settled,
        )
        self.commit(draft, entry)
        self.tally.taken += taken
        for index in indexes:
            index.save(self.journal)
        return triage.staying

    def commit(self, draft: Draft, entry: Entry) -> None:
        self.journal = draft.commit(entry)
        self.tally.entries.append(self.journal.entries[-1])
        self.files.save(self.journal)

    def _write(self, draft: Draft, received: list[Received]) -> list[RowIndex]:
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
            jobs = [aside.submit(add_originals, draft, originals)]
            for pool, files in pools.items():
                rows, prints = self._without_repeats(draft, pool, files, indexes[pool])
                jobs.append(aside.submit(indexes[pool].add, prints))
                self._admit(draft, pool, files, rows)
            for job in jobs:
                job.result()
        add_rejected(
            draft, [(each.delivery, each.table.rejected) for each in received if each.table]
        )
        add_deliveries(draft, [each.delivery for each in received])
        return list(indexes.values())

    def _without_repeats(
        self, draft: Draft, pool: Stream, files: list[tuple[Received, Table]], index: RowIndex
    ) -> tuple[pa.Table, Fingerprints]:
        """Set aside the rows that repeat earlier ones, and give the rest."""
        rows, spans = _join(files, pool)
        prints = fingerprint(rows, pool.kind)
        overlap = find_repeats(rows, pool.kind, prints, spans, index)
        for (received, _), file in zip(files, spans, strict=True):
            delivery = received.delivery
            delivery.repeated = int(np.count_nonzero(overlap.repeat[file.span]))
            for marked, noted in (
                (overlap.doubtful, self.tally.doubtful),
                (overlap.reused, self.tally.reused),
                (overlap.inferred, self.tally.inferred),
            ):
                if count := int(np.count_nonzero(marked[file.span])):
                    noted.append((delivery.name, count))
        if not overlap.repeat.any():
            return rows, prints
        repeats = choose(rows, overlap.repeat)
        add_repeats(draft, pool, repeats.append_column("copies", [overlap.copies[overlap.repeat]]))
        fresh = ~overlap.repeat
        return rows.filter(fresh), Fingerprints(prints.both.compress(fresh, axis=1))

    def _admit(
        self, draft: Draft, pool: Stream, files: list[tuple[Received, Table]], rows: pa.Table
    ) -> None:
        admission = admit(rows, pool, self.routes)
        enter(draft, pool, admission.entering)
        add_waiting(draft, pool, admission.waiting)
        numbers, counts = np.unique(admission.waiting["delivery"].to_numpy(), return_counts=True)
        waiting = dict(zip(numbers.tolist(), counts.tolist(), strict=True))
        for received, table in files:
            delivery = received.delivery
            delivery.waiting = waiting.get(delivery.number, 0)
            delivery.entered = table.data.num_rows - delivery.repeated - delivery.waiting


def _join(files: list[tuple[Received, Table]], pool: Stream) -> tuple[pa.Table, list[FileRows]]:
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
    spans = [
        FileRows(
            slice(*bounds),
            is_export=not _STATION_FORMAT.search(table.detected["format"]),
            known_line=received.known_line,
        )
        for (received, table), bounds in zip(files, pairwise([0, *accumulate(sizes)]), strict=True)
    ]
    return pa.table(columns, names=delivered_schema(pool.kind).names), spans
