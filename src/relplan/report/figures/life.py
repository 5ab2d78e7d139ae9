"""A life fit's figures: probability, life against stress, burn-in and paths of degradation."""

import math
from collections.abc import Sequence

from relplan.alt import (
    Degradation,
    Fit,
    LifeCurve,
    PlotPoint,
    SingleFit,
    Subpopulation,
    UnitPath,
    describe_stress,
    noise_of,
    spoken,
    stress_title,
)
from relplan.report.figures.axis import linear_axis, log_axis, probability_axis
from relplan.report.figures.chart import Chart, Guide, Point, Series
from relplan.report.quantities import number
from relplan.wording import percent

_MOST_PATHS = 60
_PATH_MARKERS = 12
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


def probability_plot(fit: SingleFit) -> Chart:
    """Each stress level's failures and fitted line, on the distribution's own paper."""
    drawn = [level for level in fit.levels if level.line or level.points]
    richest = sorted(drawn, key=lambda level: -level.failures)[:_MOST_LEVELS]
    levels = [level for level in drawn if level in richest]
    verb = "head for the threshold" if isinstance(fit, Fit) and fit.degradation else "failed"
    series = [
        Series(
            f"{level.label}: {level.failures:,} of {level.units:,} {verb}",
            style,
            line=_on_paper(level.line),
            markers=_on_paper(level.points),
        )
        for style, level in enumerate(levels)
    ]
    if fit.use_line:
        label = f"At most this share fails in use, with {percent(fit.confidence)} confidence"
        if fit.at_use:
            label = f"Predicted at use, {fit.at_use.label}"
        series.append(Series(label, -1, line=_on_paper(fit.use_line), dashed=True))
    title = f"{fit.distribution.capitalize()} probability plot"
    if len(levels) < len(drawn):
        title += f": the {len(levels)} of {len(drawn):,} levels with most failures"
    noise = noise_of(fit.distribution)
    scores = [score for each in series for _, score in each.markers]
    return Chart(
        title,
        "Markers near their level's line support the model. "
        + " ".join(f"{each.label}." for each in series),
        log_axis(
            f"Time ({time_unit(fit.time_unit)})",
            [time for each in series for time, _ in (*each.line, *each.markers)],
        ),
        probability_axis(
            "Units failed (%)",
            scores,
            lambda probability: float(noise.quantile(probability)),
            up_to=min(0.9, 2 * (fit.subpopulation.defective_share.estimate or 1))
            if fit.subpopulation
            else 0.9,
        ),
        series,
    )


def burn_in_chart(fit: SingleFit, found: Subpopulation) -> Chart:
    """The defective ppm left against the length of the burn-in."""
    line = [(time, ppm) for time, ppm, _, _ in found.curve if ppm]
    band = [(time, low, high) for time, _, low, high in found.curve if low and high]
    guides = [
        Guide(f"Target, {number(each.target_ppm)} ppm", y=each.target_ppm)
        for each in found.burn_in_needed[:2]
    ]
    heights = [*(ppm for _, ppm in line), *(high for _, _, high in band[:1])]
    return Chart(
        "Defective units left after a burn-in" + f" at {found.label}" * bool(fit.relations),
        " ".join(
            f"After {number(time, 3)}, {number(ppm, 3)} ppm are left."
            for time, ppm in line[:1] + line[-1:]
        ),
        log_axis(f"Burn-in ({time_unit(fit.time_unit)})", [time for time, _ in line]),
        log_axis("Defective ppm among the survivors", [*heights, *(g.y or 0 for g in guides)]),
        [Series(f"Model, with {percent(fit.confidence)} band", 0, line, band=band, strong=True)],
        guides,
    )


def degradation_chart(fit: Fit, found: Degradation) -> Chart:
    """Each unit's values and path, in the colour of its stress level."""
    paths = found.paths[:: math.ceil(len(found.paths) / _MOST_PATHS)]
    measured = max(each.points[-1][0] for each in paths)
    crossing = max(each.pseudo_failure_time or 0 for each in paths)
    # Far beyond the test, the values would shrink to a blot.
    end = max(measured, min(crossing, 4 * measured))
    labels = [level.label for level in fit.levels]
    series, named = [], set()
    for each in sorted(paths, key=lambda each: [*labels, each.label].index(each.label)):
        style = [*labels, each.label].index(each.label)
        name = each.label if style < _MOST_LEVELS and each.label not in named else ""
        stride = math.ceil(len(each.points) / _PATH_MARKERS)
        markers = [*each.points[:-1:stride], each.points[-1]]
        series.append(Series(name, style, line=_path(found, each, end), markers=markers))
        named.add(each.label)
    title = f"{found.path.capitalize()} paths to the threshold"
    if len(paths) < len(found.paths):
        title += f": {len(paths)} of {len(found.paths):,} units"
    values = [value for each in series for _, value in each.markers]
    return Chart(
        title,
        "Each line is one unit's path. Its pseudo failure time is where it meets the threshold.",
        linear_axis(f"Time ({time_unit(fit.time_unit)})", [0, end]),
        linear_axis("Value", [*values, found.threshold]),
        series,
        [Guide(f"Threshold, {number(found.threshold)}", y=found.threshold)],
    )


def _path(found: Degradation, unit: UnitPath, end: float) -> list[Point]:
    if unit.slope is None or unit.intercept is None:
        return []
    end = min(end, max(unit.pseudo_failure_time or 0, unit.points[-1][0]))
    if found.path != "exponential":
        return [(time, unit.intercept + unit.slope * time) for time in (0, end)]
    times = (end * step / 12 for step in range(13))
    return [(time, math.exp(min(unit.intercept + unit.slope * time, 600))) for time in times]


def life_against_stress(fit: SingleFit, curve: LifeCurve) -> Chart:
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
    name = spoken(curve.stress)
    held = "".join(f", at {describe_stress(other, value)}" for other, value in curve.held.items())
    lives = [life for _, life in line + seen] + [end for _, *ends in band + spread for end in ends]
    return Chart(
        f"Median life{' of the defective' * bool(fit.subpopulation)} against {name}{held}",
        " ".join(
            f"At a {name} of {number(stress)}, the median life is {number(life, 3)}."
            for stress, life in line[:1] + line[-1:]
        ),
        linear_axis(stress_title(curve.stress), stresses),
        log_axis(f"Median life ({time_unit(fit.time_unit)})", lives),
        series,
        guides,
    )
