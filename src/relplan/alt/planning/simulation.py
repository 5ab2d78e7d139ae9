"""Pricing tests on common random numbers, drawn block by block so that memory stays flat."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from relplan.alt.belief import Belief
from relplan.alt.distributions import Array, Normal
from relplan.alt.planning.costs import Costs
from relplan.alt.planning.designs import Designs
from relplan.alt.study import StressRange
from relplan.parallel import map_in_order

BLOCK = 500


class SimulatedCosts(NamedTuple):
    """An entry for each test. The last is the standard error of its difference from the first."""

    testing: Array
    operation: Array
    standard_error: Array
    difference_error: Array

    @property
    def total(self) -> Array:
        return self.testing + self.operation


@dataclass(frozen=True)
class Simulation:
    """Simulated tests of a part drawn from a belief, and moved by `bias` if that is wrong.

    The random numbers depend on the `stream` alone: not on the tests that are priced together, the
    number of simulations or the number of workers.
    """

    stress: StressRange
    costs: Costs
    belief: Belief
    stream: tuple[int, ...]
    count: int
    bias: Array | float = 0.0

    def price(self, tests: Sequence[Designs], executor: Executor | None = None) -> SimulatedCosts:
        blocks = map_in_order(partial(self._sums, tests), range(-(-self.count // BLOCK)), executor)
        means, squares = (np.sum(part, axis=0) / self.count for part in zip(*blocks, strict=True))
        covariance = (squares - means[:, :, None] * means[:, None, :]) / (self.count - 1)
        own = np.split(means, 2, axis=1)[0]
        slopes = self.costs.gradient(own)
        errors = []
        for first in (np.zeros_like(slopes), np.broadcast_to(slopes[0], slopes.shape)):
            weights = np.hstack([slopes, -first])
            variance = np.einsum("ti,tij,tj->t", weights, covariance, weights)
            errors.append(np.sqrt(np.maximum(variance, 0.0)))
        testing = np.array([self.costs.testing(test) for test in tests])
        return SimulatedCosts(testing, self.costs.operation(own), *errors)

    def without_test(self) -> float:
        """The operation cost of the reliability that the belief already shows."""
        known = np.append(self.belief.mean, self.belief.covariance[[0, 0, 2], [0, 2, 2]])
        return float(self.costs.operation(self.costs.features(known)))

    def draw(self, block: int, tests: Sequence[Designs]) -> tuple[Array, Array]:
        """A block's true parameters, and the noise of each unit that the tests could use."""
        size = min(BLOCK, self.count - block * BLOCK)
        levels = max(len(test.units) for test in tests)
        of_truths, *of_levels = np.random.default_rng([*self.stream, block]).spawn(levels + 1)
        truths = self.belief.at_scores(of_truths.standard_normal((BLOCK, 3))[:size]) + self.bias
        most = np.max([np.pad(_top_first(t.units), (0, levels - len(t.units))) for t in tests], 0)
        noise = np.empty((levels, size, most.max()))
        for level, (generator, units) in enumerate(zip(of_levels, most, strict=True)):
            noise[level, :, :units] = self.costs.noise.draw(generator, (units, BLOCK))[:, :size].T
        return np.ascontiguousarray(truths), noise

    def fit(self, test: Designs, truths: Array, noise: Array) -> Array:
        """The kernel's fit of each simulated test."""
        from relplan.alt.planning.kernel import simulate_and_fit

        fits = np.empty((len(truths), 6))
        simulate_and_fit(
            isinstance(self.costs.noise, Normal),
            truths,
            noise,
            _top_first(test.steps(self.stress)),
            _top_first(test.log_limits(self.stress)),
            _top_first(test.units),
            self.belief.mean,
            self.belief.precision,
            np.empty((test.units.sum() + len(test.units), 3)),
            fits,
        )
        return fits

    def _sums(self, tests: Sequence[Designs], block: int) -> tuple[Array, Array]:
        """Sums of each test's features beside the first's, and of their products."""
        draws = self.draw(block, tests)
        features = self.costs.features(np.array([self.fit(test, *draws) for test in tests]))
        paired = np.concatenate([features, np.broadcast_to(features[0], features.shape)], axis=-1)
        return paired.sum(axis=1), paired.transpose(0, 2, 1) @ paired


def _top_first(levels: np.ndarray) -> np.ndarray:
    """Tests with different numbers of levels then share the units of their top and lowest ones."""
    return np.concatenate([levels[-1:], levels[:-1]])
