from collections import Counter

import numpy as np

from relplan.records.ledger.duplicates.row_hashes import RowHashes
from relplan.records.ledger.duplicates.row_index import RowIndex
from relplan.records.ledger.store.journal import Journal
from relplan.records.ledger.store.layout import Stream


def test_it_counts_as_a_counter_does_and_keeps_few_runs(tmp_path):
    journal, pool = Journal(tmp_path / "ledger", ()), Stream("measurements")
    random, expected = np.random.default_rng(1), Counter()
    for _ in range(40):
        hashes = random.integers(0, 3000, random.integers(1, 90)).astype(np.uint64)
        index = RowIndex(tmp_path, journal, pool)
        index.add(RowHashes(np.stack([hashes, hashes + np.uint64(7)])))
        index.save(journal)
        expected.update(hashes.tolist())
    index, asked = RowIndex(tmp_path, journal, pool), np.arange(3100, dtype=np.uint64)
    assert list(index.count_records(asked)) == [expected[each] for each in range(3100)]
    assert list(index.has_slots(asked)) == [each - 7 in expected for each in range(3100)]
    assert len(list(tmp_path.rglob("*.npy"))) <= 7
