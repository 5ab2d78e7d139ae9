"""Readings laid out for a life model: a likelihood, and the stress level of each row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relplan.alt.data import Conditions, Reading, cell_of, place_of
from relplan.alt.distributions import Array, Distribution, noise_of
from relplan.alt.fitting.estimation import Exposure, Likelihood
from relplan.alt.fitting.settings import FitSettings, fixed_slopes
from relplan.alt.relations import RELATIONS, relations_for
from relplan.alt.stresses import Stress, label
from relplan.alt.terms import Term
from relplan.errors import InputError
from relplan.wording import suggestion


@dataclass(frozen=True)
class Frame:
    """Coordinates θ = (β, ln σ), in which β begins with the log scale at a reference stress.

    The slopes follow, but for the `fixed` ones. If `mixed`, β ends with the logit of the defective
    share.
    """

    terms: tuple[Term, ...]
    reference: Stress
    fixed: Stress
    mixed: bool

    @cached_property
    def free(self) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if term.stress not in self.fixed)

    def step(self, term: Term, stress: Stress) -> float:
        """How far a stress lies from the reference, in a term's covariate."""
        covariate = RELATIONS[term.relation].covariate
        return covariate(stress[term.stress]) - covariate(self.reference[term.stress])

    def row(self, stress: Stress) -> Array:
        """The log scale at a stress is `row · β + shift`."""
        return np.array(
            [1.0, *(self.step(term, stress) for term in self.free), *[0.0] * self.mixed]
        )

    def shift(self, stress: Stress) -> float:
        total = 0.0
        for term in self.terms:
            offset = RELATIONS[term.relation].offset
            total += offset(stress[term.stress]) - offset(self.reference[term.stress])
            if term.stress in self.fixed:
                total += self.fixed[term.stress] * self.step(term, stress)
        return float(total)


def frame_of(settings: FitSettings, reference: Stress) -> Frame:
    """The model's coordinates, centred at a stress."""
    return Frame(settings.terms, reference, fixed_slopes(settings), settings.subpopulation)


class Profile(NamedTuple):
    """The stresses that some units ran at in turn, each until its end. The last has none."""

    name: str
    stresses: tuple[Stress, ...]
    ends: tuple[float, ...] = (np.inf,)


@dataclass(frozen=True)
class Sample:
    """Each row's life lies between `earliest` and `latest`. `level_of` gives its profile.

    A constant stress is a profile of one step.
    """

    frame: Frame
    profiles: tuple[Profile, ...]
    level_of: NDArray[np.intp]
    earliest: Array
    latest: Array
    counts: Array

    @cached_property
    def stepped(self) -> bool:
        return any(len(profile.ends) > 1 for profile in self.profiles)

    @cached_property
    def levels(self) -> tuple[Stress, ...]:
        """Every stress that was run. Without steps there is one for each profile."""
        return _distinct([stress for profile in self.profiles for stress in profile.stresses])

    @cached_property
    def failing(self) -> tuple[Stress, ...]:
        """The stresses at which units failed, or may have between two inspections."""
        if not self.stepped:
            return _distinct([self.profiles[i].stresses[0] for i in np.flatnonzero(self.failures)])
        found = []
        for row in np.flatnonzero(np.isfinite(self.latest)):
            profile = self.profiles[self.level_of[row]]
            last = int(np.searchsorted(profile.ends, self.latest[row]))
            first = int(np.searchsorted(profile.ends, self.earliest[row], side="right"))
            found += profile.stresses[min(first, last) : last + 1]
        return _distinct(found)

    @cached_property
    def units(self) -> Array:
        """The units under each profile."""
        return np.bincount(self.level_of, self.counts).astype(float)

    @cached_property
    def failures(self) -> Array:
        """The failures under each profile."""
        return np.bincount(self.level_of, self.counts * np.isfinite(self.latest)).astype(float)

    @cached_property
    def log_jacobian(self) -> float:
        """What takes a log-likelihood from the scale of log time to that of time."""
        exact = self.earliest == self.latest
        return -float(self.counts[exact] @ np.log(self.latest[exact]))

    @cached_property
    def exposure(self) -> Exposure:
        """The steps of every row."""
        return exposure_of(self.frame, self.profiles, self.level_of)

    def as_one_population(self) -> "Sample":
        """The same rows, where every unit can fail."""
        return replace(self, frame=replace(self.frame, mixed=False))

    def likelihood(self, distribution: Distribution) -> Likelihood:
        """For one population at constant stresses."""
        design = self.exposure.design[:, 0, : 1 + len(self.frame.free)]
        shift = self.exposure.shift[:, 0]
        with np.errstate(divide="ignore"):
            lower, upper = np.log(self.earliest) - shift, np.log(self.latest) - shift
        return Likelihood(noise_of(distribution), design, lower, upper, self.counts)


def exposure_of(frame: Frame, profiles: Sequence[Profile], rows: NDArray[np.intp]) -> Exposure:
    """For rows that each pick a profile. Shorter ones get further steps that are never reached."""
    most = max(len(profile.ends) for profile in profiles)
    design, shift, ends = [], [], []
    for _, stresses, own_ends in profiles:
        padded = stresses + stresses[-1:] * (most - len(stresses))
        design.append([frame.row(stress) for stress in padded])
        shift.append([frame.shift(stress) for stress in padded])
        ends.append(own_ends + (np.inf,) * (most - len(stresses)))
    return Exposure(*(np.array(each)[rows] for each in (design, shift, ends)))


def _distinct(stresses: Sequence[Stress]) -> tuple[Stress, ...]:
    by_values = {tuple(stress.values()): stress for stress in stresses}
    return tuple(by_values[key] for key in sorted(by_values))


def lay_out(readings: Sequence[Reading], settings: FitSettings) -> Sample:
    """The sample, centred at use stress or, without one, amid the data."""
    relations = settings.relations
    keys, profiles = [], {}
    for number, reading in enumerate(readings, start=1):
        name = reading.profile if settings.profiles else None
        key = name or "", *(cell_of(reading, stress) for stress in relations)
        if key not in profiles:
            profiles[key] = _profile(reading, name, settings, place_of(reading, number))
        keys.append(key)
    by_content = {_content(profile): profile for profile in profiles.values()}
    order = {content: index for index, content in enumerate(sorted(by_content))}
    index_of = {key: order[_content(profile)] for key, profile in profiles.items()}
    levels = _distinct([stress for each in by_content.values() for stress in each.stresses])
    centre = {name: float(np.mean([level[name] for level in levels])) for name in relations}
    _check_humidity(levels, settings.use)
    return Sample(
        frame_of(settings, settings.use or centre),
        tuple(by_content[content] for content in order),
        np.array([index_of[key] for key in keys]),
        np.array(
            [each.time_lower if each.status == "interval" else each.time for each in readings]
        ),
        np.array([np.inf if each.status == "censored" else each.time for each in readings]),
        np.array([each.count for each in readings], dtype=float),
    )


def _content(profile: Profile) -> tuple:
    return tuple(tuple(stress.values()) for stress in profile.stresses), profile.ends


def _profile(reading: Reading, name: str | None, settings: FitSettings, place: str) -> Profile:
    if name is None:
        stress = stress_of([reading], settings.relations, place)
        return Profile(label(stress), (stress,))
    steps = sorted(settings.profiles[name], key=lambda step: step.start)
    place = f"{place}, profile {name}"
    stresses = tuple(stress_of([step, reading], settings.relations, place) for step in steps)
    held = {key: value for key, value in stresses[0].items() if cell_of(steps[0], key) is None}
    title = f"profile {name}" + (f" at {label(held)}" if held else "")
    return Profile(title, stresses, (*(step.start for step in steps[1:]), np.inf))


def stress_of(sources: Sequence[Conditions], relations: dict[str, str], place: str) -> Stress:
    """Each of the model's stresses, from the first source that has it."""
    stress = {}
    for name, relation in relations.items():
        value = next((cell for each in sources if (cell := cell_of(each, name)) is not None), None)
        if value is None:
            wanted = "t_min_c or t_max_c" if name == "delta_t" else name
            near = suggestion(name, [column for each in sources for column in each.other])
            stepped = len(sources) == 1 and getattr(sources[0], "profile", None)
            cure = "Give its steps with --profiles" if stepped else "Fill it in or map its column"
            raise InputError(
                f"{place}: {wanted} is missing{near}, and the {relation} relation needs it. "
                f"{cure}, or fit a model without this stress."
            )
        if isinstance(value, str):
            raise InputError(
                f"{place}: {name} is {value[:80]!r}, which can't be read as a number. Write one "
                "such as 12.5, or give `decimal:` in a mapping."
            )
        if value <= (limit := RELATIONS[relation].lower_limit):
            others = [each for each in relations_for(name) if value > RELATIONS[each].lower_limit]
            cure = f", or use the {' or '.join(others)} relation" if others else ""
            raise InputError(
                f"{place}: {name} is {value:g}, but the {relation} relation needs a value above "
                f"{limit:g}. Correct it{cure}."
            )
        stress[name] = value
    return stress


def _check_humidity(levels: Sequence[Stress], use: Stress) -> None:
    """A fraction beside percentages would put use a hundred times too dry or too wet."""
    values = [stress["humidity_pct"] for stress in (*levels, use) if "humidity_pct" in stress]
    fractions = [value for value in values if 0.05 < value <= 1]
    if max(values, default=0) > 100 or (fractions and max(values) > 1):
        raise InputError(
            f"humidity_pct runs from {min(values):g} to {max(values):g} in the data and the use "
            "stress. Give all of it in percent, such as 85."
        )
