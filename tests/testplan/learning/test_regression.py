import numpy as np
import pytest
from scipy.special import expit

from relplan.testplan.learning.regression import OnlineRegression


def test_it_recovers_known_coefficients_although_whole_batches_shift():
    random, truth = np.random.default_rng(0), np.array([1.0, 0.5, 0.1])
    regression = OnlineRegression(np.full(3, 0.3))
    for _ in range(300):
        features = random.normal(size=(60, 3))
        failures = random.binomial(20, expit(-3 + random.normal() + features @ truth))
        regression.update(features, -3, np.full(60, 20.0), failures)
    assert regression.coefficients == pytest.approx(truth, abs=0.1)
