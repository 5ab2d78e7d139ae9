"""Checks of a model's assumptions, each by maximum likelihood alone."""

from typing import get_args

import numpy as np
from scipy import special

from relplan.alt.distributions import Array, Distribution
from relplan.alt.fitting.estimation import (
    Likelihood,
    Mode,
    Objective,
    find_mode,
    find_obstacle,
    usual_starts,
)
from relplan.alt.fitting.maximum import find_maximum
from relplan.alt.fitting.result import Candidate, ModelCheck
from relplan.alt.fitting.sample import Sample

_MOST_LEVELS = 40


def _pinned(distribution: Distribution) -> float | None:
    """Exponential life is Weibull life with ln σ fixed at zero."""
    return 0.0 if distribution == "exponential" else None


def likeliest(likelihood: Likelihood, log_sigma: float | None = None) -> Mode | None:
    """The maximum-likelihood fit, if the rows identify one."""
    if find_obstacle(likelihood, (), log_sigma):
        return None
    return find_mode(Objective(likelihood, log_sigma=log_sigma), usual_starts(likelihood))


def compare_distributions(sample: Sample) -> tuple[Candidate, ...]:
    """The distributions that the data can fit, the best first."""
    candidates = []
    for distribution in get_args(Distribution):
        log_sigma = _pinned(distribution)
        if isinstance(mode := find_maximum(sample, distribution, log_sigma), Mode):
            loglik = mode.value + sample.log_jacobian
            aic = 2 * (len(mode.theta) - (log_sigma is not None) - loglik)
            candidates.append(Candidate(distribution=distribution, loglik=loglik, aic=aic))
    return tuple(sorted(candidates, key=lambda candidate: candidate.aic))


def level_modes(
    sample: Sample, likelihood: Likelihood, log_sigma: float | None, least_failures: int
) -> dict[int, Mode]:
    """A fit of its own for each level that has one."""
    levels = np.flatnonzero(sample.failures >= least_failures).tolist()
    if len(levels) > _MOST_LEVELS:
        return {}
    ones = likelihood.design[:, :1]
    modes = {
        level: likeliest(likelihood.of_rows(sample.level_of == level, ones), log_sigma)
        for level in levels
    }
    return {level: mode for level, mode in modes.items() if mode}


def check_common_shape(sample: Sample, distribution: Distribution) -> ModelCheck | None:
    """A σ for each level against one for all, among the levels with three failures or more."""
    if len(sample.levels) < 2:
        return None
    likelihood = sample.likelihood(distribution)
    separate = level_modes(sample, likelihood, None, least_failures=3)
    if len(separate) < 2 or not (common := _free_scales(sample, likelihood, list(separate), None)):
        return None
    statistic = 2 * (sum(mode.value for mode in separate.values()) - common.value)
    # Bartlett's correction. With a few failures at each level, the plain test raises false alarms.
    failures, freedom = sample.failures[list(separate)], len(separate) - 1
    expected = _bias(failures, 1).sum() - _bias(failures.sum(), len(separate))
    return _test(statistic * freedom / expected, freedom)


def check_relation(sample: Sample, distribution: Distribution) -> ModelCheck | None:
    """A scale for each level against the relation, among the levels with failures."""
    likelihood, log_sigma = sample.likelihood(distribution), _pinned(distribution)
    levels = list(level_modes(sample, likelihood, 0.0, least_failures=1))
    freedom = len(levels) - likelihood.design.shape[1]
    if freedom < 1:
        return None
    rows = likelihood.of_rows(np.isin(sample.level_of, levels), likelihood.design)
    related, free = likeliest(rows, log_sigma), _free_scales(sample, likelihood, levels, log_sigma)
    if not (related and free):
        return None
    statistic, failures = 2 * (free.value - related.value), sample.failures.sum()
    if log_sigma is None and failures > len(levels):
        statistic *= freedom / (
            _bias(failures, len(levels)) - _bias(failures, rows.design.shape[1])
        )
    return _test(statistic, freedom)


def _free_scales(
    sample: Sample, likelihood: Likelihood, levels: list[int], log_sigma: float | None
) -> Mode | None:
    design = sample.level_of[:, None] == np.array(levels)
    return likeliest(likelihood.of_rows(design.any(axis=1), design.astype(float)), log_sigma)


def _bias(size: Array, means: int) -> Array:
    """Twice the log-likelihood that fitting gains on average, in a complete normal sample."""
    return size * (np.log(size / 2) - special.digamma((size - means) / 2))


def _test(statistic: float, freedom: int) -> ModelCheck:
    statistic = max(round(statistic, 6), 0.0)
    return ModelCheck(
        statistic=statistic, degrees_of_freedom=freedom, p_value=special.chdtrc(freedom, statistic)
    )
