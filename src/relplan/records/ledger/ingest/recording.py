"""Turning a group of files into one entry of the ledger, and a long file into several."""

import shutil
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

import pyarrow.compute as pc

from relplan.errors import InputError
from relplan.records.ledger.duplicates import FileIndex, HashRuns, RowIndex
from relplan.records.ledger.ingest.intake_builder import IntakeBuilder
from relplan.records.ledger.ingest.routing import Routes
from relplan.records.ledger.ingest.storing import RowStore
from relplan.records.ledger.ingest.triage import Candidate, Received, Triage
from relplan.records.ledger.store import (
    Arrival,
    Entry,
    Journal,
    PendingEntry,
    Pull,
    Stream,
    add_deliveries,
    add_originals,
    add_pull,
    add_rejected,
    archive_path,
)
from relplan.records.table import Rejection, Table

_Advance = Callable[[float], object]


@dataclass
class Recorder:
    """Adds entries to a ledger, and keeps its journal and indexes in step."""

    journal: Journal
    routes: Routes
    state: Path
    files: FileIndex
    tally: IntakeBuilder
    now: datetime

    @property
    def scratch(self) -> Path:
        """A folder for the work on long files, which each ingest clears."""
        return self.state / "scratch"

    def record(
        self,
        candidates: Sequence[Candidate],
        pull: Pull | None = None,
        advance: _Advance = lambda share: None,
    ) -> set[int]:
        """Store what is new in these files. Gives the places of those that stay in the inbox.

        With a `pull`, the one file is a chunk of a database's rows. `advance` is told the share
        of a long file that has been read.
        """
        pending = PendingEntry(self.journal, self.now)
        triage = Triage(candidates, pending, self.routes, self.files, self.tally)
        if pull is not None and triage.too_large:
            triage.refuse(candidates[0], triage.too_large.pop(0), None)
        if triage.received or triage.settled:
            indexes = self._write(pending, triage.received, pull.source if pull else None)
            if pull is not None:
                add_pull(pending, pull)
            self._finish(pending, triage, indexes)
        staying, too_large = triage.staying, triage.too_large
        del triage
        for at, refusal in too_large.items():
            self._record_long(candidates[at], refusal, advance)
        return staying

    def commit(self, pending: PendingEntry, entry: Entry) -> None:
        before = len(self.journal.entries)
        self.journal = pending.commit(entry)
        self.tally.entries += self.journal.entries[before:]
        self.files.save(self.journal)

    def plain_entry(self, pending: PendingEntry) -> Entry:
        """An entry that takes no file."""
        last = self.journal.last_delivery
        return Entry(entry=pending.number, time=self.now, action="ingest", last_delivery=last)

    def _finish(self, pending: PendingEntry, triage: Triage, indexes: list[RowIndex]) -> None:
        received = triage.received
        deliveries = [each.delivery for each in received]
        add_rejected(
            pending, [(each.delivery, each.table.rejected) for each in received if each.table]
        )
        add_deliveries(pending, deliveries)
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

    def _write(
        self, pending: PendingEntry, received: list[Received], source: str | None
    ) -> list[RowIndex]:
        """Write the originals and the rows. Gives the indexes to save once they are committed."""
        pools: dict[Stream, list[tuple[Received, Table]]] = {}
        for each in received:
            if each.delivery.kind is not None and each.table is not None:
                pool = Stream(each.delivery.kind, each.delivery.owner).pool
                pools.setdefault(pool, []).append((each, each.table))
        indexes = {pool: self._index(pool) for pool in pools}
        # Packing and indexing take as long as the work on the rows, and run well on a second core.
        with ThreadPoolExecutor(1) as aside:
            originals = [(each.delivery, each.arrival) for each in received]
            jobs = [aside.submit(add_originals, pending, originals)]
            for pool, files in pools.items():
                stored = indexes[pool].hashes
                but_source = partial(self._hashes, pool, source) if source else None
                store = RowStore(pending, pool, self.routes, self.tally, stored, but_source)
                rows, hashes = store.without_repeats(files)
                jobs.append(aside.submit(stored.add, hashes))
                store.admit(files, rows)
            for job in jobs:
                job.result()
        return list(indexes.values())

    def _index(self, pool: Stream, but_source: str | None = None) -> RowIndex:
        return RowIndex(self.state, self.journal, pool, but_source).up_to_date()

    def _hashes(self, pool: Stream, but_source: str | None = None) -> HashRuns:
        return self._index(pool, but_source).hashes

    def _record_long(self, candidate: Candidate, refusal: str, advance: _Advance) -> None:
        """One delivery, with an entry for each chunk. They are committed together or not at all.

        The last entry holds the original, the rejected cells and the record of the delivery.
        """
        pending = PendingEntry(self.journal, self.now)
        triage = Triage([], pending, self.routes, self.files, self.tally)
        try:
            indexes = self._write_chunks(pending, triage, candidate, refusal, advance)
        except InputError as error:
            pending.abandon()
            triage.refuse(candidate, str(error), None)
            indexes = []
        if triage.received or triage.settled:
            add_originals(pending, [(each.delivery, each.arrival) for each in triage.received])
            self._finish(pending, triage, indexes)

    def _write_chunks(
        self,
        pending: PendingEntry,
        triage: Triage,
        candidate: Candidate,
        refusal: str,
        advance: _Advance,
    ) -> list[RowIndex]:
        arrival, pool = (
            candidate.arrival,
            Stream("results", self.routes.product_of(candidate.arrival.name)),
        )
        above, noted = HashRuns(self.scratch / "above"), IntakeBuilder()
        shutil.rmtree(above.folder, ignore_errors=True)
        received, index = None, self._index(pool)
        store = RowStore(pending, pool, self.routes, noted, self._hashes(pool), above=above)
        rejected: list[Rejection] = []
        warnings: list[str] = []
        for reading, share in self.routes.read_long(arrival.name, self._on_disk(arrival), refusal):
            table = reading.table
            received = received or triage.if_new(candidate, reading)
            if received is None:
                return []
            received = replace(received, table=replace(table, data=table.data.schema.empty_table()))
            if not pending.is_empty:
                pending.carry_on(self.plain_entry(pending))
            rows, hashes = store.without_repeats([(received, table)])
            store.admit([(received, table)], rows)
            index.hashes.add(hashes)
            rejected += table.rejected
            warnings += triage.warnings_on(table)
            delivery = received.delivery
            delivery.last_line = pc.max(table.data["line"]).as_py() or delivery.last_line
            del reading, table, rows, hashes
            advance(share)
        if received is None or received.table is None:
            raise InputError(refusal)
        if rejected and not received.delivery.last_line:
            raise InputError(f"{rejected[0].describe(arrival.name)} No row could be read.")
        received.delivery.entry = pending.number
        if candidate.refused is None:
            received.delivery.original = archive_path(pending.number, refused=False)
        whole = replace(received.table, rejected=tuple(rejected))
        triage.take(candidate, replace(received, table=whole), warnings)
        self.tally.add_overlaps(noted)
        return [index]

    def _on_disk(self, arrival: Arrival) -> Path:
        if isinstance(arrival.data, Path):
            return arrival.data
        self.scratch.mkdir(parents=True, exist_ok=True)
        (self.scratch / "chunked").write_bytes(arrival.data)
        return self.scratch / "chunked"
