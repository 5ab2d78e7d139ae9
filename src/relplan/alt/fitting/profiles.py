"""Which profile of steps each reading ran."""

from relplan.alt.data import LifeData, Reading, Step, cell_of, place_of
from relplan.alt.fitting.screening import mapping_of
from relplan.alt.fitting.settings import FitSettings
from relplan.alt.stresses import KNOWN_STRESSES
from relplan.errors import InputError
from relplan.wording import list_some


def assign_profiles(data: LifeData, settings: FitSettings) -> LifeData:
    """The readings, each with its profile's name and without the stresses that its steps give.

    Where other rows name a profile, one that names none may have run at its own constant stress.
    """
    if not settings.profiles:
        return data
    known = list(settings.profiles)
    some_named = any(reading.profile for reading in data.readings)
    readings = []
    for number, reading in enumerate(data.readings, start=1):
        place, name = place_of(reading, number), reading.profile
        if name is None:
            if some_named and all(cell_of(reading, s) is not None for s in settings.relations):
                readings.append(reading)
                continue
            if len(known) > 1:
                own = [
                    mapping_of("profile", c) for c, cell in reading.other.items() if cell in known
                ]
                raise InputError(
                    f"{place}: profile is blank. Give {list_some(known, last='or')} in a column "
                    f"called profile{f', or give --mapping a file with {own[0]}' if own else ''}."
                )
            (name,) = known
        if name not in known:
            raise InputError(
                f"{place}: there is no profile {name!r}. Add its steps, or give "
                f"{list_some(known, last='or')}."
            )
        last = max(settings.profiles[name], key=lambda step: step.start)
        if last.end is not None and reading.time > last.end:
            raise InputError(
                f"{place}: time {reading.time:g} is after the end of profile {name}, at "
                f"{last.end:g}. Add the missing steps, or leave the last end blank if that stress "
                "was held."
            )
        readings.append(_under(reading, name, last))
    return LifeData(readings=tuple(readings))


def _under(reading: Reading, name: str, step: Step) -> Reading:
    stepped = {stress: None for stress in KNOWN_STRESSES if cell_of(step, stress) is not None}
    other = {column: cell for column, cell in reading.other.items() if column not in step.other}
    return reading.model_copy(update={**stepped, "other": other, "profile": name})
