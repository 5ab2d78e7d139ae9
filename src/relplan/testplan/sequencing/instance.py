"""A period as the solvers see it: arrays, on a clock that starts at zero."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from relplan.testplan.sequencing.precedence import Predecessors
from relplan.testplan.sequencing.problem import SequenceProblem

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# A number counts as a short decimal if it is within a few rounding errors of one.
_DECIMALS = 9
_ROUNDING = 2.0**-48


def common_unit(values: Iterable[float]) -> float | None:
    """The largest decimal that divides every value, or None if they aren't short decimals."""
    divisor = 0
    for value in set(values):
        decimal = round(Fraction(value), _DECIMALS)
        if abs(decimal - Fraction(value)) > _ROUNDING * abs(value):
            return None
        divisor = math.gcd(divisor, int(decimal * 10**_DECIMALS))
    return divisor / 10**_DECIMALS or 1.0


@dataclass(frozen=True)
class Instance:
    """Runs whose targets lie within their reach.

    A target that a run can't meet is moved to the nearest time that it can. That lowers the
    deviation of every order by the same amount, which is kept in `unavoidable`.
    """

    duration: Floats
    target: Floats
    early: Floats
    late: Floats
    predecessors: Predecessors
    unavoidable: float

    @classmethod
    def of(cls, problem: SequenceProblem, predecessors: Predecessors) -> "Instance":
        """The arrays of a problem."""
        runs = problem.runs
        duration = np.array([run.duration_s for run in runs], dtype=float)
        aimed = np.array([run.target_s is not None for run in runs], dtype=bool)
        early = aimed * np.array([run.early_weight for run in runs], dtype=float)
        late = aimed * np.array([run.late_weight for run in runs], dtype=float)
        start = Fraction(str(problem.start_s))
        wanted = np.array([float(Fraction(str(run.target_s or 0)) - start) for run in runs])
        length = math.fsum(duration)
        target = np.clip(wanted, duration, length)
        unavoidable = math.fsum(np.maximum(late * (target - wanted), early * (wanted - target)))
        early[target <= duration] = 0
        late[target >= length] = 0
        target[early + late == 0] = length
        return cls(duration, target, early, late, predecessors, unavoidable)

    def __len__(self) -> int:
        return len(self.duration)

    @cached_property
    def length(self) -> float:
        """The duration of the whole period."""
        return math.fsum(self.duration)

    @cached_property
    def weighted(self) -> NDArray[np.bool_]:
        """Which runs have a weight. The others only fill gaps."""
        return self.early + self.late > 0

    @cached_property
    def time_unit(self) -> float | None:
        """A time that divides every duration and target."""
        return common_unit([*self.duration, *self.target])

    @cached_property
    def weight_unit(self) -> float | None:
        """A weight that divides every weight."""
        return common_unit([*self.early, *self.late])

    @cached_property
    def step(self) -> float:
        """Every order's cost is a multiple of this; zero if there is no such number."""
        return (self.time_unit or 0.0) * (self.weight_unit or 0.0)

    @cached_property
    def noise(self) -> float:
        """Costs that differ by less than this differ only by rounding."""
        return _ROUNDING * self.length * math.fsum(np.maximum(self.early, self.late))

    def cost(self, order: Integers) -> float:
        """The deviation of an order, less the unavoidable part."""
        finish = np.cumsum(self.duration[order], dtype=np.longdouble).astype(float)
        lateness = finish - self.target[order]
        return math.fsum(np.maximum(self.late[order] * lateness, -self.early[order] * lateness))
