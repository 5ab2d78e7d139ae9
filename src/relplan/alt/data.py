"""Life data: what was seen of each unit on test."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from relplan.alt.relations import ABSOLUTE_ZERO_C
from relplan.alt.stresses import KNOWN_STRESSES
from relplan.frozen import Frozen
from relplan.wording import list_some


class Conditions(Frozen):
    """The stresses on a unit. `other` holds further columns by name, any of which may be one."""

    temperature_c: float | None = Field(default=None, gt=ABSOLUTE_ZERO_C)
    voltage: float | None = None
    humidity_pct: float | None = None
    t_min_c: float | None = None
    t_max_c: float | None = None
    cycles_per_day: float | None = None
    other: dict[str, float | str] = Field(default_factory=dict)


def cell_of(conditions: Conditions, name: str) -> float | str | None:
    """What a column holds. `delta_t`, the swing of a thermal cycle, follows from its two ends."""
    if name in KNOWN_STRESSES:
        value: float | None = getattr(conditions, name)
        return value
    if name == "delta_t" and conditions.t_min_c is not None and conditions.t_max_c is not None:
        return round(conditions.t_max_c - conditions.t_min_c, 9)
    return conditions.other.get(name)


class Step(Conditions):
    """One step of a profile. Its times count from the start of the test; the last may not end."""

    start: float = Field(ge=0)
    end: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _gather_other(cls, given: object) -> object:
        if not isinstance(given, dict) or "other" in given:
            return given
        own = {key: value for key, value in given.items() if key in cls.model_fields}
        return own | {"other": {key: value for key, value in given.items() if key not in own}}


class Reading(Conditions):
    """`count` units that failed at `time`, were still working then, or failed in an interval.

    An interval runs from `time_lower` to `time`; from zero, the failure came before the first
    inspection. A reading that is only `measured` gives a `value` on the unit's path of degradation.
    `mode` is how it failed, and `profile` names the steps of stress that it ran. `source` tells
    the files apart, and `place` says where the reading came from, for messages.
    """

    time: float = Field(ge=0)
    status: Literal["failed", "censored", "interval", "measured"]
    time_lower: float = Field(default=0.0, ge=0)
    count: int = Field(default=1, ge=1)
    unit: str | None = None
    mode: str | None = None
    profile: str | None = None
    value: float | None = None
    source: str | None = None
    place: str | None = None

    @model_validator(mode="after")
    def _check_interval(self) -> Self:
        if self.status == "interval" and self.time_lower >= self.time:
            raise ValueError(
                f"time_lower {self.time_lower:g} is not below time {self.time:g}. Give the last "
                "inspection that the unit passed, then the one at which it had failed"
            )
        if self.status == "measured" and (self.value is None or self.unit is None):
            raise ValueError("a measurement needs its unit and its value. Give both")
        if self.time == 0 and (self.value is None or has_failed(self)):
            raise ValueError("only a measured value can have the time 0. Give a time above 0")
        return self


def has_failed(reading: Reading) -> bool:
    """Whether a reading records a failure."""
    return reading.status in ("failed", "interval")


def place_of(reading: Reading, number: int) -> str:
    """Where a reading came from, or else its number in the data."""
    return reading.place or f"reading {number}"


class LifeData(Frozen):
    """Readings in the order of their delivery. Those of one `unit` update each other."""

    readings: tuple[Reading, ...] = ()


def histories_of(
    readings: Sequence[Reading], stresses: Sequence[str]
) -> dict[tuple, list[Reading]]:
    """The readings of each named unit, by its name and then its profile and stresses.

    Sites often number their units afresh in each chamber.
    """
    names = list(dict.fromkeys(["temperature_c", "voltage", *stresses]))
    histories = defaultdict(list)
    for reading in readings:
        if reading.unit is not None:
            key = reading.unit, reading.profile, *(cell_of(reading, name) for name in names)
            histories[key].append(reading)
    return histories


def readings_in_force(
    data: LifeData, stresses: Sequence[str] = ()
) -> tuple[list[Reading], list[str]]:
    """Each unit's latest state, and warnings of readings that contradict each other."""
    kept = [reading for reading in data.readings if reading.unit is None]
    histories = histories_of(data.readings, stresses)
    doubtful, repeated = [], []
    for (unit, *_), history in histories.items():
        failures = [reading for reading in history if has_failed(reading)]
        # By time on test, so that an old file delivered late can't turn the clock back.
        working = max(
            (reading for reading in reversed(history) if reading.status == "censored"),
            key=lambda reading: reading.time,
            default=None,
        )
        if any(reading.count > 1 for reading in history):
            failures = _once(failures)
            kept += failures + _survivors(working, failures)
            continue
        seen = [(each.source, each.time) for each in history if each.source is not None]
        if len(set(seen)) < len(seen):
            repeated.append(unit)
        if failures:
            kept.append(failures[-1])
            times = {failure.time for failure in failures}
            if len(times) > 1 or (working and working.time > failures[-1].time):
                doubtful.append(unit)
        elif working:
            kept.append(working)
    shared = [
        unit for unit, stresses in Counter(key[0] for key in histories).items() if stresses > 1
    ]
    warnings = []
    if doubtful:
        warnings.append(
            f"Some units have further readings after they failed ({list_some(doubtful)}). Only the "
            "failure delivered last counts for each. Give a repaired unit, or each part on a "
            "board, a name of its own."
        )
    if repeated:
        warnings.append(
            f"Some units have several rows for one time in one file ({list_some(repeated)}), and "
            "count once. If each row is a part of its own, give --mapping a file with "
            "`columns: {unit: null}`."
        )
    if shared:
        warnings.append(
            f"Some unit names appear at several stresses ({list_some(shared)}), and count as a "
            "unit at each. If they are the same units, give all their readings one nominal stress, "
            "or if the stress was raised in steps, describe those with --profiles."
        )
    return kept, warnings


def _once(failures: list[Reading]) -> list[Reading]:
    """A group's failures, less those that a later file gives again."""
    latest = {(each.time, each.time_lower, each.count): each.source for each in failures}
    return [
        each for each in failures if latest[each.time, each.time_lower, each.count] == each.source
    ]


def _survivors(working: Reading | None, failures: list[Reading]) -> list[Reading]:
    """Those of a group, last seen working, that have not failed since."""
    if working is None:
        return []
    left = working.count - sum(failure.count for failure in failures if failure.time > working.time)
    return [working.model_copy(update={"count": left})] if left > 0 else []
