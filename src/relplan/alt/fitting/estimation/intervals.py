"""Wald and likelihood-ratio intervals for a function of the parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal

import numpy as np
from scipy import special

from relplan.alt.distributions import Array
from relplan.alt.fitting.estimation.likelihood import Expansion
from relplan.alt.fitting.estimation.mode import Mode
from relplan.alt.fitting.estimation.newton import maximise
from relplan.alt.fitting.result import Estimate

Function = Callable[[Array], Expansion]
Scale = Literal["plain", "log", "probability", "share"]

_STIFFNESS = 4.0
# An end that needs σ to grow a hundredfold is one that the data leave open.
_OPEN_LOG_SIGMA = np.log(100)
_OPEN_LOG_TIME = 30.0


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
        """A quantity, given the function that is itself, its logarithm, score or logit."""
        _, error = self._value_and_error(function)
        bounded = scale in ("probability", "share")
        ends = [self._profile_end(function, side * error, bounded) for side in (-1, 1)]
        values = np.array([*self.wald(function), *ends])
        noise = self.mode.objective.likelihood.noise
        with np.errstate(over="ignore", invalid="ignore"):
            if scale == "log":
                values = np.exp(values)
                error *= values[0]
            elif scale == "probability":
                error *= np.exp(noise.log_density(values[:1])[0][0])
                values = noise.cdf(values)
            elif scale == "share":
                values = special.expit(values)
                error *= values[0] * (1 - values[0])
        return Estimate(
            estimate=values[0],
            standard_error=error,
            wald=(values[1], values[2]),
            likelihood_ratio=(values[3], values[4]),
        )

    def estimate_by_inversion(
        self,
        log_time: Function,
        logit_at: Callable[[float], Function],
        level: float,
        closed: tuple[bool, bool],
    ) -> Estimate:
        """The time at which a logit that rises with time reaches a level.

        That time has a pole where the level is never reached, so its own profile is hard to climb.
        Its interval holds just those times at which the logit's interval holds the level. `closed`
        says which of its ends exist.
        """
        from scipy.optimize import brentq

        value, error = self._value_and_error(log_time)

        def end(side: int) -> float:
            @cache
            def excess(reach: float) -> float:
                function = logit_at(np.exp(value + side * reach))
                spread = self._value_and_error(function)[1]
                nearest = self._profile_end(function, -side * spread, bounded=True)
                return float(np.clip(side * (nearest - level), -50, 50))

            near, far = 0.0, min(self._width * error, 1.0)
            while excess(far) < 0:
                if far > _OPEN_LOG_TIME:
                    return side * np.inf
                near, far = far, 2 * far
            return value + side * brentq(excess, near, far, xtol=1e-7)

        ends = [end(side) if closed[side > 0] else side * np.inf for side in (-1, 1)]
        with np.errstate(over="ignore"):
            time, *limits = np.exp([*self.wald(log_time), *ends])
        return Estimate(
            estimate=time,
            standard_error=time * error,
            wald=(limits[0], limits[1]),
            likelihood_ratio=(limits[2], limits[3]),
        )

    def _value_and_error(self, function: Function) -> tuple[float, float]:
        value, gradient, _ = function(self.mode.theta)
        return value, float(np.sqrt(np.maximum(gradient @ self.mode.covariance @ gradient, 0.0)))

    def _profile_end(self, function: Function, error: float, bounded: bool) -> float:
        """Where the profile has fallen by half the χ² quantile, on the side of `error`'s sign.

        A spring pulls the function towards an anchor. Wherever that comes to rest, the objective is
        the highest for that value of the function, and so lies on the profile. That needs no change
        of coordinates for each quantity, and keeps a prior's bounds.
        """
        from scipy.optimize import brentq

        mode, theta = self.mode, self.mode.theta
        value, widest = function(theta)[0], theta[-1] + _OPEN_LOG_SIGMA
        if error == 0:
            return value
        lower, upper = mode.objective.bounds
        bounds = lower, np.append(upper[:-1], min(upper[-1], widest))
        known = {0.0: -self._width}

        def pull(reach: float) -> float:
            nonlocal theta
            spring = partial(_pulled, mode, function, value + reach * error, _STIFFNESS / error**2)
            theta = maximise(spring, theta, bounds).theta
            return function(theta)[0]

        def shortfall(reach: float) -> float:
            if reach not in known:
                pull(reach)
                fall = max(mode.value - mode.objective(theta)[0], 0.0)
                known[reach] = np.sqrt(2 * fall) - self._width
            return known[reach]

        near, far, reached = 0.0, self._width * (1 + 1 / _STIFFNESS), value
        while shortfall(far) < 0:
            before, reached = reached, function(theta)[0]
            if far > 1e5 or (theta[-1] >= widest and not bounded):
                return np.copysign(np.inf, error)
            if abs(reached - before) < 1e-7 * abs(error):
                return reached
            near, far = far, 1.6 * far
        end = pull(brentq(shortfall, near, far, xtol=1e-10))
        return end if bounded or theta[-1] < widest else np.copysign(np.inf, error)


def _pulled(
    mode: Mode, function: Function, anchor: float, spring: float, theta: Array
) -> Expansion:
    value, gradient, hessian = mode.objective(theta)
    if not np.isfinite(value):
        return value, gradient, hessian
    position, direction, bend = function(theta)
    if not np.isfinite(position):
        return -np.inf, gradient, hessian
    stretch = position - anchor
    return (
        value - spring * stretch**2 / 2,
        gradient - spring * stretch * direction,
        hessian - spring * (np.outer(direction, direction) + stretch * bend),
    )
