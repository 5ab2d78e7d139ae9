import numpy as np
import pytest
from scipy import integrate, stats

from relplan.alt import plan
from relplan.alt.distributions import noise_of
from relplan.alt.fitting.maximum import fit_mode
from relplan.alt.fitting.sample import lay_out
from relplan.alt.planning.designs import Designs
from relplan.alt.planning.precision import Precision, unit_information
from tests.alt.reference import TRUTH, from_use, life, pump, rows


@pytest.mark.parametrize("limit", [-6, -1, 0.5, 3, 7])
@pytest.mark.parametrize(("name", "law"), [("weibull", stats.gumbel_l), ("lognormal", stats.norm)])
def test_information_is_the_expected_square_of_the_score(name, law, limit):
    def square(log_chance, z, step=1e-5):
        by_location = log_chance(z, step, 1) - log_chance(z, -step, 1)
        by_spread = log_chance(z, 0, np.exp(step)) - log_chance(z, 0, np.exp(-step))
        return np.array([by_location**2, by_location * by_spread, by_spread**2]) / (2 * step) ** 2

    z = np.linspace(-40, limit, 8001)
    failures = integrate.simpson(square(law.logpdf, z) * law.pdf(z), x=z)
    expected = failures + square(law.logsf, limit) * law.sf(limit)
    found = unit_information(noise_of(name), np.array([limit]))[0]
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-10 * law.cdf(limit))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("distribution", "stress", "model"),
    [
        ("weibull", {"relation": "arrhenius"}, {"slope": 0.72, "sigma": 0.67}),
        ("lognormal", {"relation": "eyring"}, {"slope": 0.6, "sigma": 1.2}),
        ("exponential", {"relation": "arrhenius"}, {"slope": 0.72}),
    ],
)
def test_a_large_plans_standard_error_matches_the_spread_of_fits(distribution, stress, model):
    study = pump(
        distribution=distribution,
        stress={"use": 45, "max": 105} | stress,
        model={"scale_at_use": 16000} | model,
        units=400,
        criterion={"kind": "variance", "quantile": 0.1},
    )
    planned, settings = plan(study), study.fit_settings()
    generator, estimates = np.random.default_rng(0), []
    law = life(distribution, TRUTH[0], model.get("sigma", 1))
    score = (stats.norm if distribution == "lognormal" else stats.gumbel_l).ppf(0.1)
    for _ in range(400):
        entries = []
        for level in planned.levels:
            times = law.rvs(level.units, generator) * np.exp(
                model["slope"] * from_use(level.stress)
            )
            if stress["relation"] == "eyring":
                times *= 318.15 / (level.stress + 273.15)
            entries += [(level.stress, "failed", t) for t in times[times <= level.censor_time]]
            if survivors := (times > level.censor_time).sum():
                entries.append((level.stress, "censored", level.censor_time, survivors))
        theta = fit_mode(lay_out(rows(*entries).readings, settings), settings).theta
        estimates.append(theta[0] + np.exp(theta[2]) * score)
    # Three standard errors of a standard deviation of 400.
    assert np.std(estimates) == pytest.approx(planned.standard_error, rel=0.106)


def test_the_chance_of_too_few_failures_matches_a_simulation():
    test = Designs(np.array([60.0, 60, 80, 105]), np.array([5, 3, 2, 2]), np.full(4, 300.0))
    chances = life("weibull", TRUTH[0] + 0.72 * from_use(test.stress), 0.666667).cdf(300)
    precision = Precision(pump(), TRUTH)
    assert precision.failure_probabilities(test) == pytest.approx(chances)

    failed = np.random.default_rng(0).binomial(test.units, chances, (100_000, 4)) > 0
    stresses = failed[:, :2].any(axis=1) + failed[:, 2:].sum(axis=1)
    assert precision.chance_too_few_failures(test) == pytest.approx(
        np.mean(stresses < 2), abs=0.005
    )


def test_one_accelerated_level_has_no_standard_error():
    test = Designs(np.array([105.0]), np.array([50]), np.array([500.0]))
    assert Precision(pump(), TRUTH).standard_error(test) == np.inf
