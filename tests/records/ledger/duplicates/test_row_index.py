from collections import Counter

import numpy as np

from relplan.records.ledger.duplicates.hash_runs import HashRuns
from relplan.records.ledger.duplicates.row_hashes import RowHashes, TimeRange
from relplan.records.ledger.duplicates.row_index import RowIndex
from relplan.records.ledger.store.journal import Journal
from relplan.records.ledger.store.layout import Stream


def test_it_counts_as_a_counter_does_and_keeps_few_runs(tmp_path):
    journal, pool = Journal(tmp_path / "ledger", ()), Stream("measurements")
    random, expected = np.random.default_rng(1), Counter()
    for _ in range(40):
        hashes = random.integers(0, 3000, random.integers(1, 90)).astype(np.uint64)
        index = RowIndex(tmp_path, journal, pool).up_to_date()
        index.hashes.add(RowHashes(np.stack([hashes, hashes + np.uint64(7)])))
        index.save(journal)
        expected.update(hashes.tolist())
    index, asked = RowIndex(tmp_path, journal, pool).hashes, np.arange(3100, dtype=np.uint64)
    assert list(index.count_records(asked)) == [expected[each] for each in range(3100)]
    assert list(index.has_slots(asked)) == [each - 7 in expected for each in range(3100)]
    assert len(list(tmp_path.rglob("*.npy"))) <= 7


def test_rows_taken_out_and_rows_of_other_times_are_not_found(tmp_path):
    def hashes(*values, times):
        return RowHashes(np.array([values, values], np.uint64), TimeRange(*times, untimed=False))

    runs, asked = HashRuns(tmp_path), np.array([1, 2, 3], np.uint64)
    runs.add(hashes(1, 1, 2, times=(10, 20)))
    runs.add(hashes(1, 2, times=(10, 15)), sign=-1)
    runs.add(hashes(3, times=(30, 40)))
    assert list(runs.count_records(asked)) == [1, 0, 1]
    assert list(runs.near(TimeRange(15, 29, untimed=True)).has_slots(asked)) == [True, False, False]
