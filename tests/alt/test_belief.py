import numpy as np
import pytest
from scipy import stats

from relplan import InputError
from relplan.alt import refit
from relplan.alt.belief import belief_of
from tests.alt.reference import PRIOR_SD, pump, simulate

SCORES = np.random.default_rng(0).standard_normal((20_000, 3))


def test_draws_follow_the_priors_own_distributions():
    prior = {
        "scale_at_use": {"distribution": "lognormal", "median": 9000, "log_sd": 0.4},
        "slope": {"distribution": "uniform", "low": 0.5, "high": 0.9},
        "shape": {"distribution": "gamma", "mean": 2, "sd": 0.5},
    }
    belief = belief_of(pump(prior=prior), None)
    scale, slope, log_sigma = belief.at_scores(SCORES).T
    assert stats.kstest(np.exp(scale), stats.lognorm(0.4, scale=9000).cdf).pvalue > 0.01
    assert stats.kstest(slope, stats.uniform(0.5, 0.4).cdf).pvalue > 0.01
    assert stats.kstest(np.exp(-log_sigma), stats.gamma(16, scale=1 / 8).cdf).pvalue > 0.01
    variances = [0.16, 0.4**2 / 12, stats.loggamma.var(16)]
    assert np.diag(belief.covariance) == pytest.approx(variances, rel=1e-5)


def test_draws_from_a_posterior_keep_its_correlations():
    study = pump(prior_sd=PRIOR_SD)
    fit = refit(study, simulate(0)).fit
    draws = belief_of(study, fit).at_scores(SCORES)
    covariance = np.array(fit.posterior.covariance)
    assert covariance[0, 1] > 0.8 * np.sqrt(covariance[0, 0] * covariance[1, 1])
    assert np.cov(draws.T) == pytest.approx(covariance, rel=0.05, abs=5e-4)


def test_a_fit_of_another_model_is_refused():
    with pytest.raises(InputError, match="differs from the study's"):
        belief_of(pump(distribution="lognormal"), refit(pump(), simulate(0)).fit)
