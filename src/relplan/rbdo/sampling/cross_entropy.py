"""Finds failures that the most probable point says little about, by the cross-entropy method.

Each round fits a mixture to the highest values drawn so far, and so climbs level by level.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from relplan.rbdo.sampling.proposal import Mixture, all_around, blend, fit

_ELITE = 0.15
_MAX_LEVELS = 12


def upper_quantile(values: np.ndarray, weights: np.ndarray, beta: float) -> float:
    """The value that is passed with probability Φ(−β), from samples and their probabilities."""
    order = np.argsort(-values)
    position = np.searchsorted(np.cumsum(weights[order]), ndtr(-beta))
    return float(values[order[min(position, len(order) - 1)]])


def climb(
    sample: Callable[[np.ndarray], np.ndarray],
    start: Mixture,
    size: int,
    generator: np.random.Generator,
    beta: float | None = None,
) -> Mixture:
    """A mixture over the values above 0, or with `beta` over the highest Φ(−β) of all values."""
    pilot = blend((0.7, start), (0.3, all_around(start.centres.shape[1], 0.0)))
    for _ in range(_MAX_LEVELS):
        points = pilot.draw(size, generator)
        values = np.nan_to_num(sample(points), nan=np.finfo(float).max)
        logs = pilot.log_weights(points)
        goal = 0.0 if beta is None else upper_quantile(values, np.exp(logs) / size, beta)
        level = min(np.sort(values)[int((1 - _ELITE) * size)], goal)
        learned = fit(points[values >= level], logs[values >= level], generator, narrow=True)
        if level == goal:
            break
        pilot = blend((0.9, learned), (0.1, start))
    return learned
