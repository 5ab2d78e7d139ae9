"""The six distributions, each as a function of one standard normal variable `z`.

All have the form `y = location + scale · kernel(z)`. The quantity is `y`, or `exp(y)` for the
lognormal and the Weibull.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, erf, log_ndtr

from relplan.rbdo.problem import POSITIVE_DISTRIBUTIONS, DesignVariable, RandomParameter

MAX_Z = 37.0
"""Beyond this, the normal tail is too small for a float."""

_GUMBEL_SCALE = math.sqrt(6) / math.pi
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

Slopes = tuple[np.ndarray, np.ndarray]


class Kernel(NamedTuple):
    """A standard distribution as a function of `z`, and its first and second derivatives."""

    value: Callable[[np.ndarray], np.ndarray]
    slopes: Callable[[np.ndarray], Slopes]


def _largest(z: np.ndarray) -> np.ndarray:
    return -np.log(-log_ndtr(np.minimum(z, MAX_Z)))


def _largest_slopes(z: np.ndarray) -> Slopes:
    z = np.minimum(z, MAX_Z)
    log_below = log_ndtr(z)
    hazard = np.exp(-0.5 * z * z - _LOG_ROOT_TWO_PI - log_below)
    first = -hazard / log_below
    return first, first * (first - z - hazard)


def _smallest(z: np.ndarray) -> np.ndarray:
    return -_largest(-z)


def _smallest_slopes(z: np.ndarray) -> Slopes:
    first, second = _largest_slopes(-z)
    return first, -second


def _flat(z: np.ndarray) -> np.ndarray:
    return erf(z / math.sqrt(2))


def _flat_slopes(z: np.ndarray) -> Slopes:
    first = 2 * np.exp(-0.5 * z * z - _LOG_ROOT_TWO_PI)
    return first, -z * first


KERNELS = {
    "gumbel": Kernel(_largest, _largest_slopes),
    "gumbel_min": Kernel(_smallest, _smallest_slopes),
    "weibull": Kernel(_smallest, _smallest_slopes),
    "uniform": Kernel(_flat, _flat_slopes),
}
"""The kernel of the normal and the lognormal is `z` itself."""

# The location's offset from the mean, and the scale, in standard deviations.
_STANDARD = {
    "gumbel": (-np.euler_gamma * _GUMBEL_SCALE, _GUMBEL_SCALE),
    "gumbel_min": (np.euler_gamma * _GUMBEL_SCALE, _GUMBEL_SCALE),
    "uniform": (0.0, math.sqrt(3)),
}


def _weibull_scale(spread: float) -> tuple[float, float]:
    """Solve `lnΓ(1 + 2b) − 2 lnΓ(1 + b) = spread` for `b = 1/shape`; also the left side's slope."""
    b = _GUMBEL_SCALE * math.sqrt(spread)
    for _ in range(50):
        slope = 2 * float(digamma(1 + 2 * b) - digamma(1 + b))
        step = (math.lgamma(1 + 2 * b) - 2 * math.lgamma(1 + b) - spread) / slope
        # For a tiny b the start is closer than the difference of logarithms can tell.
        if b < 1e-5 or abs(step) < 1e-14:
            break
        b -= step
    return b, slope


def _logarithmic(family: str, mean: float, std: float, std_slope: float) -> tuple[float, ...]:
    cov = std / mean
    spread = math.log1p(cov * cov)
    spread_slope = 2 * cov * (std_slope - cov) / mean / (1 + cov * cov)
    if family == "lognormal":
        scale = math.sqrt(spread)
        offset, offset_slope, scale_slope = spread / 2, scale, spread_slope / (2 * scale)
    else:
        scale, steepness = _weibull_scale(spread)
        offset, offset_slope = math.lgamma(1 + scale), float(digamma(1 + scale))
        scale_slope = spread_slope / steepness
    return math.log(mean) - offset, scale, 1 / mean - offset_slope * scale_slope, scale_slope


class Marginals:
    """The distributions of a problem's quantities, as their means move."""

    def __init__(self, quantities: Sequence[DesignVariable | RandomParameter]) -> None:
        self.families = tuple(quantity.distribution for quantity in quantities)
        self._std = np.array([quantity.std or 0.0 for quantity in quantities])
        self._cov = np.array([quantity.cov or 0.0 for quantity in quantities])
        self._offset, self._scale = np.array([_STANDARD.get(f, (0, 1)) for f in self.families]).T
        self._positive = [j for j, f in enumerate(self.families) if f in POSITIVE_DISTRIBUTIONS]

    def deviations(self, means: np.ndarray) -> np.ndarray:
        """The standard deviations."""
        return self._std + self._cov * np.abs(means)

    def coefficients(self, means: np.ndarray) -> np.ndarray:
        """Four rows: each location and scale, then their derivatives by the mean."""
        std, slope = self.deviations(means), self._cov * np.sign(means)
        offset, scale = self._offset, self._scale
        rows = np.array([means + offset * std, scale * std, 1 + offset * slope, scale * slope])
        for j in self._positive:
            rows[:, j] = _logarithmic(self.families[j], means[j], std[j], slope[j])
        return rows
