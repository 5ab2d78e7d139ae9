import numpy as np

from relplan.testplan.sequencing.bounds.repacking import repack


def test_gaps_are_filled_exactly_or_not_at_all():
    lengths, rng = [2, 3, 5, 7, 7, 11, 20, 0], np.random.default_rng(0)
    gaps = [0, 34, 9, 12]
    assert np.bincount(repack(lengths, gaps, rng), lengths).tolist() == gaps
    assert repack(lengths, [4, 51], rng) is None
