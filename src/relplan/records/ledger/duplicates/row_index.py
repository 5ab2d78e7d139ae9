"""The hashes of a pool's rows, on disk. Disposable: it is rebuilt from the ledger.

They lie in a few sorted runs that are searched in place, so a lookup reads only the pages that it
touches. Runs of like size are merged, up to a size that bounds the work of any one night.
"""

import json
from collections.abc import Container, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from relplan.records.ledger.duplicates.row_hashes import HASH_VERSION, RowHashes, hash_rows
from relplan.records.ledger.store import (
    Journal,
    Stream,
    flush,
    list_streams,
    read_pulls,
    read_segments,
    read_waiting,
    split_by_delivery,
)

_LARGEST_MERGE = 1 << 22
_RECORDS, _SLOTS = 0, 1


class RowIndex:
    """Covers the rows that count: those in force in the pool's streams, and those that wait.

    With `but_source`, it leaves out those that were taken from that database.
    """

    def __init__(
        self, state: Path, journal: Journal, pool: Stream, but_source: str | None = None
    ) -> None:
        top = state if but_source is None else state / "but-source" / but_source
        self._folder = top / f"rows-{HASH_VERSION}" / pool.folder
        self._pool = pool
        self._pulls = {} if but_source is None else read_pulls(journal, but_source)
        self._runs: dict[int, np.ndarray] = {}
        try:
            listing = json.loads((self._folder / "runs.json").read_bytes())
            if listing["covers"] == self._version(journal):
                self._runs = {run: self._map(run) for run in listing["runs"]}
                return
        except (OSError, EOFError, ValueError, KeyError, TypeError):
            pass
        pulled = [pull.delivery for pull in self._pulls.values()]
        for rows in rows_that_count(journal, pool, self._pulls):
            self.add(hash_rows(split_by_delivery(rows, pulled)[1], pool.kind))
        self.save(journal)

    def count_records(self, hashes: np.ndarray) -> np.ndarray:
        """How many rows have each of these records. Sorted hashes are looked up fastest."""
        counts = np.zeros(len(hashes), np.int64)
        for run in self._runs.values():
            counts += run[_RECORDS].searchsorted(hashes, "right")
            counts -= run[_RECORDS].searchsorted(hashes, "left")
        return counts

    def has_slots(self, hashes: np.ndarray) -> np.ndarray:
        """Whether any row has each of these slots."""
        found = np.zeros(len(hashes), bool)
        for run in self._runs.values():
            found |= run[_SLOTS].take(run[_SLOTS].searchsorted(hashes), mode="clip") == hashes
        return found

    def add(self, hashes: RowHashes) -> None:
        """Add rows, which only `save` makes last. Their hashes may be sorted in place."""
        run = hashes.both
        if not run.size:
            return
        # From here until `save`, the runs on disk are those of no journal.
        (self._folder / "runs.json").unlink(missing_ok=True)
        number = max(self._runs, default=0) + 1
        while self._runs:
            last, size = max(self._runs), run.shape[1]
            if self._runs[last].shape[1] > min(2 * size, _LARGEST_MERGE - size):
                break
            run = np.concatenate([self._runs.pop(last), run], axis=1)
            self._path(last).unlink()
        run.sort()
        self._folder.mkdir(parents=True, exist_ok=True)
        np.save(self._path(number), run)
        flush(self._path(number))
        self._runs[number] = self._map(number)

    def save(self, journal: Journal) -> None:
        """Keep what was added, as the index of this journal."""
        self._folder.mkdir(parents=True, exist_ok=True)
        for path in set(self._folder.glob("*.npy")) - set(map(self._path, self._runs)):
            path.unlink()
        listing = {"covers": self._version(journal), "runs": list(self._runs)}
        (self._folder / "runs.json").write_text(json.dumps(listing))

    def _path(self, run: int) -> Path:
        return self._folder / f"{run}.npy"

    def _map(self, run: int) -> np.ndarray:
        return np.asarray(np.load(self._path(run), mmap_mode="r"))

    def _version(self, journal: Journal) -> str:
        """The hash of the last entry that changed the rows that count. A release doesn't."""
        folders = f"{self._pool.folder}/", f"waiting/{self._pool.folder}/"
        for entry in reversed(journal.entries):
            touches = any(file.path.startswith(folders) for file in entry.files)
            if touches and (entry.taken or entry.retracts) and entry.entry not in self._pulls:
                return entry.sha256
        return ""


def rows_that_count(
    journal: Journal, pool: Stream, without: Container[int] = ()
) -> Iterator[pa.Table]:
    """A pool's rows in force, segment by segment, and last those that wait."""
    for stream in list_streams(journal.ledger):
        if stream.pool == pool:
            yield from read_segments(journal.ledger / stream.folder, without=without)
    yield read_waiting(journal, pool)
