"""The log-likelihood of censored life data, with exact derivatives."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from relplan.alt.distributions import Array, Noise

Mask = NDArray[np.bool_]
Expansion = tuple[float, Array, Array]
"""A function's value, gradient and Hessian."""

LOG_SIGMA_LIMIT = 40.0


class AnyLikelihood(Protocol):
    """A log-likelihood in `size` coordinates, of which the last is a ln σ."""

    @property
    def noise(self) -> Noise: ...

    @property
    def size(self) -> int: ...

    def __call__(self, theta: Array) -> Expansion: ...


@dataclass(frozen=True)
class Likelihood:
    """Rows whose log life lies between `lower` and `upper`, as a function of θ = (β, ln σ).

    A row's location is `design · β`. An exact failure has equal ends, a survivor an infinite upper
    end. The value is on the scale of log time.
    """

    noise: Noise
    design: Array
    lower: Array
    upper: Array
    counts: Array

    @property
    def size(self) -> int:
        return self.design.shape[1] + 1

    @cached_property
    def exact(self) -> Mask:
        return self.lower == self.upper

    @cached_property
    def failed(self) -> Mask:
        return np.isfinite(self.upper)

    @cached_property
    def _between(self) -> Mask:
        return self.failed & ~self.exact

    def of_rows(self, rows: Mask, design: Array) -> "Likelihood":
        """Some of the rows, under a design that has been made for all of them."""
        return replace(
            self,
            design=design[rows],
            lower=self.lower[rows],
            upper=self.upper[rows],
            counts=self.counts[rows],
        )

    def __call__(self, theta: Array) -> Expansion:
        size = len(theta)
        gradient, hessian = np.zeros(size), np.zeros((size, size))
        if abs(theta[-1]) > LOG_SIGMA_LIMIT:
            return -np.inf, gradient, hessian
        sigma = np.exp(theta[-1])
        location = self.design @ theta[:-1]
        low = (self.lower - location) / sigma
        terms = np.empty((6, len(low)))
        with np.errstate(all="ignore"):
            terms[:, self.exact] = _powers(
                low[self.exact], *self.noise.log_density(low[self.exact])
            )
            terms[:, ~self.failed] = self._survival_terms(low[~self.failed])
            if self._between.any():
                high = (self.upper - location)[self._between] / sigma
                terms[:, self._between] = self._interval_terms(low[self._between], high)
            terms *= self.counts
        if not np.isfinite(terms).all():
            return -np.inf, gradient, hessian
        value, a, az, b, bz, bzz = terms
        exact = self.counts[self.exact].sum()
        gradient[:-1] = -(a @ self.design) / sigma
        gradient[-1] = -az.sum() - exact
        hessian[:-1, :-1] = (self.design.T * b) @ self.design / sigma**2
        hessian[-1, :-1] = hessian[:-1, -1] = (bz + a) @ self.design / sigma
        hessian[-1, -1] = (bzz + az).sum()
        return value.sum() - exact * theta[-1], gradient, hessian

    def _survival_terms(self, z: Array) -> tuple[Array, ...]:
        log_hazard, growth = self.noise.log_hazard(z)
        hazard = np.exp(log_hazard)
        return _powers(z, self.noise.log_survival(z), -hazard, -hazard * growth)

    def _interval_terms(self, low: Array, high: Array) -> tuple[Array, ...]:
        """The terms of `_powers` for ln(F(high) - F(low)), summed over the two ends."""
        noise = self.noise
        value = log_between(noise, low, high)
        sums = np.zeros((5, len(low)))
        for sign, end in ((-1, low), (1, high)):
            z = np.where(np.isfinite(end), end, 0.0)
            density, growth, _ = noise.log_density(z)
            first = np.where(np.isfinite(end), sign * np.exp(density - value), 0.0)
            sums += _powers(z, value, first, first * growth)[1:]
        a, az, b, bz, bzz = sums
        return value, a, az, b - a * a, bz - a * az, bzz - az * az


def log_between(noise: Noise, low: Array, high: Array) -> Array:
    """ln(F(high) - F(low)), within the nearer tail, where the two keep their digits."""
    larger = np.where(low > 0, noise.log_survival(low), noise.log_cdf(high))
    smaller = np.where(low > 0, noise.log_survival(high), noise.log_cdf(low))
    return larger + np.log(-np.expm1(smaller - larger))


def _powers(z: Array, value: Array, first: Array, second: Array) -> tuple[Array, ...]:
    """A term and its derivatives in z, times the powers of z that the chain rule to ln σ needs."""
    return value, first, first * z, second, second * z, second * z * z
