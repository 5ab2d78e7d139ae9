import numpy as np
import pytest
from scipy.stats import binomtest

from relplan.testplan.backtest.interval import share_interval


def test_with_one_failure_a_batch_it_is_about_the_exact_binomial_interval():
    exact = binomtest(160, 200).proportion_ci()
    caught = (np.arange(200) < 160).astype(float)
    assert share_interval(caught, np.ones(200)) == pytest.approx(tuple(exact), abs=0.002)


@pytest.mark.parametrize("batches", [10, 60])
def test_it_covers_the_true_share_where_failures_cluster_and_a_binomial_interval_does_not(batches):
    random, covered = np.random.default_rng(0), np.zeros(2)
    for _ in range(300):
        failures = random.geometric(1 / 30, batches)
        caught = random.binomial(failures, random.beta(4, 1, batches))
        share = caught.sum() / failures.sum()
        low, high = share_interval(caught, failures)
        naive = 1.96 * np.sqrt(share * (1 - share) / failures.sum())
        covered += [low <= 0.8 <= high, abs(share - 0.8) <= naive]
    assert 0.91 < covered[0] / 300 < 0.99
    assert covered[1] / 300 < 0.6


def test_a_few_flawless_batches_prove_little():
    assert share_interval(np.full(5, 100.0), np.full(5, 100.0))[0] < 0.5
    assert share_interval(np.array([9.0]), np.array([10.0])) == (0, 1)
