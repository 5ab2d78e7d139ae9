"""A period as the solvers see it: arrays, on a clock that starts at zero."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from relplan.testplan.sequencing.precedence import Predecessors, invert, obey
from relplan.testplan.sequencing.problem import Run

Floats = NDArray[np.floating]
Integers = NDArray[np.int64]

ROUNDING = 2.0**-48
"""A few rounding errors, as a share of the number that holds them."""

_IMPLIED_RULES = 4


@dataclass(frozen=True)
class Instance:
    """Runs whose targets lie within their reach, in units that make them whole where any do.

    A target that a run can't meet is moved to the nearest time that it can, which lowers the
    deviation of every order alike. So deviations differ by `scale` times as much as costs do.
    The period divides into `ticks` equal steps, such that every run lasts a whole number of them.
    """

    duration: Floats
    target: Floats
    early: Floats
    late: Floats
    predecessors: Predecessors
    scale: Fraction
    ticks: int

    @classmethod
    def of(cls, runs: Sequence[Run], start: Fraction, predecessors: Predecessors) -> "Instance":
        """The arrays of runs that begin at `start` on their targets' clock."""
        duration = [as_decimal(run.duration_s) for run in runs]
        length = sum(duration, Fraction(0))
        target, early, late = [], [], []
        for run, earliest in zip(runs, duration, strict=True):
            aimed = run.target_s is not None
            reached = min(max(as_decimal(run.target_s or 0.0) - start, earliest), length)
            early.append(as_decimal(run.early_weight) * (aimed and reached > earliest))
            late.append(as_decimal(run.late_weight) * (aimed and reached < length))
            target.append(reached if early[-1] or late[-1] else length)
        times, time_unit = _in_common_unit(duration + target)
        weights, weight_unit = _in_common_unit(early + late)
        count = len(runs)
        return cls(
            *(times[:count], times[count:], weights[:count], weights[count:]),
            predecessors=predecessors,
            scale=time_unit * weight_unit,
            ticks=int(length / _divisor(duration)),
        )

    def __len__(self) -> int:
        return len(self.duration)

    @cached_property
    def length(self) -> float:
        """The duration of the whole period."""
        return math.fsum(self.duration)

    @cached_property
    def weight(self) -> Floats:
        """Each run's larger weight. A run with none only fills gaps."""
        return np.maximum(self.early, self.late)

    @cached_property
    def successors(self) -> Predecessors:
        """For each run, the runs that must come after it."""
        return invert(self.predecessors)

    @cached_property
    def whole(self) -> bool:
        """Whether every cost is a whole number that floating point holds exactly."""
        values = np.concatenate([self.duration, self.target, self.early, self.late])
        return not np.any(values % 1) and self.length * max(self.weight.sum(), 1) < 2.0**53

    @cached_property
    def noise(self) -> float:
        """The most by which rounding can move a cost."""
        return 0.0 if self.whole else ROUNDING * self.length * math.fsum(self.weight)

    @cached_property
    def ruled(self) -> NDArray[np.bool_]:
        """Which runs must come before or after another."""
        pairs = zip(self.predecessors, self.successors, strict=True)
        return np.array([bool(before or after) for before, after in pairs], dtype=bool)

    @cached_property
    def kinds(self) -> tuple[tuple[int, ...], ...]:
        """The runs, grouped so that those of one group can stand in for each other.

        Groups are sorted by target, as far as the rules allow: the proof breaks ties in this order,
        and is far stronger when it is a natural one. Runs that take no time come last and alone.
        """
        groups: dict[object, list[int]] = {}
        valid = obey(np.argsort(self.target, kind="stable").tolist(), self.predecessors)
        for run in sorted(valid, key=lambda run: not self.duration[run]):
            traits = self.duration[run], self.target[run], self.early[run], self.late[run]
            alone = self.ruled[run] or not self.duration[run]
            groups.setdefault(run if alone else traits, []).append(run)
        return tuple(map(tuple, groups.values()))

    @cached_property
    def representatives(self) -> Integers:
        """The first run of each kind."""
        return np.array([runs[0] for runs in self.kinds])

    @cached_property
    def kind_of(self) -> Integers:
        """Each run's index in `kinds`."""
        kind_of = np.empty(len(self), dtype=np.int64)
        for index, runs in enumerate(self.kinds):
            kind_of[list(runs)] = index
        return kind_of

    @cached_property
    def rules(self) -> Integers:
        """One row for each rule: the earlier run and the later.

        Rules that chains of fillers imply between weighted runs with clashing targets are added,
        a few for each run, as the bounds can't otherwise feel such a clash.
        """
        pairs: list[tuple[int, int]] = []
        upstream: dict[int, list[int]] = {}
        for run in obey(range(len(self)), self.predecessors):
            before = set(self.predecessors[run])
            pairs += ((other, run) for other in self.predecessors[run])
            found = {far for other in before for far in upstream[other]}
            latest = sorted(found, key=lambda other: (-self.target[other], other))
            upstream[run] = [run] if self.weight[run] else latest[:_IMPLIED_RULES]
            if self.weight[run]:
                implied = [other for other in latest if other not in before][:_IMPLIED_RULES]
                pairs += (
                    (other, run) for other in implied if self.target[other] > self.target[run]
                )
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def cost_at(self, runs: Integers | int, finish: Floats) -> Floats:
        """What runs cost if they finish at these times."""
        lateness = finish - self.target[runs]
        return np.maximum(self.late[runs] * lateness, -self.early[runs] * lateness)

    def cost(self, order: Integers) -> float:
        """The cost of an order."""
        finish = np.cumsum(self.duration[order], dtype=np.longdouble).astype(float)
        return math.fsum(self.cost_at(order, finish))

    def tolerance(self, cost: float) -> float:
        """How far from a cost another may be and count as equal."""
        return min(self.noise, 1e-10 * cost)

    def round_up(self, bound: float) -> float:
        """The least cost that an order can have, given a lower bound."""
        bound = max(bound, 0.0)
        return float(math.ceil(bound)) if self.whole else bound

    def proves(self, bound: float, order: Integers) -> bool:
        """Whether a lower bound leaves no room for anything better than an order."""
        cost = self.cost(order)
        return bound >= cost - self.tolerance(cost)


def as_decimal(value: float) -> Fraction:
    """The decimal that was meant: 0.3 for 0.1 + 0.2."""
    return Fraction(int(value)) if value % 1 == 0 else Fraction(f"{value:.15g}")


def _divisor(values: Sequence[Fraction]) -> Fraction:
    """The largest number that divides all; 1 where all are zero."""
    denominator = math.lcm(*(value.denominator for value in values))
    return Fraction(math.gcd(*(int(value * denominator) for value in values)) or 1, denominator)


def _in_common_unit(values: Sequence[Fraction]) -> tuple[Floats, Fraction]:
    """Whole multiples of the largest unit that divides all, unless those would be huge."""
    unit = _divisor(values)
    largest = max(values, default=unit)
    if largest / unit >= 2**52:
        unit = largest / 2**52
    return np.array([float(value / unit) for value in values]), unit
