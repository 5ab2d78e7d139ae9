"""A test that a search has chosen, with the space that it came from."""

from typing import NamedTuple

import numpy as np

from relplan.alt.planning.designs import Designs, Integers
from relplan.alt.planning.space import Space


class Choice(NamedTuple):
    """Lower scores are better."""

    space: Space
    genes: Integers
    score: float

    @property
    def test(self) -> Designs:
        return self.space.decode(self.genes[None]).each()[0]

    def along_stress(self) -> list[Designs]:
        """The test with its lowest stress swept over the range, or up to the next free level."""
        genes = np.sort(self.genes[: self.space.free_levels])
        higher = genes[genes > genes[0]]
        end = higher[0] if len(higher) else 0.85 * self.space.highest[0]
        lowest = np.unique(np.append(np.linspace(0, end, 16).round(), genes[0])).astype(np.int64)
        rows = np.tile(self.genes, (len(lowest), 1))
        rows[:, : len(genes)] = np.where(genes == genes[0], lowest[:, None], genes)
        return self.space.decode(rows).each()

    def along_units(self) -> list[Designs]:
        """The test with the units at every level scaled."""
        test = self.test
        scaled = np.outer([0.2, 0.35, 0.5, 0.75, 1, 1.25, 1.5, 2, 3], test.units)
        sizes = np.unique(np.maximum(np.rint(scaled), 1).astype(np.int64), axis=0)
        return [test._replace(units=units) for units in sizes]
