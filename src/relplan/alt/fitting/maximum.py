"""The maximum of a sample's likelihood or posterior, or the reason that it has none."""

import numpy as np
from scipy import special

from relplan.alt.distributions import Array, Distribution, noise_of
from relplan.alt.fitting.estimation import (
    ExposureLikelihood,
    Mode,
    Objective,
    Obstacle,
    find_mode,
    find_obstacle,
    usual_starts,
)
from relplan.alt.fitting.fit_warnings import explain_obstacle
from relplan.alt.fitting.sample import Sample
from relplan.alt.fitting.settings import FitSettings, fixed_log_sigma
from relplan.alt.prior_marginals import PriorMarginals, marginals_of
from relplan.errors import NoAnswerError

# Where these likelihoods merely level off, Newton's method stops with a standard error above this.
_LEVELLED_OFF = 30.0


def fit_mode(sample: Sample, settings: FitSettings) -> Mode:
    """The estimates and their covariance, without the intervals, checks and curves."""
    log_sigma = fixed_log_sigma(settings)
    marginals: PriorMarginals = ()
    if settings.prior:
        marginals = marginals_of(settings.prior, sample.frame.free, log_sigma is None)
    found = find_maximum(sample, settings.distribution, log_sigma, marginals)
    if isinstance(found, Obstacle):
        raise NoAnswerError(explain_obstacle(found, sample))
    return found


def find_maximum(
    sample: Sample,
    distribution: Distribution,
    log_sigma: float | None,
    marginals: PriorMarginals = (),
) -> Mode | Obstacle:
    """The peak, under priors on the log scale, the free slopes and ln σ."""
    if sample.frame.mixed:
        return _with_subpopulation(sample, distribution, log_sigma, marginals)
    if sample.stepped:
        return _with_steps(sample, distribution, log_sigma, marginals)
    rows = sample.likelihood(distribution)
    return (
        find_obstacle(rows, marginals, log_sigma)
        or find_mode(Objective(rows, marginals, log_sigma), usual_starts(rows, marginals))
        or Obstacle.NO_LIMIT
    )


def _with_steps(
    sample: Sample, distribution: Distribution, log_sigma: float | None, marginals: PriorMarginals
) -> Mode | Obstacle:
    frame = sample.frame
    priors = marginals or [None] * (len(frame.free) + 2)
    unknown = np.array([prior is None for prior in priors[:-1]])
    if not sample.failing:
        if unknown.any() or (priors[-1] is None and log_sigma is None):
            return Obstacle.NO_FAILURES
    elif unknown.any():
        design = np.array([frame.row(stress) for stress in sample.failing])[:, unknown]
        design /= np.maximum(np.abs(design).max(axis=0), 1e-300)
        if np.linalg.matrix_rank(design, rtol=1e-9) < unknown.sum():
            return Obstacle.TOO_FEW_LEVELS
    usual = np.array([term.sign for term in frame.free]) / np.maximum(_spans(sample), 1e-9)
    starts = [_start(sample, strength * usual * (_spans(sample) > 0)) for strength in (0, 2, 6)]
    mode = find_mode(Objective(_likelihood(sample, distribution), marginals, log_sigma), starts)
    return mode if mode and _is_a_peak(mode, sample) else Obstacle.NO_LIMIT


def _with_subpopulation(
    sample: Sample, distribution: Distribution, log_sigma: float | None, marginals: PriorMarginals
) -> Mode | Obstacle:
    """The likelihood may have several peaks, and must rise above that of one population."""
    if not sample.failing:
        return Obstacle.NO_SUBPOPULATION
    plain = find_maximum(sample.as_one_population(), distribution, log_sigma, marginals)
    if plain is Obstacle.TOO_FEW_LEVELS:
        return plain
    least = min(sample.failures.sum() / sample.units.sum(), 0.9)
    slopes = [np.zeros(len(sample.frame.free))]
    starts = []
    if isinstance(plain, Mode):
        slopes += [plain.theta[1:-1]] * bool(sample.frame.free)
        starts.append(np.insert(plain.theta, -1, 1.0))
    starts += [
        np.insert(_start(sample.as_one_population(), each), -1, special.logit(least) + lift)
        for each in slopes
        for lift in (0.0, 1.5)
    ]
    priors = [*marginals[:-1], None, marginals[-1]] if marginals else ()
    mode = find_mode(Objective(_likelihood(sample, distribution), priors, log_sigma), starts)
    if not (mode and _is_a_peak(mode, sample)):
        return Obstacle.NO_SUBPOPULATION
    beaten = isinstance(plain, Mode) and plain.value > mode.value - 1e-6
    return Obstacle.NO_SUBPOPULATION if beaten else mode


def _likelihood(sample: Sample, distribution: Distribution) -> ExposureLikelihood:
    rows = sample.exposure, sample.earliest, sample.latest, sample.counts
    return ExposureLikelihood(noise_of(distribution), *rows, sample.frame.mixed)


def _spans(sample: Sample) -> Array:
    """The range of each free slope's covariate."""
    rows = np.array([sample.frame.row(stress) for stress in sample.levels])
    return np.ptp(rows[:, 1 : 1 + len(sample.frame.free)], axis=0)


def _start(sample: Sample, slopes: Array) -> Array:
    """With these slopes, a scale amid the failures and a σ that leaves none of them far out."""
    failed = np.isfinite(sample.latest)
    logs = sample.exposure.logarithm(
        np.append(0.0, slopes), np.where(failed, sample.latest, sample.earliest)
    )
    logs = logs[failed] if failed.any() else logs
    return np.array([logs.mean(), *slopes, np.log(max(np.ptp(logs) / 3, 0.5))])


def _is_a_peak(mode: Mode, sample: Sample) -> bool:
    """Whether the slopes, the share and σ are bounded. The scale at use may well lie far off."""
    errors = np.sqrt(np.diag(mode.covariance))[1:]
    errors[: len(sample.frame.free)] *= _spans(sample)
    return bool((errors < _LEVELLED_OFF).all())
