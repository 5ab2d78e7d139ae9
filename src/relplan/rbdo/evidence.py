"""Gathers what is known of a design's reliability: first-order indices, then samples."""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr

from relplan.parallel import Progress, map_in_order
from relplan.rbdo.black_box import BlackBoxResponse, BudgetSpentError
from relplan.rbdo.cycles import Candidate, Standing
from relplan.rbdo.first_order import Index, reliability_index
from relplan.rbdo.marginals import MAX_Z
from relplan.rbdo.model import Model
from relplan.rbdo.mpp import Peak, climb
from relplan.rbdo.response import UndefinedError
from relplan.rbdo.sampling import Estimate, Survey, estimate
from relplan.rbdo.settings import DesignSettings
from relplan.rbdo.system import system_failure

_FORMULA_SAMPLES = 400_000
_BLACK_BOX_SAMPLES = 20_000
_FEWEST_SAMPLES = 25
_PRECISION = 0.0005
_CLEAR_MISS = 0.005
_TOO_OFTEN_UNDEFINED = 0.1


@dataclass
class Evidence:
    """A candidate, and as much as was learned about each of its random constraints."""

    candidate: Candidate
    peaks: dict[str, Peak] = field(default_factory=dict)
    indices: dict[str, Index] = field(default_factory=dict)
    estimates: dict[str, Estimate] = field(default_factory=dict)
    verdicts: dict[str, Literal["met", "undecided", "missed"]] = field(default_factory=dict)
    system: tuple[float, float] | None = None
    sampled: bool = False

    @property
    def confirmed(self) -> bool:
        """Whether sampling shows every target to be met."""
        return self.sampled and all(verdict == "met" for verdict in self.verdicts.values())


class Examiner:
    """Examines one study's candidates, within its budget, and counts the samples."""

    def __init__(
        self,
        model: Model,
        settings: DesignSettings,
        executor: Executor | None,
        progress: Progress | None,
    ) -> None:
        self.samples = self._surveyed = 0
        self.targets = {
            name: model.problem.target_of(name)
            for name, state in model.constraints.items()
            if state.dimension
        }
        self._model, self._settings, self._progress = model, settings, progress
        self._boxes = [
            name
            for name in self.targets
            if isinstance(model.constraints[name].response, BlackBoxResponse)
        ]
        # A user's model needn't be safe in threads, and its calls are counted in this process.
        self._executor = None if self._boxes else executor

    def is_exact(self, name: str) -> bool:
        """Whether a constraint is linear in normal variables, so that first order is exact."""
        return self._model.constraints[name].degree <= 1

    def examine(self, candidate: Candidate) -> Evidence:
        """Index each constraint, and sample it unless the settings or the budget say no."""
        evidence = Evidence(candidate)
        # The constraints at their limits come first, as the budget may not last.
        for name in sorted(self.targets, key=lambda name: not candidate.standings[name].active):
            standing = candidate.standings[name]
            farthest = standing.radius + 7 if name in self._boxes else MAX_Z
            with suppress(BudgetSpentError):
                peak = climb(standing.surface, standing.peaks[0], standing.radius, slack=1e-6)
                evidence.peaks[name] = peak
                evidence.indices[name] = min(
                    (
                        reliability_index(standing.surface, start, standing.radius, farthest)
                        for start in (peak, *standing.peaks[1:3])
                    ),
                    key=lambda index: round(index.beta, 4),
                )
        # The indices come from a search of their own, so they check the cycles' verdict.
        if any(i.beta < candidate.standings[n].radius - 0.02 for n, i in evidence.indices.items()):
            evidence.candidate = replace(candidate, status="unfinished")
        if self._settings.check and len(evidence.indices) == len(self.targets):
            self._sample(evidence)
        return evidence

    def add_system(self, evidence: Evidence) -> None:
        """Estimate the chance that any constraint fails, if each one was sampled."""
        count = 20_000
        if self._boxes:
            count = int(min(1_000, self._model.calls.remaining / len(self._boxes) / 2))
        if evidence.estimates:
            with suppress(BudgetSpentError):
                design, seed = evidence.candidate.design, self._settings.seed
                found = system_failure(self._model, design, evidence.estimates, count, seed)
                evidence.system = found[:2]
                self.samples += found[2]

    def _report(self, done: int, total: int) -> None:
        if self._progress:
            self._progress(self._surveyed + done, self._surveyed + total)

    def _sample(self, evidence: Evidence) -> None:
        limits = self._limits(evidence)
        if min(limits.values(), default=_FEWEST_SAMPLES) < _FEWEST_SAMPLES:
            return
        standings = evidence.candidate.standings
        surveys = [
            Survey(
                standings[name].surface.transform,
                standings[name].surface.response.sample,
                evidence.indices[name],
                _directions(standings[name], evidence.indices[name]),
                target,
                _PRECISION * (4 if name in self._boxes else 1),
                limits[name],
                (self._settings.seed, position),
            )
            for position, (name, target) in enumerate(self.targets.items())
        ]
        found = map_in_order(estimate, surveys, self._executor, self._report)
        self._surveyed += len(surveys)
        evidence.estimates = dict(zip(self.targets, found, strict=True))
        evidence.sampled = True
        for name, sampled in evidence.estimates.items():
            self.samples += sampled.samples
            low, high = sampled.interval
            if self.is_exact(name):
                low = high = evidence.indices[name].beta + 1e-5
            target = self.targets[name]
            missed = high < target - _CLEAR_MISS
            evidence.verdicts[name] = (
                "met" if low >= target else "missed" if missed else "undecided"
            )

    def check_defined(self, evidence: Evidence) -> None:
        """Refuse a design at which a constraint too often has no value to be judged."""
        for name, sampled in evidence.estimates.items():
            allowed = ndtr(-self.targets[name])
            if (
                sampled.undefined_at is not None
                and sampled.undefined > _TOO_OFTEN_UNDEFINED * allowed
            ):
                surface = evidence.candidate.standings[name].surface
                response, point = (
                    surface.response,
                    surface.transform.quantities(sampled.undefined_at),
                )
                what = f"is not a number (NaN) with probability {sampled.undefined:.2g}, as"
                raise UndefinedError(response.key, response.names, point, what)

    def _limits(self, evidence: Evidence) -> dict[str, int]:
        """The evaluations for each constraint. Those near their targets get most of a budget."""
        limits = dict.fromkeys(self.targets, self._settings.samples or _FORMULA_SAMPLES)
        needs = {
            name: 6 if evidence.indices[name].beta < self.targets[name] + 1 else 1
            for name in self._boxes
        }
        remaining, floor = self._model.calls.remaining, _FEWEST_SAMPLES * len(needs)
        # Adjusting the radii takes further rounds, and cycles between them.
        pool = (0.3 if self._settings.assurance == "sampled" else 0.8) * remaining
        spare = max(pool, min(2 * floor, 0.8 * remaining)) - floor
        for name, need in needs.items():
            affordable = _FEWEST_SAMPLES + spare * need / sum(needs.values())
            limits[name] = math.floor(min(self._settings.samples or _BLACK_BOX_SAMPLES, affordable))
        return limits


def _directions(standing: Standing, index: Index) -> list[np.ndarray]:
    """Where else failures may lie: at other peaks, opposite, or mirrored in a convex valley."""
    directions = [*(peak.u for peak in standing.peaks), -index.u]
    eigenvalues, axes = np.linalg.eigh(standing.peaks[0].curvature)
    if eigenvalues[-1] * standing.radius > 0.1 * standing.unit:
        directions.append(index.u - 2 * (index.u @ axes[:, -1]) * axes[:, -1])
    return directions
