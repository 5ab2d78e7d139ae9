"""The quantities that a fit reports, as functions of θ = (β, ln σ)."""

import numpy as np

from relplan.alt.distributions import Array, Noise
from relplan.alt.fitting.estimation import Expansion, Function, Intervals
from relplan.alt.fitting.result import (
    AccelerationFactor,
    AtUse,
    BLife,
    Constant,
    Estimate,
    FailureProbability,
)
from relplan.alt.fitting.sample import Frame, Sample
from relplan.alt.fitting.settings import Estimates
from relplan.alt.relations import RELATIONS
from relplan.alt.stresses import label

_MOST_FACTORS = 16


def location(row: Array, shift: float = 0.0, score: float = 0.0) -> Function:
    """row·β + shift + σ·score: a log quantile, or with no score any linear function of β."""

    def function(theta: Array) -> Expansion:
        spread = np.exp(theta[-1]) * score
        hessian = np.diag(np.append(np.zeros_like(row), spread))
        return row @ theta[:-1] + shift + spread, np.append(row, spread), hessian

    return function


def coordinate(index: int) -> Function:
    """One coordinate of θ."""
    return lambda theta: (theta[index], np.eye(len(theta))[index], np.zeros((len(theta),) * 2))


def _log_mean(noise: Noise) -> Function:
    def function(theta: Array) -> Expansion:
        sigma = np.exp(theta[-1])
        moment, first, second = noise.log_moment(sigma)
        value, gradient, hessian = coordinate(0)(theta)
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
    row, shift = [1.0], 0.0
    for term in frame.terms:
        relation, stress = RELATIONS[term.relation], frame.reference[term.stress]
        shift -= float(relation.offset(stress))
        if term.stress in frame.fixed:
            shift -= frame.fixed[term.stress] * float(relation.covariate(stress))
        else:
            row.append(-relation.covariate(stress))
    return location(np.array(row + [0.0] * frame.mixed), shift)


def parameters(intervals: Intervals, frame: Frame, has_use: bool) -> dict[str, Estimate]:
    """All that is estimated, and the scale at use where there is one."""
    found = {"intercept": intervals.estimate(intercept(frame), "plain")}
    for index, term in enumerate(frame.free, start=1):
        found[term.coefficient] = intervals.estimate(coordinate(index), "plain")
    if intervals.mode.objective.log_sigma is None:
        found["sigma"] = intervals.estimate(coordinate(-1), "log")
    if frame.mixed:
        found["defective_share"] = intervals.estimate(coordinate(-2), "share")
    if has_use:
        found["scale_at_use"] = intervals.estimate(coordinate(0), "log")
    return found


def converted(found: Estimate, factor: float) -> Estimate:
    """An estimate times a factor, which may be negative."""

    def times(*values: float | None) -> tuple:
        scaled = tuple(None if value is None else factor * value for value in values)
        return scaled if factor > 0 else scaled[::-1]

    return Estimate(
        estimate=times(found.estimate)[0],
        standard_error=found.standard_error and abs(factor) * found.standard_error,
        wald=times(*found.wald),
        likelihood_ratio=times(*found.likelihood_ratio),
    )


def constants(frame: Frame, estimated: dict[str, Estimate]) -> dict[str, Constant]:
    """A named model's constants, under the names and with the signs that are usual for them."""
    found = {}
    for term in frame.terms:
        if constant := term.constant:
            value = frame.fixed.get(term.stress)
            slope = estimated.get(term.coefficient) or Estimate(
                estimate=value, standard_error=0, wald=(value,) * 2, likelihood_ratio=(value,) * 2
            )
            figures = dict(converted(slope, constant.sign))
            found[constant.name] = Constant(meaning=constant.meaning, **figures)
    return found


def shape(sigma: Estimate | None) -> Estimate | None:
    """The Weibull shape, 1 / σ."""
    if not (sigma and sigma.estimate):
        return None

    def inverted(low: float | None, high: float | None) -> tuple[float, float | None]:
        return 1 / high if high else 0.0, 1 / low if low else None

    return Estimate(
        estimate=1 / sigma.estimate,
        standard_error=sigma.standard_error and sigma.standard_error / sigma.estimate**2,
        wald=inverted(*sigma.wald),
        likelihood_ratio=inverted(*sigma.likelihood_ratio),
    )


def at_use(intervals: Intervals, sample: Sample, wanted: Estimates) -> AtUse:
    """Lives, probabilities and acceleration factors, for a sample that is centred at use."""
    frame, noise = sample.frame, intervals.mode.objective.likelihood.noise

    def b_life(percent: float) -> BLife:
        life = location(frame.row(frame.reference), score=float(noise.quantile(percent / 100)))
        return BLife(percent=percent, **dict(intervals.estimate(life, "log")))

    return AtUse(
        label=label(frame.reference),
        stress=frame.reference,
        b_lives=tuple(map(b_life, wanted.b_lives)),
        mean_life=intervals.estimate(_log_mean(noise), "log"),
        failure_probabilities=tuple(
            FailureProbability(time=time, **dict(intervals.estimate(_score(time), "probability")))
            for time in wanted.times
        ),
        acceleration_factors=acceleration_factors(intervals, sample),
    )


def acceleration_factors(intervals: Intervals, sample: Sample) -> tuple[AccelerationFactor, ...]:
    """Life at use over life at each tested stress, for a sample that is centred at use."""
    frame, factors = sample.frame, []
    # Where each unit's stress was measured, there are as many levels as units.
    shown = np.unique(np.linspace(0, len(sample.levels) - 1, _MOST_FACTORS).round().astype(int))
    for level in (sample.levels[index] for index in shown if frame.terms):
        factor = location(frame.row(frame.reference) - frame.row(level), -frame.shift(level))
        figures = dict(intervals.estimate(factor, "log"))
        factors.append(AccelerationFactor(label=label(level), stress=level, **figures))
    return tuple(factors)
