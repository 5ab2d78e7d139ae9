"""A multiset of rows' hashes on disk, in a few sorted runs that are searched in place.

Runs of like size are merged, up to a size that bounds the work of any one night. A run is mapped
into memory only while it is searched, and only if its rows' times overlap those that are sought.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from relplan.records.ledger.duplicates.row_hashes import RowHashes, TimeRange
from relplan.records.ledger.store import flush

_LARGEST_MERGE = 1 << 22
_RECORDS, _SLOTS = 0, 1


class Run(NamedTuple):
    """`sign` is -1 for rows that were taken out again."""

    rows: int
    sign: int
    times: TimeRange


@dataclass
class HashRuns:
    """The files of the runs that are `kept` outlast a merge, so that an older listing holds."""

    folder: Path
    runs: dict[int, Run] = field(default_factory=dict)
    kept: Collection[int] = ()

    def near(self, times: TimeRange) -> "HashRuns":
        """The runs that can hold a row of these times."""
        runs = {number: run for number, run in self.runs.items() if run.times.meets(times)}
        return HashRuns(self.folder, runs)

    def count_records(self, hashes: np.ndarray) -> np.ndarray:
        """How many rows have each of these records. Sorted hashes are looked up fastest."""
        return self._count(_RECORDS, hashes)

    def has_slots(self, hashes: np.ndarray) -> np.ndarray:
        """Whether any row has each of these slots."""
        return self._count(_SLOTS, hashes) > 0

    def add(self, hashes: RowHashes, sign: int = 1) -> None:
        """Add rows, or with a sign of -1 take them out. Their hashes may be sorted in place."""
        both, times = hashes.both, hashes.times
        if not both.size:
            return
        number = max(self.runs, default=0) + 1
        while self.runs:
            last, size = max(self.runs), both.shape[1]
            run = self.runs[last]
            if run.sign != sign or run.rows > min(2 * size, _LARGEST_MERGE - size):
                break
            both, times = np.concatenate([self.mapped(last), both], axis=1), times.join(run.times)
            del self.runs[last]
            if last not in self.kept:
                self.path(last).unlink()
        both.sort()
        self.folder.mkdir(parents=True, exist_ok=True)
        np.save(self.path(number), both)
        flush(self.path(number))
        self.runs[number] = Run(both.shape[1], sign, times)

    def path(self, run: int) -> Path:
        return self.folder / f"{run}.npy"

    def mapped(self, run: int) -> np.ndarray:
        return np.asarray(np.load(self.path(run), mmap_mode="r"))

    def _count(self, side: int, hashes: np.ndarray) -> np.ndarray:
        counts = np.zeros(len(hashes), np.int64)
        for stored, sign in self._each(side):
            first = stored.searchsorted(hashes)
            found = np.flatnonzero(stored.take(first, mode="clip") == hashes)
            counts[found] += sign * (stored.searchsorted(hashes[found], "right") - first[found])
        return counts

    def _each(self, side: int) -> Iterator[tuple[np.ndarray, int]]:
        return ((self.mapped(number)[side], run.sign) for number, run in self.runs.items())
