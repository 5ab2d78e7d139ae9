"""Candidate tests as arrays, so that many are judged at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relplan.alt.distributions import Array
from relplan.alt.relations import RELATIONS
from relplan.alt.study import StressRange

Integers = NDArray[np.int64]


class Designs(NamedTuple):
    """A column for each level, and a row for each test; a single test has no rows."""

    stress: Array
    units: Integers
    times: Array

    def each(self) -> list["Designs"]:
        """The tests one by one."""
        return [Designs(*test) for test in zip(*self, strict=True)]

    def steps(self, stress: StressRange) -> Array:
        """Each level's covariate, less that of use."""
        covariate = RELATIONS[stress.relation].covariate
        return covariate(self.stress) - covariate(stress.use)

    def log_limits(self, stress: StressRange) -> Array:
        """Each level's log censoring time, less the part of log life that has no coefficient."""
        offset = RELATIONS[stress.relation].offset
        return np.log(self.times) - (offset(self.stress) - offset(stress.use))
