"""Wald and likelihood-ratio intervals for a function of the parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from relplan.alt.distributions import Array
from relplan.alt.fitting.likelihood import LOG_SIGMA_LIMIT, Expansion
from relplan.alt.fitting.mode import Mode
from relplan.alt.fitting.newton import maximise
from relplan.alt.fitting.result import Estimate

Function = Callable[[Array], Expansion]
Scale = Literal["plain", "log", "probability"]

_STIFFNESS = 4.0


@dataclass(frozen=True)
class Intervals:
    """Two-sided intervals around a mode."""

    mode: Mode
    confidence: float

    @property
    def _width(self) -> float:
        return float(special.ndtri(0.5 + self.confidence / 2))

    def wald(self, function: Function) -> tuple[float, float, float]:
        """The function's value, and the two ends of its Wald interval."""
        value, error = self._value_and_error(function)
        return value, value - self._width * error, value + self._width * error

    def estimate(self, function: Function, scale: Scale) -> Estimate:
        """A quantity, given the function that is its logarithm, its score or itself."""
        value, error = self._value_and_error(function)
        ends = [self._profile_end(function, value, side * error) for side in (-1, 1)]
        values = np.array([*self.wald(function), *ends])
        noise = self.mode.objective.likelihood.noise
        with np.errstate(over="ignore", invalid="ignore"):
            if scale == "log":
                values = np.exp(values)
                error *= values[0]
            elif scale == "probability":
                error *= np.exp(noise.log_density(values[:1])[0][0])
                values = noise.cdf(values)
        return Estimate(
            estimate=values[0],
            standard_error=error,
            wald=(values[1], values[2]),
            likelihood_ratio=(values[3], values[4]),
        )

    def _value_and_error(self, function: Function) -> tuple[float, float]:
        value, gradient, _ = function(self.mode.theta)
        return value, float(np.sqrt(max(gradient @ self.mode.covariance @ gradient, 0.0)))

    def _profile_end(self, function: Function, value: float, error: float) -> float:
        """Where the profile has fallen by half the χ² quantile, on the side of `error`'s sign.

        A spring pulls the function towards an anchor. Wherever that comes to rest, the objective is
        the highest for that value of the function, and so lies on the profile. That needs no change
        of coordinates for each quantity, and keeps a prior's bounds.
        """
        from scipy.optimize import brentq

        if error == 0:
            return value
        objective, theta = self.mode.objective, self.mode.theta
        spring = _STIFFNESS / error**2
        known = {0.0: -self._width}

        def shortfall(reach: float) -> float:
            nonlocal theta
            if reach not in known:
                theta = _rest(self.mode, function, theta, value + reach * error, spring)
                fall = max(self.mode.value - objective(theta)[0], 0.0)
                known[reach] = np.sqrt(2 * fall) - self._width
            return known[reach]

        near, far, reached = 0.0, self._width * (1 + 1 / _STIFFNESS), value
        while shortfall(far) < 0:
            before, reached = reached, function(theta)[0]
            if far > 1e4 or theta[-1] > LOG_SIGMA_LIMIT - 1:
                return np.copysign(np.inf, error)
            if abs(reached - before) < 1e-7 * abs(error):
                return reached
            near, far = far, 1.6 * far
        root = brentq(shortfall, near, far, xtol=1e-10)
        return function(_rest(self.mode, function, theta, value + root * error, spring))[0]


def _rest(mode: Mode, function: Function, start: Array, anchor: float, spring: float) -> Array:
    def pulled(theta: Array) -> Expansion:
        value, gradient, hessian = mode.objective(theta)
        if not np.isfinite(value):
            return value, gradient, hessian
        position, direction, bend = function(theta)
        stretch = position - anchor
        return (
            value - spring * stretch**2 / 2,
            gradient - spring * stretch * direction,
            hessian - spring * (np.outer(direction, direction) + stretch * bend),
        )

    return maximise(pulled, start, mode.objective.bounds).theta
