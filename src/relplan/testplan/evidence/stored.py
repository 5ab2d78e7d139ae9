"""All that planning needs to know of a log's boards, in a form that can be stored."""

from collections import Counter, defaultdict
from typing import NamedTuple

from relplan.frozen import Frozen
from relplan.testplan.escapes import Signature

PAST, CONTROL, LATER = range(3)
"""Scored units ran before the first cut, as control units, or uncut after the first cut."""

WINDOW = 30
"""The days, or batches, from which control units alone should sustain a budget."""


class Tally(NamedTuple):
    """The boards of one signature in one fold. `scored` of them count, and belong to `era`."""

    signature: int
    fold: int
    era: int
    units: int
    weight: float
    scored: int


class Sighting(NamedTuple):
    """The latest board of a signature. `alarming` if it is a missed control unit of late."""

    unit: str
    batch: str
    control: bool
    alarming: bool


class Timeline(Frozen):
    """How the line has run lately.

    Attributes:
        uncut_until: The last uncut batch, which is `age_batches` and `age_days` old.
        window_units: The units that `WINDOW` days, or else batches, bring at the latest pace.
        latest_units: The units of the last few cut batches, and `latest_controls` among them.
        batches_since_cut: From the first cut batch on. `uncut_since_cut` of them ran uncut.
    """

    uncut_until: str | None
    age_batches: int | None
    age_days: int | None
    window_units: int
    dated: bool
    latest_units: int
    latest_controls: int
    batches_since_cut: int
    uncut_since_cut: int


class UnitEvidence(Frozen):
    """The signatures, divided into the folds that a forecast leaves out in turn.

    Attributes:
        sightings: One for each signature.
        scored: The units that ran uncut, by era, and `bad` the bad ones among them.
        stopped: The scored bad units that stopped before they had run everything.
        holes: How many signatures the control units showed that their batch's plan passed.
        added: The entries that came later, so that fewer units ran them, each with that number.
    """

    signatures: tuple[Signature, ...]
    sightings: tuple[Sighting, ...]
    tallies: tuple[Tally, ...]
    folds: int
    by_batches: bool
    scored: tuple[int, int, int]
    bad: tuple[int, int, int]
    stopped: int
    holes: int
    added: dict[int, int]
    timeline: Timeline

    def without(self, fold: int) -> tuple[Signature, ...]:
        """The signatures, as they would be if that fold's boards had never been built."""
        units, weights = Counter[int](), defaultdict[int, float](float)
        for tally in self.tallies:
            if tally.fold != fold:
                units[tally.signature] += tally.units
                weights[tally.signature] += tally.weight
        return tuple(
            self.signatures[at].model_copy(update={"units": units[at], "weight": weights[at]})
            for at in sorted(weights)
        )
