"""Newton's method for a maximum within bounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relplan.alt.distributions import Array
from relplan.alt.fitting.estimation.likelihood import Expansion


class Maximum(NamedTuple):
    """Where a climb ended."""

    theta: Array
    value: float
    converged: bool


def maximise(
    function: Callable[[Array], Expansion], start: Array, bounds: tuple[Array, Array]
) -> Maximum:
    """Climb from a start. A coordinate whose two bounds are equal stays fixed."""
    lower, upper = bounds
    theta = np.clip(start, lower, upper)
    value, gradient, hessian = function(theta)
    if not np.isfinite(value):
        return Maximum(theta, value, False)
    for _ in range(300):
        step = _step(gradient, hessian, theta <= lower, theta >= upper)
        gain = float(gradient @ step)
        if gain < 1e-10 + 1e-13 * abs(value):
            theta = np.clip(theta + step, lower, upper)
            return Maximum(theta, value + gain / 2, True)
        # The last coordinate is ln σ, along which the quadratic model holds only briefly.
        step /= max(1.0, abs(step[-1]))
        for _ in range(60):
            trial = np.clip(theta + step, lower, upper)
            expansion = function(trial)
            if expansion[0] > value:
                break
            step /= 2
        else:
            return Maximum(theta, value, gain < 1e-6)
        theta, (value, gradient, hessian) = trial, expansion
    return Maximum(theta, value, False)


def _step(gradient: Array, hessian: Array, at_lower: np.ndarray, at_upper: np.ndarray) -> Array:
    """An uphill step in the coordinates that no bound holds."""
    held = (at_lower & (gradient <= 0)) | (at_upper & (gradient >= 0))
    while not held.all():
        free = np.flatnonzero(~held)
        block = -hessian[free][:, free]
        # Scaling makes the step independent of the units of time and stress.
        scale = 1 / np.sqrt(np.maximum(np.abs(np.diag(block)), 1e-200))
        curvatures, axes = np.linalg.eigh(block * scale * scale[:, None])
        along = (scale * gradient[free]) @ axes / np.maximum(np.abs(curvatures), 1e-12)
        step = np.zeros_like(gradient)
        step[free] = scale * (axes @ along)
        outward = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not outward.any():
            return step
        held |= outward
    return np.zeros_like(gradient)
