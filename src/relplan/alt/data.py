"""Life data: what was seen of each unit on test."""

from collections import Counter, defaultdict
from typing import Literal, Self

from pydantic import Field, model_validator

from relplan.alt.relations import ABSOLUTE_ZERO_C
from relplan.frozen import Frozen
from relplan.wording import list_some


class Reading(Frozen):
    """`count` units that failed at `time`, were still working then, or failed in an interval.

    An interval runs from `time_lower` to `time`; from zero, the failure came before the first
    inspection. `place` says where the reading came from, for messages.
    """

    time: float = Field(gt=0)
    status: Literal["failed", "censored", "interval"]
    time_lower: float = Field(default=0.0, ge=0)
    count: int = Field(default=1, ge=1)
    temperature_c: float | None = Field(default=None, gt=ABSOLUTE_ZERO_C)
    voltage: float | None = None
    unit: str | None = None
    place: str | None = None

    @model_validator(mode="after")
    def _check_interval(self) -> Self:
        if self.status == "interval" and self.time_lower >= self.time:
            raise ValueError(
                f"time_lower {self.time_lower:g} is not below time {self.time:g}. Give the last "
                "inspection that the unit passed, then the one at which it had failed"
            )
        return self


class LifeData(Frozen):
    """Readings in the order of their delivery. Those of one `unit` update each other."""

    readings: tuple[Reading, ...] = ()


def readings_in_force(data: LifeData) -> tuple[list[Reading], list[str]]:
    """Each unit's latest state, and warnings of readings that contradict each other."""
    kept = [reading for reading in data.readings if reading.unit is None]
    # Sites often number their units afresh in each chamber.
    histories = defaultdict(list)
    for reading in data.readings:
        if reading.unit is not None:
            histories[reading.unit, reading.temperature_c, reading.voltage].append(reading)
    doubtful = []
    for (unit, _, _), history in histories.items():
        failures = [reading for reading in history if reading.status != "censored"]
        # By time on test, so that an old file delivered late can't turn the clock back.
        working = max(
            (reading for reading in reversed(history) if reading.status == "censored"),
            key=lambda reading: reading.time,
            default=None,
        )
        if any(reading.count > 1 for reading in history):
            kept += failures + _survivors(working, failures)
        elif failures:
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
            "failure delivered last counts for each. Give a repaired unit a name of its own."
        )
    if shared:
        warnings.append(
            f"Some unit names appear at several stresses ({list_some(shared)}), and count as a "
            "unit at each. If they are the same units, give all their readings one nominal stress."
        )
    return kept, warnings


def _survivors(working: Reading | None, failures: list[Reading]) -> list[Reading]:
    """Those of a group, last seen working, that have not failed since."""
    if working is None:
        return []
    left = working.count - sum(failure.count for failure in failures if failure.time > working.time)
    return [working.model_copy(update={"count": left})] if left > 0 else []
