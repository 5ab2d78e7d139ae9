"""What a test can be expected to show, in large samples, if the planning values are true."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from relplan.alt.distributions import Array, Noise, noise_of
from relplan.alt.planning.designs import Designs
from relplan.alt.study import Study

# A variance beyond this comes from the ridge that keeps a singular matrix solvable.
_USELESS_VARIANCE = 1e7


@cache
def _quadrature() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(64)
    return (nodes + 1) / 2, weights / 2


def unit_information(noise: Noise, limits: Array) -> Array:
    """One unit's expected information, at σ = 1, when it is censored at a standardised limit.

    The last axis has the entries for (μ, μ), (μ, ln σ) and (ln σ, ln σ). Each is the integral, over
    failures up to the limit, of a product of derivatives of the log hazard.
    """
    distinct, where = np.unique(np.clip(limits, -700, noise.tails[1]), return_inverse=True)
    nodes, weights = _quadrature()
    start = np.minimum(distinct, 0)[:, None] + noise.tails[0]
    width = distinct[:, None] - start
    z = start + width * nodes
    mass = np.exp(noise.log_density(z)[0]) * width * weights
    by_location = noise.log_hazard(z)[1]
    by_spread = 1 + z * by_location
    products = np.array([by_location**2, by_location * by_spread, by_spread**2])
    return (products * mass).sum(axis=-1).T[where.reshape(limits.shape)]


@dataclass(frozen=True)
class Precision:
    """A study at given parameter values. `known` is information that is already in hand."""

    study: Study
    values: Array
    known: Array | None = None

    def failure_probabilities(self, designs: Designs) -> Array:
        """The chance that a unit of each level fails before the level ends."""
        return noise_of(self.study.distribution).cdf(self._limits(designs))

    def chance_too_few_failures(self, test: Designs) -> float:
        """The chance of failures at fewer than two stresses, which can't be fitted alone."""
        noise = noise_of(self.study.distribution)
        _, stress = np.unique(test.stress, return_inverse=True)
        quiet = np.exp(np.bincount(stress, test.units * noise.log_survival(self._limits(test))))
        one = sum((1 - each) * np.delete(quiet, level).prod() for level, each in enumerate(quiet))
        return round(float(quiet.prod() + one), 12)

    def variance(self, designs: Designs) -> Array:
        """The variance of the criterion's quantile of log life at use."""
        study, sigma = self.study, np.exp(self.values[2])
        noise, quantile = noise_of(study.distribution), study.criterion.quantile
        entries = designs.units[..., None] * unit_information(noise, self._limits(designs))
        # Per unit of this, the three parameters' information is of like size.
        top = Designs(np.array(study.stress.max), designs.units, designs.times)
        scale = np.array([sigma, sigma / abs(top.steps(study.stress)), 1.0])
        steps = designs.steps(study.stress) * scale[1] / sigma
        rows = np.stack([np.ones_like(steps), steps], axis=-1)
        information = np.empty((*steps.shape[:-1], 3, 3))
        information[..., :2, :2] = np.einsum("...l,...li,...lj->...ij", entries[..., 0], rows, rows)
        information[..., :2, 2] = np.einsum("...l,...li->...i", entries[..., 1], rows)
        information[..., 2, :2] = information[..., :2, 2]
        information[..., 2, 2] = entries[..., 2].sum(axis=-1)
        if self.known is not None:
            information += self.known * np.outer(scale, scale)
        size = 2 if study.distribution == "exponential" else 3
        information = information[..., :size, :size]
        ridge = 1e-14 * np.trace(information, axis1=-2, axis2=-1) + 1e-290
        score = noise.mean if quantile == "mean" else noise.quantile(quantile)
        gradient = (scale * [1.0, 0.0, sigma * score])[:size]
        solved = np.linalg.solve(information + np.multiply.outer(ridge, np.eye(size)), gradient)
        return np.abs(solved @ gradient)

    def standard_error(self, test: Designs) -> float:
        """Infinite for a test that can't estimate the quantile."""
        variance = float(self.variance(test))
        return float(np.sqrt(variance)) if variance < _USELESS_VARIANCE else np.inf

    def _limits(self, designs: Designs) -> Array:
        stress = self.study.stress
        location = self.values[0] + self.values[1] * designs.steps(stress)
        return (designs.log_limits(stress) - location) / np.exp(self.values[2])
