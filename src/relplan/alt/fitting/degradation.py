"""Degradation to a threshold: each unit's path gives it a pseudo failure time."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, get_args

import numpy as np

from relplan.alt.data import (
    LifeData,
    Reading,
    has_failed,
    histories_of,
    place_of,
    readings_in_force,
)
from relplan.alt.distributions import Array
from relplan.alt.fitting.result import Degradation, UnitPath
from relplan.alt.fitting.sample import stress_of
from relplan.alt.fitting.settings import FitSettings, PathName
from relplan.alt.rounding import shown
from relplan.alt.stresses import label
from relplan.errors import InputError, NoAnswerError
from relplan.wording import list_some

_FAR_BEYOND = 6.0
_CLEARLY_CLOSER = 0.7
_MOST_POINTS = 100
_MOSTLY_NOISE = 0.3


class _Unit(NamedTuple):
    name: str
    last: Reading
    times: Array
    values: Array
    failure: Reading | None


def pseudo_failures(
    data: LifeData, settings: FitSettings, threshold: float
) -> tuple[list[Reading], Degradation, list[str]]:
    """A reading for each unit, the paths behind them, and warnings."""
    path = settings.path or "linear"
    units, unmeasured = _units(data, settings, path)
    readings, warnings = readings_in_force(unmeasured, list(settings.relations))
    start = 0.0 if path == "proportional" else float(np.median([u.values[0] for u in units]))
    if threshold == start:
        raise InputError(f"The paths start at the threshold, {start:g}. Give the value at failure.")
    direction, paths = np.sign(threshold - start), []
    for unit in units:
        line = _line(unit, path)
        crossing = _crossing(unit, line, path, threshold, direction)
        if unit.failure and (crossing is None or unit.failure.time < crossing):
            readings.append(unit.failure)
        elif time := crossing or unit.last.time:
            status = "failed" if crossing else "censored"
            readings.append(unit.last.model_copy(update={"status": status, "time": time}))
        shown_points = np.unique(np.linspace(0, len(unit.times) - 1, _MOST_POINTS).astype(int))
        paths.append(
            UnitPath(
                unit=unit.name,
                label=label(stress_of([unit.last], settings.relations, unit.last.place or "")),
                points=np.column_stack([unit.times, unit.values])[shown_points].tolist(),
                intercept=line and line[0],
                slope=line and line[1],
                pseudo_failure_time=crossing,
            )
        )
    if not any(map(has_failed, readings)):
        raise NoAnswerError(
            f"The data can't identify the model: no unit's path leads to the threshold of "
            f"{threshold:g}. Measure each unit at two times or more, and give the threshold in "
            "the unit of the values."
        )
    degradation = Degradation(
        threshold=threshold,
        path=path,
        paths=tuple(paths),
        pseudo_failure_times={each.unit: each.pseudo_failure_time for each in paths},
        residual_sd=dict(_residuals(units)),
    )
    warnings += _warnings(degradation)
    if (share := _share_of_noise(units, degradation)) > _MOSTLY_NOISE:
        warnings.append(
            f"Noise in the values explains about {min(share, 1):.0%} of the variance of the pseudo "
            "failure times, so early B-lives come out too short. Measure for longer, more often "
            "or more precisely."
        )
    return readings, degradation, warnings


def _units(data: LifeData, settings: FitSettings, path: PathName) -> tuple[list[_Unit], LifeData]:
    """The units that were measured, and the readings of all others."""
    for number, reading in enumerate(data.readings, start=1):
        if reading.value is None:
            continue
        place = place_of(reading, number)
        stress_of([reading], settings.relations, place)
        if reading.unit is None or reading.count > 1:
            raise InputError(f"{place}: a value belongs to one unit. Give its name, and no count.")
        if path == "exponential" and reading.value <= 0:
            raise InputError(
                f"{place}: the value is {reading.value:g}, but an exponential path needs values "
                "above 0. Correct it, or give --path linear."
            )
    histories = histories_of(data.readings, list(settings.relations))
    names = Counter(key[0] for key in histories)
    units, others = [], [reading for reading in data.readings if reading.unit is None]
    for (name, _, *stress), history in histories.items():
        # A later file's values at a time replace an earlier file's.
        sources = {each.time: each.source for each in history if each.value is not None}
        measured = [
            each for each in history if each.value is not None and sources[each.time] == each.source
        ]
        if not measured:
            others += history
            continue
        measured.sort(key=lambda reading: reading.time)
        times, values = np.array([(each.time, each.value) for each in measured]).T
        if names[name] > 1:
            name += f" at {', '.join(f'{cell:g}' for cell in stress if cell is not None)}"
        failure = min(filter(has_failed, history), key=lambda each: each.time, default=None)
        units.append(_Unit(name, measured[-1], times, values, failure))
    if not units:
        raise InputError(
            "--threshold needs measurements: a row for each, with the columns unit, time and value."
        )
    return units, LifeData(readings=tuple(others))


def _line(unit: _Unit, path: PathName) -> tuple[float, float] | None:
    """The least-squares intercept and slope of the value, or of its log, against time."""
    times, values = unit.times, np.log(unit.values) if path == "exponential" else unit.values
    if path == "proportional":
        return (0.0, float(times @ values / (times @ times))) if times.any() else None
    if not np.ptp(times):
        return None
    centred = times - times.mean()
    slope = centred @ (values - values[0]) / (centred @ centred)
    return values.mean() - slope * times.mean(), slope


def _crossing(
    unit: _Unit,
    line: tuple[float, float] | None,
    path: PathName,
    threshold: float,
    direction: float,
) -> float | None:
    if line is None:
        return None
    intercept, slope = line
    gap = (np.log(threshold) if path == "exponential" else threshold) - intercept
    if gap * direction <= 0:
        raise InputError(
            f"{unit.last.place or 'life data'}: the {path} path of unit {unit.name!r} starts "
            f"beyond the threshold of {threshold:g}. Check the threshold and --path, or leave out "
            "a unit that was bad from the start."
        )
    return gap / slope if slope * direction > 0 else None


def _residuals(units: Sequence[_Unit]) -> Iterator[tuple[PathName, float]]:
    """The scatter about each kind of path that the values allow, in their own unit."""
    for path in get_args(PathName):
        if path == "exponential" and any((unit.values <= 0).any() for unit in units):
            continue
        squares, freedom = 0.0, 0
        for unit in units:
            if line := _line(unit, path):
                fitted = line[0] + line[1] * unit.times
                misses = unit.values - (np.exp(fitted) if path == "exponential" else fitted)
                squares += float(misses @ misses)
                freedom += len(misses) - (1 if path == "proportional" else 2)
        if freedom > 0:
            yield path, np.sqrt(squares / freedom)


def _share_of_noise(units: Sequence[_Unit], found: Degradation) -> float:
    """The variance of ln(pseudo failure time) that noise causes, over that within a level."""
    levels, of_noise, free = defaultdict(list), [], 1 if found.path == "proportional" else 2
    for unit, fitted in zip(units, found.paths, strict=True):
        time, slope = fitted.pseudo_failure_time, fitted.slope
        if not (time and slope) or len(unit.times) <= free:
            continue
        values = np.log(unit.values) if found.path == "exponential" else unit.values
        misses = values - (fitted.intercept or 0.0) - slope * unit.times
        centre = unit.times.mean() * (free - 1)
        leverage = (time - centre) ** 2 / np.sum((unit.times - centre) ** 2)
        leverage += (free - 1) / len(misses)
        of_noise.append(misses @ misses / (len(misses) - free) * leverage / (slope * time) ** 2)
        levels[fitted.label].append(np.log(time))
    if not (squares := sum(len(logs) * np.var(logs) for logs in levels.values())):
        return 0.0
    return float(np.mean(of_noise) * (len(of_noise) - len(levels)) / squares)


def _warnings(found: Degradation) -> Iterator[str]:
    if never := [each.unit for each in found.paths if each.pseudo_failure_time is None]:
        yield (
            f"Some paths don't lead to the threshold, or have too few values ({list_some(never)}). "
            "Unless they failed, these units count as working at their last measurement."
        )
    reaches = [
        each.pseudo_failure_time / each.points[-1][0]
        for each in found.paths
        if each.pseudo_failure_time
    ]
    if far := [reach for reach in reaches if reach > _FAR_BEYOND]:
        yield (
            f"{len(far)} of {len(found.paths)} paths are extended to more than {_FAR_BEYOND:g} "
            f"times their last measurement, and one to {shown(max(far), 2)} times. Their pseudo "
            "failure times hold only if the path keeps its form. Measure for longer."
        )
    scatter = found.residual_sd
    if found.path in scatter:
        best = min(scatter, key=lambda path: scatter[path])
        if scatter[best] < _CLEARLY_CLOSER * scatter[found.path] - 1e-9 * abs(found.threshold):
            yield (
                f"The values lie clearly closer to {best} paths than to {found.path} ones: their "
                f"scatter is {shown(scatter[best], 2)}, not {shown(scatter[found.path], 2)}. "
                f"Give --path {best}."
            )
