"""A goal that is earned by covering signatures: any one of a signature's runs earns the most."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

Wholes = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Coverage:
    """Signatures, and what covering them earns.

    Attributes:
        detectors: Each signature's runs. A test's first run has the test's place in the catalogue
            order, and its repeat has that place plus the number of tests.
        steps: For each signature, what its first chosen detector earns, its second, and so on.
            No step is larger than the one before.
        board: What one board counts in the steps.
        staying: What a run of the plan in force earns by staying. It guides the search, and is no
            part of the goal's value.
    """

    detectors: Sequence[Sequence[int]]
    steps: Wholes
    board: int = 1
    staying: int = 0

    @cached_property
    def members(self) -> tuple[Wholes, Wholes]:
        """Every pair of a signature and one of its runs, signature by signature."""
        sizes = np.fromiter(map(len, self.detectors), np.int64, len(self.detectors))
        runs = np.fromiter(chain.from_iterable(self.detectors), np.int64, sizes.sum())
        return np.repeat(np.arange(len(sizes)), sizes), runs

    def counts(self, runs: Sequence[int]) -> Wholes:
        """How many of each signature's detectors these runs hold."""
        signatures, members = self.members
        held = as_flags(runs)[members]
        return np.bincount(signatures[held], minlength=len(self.detectors))

    def earnings(self, runs: Sequence[int]) -> Wholes:
        """What these runs earn from each signature."""
        earned = np.arange(self.steps.shape[1]) < self.counts(runs)[:, None]
        return (self.steps * earned).sum(axis=1)

    def value(self, runs: Sequence[int]) -> int:
        """What these runs earn."""
        return int(self.earnings(runs).sum())

    def clearly_better(self, runs: Sequence[int], than: Sequence[int]) -> bool:
        """Whether the boards gained exceed those lost by two standard errors of their counts."""
        differences = (self.earnings(runs) - self.earnings(than)) / self.board
        return bool(differences.sum() > 2 * np.sqrt(np.abs(differences).sum()))

    def gains(self, runs: Sequence[int]) -> Wholes:
        """What each first run and each repeat would add, if it alone were added."""
        padded = np.pad(self.steps, ((0, 0), (0, 1)))
        step = padded[np.arange(len(padded)), np.minimum(self.counts(runs), self.steps.shape[1])]
        signatures, members = self.members
        gains = np.zeros(2 * len(runs), np.int64)
        np.add.at(gains, members, step[signatures])
        return gains * ~as_flags(runs)


def as_flags(runs: Sequence[int]) -> NDArray[np.bool_]:
    """Which first runs, and then which repeats, the runs hold."""
    counts = np.asarray(runs, dtype=np.int64)
    return np.concatenate([counts > 0, counts > 1])
