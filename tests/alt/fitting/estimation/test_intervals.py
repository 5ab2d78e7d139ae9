import numpy as np
import pytest
from scipy import special, stats

from relplan.alt import FitSettings, fit
from relplan.alt.fitting.estimation.intervals import Intervals
from relplan.alt.fitting.maximum import fit_mode
from relplan.alt.fitting.quantities import location
from relplan.alt.fitting.sample import lay_out
from tests.alt.reference import TRUTH, climb, from_use, life, pump_loglik, rows, simulate

MODEL = {"temperature": "arrhenius", "use_temperature_c": 45}


@pytest.mark.slow
@pytest.mark.parametrize(("distribution", "inspections"), [("weibull", 0), ("lognormal", 3)])
def test_the_profile_falls_by_half_the_chi_square_quantile_at_each_end(distribution, inspections):
    data = simulate(7, distribution, (5, 3, 4), inspections)
    estimates = {"b_lives": [10], "times": [3000], "confidence": 0.95}
    found = fit(data, FitSettings(distribution=distribution, estimates=estimates, **MODEL))
    use, (scale, slope, log_sigma) = found.at_use, found.posterior.mode
    score = stats.norm.ppf if distribution == "lognormal" else stats.gumbel_l.ppf

    def log_mean(sigma):
        return sigma**2 / 2 if distribution == "lognormal" else special.gammaln(1 + sigma)

    # For each quantity: the parameters that give it a value, from offsets to the two others.
    def solved_scale(log_scale):
        return lambda v, x: (log_scale(v, np.exp(log_sigma + x[1])), slope + x[0], log_sigma + x[1])

    profiles = [
        (use.b_lives[0], solved_scale(lambda v, sigma: np.log(v) - sigma * score(0.1))),
        (use.mean_life, solved_scale(lambda v, sigma: np.log(v) - log_mean(sigma))),
        (use.failure_probabilities[0], solved_scale(lambda v, s: np.log(3000) - s * score(v))),
        (
            use.acceleration_factors[2],
            lambda v, x: (scale + x[0], -np.log(v) / from_use(105), log_sigma + x[1]),
        ),
        (found.parameters["sigma"], lambda v, x: (scale + x[0], slope + x[1], np.log(v))),
    ]
    for estimate, parameters in profiles:
        low, high = estimate.likelihood_ratio
        assert low < estimate.estimate < high
        for end in (low, high):
            _, best = climb(
                lambda x, end=end, of=parameters: pump_loglik(data, distribution, of(end, x)),
                [0.05, 0.5],
            )
            assert 2 * (found.loglik - best) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_standard_errors_follow_the_delta_method():
    found = fit(simulate(8), FitSettings(estimates={"b_lives": [5], "times": [3000]}, **MODEL))
    use, mode = found.at_use, np.array(found.posterior.mode)
    for estimate, quantity in [
        (use.b_lives[0], lambda law: law.ppf(0.05)),
        (use.mean_life, lambda law: law.mean()),
        (use.failure_probabilities[0], lambda law: law.cdf(3000)),
    ]:
        values = [
            quantity(life("weibull", x[0], np.exp(x[2])))
            for x in (mode, *(mode + 1e-6 * np.eye(3)))
        ]
        gradient = (np.array(values[1:]) - values[0]) / 1e-6
        error = np.sqrt(gradient @ np.array(found.posterior.covariance) @ gradient)
        assert (estimate.estimate, estimate.standard_error) == pytest.approx(
            (values[0], error), rel=1e-4
        )


@pytest.mark.slow
def test_an_end_that_the_data_leave_open_is_none():
    # The share failed barely grows between two inspections, so σ may be as large as one likes.
    data = rows(
        *((c, "interval", time, n) for c in (80, 100) for time, n in ((10, 4), (99, 5))),
        *((c, "censored", time, n) for c in (80, 100) for time, n in ((10, 6), (99, 5))),
    )
    sigma = fit(data, FitSettings(**MODEL)).parameters["sigma"]
    assert 0 < sigma.likelihood_ratio[0] < sigma.estimate
    assert sigma.likelihood_ratio[1] is None


@pytest.mark.slow
@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_ninety_percent_intervals_cover_about_ninety_percent(distribution):
    settings = FitSettings(distribution=distribution, **MODEL)
    score = (stats.norm if distribution == "lognormal" else stats.gumbel_l).ppf(0.1)
    truth, covered = np.exp(TRUTH[0] + np.exp(TRUTH[2]) * score), []
    for seed in range(300):
        sample = lay_out(simulate(seed, distribution, (40, 20, 20)).readings, settings)
        intervals = Intervals(fit_mode(sample, settings), 0.9)
        b10 = intervals.estimate(location(np.array([1.0, 0.0]), score=score), "log")
        covered.append([low < truth < high for low, high in (b10.wald, b10.likelihood_ratio)])
    # Three standard errors of a share of 300.
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.052)
