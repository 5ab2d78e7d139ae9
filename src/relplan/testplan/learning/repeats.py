"""What a repeat earns: the chance that a board passes a test, and fails it the second time."""

from collections.abc import Sequence

import numpy as np

from relplan.testplan.evidence import Floats
from relplan.testplan.learning.batches import Batch

_HALF_LIFE_BATCHES = 20
_PRIOR_REPEATS = 10
_LEAST_FAILURES = 0.25


def repeat_chances(batches: Sequence[Batch], chances: Floats) -> Floats:
    """Each entry's chance, which is 0 unless a repeat has lately caught something on the line.

    An entry's own repeats count first. Where it has few, repeats are taken to find the same
    share of its failures as they do on the whole line.
    """
    repeated, late = np.zeros((2, len(chances)))
    for age, batch in enumerate(reversed(batches)):
        weight = 0.5 ** (age / _HALF_LIFE_BATCHES)
        repeated[batch.entries] += weight * batch.repeated
        late[batch.entries] += weight * batch.late
    if late.sum() < _LEAST_FAILURES:
        return np.zeros(len(chances))
    usual = chances * min(1.0, late.sum() / (repeated @ chances + 1))
    return (1 - chances) * (late + _PRIOR_REPEATS * usual) / (repeated + _PRIOR_REPEATS)
