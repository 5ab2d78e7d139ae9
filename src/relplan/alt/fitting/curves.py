"""The points and lines of the probability plot and of life against stress."""

import numpy as np

from relplan.alt.distributions import Array
from relplan.alt.fitting.checks import level_modes
from relplan.alt.fitting.estimation import Intervals, Mode
from relplan.alt.fitting.positions import plotting_positions
from relplan.alt.fitting.quantities import location
from relplan.alt.fitting.result import FittedLevel, LifeCurve, LifePoint, PlotPoint
from relplan.alt.fitting.sample import Frame, Sample, Stress, label

_MOST_POINTS = 200


def fitted_line(mode: Mode, frame: Frame, stress: Stress, lowest: float) -> tuple[PlotPoint, ...]:
    """The model's straight line at a stress, from the lowest probability up to 99%."""
    probabilities = np.array([lowest, 0.1, 0.5, 0.99])
    scores = mode.objective.likelihood.noise.quantile(probabilities)
    centre = frame.row(stress) @ mode.theta[:-1] + frame.shift(stress)
    log_times = centre + np.exp(mode.theta[-1]) * scores
    shown = np.abs(log_times) < 600
    return _points(mode, np.exp(log_times[shown]), probabilities[shown])


def lowest_probability(sample: Sample) -> float:
    """Where the lines begin: below every plotted point."""
    return min(0.01, 0.5 / sample.units.max())


def fitted_levels(mode: Mode, sample: Sample) -> tuple[FittedLevel, ...]:
    """Each level's data and line."""
    levels = []
    for index, stress in enumerate(sample.levels):
        rows = sample.level_of == index
        times, probabilities = plotting_positions(
            sample.earliest[rows], sample.latest[rows], sample.counts[rows]
        )
        shown = np.linspace(0, len(times) - 1, min(len(times), _MOST_POINTS)).round().astype(int)
        levels.append(
            FittedLevel(
                label=label(stress),
                stress=stress,
                units=sample.units[index],
                failures=sample.failures[index],
                points=_points(mode, times[shown], probabilities[shown]),
                line=fitted_line(mode, sample.frame, stress, lowest_probability(sample)),
            )
        )
    return tuple(levels)


def _points(mode: Mode, times: Array, probabilities: Array) -> tuple[PlotPoint, ...]:
    scores = mode.objective.likelihood.noise.quantile(probabilities).round(9)
    return tuple(
        PlotPoint(time=time, probability=probability, score=score)
        for time, probability, score in zip(times, probabilities, scores, strict=True)
    )


def life_curves(intervals: Intervals, sample: Sample) -> tuple[LifeCurve, ...]:
    """Median life along each stress, from use to the extremes of the test."""
    mode, frame = intervals.mode, sample.frame
    likelihood = mode.objective.likelihood
    median = float(likelihood.noise.quantile(0.5))
    own = {
        level: Intervals(alone, intervals.confidence).wald(location(np.ones(1), score=median))
        for level, alone in level_modes(sample, likelihood, mode.theta[-1], 1).items()
    }
    curves = []
    for name, relation in frame.relations.items():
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
