"""When each test came and went, so that a changing set of tests isn't taken for a cut."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relplan.testplan.evidence import Flags, Floats, Places
from relplan.testplan.learning import Batch

# Tests that stop together, or that never ran, were cut if they are so many and take so much time.
_FEWEST_CUT, _LEAST_CUT, _LEAST_UNRUN = 2, 0.1, 0.15


@dataclass(frozen=True)
class Lifetimes:
    """The first and the last batch in which each entry could have run.

    Attributes:
        unrun: No batch names it, so it is new to the next plan.
    """

    first: Places
    last: Places
    unrun: Flags

    def alive(self, number: int) -> Flags:
        """The entries that existed at a batch."""
        return (self.first <= number) & (number <= self.last)


def lifetimes_of(batches: Sequence[Batch], times: Floats) -> Lifetimes:
    """A test that is missing between two batches that name it was left out, and existed."""
    end = len(batches)
    first, last = np.full(len(times), end), np.full(len(times), -1)
    for number, batch in enumerate(batches):
        first[batch.entries] = np.minimum(first[batch.entries], number)
        last[batch.entries] = number

    def like_a_cut(entries: Flags, least: float) -> bool:
        return bool(entries.sum() >= _FEWEST_CUT and times @ entries > least * times.sum())

    unrun = last < 0
    if like_a_cut(unrun, _LEAST_UNRUN):
        first[unrun], last[unrun] = 0, end
    for number in np.unique(last[~unrun]).tolist():
        # As many coming as going is a change of the tests.
        going, coming = last == number, (first == number + 1) & ~unrun
        if like_a_cut(going, _LEAST_CUT) and times @ coming < times @ going / 2:
            last[going] = end
    return Lifetimes(first, last, unrun)
