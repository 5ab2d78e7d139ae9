"""What a fit offers to a design study: one distribution of life at use, and parameters."""

from collections.abc import Iterator

import numpy as np

from relplan.alt.distributions import Array, Distribution, noise_of
from relplan.alt.fitting import Fit, LifeAtUse, Parameter, SingleFit
from relplan.alt.fitting.estimation import Series

# Design targets lie in the lower tail, so that is where one Weibull stands in for several modes.
_MATCHED = (0.001, 0.1)


def life_of(fit: Fit) -> tuple[LifeAtUse | None, str | None]:
    """Life at use, if the fit has one, and what it stands for where that isn't plain."""
    if fit.zero_failures:
        scale = fit.zero_failures.weibayes.scale_lower
        note = "the lower bound on life, as there are no failures"
        return life_from(fit.distribution, np.log(scale), fit.sigma or 1.0), note
    if fit.at_use is None:
        return None, None
    if fit.modes:
        modes = list(fit.modes.values())
        series = Series([noise_of(mode.distribution) for mode in modes], [2] * len(modes))
        theta = np.array([(at, np.log(sigma)) for at, sigma in map(_widened_fit, modes)])
        logs = [series.log_quantile(share, theta.reshape(1, -1))[0] for share in _MATCHED]
        sigma, log_scale = np.polyfit(noise_of("weibull").quantile(_MATCHED), logs, 1)
        note = "the Weibull life that has the B0.1 and B10 lives of all its modes together"
        return life_from("weibull", log_scale, sigma), note
    life = life_from(fit.distribution, *_widened_fit(fit))
    return life, "the life of a defective unit alone" if fit.subpopulation else None


def widened(distribution: Distribution, mean: Array, covariance: Array) -> tuple[float, float]:
    """The log scale and σ with the mean and variance of a new unit's log life.

    The coordinates run from the log scale at use to ln σ.
    """
    noise, sigma = noise_of(distribution), np.exp(mean[-1])
    gradient = np.zeros(len(mean))
    gradient[[0, -1]] = 1.0, sigma * noise.mean
    wider = np.sqrt(sigma**2 + gradient @ covariance @ gradient / noise.variance)
    return mean[0] + (sigma - wider) * noise.mean, wider


def life_from(distribution: Distribution, log_scale: float, sigma: float) -> LifeAtUse | None:
    """A life by its mean and spread, unless those are too large to hold."""
    noise = noise_of(distribution)
    first, second = noise.log_moment(sigma)[0], noise.log_moment(2 * sigma)[0]
    if abs(log_scale) + second > 600:
        return None
    mean = np.exp(log_scale + first)
    return LifeAtUse(
        distribution="lognormal" if distribution == "lognormal" else "weibull",
        mean=mean,
        standard_deviation=mean * np.sqrt(np.expm1(second - 2 * first)),
    )


def _widened_fit(fit: SingleFit) -> tuple[float, float]:
    assert fit.posterior is not None
    mean, covariance = np.array(fit.posterior.mode), np.array(fit.posterior.covariance)
    return widened(fit.distribution, mean, covariance)


def parameters_of(fit: Fit) -> dict[str, Parameter]:
    """Each estimated parameter. Those of a mode are called `MODE.NAME`."""
    found = dict(_parameters(fit))
    for name, mode in fit.modes.items():
        found |= {f"{name}.{key}": value for key, value in _parameters(mode)}
    return found


def _parameters(fit: SingleFit) -> Iterator[tuple[str, Parameter]]:
    estimates = {**fit.parameters, **fit.constants, "shape": fit.shape}
    if len(slopes := [name for name in fit.coefficients if name != "intercept"]) == 1:
        estimates["slope"] = fit.parameters.get(slopes[0])
    for name, each in estimates.items():
        if each and each.estimate is not None and each.standard_error:
            yield name, Parameter(estimate=each.estimate, standard_error=each.standard_error)
    if known := fit.posterior:
        error = np.sqrt(known.covariance[0][0])
        yield "log_scale_at_use", Parameter(estimate=known.mode[0], standard_error=error)
