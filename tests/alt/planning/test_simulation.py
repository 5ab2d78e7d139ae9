import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from relplan.alt import refit
from relplan.alt.fitting.maximum import fit_mode
from relplan.alt.fitting.sample import lay_out
from relplan.alt.planning.designs import Designs
from tests.alt.reference import (
    PRIOR_SD,
    climb,
    costed_pump,
    from_use,
    hessian,
    life,
    pump_loglik,
    rows,
    simulate,
    simulation_of,
)

TIMES = np.array([1080.0, 600, 380])
PAPER = Designs(np.array([74.0, 89, 105]), np.array([34, 5, 11]), TIMES)
REFERENCE = Designs(np.array([66, 84.44, 105]), np.array([40, 3, 7]), TIMES)


def sample_of(test, truth, noise):
    """The simulated test as data. The top level has the first stream of noise."""
    entries = []
    for stream, (stress, units, end) in zip((1, 2, 0), zip(*test, strict=True), strict=True):
        log_scale = truth[0] + truth[1] * from_use(stress)
        for time in np.exp(log_scale + np.exp(truth[2]) * noise[stream, :units]):
            entries.append((stress, "failed" if time <= end else "censored", min(time, end)))
    return rows(*entries)


@pytest.mark.slow
@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_fits_and_costs_match_a_slow_twin_under_a_correlated_prior(distribution):
    study = costed_pump(distribution=distribution)
    fit = refit(study, simulate(0, distribution, (4, 2, 2))).fit
    simulation = simulation_of(study, 4, fit)
    prior = stats.multivariate_normal(fit.posterior.mode, fit.posterior.covariance)
    truths, noise = simulation.draw(0, [PAPER])

    def chance(theta):
        return life(distribution, theta[0], np.exp(theta[2])).cdf(2000)

    def cost(bound):
        excess = max(bound - 0.05, 0)
        return 1_500_000 * excess + 2_000_000 * excess**1.5

    chances, variances, costs = [], [], []
    for index, found in enumerate(simulation.fit(PAPER, truths, noise)):
        data = sample_of(PAPER, truths[index], noise[:, index])

        def log_posterior(theta, data=data):
            return pump_loglik(data, distribution, theta) + prior.logpdf(theta)

        mode, _ = climb(log_posterior, prior.mean)
        covariance = np.linalg.inv(-hessian(log_posterior, mode))
        assert found[:3] == pytest.approx(mode, abs=1e-4)
        assert found[3:] == pytest.approx(covariance[[0, 0, 2], [0, 2, 2]], rel=2e-3, abs=1e-5)
        p, gradient = chance(mode), optimize.approx_fprime(mode, chance)
        chances.append(p)
        variances.append(gradient @ covariance @ gradient)
        error = np.sqrt(variances[-1]) / ((1 - p) * -np.log(1 - p))
        costs.append(cost(1 - (1 - p) ** np.exp(stats.norm.ppf(0.9) * error)))
    assert simulation.price([PAPER]).operation == pytest.approx([np.mean(costs)], rel=2e-3)

    p, variance = np.mean(chances), np.mean(variances)
    a, b = p**2 * (1 - p) / variance - p, p * (1 - p) ** 2 / variance + p - 1
    criterion = {"bound": "pooled", "target_probability": 0.0}
    pooled = simulation_of(costed_pump(criterion, distribution=distribution), 4, fit)
    expected = cost(stats.beta.ppf(0.9, a, b) + 0.05)
    assert pooled.price([PAPER]).operation == pytest.approx([expected], rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "exponential"])
@pytest.mark.parametrize("units", [(1, 1, 1), (34, 5, 11)])
def test_the_kernel_reaches_the_engines_mode_under_a_wide_prior(distribution, units):
    sigma = None if distribution == "exponential" else 0.7
    study = costed_pump(
        distribution=distribution,
        model={"scale_at_use": 16000, "slope": 0.72, "sigma": sigma},
        prior_sd={name: 3 * sd for name, sd in PRIOR_SD.items()},
    )
    simulation, settings = simulation_of(study, 60), study.fit_settings()
    test = PAPER._replace(units=np.array(units))
    truths, noise = simulation.draw(0, [test])
    for index, found in enumerate(simulation.fit(test, truths, noise)):
        data = sample_of(test, truths[index], noise[:, index])
        mode = fit_mode(lay_out(data.readings, settings), settings)
        assert found[:3] == pytest.approx(mode.theta, abs=1e-4)
        assert found[3] == pytest.approx(mode.covariance[0, 0], rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bound", "expected"), [("pooled", (100_000, 103_170)), ("per_test", (127_130, 131_390))]
)
def test_the_pumps_reference_costs_are_reproduced(bound, expected):
    prices = simulation_of(costed_pump({"bound": bound}), 100_000).price([REFERENCE, PAPER])
    assert prices.testing[1] == pytest.approx(28170.02, abs=0.01)
    # The reference values are means of 400,000 simulations, with half our standard error.
    assert prices.standard_error.max() < 500
    assert (np.abs(prices.total - expected) < 3 * 1.12 * prices.standard_error).all()
    assert abs(np.diff(prices.total) - np.diff(expected)) < 3 * 1.12 * prices.difference_error[1]


@pytest.mark.slow
@pytest.mark.parametrize("bound", ["pooled", "per_test"])
def test_standard_errors_match_the_spread_between_streams(bound):
    simulation = simulation_of(costed_pump({"bound": bound}), 500)
    runs = [replace(simulation, stream=(seed,)).price([REFERENCE, PAPER]) for seed in range(200)]
    totals = np.array([run.total for run in runs])
    stated = np.mean([run.standard_error for run in runs], axis=0)
    assert stated == pytest.approx(totals.std(axis=0), rel=0.15)
    stated = np.mean([run.difference_error[1] for run in runs])
    assert stated == pytest.approx(np.diff(totals).std(), rel=0.15)
    assert stated < totals.std(axis=0).min() / 2


def test_the_per_test_bound_covers_the_true_probability_as_often_as_stated():
    operation = {"population": 1}
    study = costed_pump({"operation": operation, "target_probability": 0.0})
    simulation, covered = simulation_of(study, 10_000), []
    for block in range(20):
        truths, noise = simulation.draw(block, [PAPER])
        bounds = simulation.costs.features(simulation.fit(PAPER, truths, noise))[:, 0]
        covered.append(life("weibull", truths[:, 0], np.exp(truths[:, 2])).cdf(2000) <= bounds)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.015)


def test_a_price_depends_neither_on_its_company_nor_on_pickling():
    simulation = simulation_of(costed_pump(), 700)
    larger = Designs(np.array([70.0, 80, 90, 105]), np.array([90, 9, 9, 30]), np.full(4, 500.0))
    together = pickle.loads(pickle.dumps(simulation)).price([larger, PAPER])
    assert together.total[1] == pytest.approx(simulation.price([PAPER]).total[0], rel=1e-12)
