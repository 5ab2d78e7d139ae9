"""The points and lines of the probability plot and of life against stress."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from relplan.alt.distributions import Array, Distribution, Noise, noise_of
from relplan.alt.fitting.checks import level_modes
from relplan.alt.fitting.estimation import Intervals, Likelihood, Mode
from relplan.alt.fitting.positions import plotting_positions
from relplan.alt.fitting.quantities import location
from relplan.alt.fitting.result import FittedLevel, LifeCurve, LifePoint, PlotPoint
from relplan.alt.fitting.sample import Profile, Sample, exposure_of

Line = tuple[PlotPoint, ...]
Failed = Callable[[Profile, Array], Array]
"""The model's probability of failing under a profile, by each of some times."""

_MOST_POINTS = 200
_CURVE_POINTS = 40


def lowest_probability(sample: Sample) -> float:
    """Where the lines begin: below every plotted point."""
    return min(0.01, 0.5 / sample.units.max())


def straight_line(noise: Noise, log_scale: float, sigma: float, lowest: float) -> Line:
    """One population at one stress, from the lowest probability up to 99%."""
    probabilities = np.array([lowest, 0.1, 0.5, 0.99])
    log_times = log_scale + sigma * noise.quantile(probabilities)
    shown = np.abs(log_times) < 600
    return _points(noise, np.exp(log_times[shown]), probabilities[shown])


def failed(mode: Mode, sample: Sample, profile: Profile, times: Array) -> Array:
    """The fitted probability of failing under a profile, by each of the times."""
    frame, theta = sample.frame, mode.theta
    exposure = exposure_of(frame, [profile], np.zeros(len(times), np.intp))
    scores = exposure.logarithm(theta[:-1], times) * np.exp(-theta[-1])
    share = special.expit(theta[-2]) if frame.mixed else 1.0
    return share * mode.objective.likelihood.noise.cdf(scores)


def fitted_levels(mode: Mode, sample: Sample) -> tuple[FittedLevel, ...]:
    """Each level's data and line."""
    return _levels(mode.objective.likelihood.noise, sample, partial(_line, mode, sample))


def use_line(mode: Mode, sample: Sample) -> Line:
    """The line at the reference stress."""
    return _line(mode, sample, Profile("", (sample.frame.reference,)))


def curved_levels(paper: Distribution, sample: Sample, model: Failed) -> tuple[FittedLevel, ...]:
    """Each level's data, and the curve of any model, on a distribution's paper."""
    noise = noise_of(paper)
    return _levels(noise, sample, partial(_curve, noise, sample, model))


def curve_at_use(paper: Distribution, sample: Sample, model: Failed) -> Line:
    """The curve of any model at the reference stress."""
    return _curve(noise_of(paper), sample, model, Profile("", (sample.frame.reference,)))


def _line(mode: Mode, sample: Sample, profile: Profile) -> Line:
    frame, noise = sample.frame, mode.objective.likelihood.noise
    if frame.mixed or len(profile.ends) > 1:
        return _curve(noise, sample, partial(failed, mode, sample), profile)
    (stress,) = profile.stresses
    centre = frame.row(stress) @ mode.theta[:-1] + frame.shift(stress)
    return straight_line(noise, float(centre), np.exp(mode.theta[-1]), lowest_probability(sample))


def _curve(noise: Noise, sample: Sample, model: Failed, profile: Profile) -> Line:
    """From the lowest probability up to 99% of all that will ever fail, and through each step."""
    times = np.median(sample.earliest[sample.earliest > 0].tolist() or 1.0) * np.exp(
        np.linspace(-40, 40, 1601)
    )
    chances = model(profile, times)
    lowest, highest = min(lowest_probability(sample), chances[-1] / 10), 0.99 * chances[-1]
    first, last = np.searchsorted(chances, [lowest, highest])
    start, end = times[max(first - 1, 0)], times[min(last, len(times) - 1)]
    if chances[-1] < 0.99:
        end = max(end, sample.earliest.max())
    steps = [each for each in profile.ends[:_CURVE_POINTS] if start < each < end]
    times = np.union1d(np.geomspace(start, end, _CURVE_POINTS), steps)
    chances = model(profile, times)
    shown = (chances > 1e-12) & (chances < 1 - 1e-9)
    return _points(noise, times[shown], chances[shown])


def _levels(
    noise: Noise, sample: Sample, line: Callable[[Profile], Line]
) -> tuple[FittedLevel, ...]:
    levels = []
    for index, profile in enumerate(sample.profiles):
        rows = sample.level_of == index
        times, probabilities = plotting_positions(
            sample.earliest[rows], sample.latest[rows], sample.counts[rows]
        )
        shown = np.linspace(0, len(times) - 1, min(len(times), _MOST_POINTS)).round().astype(int)
        levels.append(
            FittedLevel(
                label=profile.name,
                stress=profile.stresses[-1],
                units=sample.units[index],
                failures=sample.failures[index],
                points=_points(noise, times[shown], probabilities[shown]),
                line=line(profile),
            )
        )
    return tuple(levels)


def _points(noise: Noise, times: Array, probabilities: Array) -> Line:
    scores = noise.quantile(probabilities).round(9)
    return tuple(
        PlotPoint(time=time, probability=probability, score=score)
        for time, probability, score in zip(times, probabilities, scores, strict=True)
    )


def life_curves(intervals: Intervals, sample: Sample) -> tuple[LifeCurve, ...]:
    """Median life along each stress, from use to the extremes of the test."""
    mode, frame = intervals.mode, sample.frame
    likelihood = mode.objective.likelihood
    median = float(likelihood.noise.quantile(0.5))
    own = {}
    if frame.terms and isinstance(likelihood, Likelihood):
        own = {
            level: Intervals(alone, intervals.confidence).wald(location(np.ones(1), score=median))
            for level, alone in level_modes(sample, likelihood, mode.theta[-1], 1).items()
        }
    curves = []
    for name, relation in ((term.stress, term.relation) for term in frame.terms):
        tested = [stress[name] for stress in (*sample.levels, frame.reference)]
        points, observed = [], []
        for value in np.linspace(min(tested), max(tested), 25):
            stress = {**frame.reference, name: value}
            lives = intervals.wald(location(frame.row(stress), frame.shift(stress), median))
            points.append(_life_point(value, np.array(lives)))
        for level, lives in own.items():
            stress = {**frame.reference, name: sample.levels[level][name]}
            move = (frame.row(stress) - frame.row(sample.levels[level])) @ mode.theta[:-1]
            observed.append(_life_point(stress[name], np.add(lives, move + frame.shift(stress))))
        held = {other: value for other, value in frame.reference.items() if other != name}
        curves.append(
            LifeCurve(
                stress=name,
                relation=relation,
                held=held,
                points=tuple(points),
                observed=tuple(observed),
            )
        )
    return tuple(curves)


def _life_point(stress: float, log_lives: Array) -> LifePoint:
    life, low, high = np.exp(np.where(np.abs(log_lives) < 600, log_lives, np.nan))
    return LifePoint(stress=stress, life=life, low=low, high=high)
