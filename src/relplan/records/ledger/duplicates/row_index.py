"""The hashes of a pool's rows, on disk. Disposable: it is rebuilt from the ledger."""

import json
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from relplan.records.ledger.duplicates.hash_runs import HashRuns, Run
from relplan.records.ledger.duplicates.row_hashes import HASH_VERSION, TimeRange, hash_rows
from relplan.records.ledger.store import (
    Journal,
    Stream,
    list_streams,
    read_pulls,
    read_segments,
    read_waiting,
    split_by_delivery,
)


class RowIndex:
    """Covers the rows that count: those in force in the pool's streams, and those that wait.

    What is added to `hashes` lasts only once it is saved, and until then the saved index holds.
    With `but_source`, it leaves out the rows that were taken from that database.
    """

    def __init__(
        self, state: Path, journal: Journal, pool: Stream, but_source: str | None = None
    ) -> None:
        top = state if but_source is None else state / "but-source" / but_source
        self.hashes = HashRuns(top / f"rows-{HASH_VERSION}" / pool.folder)
        self._listing = self.hashes.folder / "runs.json"
        self._journal, self._pool = journal, pool
        self._pulls = {} if but_source is None else read_pulls(journal, but_source)
        self.is_current = False
        with suppress(OSError, EOFError, ValueError, KeyError, TypeError):
            self._load()

    def up_to_date(self) -> "RowIndex":
        """The index, which is first rebuilt from the ledger unless it `is_current`."""
        if not self.is_current:
            self._listing.unlink(missing_ok=True)
            pulled = [pull.delivery for pull in self._pulls.values()]
            for rows in rows_that_count(self._journal, self._pool, self._pulls):
                self.hashes.add(hash_rows(split_by_delivery(rows, pulled)[1], self._pool.kind))
            self.save(self._journal)
        return self

    def save(self, journal: Journal) -> None:
        """Keep what was added, as the index of this journal."""
        hashes = self.hashes
        hashes.folder.mkdir(parents=True, exist_ok=True)
        listing = {"covers": self._version(journal), "runs": list(hashes.runs.items())}
        self._listing.write_text(json.dumps(listing))
        for path in set(hashes.folder.glob("*.npy")) - set(map(hashes.path, hashes.runs)):
            path.unlink()
        hashes.kept, self.is_current = set(hashes.runs), True

    def _load(self) -> None:
        listing = json.loads(self._listing.read_bytes())
        runs = {
            number: Run(rows, sign, TimeRange(*times))
            for number, (rows, sign, times) in listing["runs"]
        }
        whole = all(self.hashes.mapped(at).shape == (2, run.rows) for at, run in runs.items())
        if whole and listing["covers"] == self._version(self._journal):
            self.hashes.runs, self.hashes.kept, self.is_current = runs, set(runs), True

    def _version(self, journal: Journal) -> str:
        """The hash of the last entry that changed the rows that count. A release doesn't."""
        folders = f"{self._pool.folder}/", f"waiting/{self._pool.folder}/"
        for entry in reversed(journal.entries):
            touches = any(file.path.startswith(folders) for file in entry.files)
            is_release = entry.action == "ingest" and bool(entry.replaces)
            if touches and not is_release and entry.entry not in self._pulls:
                return entry.sha256
        return ""


def rows_that_count(
    journal: Journal, pool: Stream, without: Container[int] = ()
) -> Iterator[pa.Table]:
    """A pool's rows in force, segment by segment, and last those that wait."""
    for stream in list_streams(journal.ledger):
        if stream.pool == pool:
            yield from read_segments(journal.ledger / stream.folder, without=without)
    yield from (rows for _, rows in read_waiting(journal, pool))
