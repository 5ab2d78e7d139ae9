"""Readings laid out for a life model: a likelihood, and the stress level of each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from relplan.alt.data import Reading
from relplan.alt.distributions import Array, Distribution, noise_of
from relplan.alt.fitting.estimation import Likelihood
from relplan.alt.fitting.settings import FitSettings
from relplan.alt.relations import RELATIONS, Relation, StressName, describe_stress, relations_for
from relplan.errors import InputError

Stress = dict[StressName, float]


@dataclass(frozen=True)
class Frame:
    """Coordinates in which the first coefficient is the log scale at a reference stress."""

    relations: dict[StressName, str]
    reference: Stress

    @property
    def _records(self) -> list[tuple[StressName, Relation]]:
        return [(name, RELATIONS[relation]) for name, relation in self.relations.items()]

    def row(self, stress: Stress) -> Array:
        """The log scale at a stress is `row · β + shift`."""
        steps = [
            relation.covariate(stress[name]) - relation.covariate(self.reference[name])
            for name, relation in self._records
        ]
        return np.array([1.0, *steps])

    def shift(self, stress: Stress) -> float:
        return sum(
            float(relation.offset(stress[name]) - relation.offset(self.reference[name]))
            for name, relation in self._records
        )


@dataclass(frozen=True)
class Sample:
    """Each row's life lies between `earliest` and `latest`, at the level that `level_of` gives."""

    frame: Frame
    levels: tuple[Stress, ...]
    level_of: NDArray[np.intp]
    earliest: Array
    latest: Array
    counts: Array

    @cached_property
    def units(self) -> Array:
        """The units at each level."""
        return np.bincount(self.level_of, self.counts).astype(float)

    @cached_property
    def failures(self) -> Array:
        """The failures at each level."""
        return np.bincount(self.level_of, self.counts * np.isfinite(self.latest)).astype(float)

    @cached_property
    def log_jacobian(self) -> float:
        """What takes a log-likelihood from the scale of log time to that of time."""
        exact = self.earliest == self.latest
        return -float(self.counts[exact] @ np.log(self.latest[exact]))

    def likelihood(self, distribution: Distribution) -> Likelihood:
        design = np.array([self.frame.row(level) for level in self.levels])[self.level_of]
        shift = np.array([self.frame.shift(level) for level in self.levels])[self.level_of]
        with np.errstate(divide="ignore"):
            lower, upper = np.log(self.earliest) - shift, np.log(self.latest) - shift
        return Likelihood(noise_of(distribution), design, lower, upper, self.counts)


def label(stress: Stress) -> str:
    """A stress level as tables and figures name it."""
    return ", ".join(describe_stress(name, value) for name, value in stress.items())


def lay_out(readings: Sequence[Reading], settings: FitSettings) -> Sample:
    """The sample, centred at use stress or, without one, amid the data."""
    relations = settings.relations
    stresses = np.array(
        [
            [_stress(reading, number, name, relation) for name, relation in relations.items()]
            for number, reading in enumerate(readings, start=1)
        ]
    )
    levels, level_of = np.unique(stresses, axis=0, return_inverse=True)
    centre = dict(zip(relations, levels.mean(axis=0).tolist(), strict=True))
    return Sample(
        Frame(relations, settings.use or centre),
        tuple(dict(zip(relations, level, strict=True)) for level in levels.tolist()),
        level_of.ravel(),
        np.array(
            [each.time_lower if each.status == "interval" else each.time for each in readings]
        ),
        np.array([np.inf if each.status == "censored" else each.time for each in readings]),
        np.array([each.count for each in readings], dtype=float),
    )


def _stress(reading: Reading, number: int, name: StressName, relation: str) -> float:
    value: float | None = getattr(reading, name)
    place = reading.place or f"reading {number}"
    if value is None:
        raise InputError(
            f"{place}: {name} is missing, and the {relation} relation needs it. "
            "Fill it in, or fit a model without this stress."
        )
    if value <= (limit := RELATIONS[relation].lower_limit):
        others = [each for each in relations_for(name) if value > RELATIONS[each].lower_limit]
        cure = f", or use the {' or '.join(others)} relation" if others else ""
        raise InputError(
            f"{place}: {name} is {value:g}, but the {relation} relation needs a value above "
            f"{limit:g}. Correct it{cure}."
        )
    return value
