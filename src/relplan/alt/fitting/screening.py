"""What a fit would misread: a column that it ignores, or rows that it would merge or split."""

import json
import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence

from relplan.alt.data import Conditions, LifeData, Reading, has_failed, histories_of, place_of
from relplan.alt.fitting.settings import FitSettings, columns_of
from relplan.alt.stresses import KNOWN_STRESSES
from relplan.errors import InputError
from relplan.wording import list_some

_COUNT = re.compile(
    r"^n$|#|num|count|qty|quant|units|pcs|pieces|parts|devices|sample|weight|freq|size|fail|surviv"
)
_STEP = re.compile(r"step|stage|profile|phase|segment")
_MODE = re.compile(r"mode|cause|mechanism|defect|fault|reason")
_MEASURE = re.compile(r"[-+]?[\d.,]+ ?[^\d\s]{0,8}")
_MOST_KINDS = 12
_FEWEST_FOR_A_PATTERN = 6

_CURES = {
    "temperature_c": "Give --temperature arrhenius",
    "voltage": "Give --voltage power",
    "humidity_pct": "Give --model peck, or --stress humidity_pct=RELATION",
    "t_min_c": "Give --model coffin-manson or --model norris-landzberg",
    "t_max_c": "Give --model coffin-manson or --model norris-landzberg",
    "cycles_per_day": "Give --model norris-landzberg, or --stress cycles_per_day=power",
}


def refuse_misreads(data: LifeData, settings: FitSettings) -> None:
    """Raise `InputError` for data of another kind of test than the settings describe."""
    if settings.threshold is not None:
        return
    for number, reading in enumerate(data.readings, start=1):
        if reading.status == "measured":
            raise InputError(
                f"{place_of(reading, number)}: there is a measured value and no status. If a unit "
                "fails when its value reaches a limit, give that with --threshold X, and --path. "
                "Otherwise give the row's status."
            )
    by_name = defaultdict(list)
    for (unit, *_), history in histories_of(data.readings, list(settings.relations)).items():
        if all(reading.count == 1 for reading in history):
            _refuse_merged_failures(unit, history)
        by_name[unit].append(history)
    shared = {unit: histories for unit, histories in by_name.items() if len(histories) > 1}
    if _look_like_steps(list(shared.values())):
        place = next(iter(shared.values()))[-1][0].place
        raise InputError(
            f"{place + ': ' if place else ''}some units ran at several stresses in turn "
            f"({list_some(list(shared), 4)}), and would count once at each. For a step-stress "
            "test, give the steps with --profiles, and name each unit's steps in a column called "
            "profile. If the stress only drifted, give each unit one nominal stress. If these are "
            "different units, give each a name of its own."
        )


def _refuse_merged_failures(unit: str, history: list[Reading]) -> None:
    """A later file may correct a failure. Two in one file are failures of different things."""
    first: dict[str, Reading] = {}
    for reading in filter(has_failed, history):
        if reading.source is None:
            continue
        if (earlier := first.setdefault(reading.source, reading)) is reading:
            continue
        apart = [name for name, cell in reading.other.items() if earlier.other.get(name) != cell]
        raise InputError(
            f"{reading.place or 'life data'}: the unit {unit!r} fails a second time, at "
            f"{reading.time:g} after {earlier.time:g}, and one failure would be lost. If each row "
            "is a part of its own, give --mapping a file with `columns: {unit: null}`"
            + (f", or with the column that names the parts, such as {apart[0]}" if apart else "")
            + ". Otherwise keep the unit's first failure alone."
        )


def _look_like_steps(units: list[list[list[Reading]]]) -> bool:
    """Whether names at several stresses are the same units, or were given afresh in each chamber.

    A stepped unit fails once, in its last step. That has its longest time, or if each step's time
    counts from zero, it is its last row.
    """
    ends = [
        [max(history, key=lambda reading: reading.time) for history in histories]
        for histories in units
    ]
    failing = [steps for steps in ends if any(map(has_failed, steps))]
    if not failing or any(sum(map(has_failed, steps)) > 1 for steps in failing):
        return False
    if all(has_failed(max(steps, key=lambda reading: reading.time)) for steps in failing):
        return True
    lengths = {len(steps) for steps in failing}
    return len(lengths) > 1 and all(has_failed(steps[-1]) for steps in failing)


def unused_columns(data: LifeData, settings: FitSettings) -> Iterator[str]:
    """A warning for each column that the model ignores, and that could change its result."""
    readings = data.readings
    steps = [step for profile in settings.profiles.values() for step in profile]
    rows: list[Conditions] = [*readings, *steps]
    used = {*settings.relations, *columns_of(settings.relations), *settings.ignore}
    for name in KNOWN_STRESSES:
        if name not in used and len({getattr(row, name) for row in rows} - {None}) > 1:
            yield (
                f"{name} varies in the data, but the model ignores it, which can bias every "
                f"estimate. {_CURES[name]}."
            )
    modes = sorted({each.mode for each in readings if each.mode and has_failed(each)})
    if len(modes) > 1 and not settings.by_mode and "mode" not in used:
        yield (
            f"The failures have several modes ({list_some(modes, 4)}), but were fitted as one. "
            "That can be far off if they age differently. Give --by-mode."
        )
    if not settings.profiles and "profile" not in used and any(r.profile for r in readings):
        yield (
            "The rows name a profile, but each unit was taken to stay at one stress. If the "
            "stress changed in steps, give those with --profiles."
        )
    if settings.threshold is None and "value" not in used and any(r.value for r in readings):
        yield "The column of values is ignored. If it shows degradation, give --threshold X."
    if counts := _counts_like_a_stress(readings):
        yield (
            f"Every failure's row counts as many units ({list_some(counts, 4)}), which is unusual "
            "for exact times. If that column is a stress, such as a frequency, give --mapping a "
            "file with `columns: {count: null}`, and give the column with --stress."
        )
    for table in (readings, steps):
        for name in dict.fromkeys(name for row in table for name in row.other):
            if name in used:
                continue
            cells = [row.other.get(name) for row in table]
            cures = list(_cures(name, cells, table is readings))
            if table is readings and _are_earlier_inspections(cells, readings):
                cures = [
                    "If it is the last inspection that a unit passed, give --mapping a file with "
                    f"{mapping_of('time_lower', name)}, and give the failures the status interval.",
                    *cures,
                ]
            if cures:
                yield (
                    f"The column {name!r} is ignored. {' '.join(cures)} "
                    "If it doesn't matter, give its name with --ignore."
                )


def mapping_of(field: str, heading: str) -> str:
    """The mapping that takes a field from a column, as it must be typed."""
    plain = re.fullmatch(r"[^\W\d][\w ]*", heading)
    return (
        f"`columns: {{{field}: {heading if plain else json.dumps(heading, ensure_ascii=False)}}}`"
    )


def _counts_like_a_stress(readings: Sequence[Reading]) -> list[str]:
    """The counts of the exact failures, if they are a few levels that never include 1."""
    counts = [reading.count for reading in readings if reading.status == "failed"]
    levels = sorted(set(counts))
    if len(counts) < max(_FEWEST_FOR_A_PATTERN, 3 * len(levels)) or levels[0] == 1:
        return []
    return [str(level) for level in levels]


def _are_earlier_inspections(
    cells: Sequence[float | str | None], readings: Sequence[Reading]
) -> bool:
    """Whether the cells never exceed their rows' times, and are mostly times of other rows."""
    pairs = [(c, each.time) for c, each in zip(cells, readings, strict=True) if c is not None]
    if any(isinstance(cell, str) or cell > time for cell, time in pairs):
        return False
    earlier = {cell for cell, time in pairs if cell and cell != time}
    return len(earlier & {reading.time for reading in readings}) > max(1, len(earlier) / 2)


def _cures(name: str, cells: Sequence[float | str | None], of_units: bool) -> Iterator[str]:
    """What the column could be, each with its cure."""
    given, heading = [cell for cell in cells if cell is not None], name.casefold()
    numbers = [cell for cell in given if not isinstance(cell, str)]
    kinds, varies = len(set(given)), len(set(cells)) > 1
    as_stress = f"--stress {shlex.quote(f'{name}=RELATION')}"
    if numbers and len(numbers) == len(given) and not _numbers_the_rows(numbers, heading):
        whole = all(number >= 0 and number == round(number) for number in numbers)
        if of_units and whole and max(numbers) > 1 and (varies or _COUNT.search(heading)):
            yield f"If it counts units, give --mapping a file with {mapping_of('count', name)}."
        if varies:
            yield f"If it is a stress, give {as_stress}."
    elif varies and len(numbers) < len(given) and all(_MEASURE.fullmatch(str(c)) for c in given):
        yield f"If it is a stress, write it as plain numbers and give {as_stress}."
    if not of_units or kinds < 2:
        return
    groups = not numbers and kinds <= min(_MOST_KINDS, len(given) / 2)
    if _STEP.search(heading):
        yield "If it names a step of stress, give the steps with --profiles."
    elif _MODE.search(heading) or groups:
        yield (
            "If it is the failure mode, call it mode and give --by-mode. If it names a condition "
            "of the test, give that as a number with --stress, or as steps with --profiles."
        )


def _numbers_the_rows(numbers: Sequence[float], heading: str) -> bool:
    """Whether they are 1, 2, 3 and so on, in any order and from any start."""
    run = sorted(numbers) == [min(numbers) + place for place in range(len(numbers))]
    return run and len(numbers) > 5 and not _STEP.search(heading)
