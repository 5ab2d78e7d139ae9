"""Priors in the coordinates of the fit: log scale at use, the slopes and ln σ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relplan.alt.distributions import Array
from relplan.alt.priors import (
    SCALE_KEYS,
    SIGMA_KEYS,
    Family,
    NormalPrior,
    Prior,
    UniformPrior,
    slope_priors,
)
from relplan.alt.terms import Term

# A flat prior leaves a ridge of equal modes where the data say nothing. So faint a pull picks the
# middle of the ridge, and moves no estimate that the data decide.
_PULL = 1e-5


@dataclass(frozen=True)
class PriorMarginal:
    """One coordinate's prior, stated for exp(sign·θ) if `logged`, else for sign·θ."""

    family: Family
    logged: bool = False
    sign: int = 1

    def at_score(self, score: Array) -> Array:
        """The coordinate's quantiles that match standard normal scores."""
        value = self.family.at_score(self.sign * score)
        return self.sign * (np.log(value) if self.logged else value)

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The coordinate's mean and variance."""
        scores, weights = np.polynomial.hermite_e.hermegauss(40)
        values = self.at_score(scores)
        mean = float(np.average(values, weights=weights))
        return mean, float(np.average((values - mean) ** 2, weights=weights))

    @property
    def flat(self) -> bool:
        return isinstance(self.family, UniformPrior)

    @property
    def bounds(self) -> tuple[float, float]:
        if self.flat:
            low, high = self.at_score(np.array([-np.inf, np.inf]))
            return low, high
        if self.logged or isinstance(self.family, NormalPrior):
            return -math.inf, math.inf
        least = 1e-9 * self.moments[0]
        return (least, math.inf) if self.sign > 0 else (-math.inf, least)

    def log_density(self, theta: float) -> tuple[float, float, float]:
        """Up to a constant, with its first two derivatives."""
        if isinstance(self.family, UniformPrior):
            mean, variance = self.moments
            pull = _PULL / variance
            return -pull * (theta - mean) ** 2 / 2, -pull * (theta - mean), -pull
        if not self.logged:
            density, first, second = self.family.log_density(self.sign * theta)
            return density, self.sign * first, second
        if abs(theta) > 300:
            return -math.inf, 0.0, 0.0
        value = math.exp(self.sign * theta)
        density, first, second = self.family.log_density(value)
        return (
            density + self.sign * theta,
            self.sign * (value * first + 1),
            value * (first + value * second),
        )

    def precision(self, theta: float) -> float:
        """The information that the prior adds at a mode."""
        curvature = -self.log_density(theta)[2]
        return 1 / self.moments[1] if self.flat or curvature <= 0 else curvature


PriorMarginals = Sequence[PriorMarginal | None]


def marginals_of(prior: Prior, terms: Sequence[Term], has_sigma: bool) -> PriorMarginals:
    """A marginal, or None, for each coordinate."""
    marginals: list[PriorMarginal | None] = [_log_marginal(prior, SCALE_KEYS)]
    families = slope_priors(prior)
    for term in terms:
        marginal = None
        for name in families.keys() & term.names.keys():
            signed = isinstance(families[name], NormalPrior | UniformPrior)
            marginal = PriorMarginal(families[name], sign=term.names[name] if signed else term.sign)
        marginals.append(marginal)
    return [*marginals, _log_marginal(prior, SIGMA_KEYS) if has_sigma else None]


def _log_marginal(prior: Prior, keys: tuple[str, ...]) -> PriorMarginal | None:
    for key in prior.given(keys):
        return PriorMarginal(
            getattr(prior, key), not key.startswith("log_"), -1 if key == "shape" else 1
        )
    return None
