"""The tests that a study allows, as vectors of whole numbers for a search to vary."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relplan.alt.distributions import Array
from relplan.alt.planning.designs import Designs, Integers
from relplan.alt.relations import RELATIONS
from relplan.alt.study import Rule, StressRange, Study, TimeRange

_COMPROMISE_SHARE = 0.2


@dataclass(frozen=True)
class Grid:
    """The multiples of a step between two ends, and the ends themselves."""

    low: float
    high: float
    step: float

    @classmethod
    def of_round_steps(cls, low: float, high: float, at_least: int) -> "Grid":
        """The coarsest step of 1, 2 or 5 times a power of ten that gives so many intervals."""
        widest = (high - low) / at_least * (1 + 1e-9) or 1.0
        power = 10.0 ** math.floor(math.log10(widest))
        return cls(low, high, max(n * power for n in (1, 2, 5) if n == 1 or n * power <= widest))

    @property
    def _first(self) -> int:
        return math.floor(self.low / self.step + 1e-9)

    @property
    def last(self) -> int:
        """The index of the high end."""
        return math.ceil(self.high / self.step - 1e-9) - self._first

    def at(self, index: Integers) -> Array:
        return np.clip((self._first + index) * self.step, self.low, self.high)

    def below(self, value: Array) -> Array:
        """The highest point that doesn't exceed a value."""
        return self.at(np.floor(value / self.step + 1e-9).astype(np.int64) - self._first)


@dataclass(frozen=True)
class Space:
    """Tests with a set number of levels. Every vector from zero to `highest` is an allowed test.

    Its genes are, in order: the stresses, the splits of the units, their total, and the times.
    """

    stress: StressRange
    stress_grid: Grid
    rule: Rule
    min_units: int
    units: tuple[int, int]
    censor_times: tuple[float, ...]
    time_range: TimeRange | None = None

    @property
    def levels(self) -> int:
        return len(self.censor_times)

    @property
    def free_levels(self) -> int:
        """How many genes the stresses have, and as many the splits."""
        return self.levels - 1 if self.rule == "free" else 1

    @cached_property
    def highest(self) -> Integers:
        least, most = self.units
        genes = [self.stress_grid.last] * self.free_levels
        genes += [int(self._room(np.array(most)))] * self.free_levels + [most - least]
        if self.time_range:
            # Only the longest time is paid for, so without a total all levels may as well share it.
            genes += [_time_grid(self.time_range).last] * (
                self.levels if self.time_range.total else 1
            )
        return np.array(genes)

    @property
    def unit_genes(self) -> NDArray[np.bool_]:
        index = np.arange(len(self.highest))
        return (self.free_levels <= index) & (index <= 2 * self.free_levels)

    def decode(self, genes: Integers) -> Designs:
        """The tests that rows of genes stand for."""
        free = self.free_levels
        stress, splits, extra, times = np.split(genes, [free, 2 * free, 2 * free + 1], axis=1)
        return Designs(
            self._stresses(np.sort(stress)),
            self._units(np.sort(splits), self.units[0] + extra),
            self._times(times),
        )

    def _stresses(self, genes: Integers) -> Array:
        lower, top = self.stress_grid.at(genes), np.full((len(genes), 1), self.stress.max)
        if self.rule == "free":
            return np.hstack([lower, top])
        relation = RELATIONS[self.stress.relation]
        middle = relation.stress_at((relation.covariate(lower) + relation.covariate(top)) / 2)
        if self.stress.step:
            middle = self.stress_grid.below(middle + self.stress.step / 2)
        return np.hstack([lower, middle, top])

    def _room(self, total: Integers) -> Integers:
        """How many units the splits can move between levels."""
        least = self.min_units
        if self.rule == "yang":
            return (2 * (total - least) + 1) // 3 - 2 * least
        if self.rule == "compromise":
            return total - self._middle_share(total) - 2 * least
        return total - self.levels * least

    def _middle_share(self, total: Integers) -> Integers:
        return np.maximum(np.rint(_COMPROMISE_SHARE * total).astype(np.int64), self.min_units)

    def _units(self, genes: Integers, total: Integers) -> Integers:
        room = self._room(total)
        splits = np.rint(genes * room / max(self.highest[self.free_levels], 1)).astype(np.int64)
        if self.rule == "free":
            return self.min_units + np.diff(splits, prepend=0, append=room)
        top = splits + self.min_units * (2 if self.rule == "yang" else 1)
        middle = top // 2 if self.rule == "yang" else self._middle_share(total)
        return np.hstack([total - middle - top, middle, top])

    def _times(self, genes: Integers) -> Array:
        allowed = self.time_range
        if allowed is None:
            return np.tile(self.censor_times, (len(genes), 1))
        grid = _time_grid(allowed)
        if allowed.total is None:
            return np.repeat(grid.at(genes), self.levels, axis=1)
        extra = grid.at(genes) - allowed.min
        spare = allowed.total - self.levels * allowed.min
        asked = extra.sum(axis=1, keepdims=True)
        shrunk = grid.below(allowed.min + extra * spare / np.maximum(asked, 1e-300 + spare))
        return np.where(asked > spare, shrunk, allowed.min + extra)


def _time_grid(allowed: TimeRange) -> Grid:
    return Grid.of_round_steps(allowed.min, allowed.max, at_least=100)


def stress_grid(stress: StressRange, fine: bool) -> Grid:
    """The user's steps; or else steps finer than any chamber, or as fine as simulation resolves."""
    if stress.step:
        return Grid(stress.lowest, stress.max, stress.step)
    return Grid.of_round_steps(stress.lowest, stress.max, at_least=5000 if fine else 50)


def spaces_of(study: Study, least: int, most: int) -> list[Space]:
    """A space for each number of levels that so many units can fill."""
    by_variance = study.criterion.kind == "variance"
    spaces = []
    for levels in study.level_counts:
        given, allowed = study.censor_times, study.vary.censor_times
        times = np.interp(np.linspace(0, 1, levels), np.linspace(0, 1, len(given)), given)
        if allowed and by_variance and not allowed.total:
            times, allowed = np.full(levels, allowed.max), None
        if most >= study.least_units(levels):
            spaces.append(
                Space(
                    study.stress,
                    stress_grid(study.stress, fine=by_variance),
                    study.rule,
                    study.min_units,
                    (max(least, study.least_units(levels)), most),
                    tuple(times),
                    allowed,
                )
            )
    return spaces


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
