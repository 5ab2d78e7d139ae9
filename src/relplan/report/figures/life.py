"""A life fit's probability plot, and life against stress."""

import math
from collections.abc import Sequence

from relplan.alt import Fit, LifeCurve, PlotPoint, StressName, describe_stress, noise_of
from relplan.report.figures.axis import linear_axis, log_axis, probability_axis
from relplan.report.figures.chart import Chart, Guide, Point, Series
from relplan.report.quantities import number
from relplan.wording import percent

STRESS_TITLES: dict[StressName, str] = {
    "temperature_c": "Temperature (°C)",
    "voltage": "Voltage (in the data's unit)",
}
_MOST_LEVELS = 12
_MOST_MARKERS = 80


def time_unit(unit: str | None) -> str:
    """A result's unit of time, as an axis or a column names it."""
    return unit or "in the data's time unit"


def _on_paper(points: Sequence[PlotPoint]) -> list[Point]:
    """The points as (time, score), thinned evenly but for the last where they are too many."""
    stride = math.ceil(len(points) / _MOST_MARKERS) or 1
    kept = [*points[:-1:stride], *points[-1:]]
    return [(point.time, point.score) for point in kept]


def probability_plot(fit: Fit) -> Chart:
    """Each stress level's failures and fitted line, on the distribution's own paper."""
    richest = sorted(fit.levels, key=lambda level: -level.failures)[:_MOST_LEVELS]
    levels = [level for level in fit.levels if level in richest]
    series = [
        Series(
            f"{level.label}: {level.failures:,} of {level.units:,} failed",
            style,
            line=_on_paper(level.line),
            markers=_on_paper(level.points),
        )
        for style, level in enumerate(levels)
    ]
    if fit.at_use and fit.use_line:
        label = f"Predicted at use, {fit.at_use.label}"
        series.append(Series(label, -1, line=_on_paper(fit.use_line), dashed=True))
    title = f"{fit.distribution.capitalize()} probability plot"
    if len(levels) < len(fit.levels):
        title += f": the {len(levels)} of {len(fit.levels):,} levels with most failures"
    noise = noise_of(fit.distribution)
    return Chart(
        title,
        "Markers near their level's straight line support the model. "
        + " ".join(f"{each.label}." for each in series),
        log_axis(
            f"Time ({time_unit(fit.time_unit)})",
            [time for each in series for time, _ in (*each.line, *each.markers)],
        ),
        probability_axis(
            "Units failed (%)",
            [score for each in series for _, score in each.markers],
            lambda probability: float(noise.quantile(probability)),
        ),
        series,
    )


def life_against_stress(fit: Fit, curve: LifeCurve) -> Chart:
    """Median life with its band, beside each level's own estimate."""
    line = [(point.stress, point.life) for point in curve.points if point.life]
    band = [(each.stress, each.low, each.high) for each in curve.points if each.low and each.high]
    seen = [(point.stress, point.life) for point in curve.observed if point.life]
    spread = [(one.stress, one.low, one.high) for one in curve.observed if one.low and one.high]
    series = [
        Series(f"Model, with {percent(fit.confidence)} band", 0, line=line, band=band, strong=True)
    ]
    if seen:
        series.append(Series("Each level by itself", 1, markers=seen, whiskers=spread))
    stresses = [point.stress for point in (*curve.points, *curve.observed)]
    guides = []
    if fit.at_use:
        stresses.append(fit.at_use.stress[curve.stress])
        guides.append(Guide(f"Use, {describe_stress(curve.stress, stresses[-1])}", x=stresses[-1]))
    name = STRESS_TITLES[curve.stress].split()[0].lower()
    held = "".join(f", at {describe_stress(other, value)}" for other, value in curve.held.items())
    lives = [life for _, life in line + seen] + [end for _, *ends in band + spread for end in ends]
    return Chart(
        f"Median life against {name}{held}",
        " ".join(
            f"At a {name} of {number(stress)}, the median life is {number(life, 3)}."
            for stress, life in line[:1] + line[-1:]
        ),
        linear_axis(STRESS_TITLES[curve.stress], stresses),
        log_axis(f"Median life ({time_unit(fit.time_unit)})", lives),
        series,
        guides,
    )
