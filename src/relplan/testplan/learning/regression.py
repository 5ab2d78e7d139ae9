"""A logistic regression that learns one batch at a time."""

import numpy as np
from scipy.special import expit

from relplan.testplan.evidence import Floats

_STARTING_VARIANCE = 0.05
_DRIFT = 0.0005
_BATCH_VARIANCE = 2.0
_INDEPENDENT_FAILURES = 8
_OUTLYING = 2.0
_LEAST_SHARE = 0.25
_NEWTON_STEPS = 12


class OnlineRegression:
    """Coefficients with a normal belief, which each batch updates by Laplace's approximation.

    One bad batch must not upset them. So each batch gets an intercept of its own, which is then
    forgotten. As its failures often share a cause, it counts for no more than a handful of
    independent ones. A row far from its prediction, such as a new fault, gets Huber's reduced
    weight. And no coefficient falls below a fraction of its start: past failures never argue for
    skipping a test.
    """

    def __init__(self, means: Floats) -> None:
        self.coefficients = means
        self._least = _LEAST_SHARE * means
        self._covariance = _STARTING_VARIANCE * np.eye(len(means))

    def update(self, features: Floats, offset: float, trials: Floats, failures: Floats) -> None:
        """Learn from rows whose log-odds of failing are `offset + features @ coefficients`."""
        size = len(self.coefficients)
        rows = np.column_stack([features, np.ones(len(features))])
        precision = np.zeros((size + 1, size + 1))
        precision[:size, :size] = np.linalg.inv(self._covariance + _DRIFT * np.eye(size))
        precision[size, size] = 1 / _BATCH_VARIANCE
        tempering = 1 / (1 + failures.sum() / _INDEPENDENT_FAILURES)
        before = mode = np.append(self.coefficients, 0.0)
        for _ in range(_NEWTON_STEPS):
            chances = expit(offset + rows @ mode)
            errors, variances = failures - trials * chances, trials * chances * (1 - chances)
            weights = tempering / np.maximum(1, np.abs(errors) / np.sqrt(variances + 1) / _OUTLYING)
            curvature = precision + (rows.T * (weights * variances)) @ rows
            slope = rows.T @ (weights * errors) - precision @ (mode - before)
            step = np.linalg.solve(curvature, slope)
            largest = np.abs(rows @ step).max()
            mode = mode + step / max(1.0, largest / 2)
            if largest < 0.01:
                break
        self.coefficients = np.maximum(mode[:size], self._least)
        self._covariance = np.linalg.inv(curvature)[:size, :size]
