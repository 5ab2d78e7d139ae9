"""The quantities that a fit reports, as functions of θ = (β, ln σ)."""

import numpy as np

from relplan.alt.distributions import Array, Noise
from relplan.alt.fitting.estimation import Expansion, Function, Intervals
from relplan.alt.fitting.result import (
    AccelerationFactor,
    AtUse,
    BLife,
    Estimate,
    FailureProbability,
)
from relplan.alt.fitting.sample import Frame, Sample, label
from relplan.alt.fitting.settings import Estimates
from relplan.alt.relations import RELATIONS

_MOST_FACTORS = 16


def location(row: Array, shift: float = 0.0, score: float = 0.0) -> Function:
    """row·β + shift + σ·score: a log quantile, or with no score any linear function of β."""

    def function(theta: Array) -> Expansion:
        spread = np.exp(theta[-1]) * score
        hessian = np.diag(np.append(np.zeros_like(row), spread))
        return row @ theta[:-1] + shift + spread, np.append(row, spread), hessian

    return function


def _coordinate(index: int) -> Function:
    return lambda theta: (theta[index], np.eye(len(theta))[index], np.zeros((len(theta),) * 2))


def _log_mean(noise: Noise) -> Function:
    def function(theta: Array) -> Expansion:
        sigma = np.exp(theta[-1])
        moment, first, second = noise.log_moment(sigma)
        value, gradient, hessian = _coordinate(0)(theta)
        gradient[-1] = sigma * first
        hessian[-1, -1] = sigma * (first + sigma * second)
        return value + moment, gradient, hessian

    return function


def _score(time: float) -> Function:
    """(ln time - log scale at use) / σ, which the distribution turns into a probability."""

    def function(theta: Array) -> Expansion:
        inverse = np.exp(-theta[-1])
        score = (np.log(time) - theta[0]) * inverse
        gradient, hessian = np.zeros(len(theta)), np.zeros((len(theta),) * 2)
        gradient[[0, -1]] = -inverse, -score
        hessian[[0, -1, -1], [-1, 0, -1]] = inverse, inverse, score
        return score, gradient, hessian

    return function


def intercept(frame: Frame) -> Function:
    """The log scale where every covariate and offset is zero."""
    pairs = [(RELATIONS[each], frame.reference[name]) for name, each in frame.relations.items()]
    row = np.array([1.0, *(-relation.covariate(stress) for relation, stress in pairs)])
    return location(row, -sum(float(relation.offset(stress)) for relation, stress in pairs))


def parameters(intervals: Intervals, frame: Frame, has_use: bool) -> dict[str, Estimate]:
    """The coefficients, σ where it is estimated, and the scale at use where there is one."""
    found = {"intercept": intervals.estimate(intercept(frame), "plain")}
    for index, relation in enumerate(frame.relations.values(), start=1):
        found[RELATIONS[relation].coefficient] = intervals.estimate(_coordinate(index), "plain")
    if intervals.mode.objective.log_sigma is None:
        found["sigma"] = intervals.estimate(_coordinate(-1), "log")
    if has_use:
        found["scale_at_use"] = intervals.estimate(_coordinate(0), "log")
    return found


def at_use(intervals: Intervals, sample: Sample, wanted: Estimates) -> AtUse:
    """Lives, probabilities and acceleration factors, for a sample that is centred at use."""
    frame, noise = sample.frame, intervals.mode.objective.likelihood.noise
    use = frame.row(frame.reference)
    # Where each unit's stress was measured, there are as many levels as units.
    shown = np.unique(np.linspace(0, len(sample.levels) - 1, _MOST_FACTORS).round().astype(int))

    def figures(function: Function) -> dict:
        return dict(intervals.estimate(function, "log"))

    return AtUse(
        label=label(frame.reference),
        stress=frame.reference,
        b_lives=tuple(
            BLife(percent=p, **figures(location(use, score=float(noise.quantile(p / 100)))))
            for p in wanted.b_lives
        ),
        mean_life=intervals.estimate(_log_mean(noise), "log"),
        failure_probabilities=tuple(
            FailureProbability(time=time, **dict(intervals.estimate(_score(time), "probability")))
            for time in wanted.times
        ),
        acceleration_factors=tuple(
            AccelerationFactor(
                label=label(level),
                stress=level,
                **figures(location(use - frame.row(level), -frame.shift(level))),
            )
            for level in (sample.levels[index] for index in shown)
        ),
    )
