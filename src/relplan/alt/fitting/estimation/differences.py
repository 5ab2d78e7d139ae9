"""Derivatives by central differences, for quantities that have no closed form."""

from collections.abc import Callable

import numpy as np

from relplan.alt.distributions import Array
from relplan.alt.fitting.estimation.intervals import Function
from relplan.alt.fitting.estimation.likelihood import Expansion
from relplan.alt.fitting.estimation.mode import Mode

_STEP = 1e-4


def differentiated(values: Callable[[Array], Array], mode: Mode) -> Function:
    """A function with derivatives, from one that takes many rows of θ at once.

    Steps are small shares of each coordinate's spread, so that units don't matter.
    """
    spreads = np.minimum(np.sqrt(np.diag(mode.covariance)), 1e3)
    steps = _STEP * np.where(spreads > 0, spreads, 1.0)
    size, axes = len(steps), np.diag(steps)
    first, second = np.triu_indices(size)
    moves = np.vstack([axes, axes[first] + axes[second]])

    def function(theta: Array) -> Expansion:
        with np.errstate(all="ignore"):
            found = values(np.vstack([theta, theta + moves, theta - moves]))
        if not np.isfinite(found).all():
            return np.inf, np.zeros(size), np.zeros((size, size))
        ahead, behind = found[1:].reshape(2, -1)
        bends = ahead + behind - 2 * found[0]
        hessian = np.zeros((size, size))
        hessian[first, second] = hessian[second, first] = (
            bends[size:] - bends[first] - bends[second]
        ) / (2 * steps[first] * steps[second])
        return found[0], (ahead - behind)[:size] / (2 * steps), hessian

    return function
