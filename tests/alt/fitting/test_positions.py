import numpy as np
import pytest
from scipy import optimize, stats

from relplan.alt.fitting.positions import plotting_positions


def test_exact_failures_stand_halfway_up_the_kaplan_meier_steps():
    generator = np.random.default_rng(0)
    times, censored = generator.integers(1, 30, 60).astype(float), generator.random(60) < 0.4
    found, shares = plotting_positions(times, np.where(censored, np.inf, times), np.ones(60))

    curve = stats.ecdf(stats.CensoredData.right_censored(times, censored)).cdf
    assert list(found) == sorted(set(times[~censored]))
    assert shares == pytest.approx((curve.evaluate(found) + curve.evaluate(found - 0.5)) / 2)


def test_single_inspections_give_the_isotonic_regression_of_the_shares_failed():
    times, failed = np.array([10.0, 20, 30, 40, 50]), np.array([1.0, 4, 2, 7, 9])
    found, shares = plotting_positions(
        np.append(np.zeros(5), times),
        np.append(times, [np.inf] * 5),
        np.append(failed, 10 - failed),
    )
    assert list(found) == [10, 20, 40, 50]
    assert shares == pytest.approx(np.unique(optimize.isotonic_regression(failed / 10).x), abs=1e-6)


def test_a_level_without_failures_has_no_points():
    times, _ = plotting_positions(np.array([5.0]), np.array([np.inf]), np.array([8.0]))
    assert len(times) == 0
